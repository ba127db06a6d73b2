"""Gives each command its kind. A verb that `_special` leaves alone has its operands for its parts, in order."""

import dataclasses
from typing import Any, get_args

from qnlang.errors import error
from qnlang.frontend import blocks, sources, studies, tree
from qnlang.frontend.operands import by_position, option, resolved
from qnlang.frontend.scope import Scope
from qnlang.language.blocks import BLOCKS
from qnlang.language.catalogue import VERBS
from qnlang.language.commands import COMMANDS, STUDIES, TOLERANCE
from qnlang.model import commands as c
from qnlang.model import expressions as e
from qnlang.model import replace
from qnlang.model.blocks import Generate, JointEnter, JointLeave, Meeting

_KINDS: dict[str, type[c.Command]] = {kind.verb: kind for kind in get_args(c.Command)}
_NEARLY_ALL = 0.999
"""The textbooks' tables of the exponential law end just short of 1. So small a rest takes the last value."""


def build(line: tree.Statement, scope: Scope) -> c.Command:
    if line.verb in BLOCKS:
        return _manual(line, scope)
    if line.verb in STUDIES:
        command: c.Command = studies.build(line, scope)
    elif line.verb == "DISCIPLINE" and line.label:
        rows = tuple(scope.values(row.items) for row in line.operands if isinstance(row, tree.Group))
        command = c.Discipline(scope.ref("facility", line.label), rows)
    elif line.verb == "CONDUCT":
        command = _conduct(line, scope)
    elif line.verb == "SCHEDULE":
        command = sources.schedule(line, scope)
    else:
        operands = resolved(line, scope)
        command = _special(line, operands, scope) or _KINDS[line.verb](**by_position(_KINDS[line.verb], line, operands))
    return replace(command, at=line.at, verb=line.verb)


def _manual(line: tree.Statement, scope: Scope) -> c.Manual:
    """A block that is given as a command."""
    block = blocks.build(line, scope)
    if VERBS[line.verb].extension or line.options or isinstance(block, JointEnter | JointLeave | Generate | Meeting):
        hint = "SPLIT makes transactions" if line.verb == "GENERATE" else "put it in the model"
        raise error(line.at, f"this {line.verb} cannot be given as a command", hint)
    return c.Manual(block, at=line.at, verb=line.verb)


def _conduct(line: tree.Statement, scope: Scope) -> c.Conduct:
    call = line.operands[0]
    call = tree.Call(call, (), at=call.at) if isinstance(call, tree.Name) else call
    if not isinstance(call, tree.Call) or call.name.key not in {*scope.experiments, *scope.doubtful}:
        name = call.name.spelling if isinstance(call, tree.Call) else "this"
        hint = scope.findings.near_miss(name, scope.experiments) or "write `EXPERIMENT Name() BEGIN ... END;`"
        raise error(call.at if call else line.at, f"CONDUCT runs an EXPERIMENT, and {name} is none", hint)
    if call.name.key not in {*scope.procedures, *scope.doubtful}:
        raise error(call.at, f"{call.name.spelling} was not loaded", f'pass --do "CONDUCT {call.name.spelling}(...)"')
    return c.Conduct(dataclasses.replace(scope, experiments=scope.experiments - {call.name.key}).value(call))


def _special(line: tree.Statement, operands: list[Any], scope: Scope) -> c.Command | None:
    first: Any = operands[0] if operands else None
    if line.label and (kind := COMMANDS[line.verb].defines):
        return _definition(line, scope.ref(kind, line.label), operands, scope)
    match line.verb, first:
        case "INITIAL", (e.Ref() as target) | e.Attribute("X" | "LS", target) | e.Cell(e.Ref() as target):
            value = e.Unspecified() if operands[1] == "UNSPECIFIED" else operands[1] or e.ONE
            return c.Initial(target, first.subscripts if isinstance(first, e.Cell) else (), value)
        case "INITIAL", _:
            hint = "write X$name for a savevalue, LS$name for a switch, or MX$name(row,column)"
            raise error(first.at, f"INITIAL cannot set {str(first)[:40]}", hint)
        case "RMULT", _:
            return c.RMult(tuple(operands))
        case "REPORT", _ if first:
            scope.findings.warn(first.at, "REPORT's file is ignored", "use -o FILE to write the results to a file")
        case "CONSTRAINT", _ if not (isinstance(first, e.Binary) and first.operator in ("=", "<=", ">=")):
            strict = isinstance(first, e.Binary) and first.operator in ("<", ">")
            hint = "a strict bound has no best point: write <= or >=" if strict else "write one comparison on each line"
            raise error(line.at, "a CONSTRAINT is two expressions with =, <= or >= between them", hint)
        case "CONSTRAINT", e.Binary(_, left, right):
            for side in (left, right):
                if isinstance(side, e.Binary) and side.operator in e.COMPARISONS:
                    scope.findings.error(side.at, "a CONSTRAINT holds one comparison", "write each on its own line")
            return c.Constraint(first, option(line, "EVERY", scope))
    return None


def _definition(line: tree.Statement, entity: e.Ref, operands: list[Any], scope: Scope) -> c.Command:
    first = operands[0]
    match entity.kind:
        case "value":
            name = e.GlobalName(getattr(entity.number, "key", ""), at=entity.at, spelling=str(entity))
            if line.verb == "EQU":
                return c.Equ(name, first)
            thresholds = tuple(c.Threshold(*pair) for pair in (operands[1:3], operands[3:5]) if pair[0])
            return c.Integrate(name, first, thresholds, option(line, "TOLERANCE", scope) or e.Number(TOLERANCE))
        case "storage":
            return c.Storage(entity, first, "ORDER" in line.options)
        case "table":
            return c.Table(entity, *operands)
        case "matrix":
            return c.Matrix(entity, tuple(operands[1 : len(line.operands)]))
        case "function":
            if isinstance(first, e.Draw) and first.spelling == "RN":
                first = replace(first, law="UNIFORM", arguments=(e.ZERO, e.ONE))
            points = tuple((scope.value(x), scope.value(y)) for x, y in line.points)
            return _completed(c.Function(entity, first, line.operator, points), scope)
    return c.Variable(entity, first)


def _completed(function: c.Function, scope: Scope) -> c.Function:
    """GPSS World gives the probability that a continuous random function leaves out to its last interval."""
    match function.points:
        case [*others, (e.Number(top) as x, y)] if others and function.shape == "C" and function.draws_fraction:
            if top < _NEARLY_ALL:
                message = f"the probabilities end at {top:g}, so the last interval takes the rest"
                scope.findings.warn(x.at, message, "end with 1; each x is the sum of the probabilities so far")
                return replace(function, points=(*others, (e.Number(1.0, at=x.at), y)))
    return function
