"""The server: keeps the open texts, and passes each request on to `qnlang.editing`."""

import asyncio
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

import qnlang
from qnlang.editing import completion, formatting, help, navigation, rename
from qnlang.editing.document import Document
from qnlang.editing.problems import problems
from qnlang.editing.text import Place
from qnlang.editing.workspace import Workspace
from qnlang.errors import QnError, printable
from qnlang.lsp.translation import Translator, file_of, markdown

_PAUSE = 0.02
"""Seconds from a change to its check. The requests after a key are answered first, and a burst is checked once."""

Handler = TypeVar("Handler", bound=Callable[..., Any])
_FEATURES: list[tuple[str, Any, Callable[..., Any]]] = []


class _Request(NamedTuple):
    document: Document
    place: Place
    translate: Translator


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, since pygls would also end a line at a form feed, and so misplace a partial change.
        super().__init__("qnlang", qnlang.__version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.files = Workspace()
        self.uris: dict[str, str] = {}
        self._checked: dict[str, Document] = {}
        self._timer: asyncio.TimerHandle | None = None
        for method, options, handler in _FEATURES:
            self.feature(method, options)(handler)

    def request(self, params: Any) -> _Request:
        file = file_of(params.text_document.uri)
        if file not in self.files.texts:
            raise _failed("The file is not open.")
        translate = self.translator(document := self.files.document(file))
        return _Request(document, translate.place(file, getattr(params, "position", types.Position(0, 0))), translate)

    def translator(self, document: Document) -> Translator:
        return Translator(document, self.workspace.position_codec, self.uris)

    def take(self, uri: str) -> None:
        self.uris[file := file_of(uri)] = uri
        self.files.change(file, self.workspace.get_text_document(uri).source)
        self.check_soon()

    def check_soon(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(_PAUSE, self._check)

    def _check(self) -> None:
        earlier, self._checked = self._checked, {}
        for file, uri in self.uris.items():
            self._checked[file] = document = self.files.document(file)
            if document is not earlier.get(file):
                found = list(map(self.translator(document).diagnostic, problems(document, file)))
                version = self.workspace.get_text_document(uri).version
                self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))


def _on(method: str, options: Any = None) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        _FEATURES.append((method, options, handler))
        return handler

    return register


def _failed(reason: str) -> JsonRpcException:
    return JsonRpcException(printable(reason), types.LSPErrorCodes.RequestFailed)


@_on(types.TEXT_DOCUMENT_DID_OPEN)
@_on(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(ls: Server, params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams) -> None:
    ls.take(params.text_document.uri)


@_on(types.TEXT_DOCUMENT_DID_SAVE)
@_on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(ls: Server, params: object) -> None:
    ls.files.refresh()
    ls.check_soon()


@_on(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.files.close(file := file_of(params.text_document.uri))
    ls.uris.pop(file, None)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))
    ls.check_soon()


@_on(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix]))
def _quick_fixes(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    document, place, translate = ls.request(params)
    return [
        types.CodeAction(
            problem.fix.title,
            types.CodeActionKind.QuickFix,
            [translate.diagnostic(problem)],
            edit=types.WorkspaceEdit(translate.changes([problem.fix.edit])),
        )
        for problem in problems(document, place.file)
        if problem.fix and params.range.start.line <= problem.span.line <= params.range.end.line
    ]


@_on(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["$"]))
def _complete(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    document, place, translate = ls.request(params)
    return translate.completions(*completion.complete(document, place))


@_on(types.TEXT_DOCUMENT_HOVER)
def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    document, place, translate = ls.request(params)
    found = help.hover(document, place)
    return types.Hover(markdown(found[1]) or "", translate.range(found[0])) if found else None


@_on(types.TEXT_DOCUMENT_SIGNATURE_HELP, types.SignatureHelpOptions(trigger_characters=[" ", ",", "(", "="]))
def _signature(ls: Server, params: types.SignatureHelpParams) -> types.SignatureHelp | None:
    document, place, translate = ls.request(params)
    found = help.signature(document, place)
    return translate.signature(found) if found else None


@_on(types.TEXT_DOCUMENT_DEFINITION)
def _definition(ls: Server, params: types.DefinitionParams) -> list[types.Location]:
    document, place, translate = ls.request(params)
    return list(map(translate.location, navigation.definitions(document, place)))


@_on(types.TEXT_DOCUMENT_REFERENCES)
def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location]:
    document, place, translate = ls.request(params)
    return list(map(translate.location, navigation.references(document, place, params.context.include_declaration)))


@_on(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
def _highlights(ls: Server, params: types.DocumentHighlightParams) -> list[types.DocumentHighlight]:
    document, place, translate = ls.request(params)
    spans = navigation.references(document, place)
    return [types.DocumentHighlight(translate.range(span)) for span in spans if span.file == place.file]


@_on(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(ls: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    document, place, translate = ls.request(params)
    return list(map(translate.symbol, navigation.outline(document, place.file)))


@_on(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range:
    document, place, translate = ls.request(params)
    try:
        return translate.range(document.span_of(rename.renamable(document, place)))
    except rename.Refusal as refusal:
        raise _failed(str(refusal)) from None


@_on(types.TEXT_DOCUMENT_RENAME)
def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit:
    place = ls.request(params).place
    changes: dict[str, list[types.TextEdit]] = {}
    try:
        for document, edits in rename.rename_in_all(ls.files, place, params.new_name):
            changes |= ls.translator(document).changes(edits)
    except rename.Refusal as refusal:
        raise _failed(str(refusal)) from None
    return types.WorkspaceEdit(changes)


@_on(types.TEXT_DOCUMENT_FORMATTING)
def _format(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    document, place, translate = ls.request(params)
    try:
        return list(map(translate.edit, formatting.format_edits(document, place.file)))
    except QnError as fault:
        raise _failed(f"Not formatted: {fault.diagnostics[0].message}.") from None
