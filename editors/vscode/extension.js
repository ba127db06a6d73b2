// Starts `qnlang lsp`, and runs the model in the active editor. Nothing here goes through a shell.
const { spawn } = require("node:child_process");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

// Windows looks for a program in the current folder first, so that must never be a stranger's.
const OWN_FOLDER = __dirname;
const CTRL_C = "\x03";

/** @type {LanguageClient | undefined} */
let client;
/** @type {vscode.Terminal | undefined} */
let terminal;

function program() {
  const settings = vscode.workspace.getConfiguration("qnlang");
  const chosen = vscode.workspace.isTrusted ? settings.get("path") : settings.inspect("path")?.globalValue;
  return typeof chosen === "string" && chosen ? chosen : "qnlang";
}

/** @param {vscode.FileSystemWatcher} watcher */
async function restart(watcher) {
  await deactivate();
  client = new LanguageClient(
    "qnlang",
    "qnlang",
    { command: program(), args: ["lsp"], options: { cwd: OWN_FOLDER } },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "qnlang" })),
      synchronize: { fileEvents: watcher },
      markdown: { isTrusted: false, supportHtml: false },
    },
  );
  await client.start().catch(() => {
    vscode.window.showErrorMessage(
      "qnlang's language server did not start. Install qnlang with its extra `lsp`, and check the setting qnlang.path.",
    );
  });
}

/** @param {vscode.Uri} [uri] The file whose button was pressed. */
async function run(uri) {
  const document = uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
  if (document?.uri.scheme !== "file") {
    vscode.window.showErrorMessage("Save the model as a file first.");
    return;
  }
  // The files that it includes may be among them.
  const unsaved = vscode.workspace.textDocuments.filter(
    (each) => each.isDirty && each.uri.scheme === "file" && (each === document || each.languageId === "qnlang"),
  );
  if ((await Promise.all(unsaved.map((each) => each.save()))).every(Boolean)) {
    terminal?.dispose();
    const file = document.uri.fsPath;
    terminal = vscode.window.createTerminal({ name: `qnlang ${path.basename(file)}`, pty: running(file) });
    terminal.show(true);
  }
}

/**
 * A terminal of our own, since a task would expand a `${...}` in the file's name.
 * @param {string} file
 * @returns {vscode.Pseudoterminal}
 */
function running(file) {
  const output = /** @type {vscode.EventEmitter<string>} */ (new vscode.EventEmitter());
  const show = (/** @type {string} */ text) => output.fire(text.replace(/\r?\n/g, "\r\n"));
  /** @type {import("node:child_process").ChildProcess | undefined} */
  let child;
  return {
    onDidWrite: output.event,
    open() {
      const env = { ...process.env, PYTHONIOENCODING: "utf-8" };
      child = spawn(program(), ["run", "--", file], { cwd: OWN_FOLDER, env, stdio: ["ignore", "pipe", "pipe"] });
      child.stdout?.setEncoding("utf8").on("data", show);
      child.stderr?.setEncoding("utf8").on("data", show);
      child.on("error", (fault) => show(`Cannot start qnlang: ${fault.message}\nCheck the setting qnlang.path.\n`));
      child.on("close", (status) => show(status === 0 ? "\nDone.\n" : "\nStopped.\n"));
    },
    handleInput(keys) {
      if (keys.includes(CTRL_C)) child?.kill("SIGINT");
    },
    close() {
      child?.kill();
    },
  };
}

/** @param {vscode.ExtensionContext} context */
async function activate(context) {
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.{qn,gps,txt,csv,tsv,xlsx,xlsm,xlsb,xls,ods}");
  context.subscriptions.push(
    watcher,
    vscode.commands.registerCommand("qnlang.run", run),
    vscode.commands.registerCommand("qnlang.restart", () => restart(watcher)),
    vscode.workspace.onDidGrantWorkspaceTrust(() => restart(watcher)),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("qnlang") && restart(watcher)),
  );
  await restart(watcher);
}

async function deactivate() {
  const last = client;
  client = undefined;
  await last?.stop().catch(() => {}); // One that never started cannot be stopped.
}

module.exports = { activate, deactivate };
