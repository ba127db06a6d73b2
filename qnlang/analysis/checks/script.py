"""Checks the commands as a script: whether it runs anything, whether a run can end, and whether its order is right."""

from qnlang.analysis.checks.context import Checker
from qnlang.errors import Position
from qnlang.model import Node
from qnlang.model.blocks import Terminate
from qnlang.model.commands import (
    Conduct,
    Definition,
    Equ,
    Initial,
    Matrix,
    Report,
    RMult,
    Show,
    Start,
    Step,
    Storage,
    Study,
)
from qnlang.model.expressions import GlobalName, Name
from qnlang.model.statement import Block, Statement

NO_START = "the model has no START, so nothing runs"
_READ_AT_ONCE = (Equ, Storage, Matrix, Initial, RMult, Start, Show)


def check(checker: Checker) -> None:
    model, warn = checker.model, checker.warn
    runs = model.commands_of(Start, Step, Conduct, Study)
    places = {id(command): place for place, command in enumerate(model.commands)}
    _check_equs(places, checker)
    if not model.blocks:
        if model.commands_of(Start, Step, Study) or not model.commands_of(Show, Report, Conduct):
            warn(runs[0].at if runs else Position(model.file), "the model has no blocks")
        return
    if runs:
        _check_order(runs[0], places[id(runs[0])], checker)
    else:
        hint = "add a line such as `START 100`, or pass --start 100"
        warn(model.blocks[-1].at.outermost, NO_START, hint)
    flow = checker.flow
    counts = not runs or any(isinstance(run, Start | Conduct) or (isinstance(run, Study) and run.count) for run in runs)
    if not flow.reached:
        warn(model.blocks[0].at, "the model has no GENERATE, so no transaction ever comes")
    elif counts and flow.reached.isdisjoint(flow.counting):
        last = max(flow.reached.intersection(model.blocks_of(Terminate)), default=len(model.blocks))
        hint = "write TERMINATE 1 where transactions should be counted, or add a timer: GENERATE 480, then TERMINATE 1"
        warn(model.block(last).at, "no TERMINATE lowers the count, so a START never ends", hint)


def _check_equs(places: dict[int, int], checker: Checker) -> None:
    """A command is carried out once, at its place, so it cannot read a name that a later EQU sets."""
    model = checker.model
    read: list[tuple[Node, Node]] = [(u.node, u.owner) for u in checker.uses if isinstance(u.owner, _READ_AT_ONCE)]
    for name, command in read + [(line.entity.number, line) for line in model.commands_of(Definition)]:
        if isinstance(name, GlobalName) and name.key in model.equs and name.key not in model.assigned:
            equ = model.equs[name.key][0]
            if places[id(equ)] >= places[id(command)]:
                message = f"{name} has no value yet: its EQU is on line {equ.at.line}"
                checker.warn(name.at, message, "give it a value above this line")


def _check_order(first_run: Statement, place: int, checker: Checker) -> None:
    """All blocks are in place for the first run, but only the definitions above it."""
    model = checker.model
    used = {use.node.key for use in checker.uses if isinstance(use.node, Name) and isinstance(use.owner, Block)}
    for line in model.commands[place:]:
        if isinstance(line, Equ):
            needed = line.name.key in used and model.equs[line.name.key][0] is line
        elif isinstance(line, Definition) and isinstance(line.entity.number, Name):
            needed = line.entity.number.key in used and model.definitions(line.entity)[0] is line
        else:
            continue
        if needed:
            message = f"this comes after the {first_run.verb} on line {first_run.at.line}, whose run needs it"
            checker.warn(line.at, message, "move it above that line")
