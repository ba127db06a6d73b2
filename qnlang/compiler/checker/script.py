"""Checks the commands as a script: where it ends, whether it runs anything, and whether a run can end."""

from qnlang.compiler import flow
from qnlang.compiler.checker.survey import Survey
from qnlang.errors import Position
from qnlang.language.commands import COMMANDS, STUDIES
from qnlang.syntax.findings import Findings
from qnlang.syntax.macros import ANCHOR
from qnlang.syntax.tree import Name, Statement

_ENDINGS = ("END", "EXIT", "HALT")
_RUNS = ("START", "STEP", *STUDIES)
_HOLD_EVERYWHERE = ("PARAM", "MEASURE", ANCHOR)


def until_end(statements: list[Statement], argument: str, findings: Findings) -> list[Statement]:
    """Leaves out the commands from END, EXIT or HALT on, but for those of the file named `argument`."""
    kept: list[Statement] = []
    ending: Statement | None = None
    warned = False
    for statement in statements:
        if statement.verb in _ENDINGS:
            if statement.label:
                findings.warn(statement.label.at, f"a label on {statement.verb} names nothing", "remove it")
            ending = ending or statement
        elif not ending or statement.verb not in COMMANDS or statement.verb in _HOLD_EVERYWHERE:
            kept.append(statement)
        elif statement.at.file == argument:
            kept.append(statement)
        elif not warned:
            warned = True
            findings.warn(
                statement.at, f"this is never run: the script ends at the {ending.verb} on line {ending.at.line}"
            )
    return kept


def check(survey: Survey) -> None:
    model, warn = survey.model, survey.findings.warn
    runs = [command for command in model.commands if command.verb in _RUNS]
    sources = [number for number, block in enumerate(model.blocks, 1) if block.verb == "GENERATE"]
    if not model.blocks:
        if runs or not any(command.verb in ("SHOW", "REPORT") for command in model.commands):
            warn(runs[0].at if runs else Position(model.file), "the model has no blocks")
        return
    last = model.blocks[-1].at.outermost
    if not runs:
        warn(last, "the model has no START, so nothing runs", "add a line such as `START 100`, or pass --start 100")
    else:
        _check_order(runs[0], survey)
    if not sources:
        warn(model.blocks[0].at, "the model has no GENERATE, so no transaction ever comes")
    elif not runs or any(run.verb == "START" or "COUNT" in run.options for run in runs):
        _check_counting(sources, survey)


def _check_counting(sources: list[int], survey: Survey) -> None:
    blocks = survey.model.blocks
    ends = [blocks[n - 1] for n in sorted(flow.reachable(survey.exits, sources)) if blocks[n - 1].verb == "TERMINATE"]
    counts = [survey.fixed(end.operand(0)) if end.operands else 0 for end in ends]
    if all(count is not None and count < 1 for count in counts):
        hint = "write TERMINATE 1 where transactions should be counted, or add a timer: GENERATE 480, then TERMINATE 1"
        survey.findings.warn((ends or blocks)[-1].at, "no TERMINATE lowers the count, so a START never ends", hint)


def _check_order(first_run: Statement, survey: Survey) -> None:
    """All blocks are in place for the first run, but only the definitions above it."""
    commands = survey.model.commands
    later = {id(command) for command in commands[[id(c) for c in commands].index(id(first_run)) :]}
    blocks = set(map(id, survey.model.blocks))
    used = {use.node.key for use in survey.uses if isinstance(use.node, Name) and id(use.owner) in blocks}
    for (_, key), (definition, *_) in survey.model.definitions.items():
        if key in used and id(definition) in later:
            message = f"this comes after the {first_run.verb} on line {first_run.at.line}, whose run needs it"
            survey.findings.warn(definition.at, message, "move it above that line")
