"""Finds the PARAMs by which a model has no derivative, because it uses only whole steps of them.

A capacity of 3.4 is 3, and a queue is shorter than 3.4 just when it is shorter than 4. Nothing changes between such
steps, and a difference across one grows without bound as it is shortened. A random amount smooths the steps away:
the mean of `Int(m*Exponential(1,0,1))` has a slope by m.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qnlang.analysis import Analysis, Constants
from qnlang.errors import Position
from qnlang.gradients.validity.smoothness import DISCRETE_LAWS
from qnlang.model import Node, blocks, tops, walk
from qnlang.model import expressions as e
from qnlang.model.commands import Function, Schedule, Storage, Variable

_CONTINUOUS_SNAS = frozenset(
    ("AC1", "C1", "M1", "MP", "QT", "QX", "QA", "FR", "FT", "SA", "SR", "ST", "CA", "CT", "TB", "TD")
)
_WHOLE_ARGUMENTS = {"DUNIFORM": slice(2), "BINOMIAL": slice(1), "NEGBINOM": slice(1), "ERLANG": slice(1, 2)}
_NUDGE = 1e-6


class Staircase(NamedTuple):
    at: Position
    use: str
    """What the model does with the PARAM, as words that follow its name."""
    step: float | None
    """The change that makes one whole step, if the text tells it."""


class _Use(NamedTuple):
    value: e.Expr
    words: str
    against: e.Expr | None = None
    """What it is compared with."""


def staircases(analysis: Analysis, params: Mapping[str, float], keys: Sequence[str]) -> dict[str, Staircase]:
    """By key, for those of the PARAMs that have no STEP. `params` has every value in force."""
    found: dict[str, Staircase] = {}
    wanted = {key for key in keys if not analysis.model.params[key].step}
    for node in walk(analysis.model.trees if wanted else ()):
        for value, words, count in _whole_uses(node):
            if isinstance(value, e.Number) or wanted.isdisjoint(analysis.dependencies.params_behind(value)):
                continue
            inputs = list(_inputs(analysis, [value, *filter(None, [count])]))
            if any(map(_is_continuous, inputs)) or (count and not any(_counts(analysis, it) for it in inputs)):
                continue
            for key in wanted.intersection(it.key for it in _inputs(analysis, [value]) if isinstance(it, e.ParamName)):
                is_whole = not count or all(_keeps_whole(it, params) for it in _inputs(analysis, [count]))
                step = _step(analysis, params, key, value) if is_whole else None
                if key not in found or (step and not found[key].step):
                    found[key] = Staircase(value.at if value.at.line else node.at, words, step)
    return {key: found[key] for key in keys if key in found}


def _whole_uses(node: Node) -> list[_Use]:
    """The operands of a node that act only through their whole parts, or through a comparison."""
    compared, counted = "is compared with a count", "is cut to a whole number"
    operands: Sequence[e.Expr | None] = ()
    match node:
        case e.Binary(relation, left, right) | blocks.Criterion(left, relation, right) if relation in e.COMPARISONS:
            return [_Use(left, compared, right), _Use(right, compared, left)] if right else []
        case Function(_, argument, "D" | "E", points) if argument:
            return [_Use(argument, counted), *(_Use(x, compared, argument) for x, _ in points if x)]
        case Storage(_, capacity):
            return [_Use(capacity, "is a capacity")]
        case e.Binary("\\" | "@") | e.Maths("INT") | e.Span() | e.Ref():
            operands = [part for part in tops(node.parts) if isinstance(part, e.Expr)]
        case e.Draw(law, _, arguments) if law in _WHOLE_ARGUMENTS:
            operands = arguments[_WHOLE_ARGUMENTS[law]]
        case e.Cell(_, operands) | blocks.MSaveValue(subscripts=operands):
            pass
        case Function(_, operand, "L" | "M") | blocks.Loop(operand) | blocks.Priority(operand):
            operands = [operand]
        case blocks.Enter(units=operand) | blocks.Queue(units=operand) | blocks.Tabulate(weight=operand):
            operands = [operand]
        case blocks.Generate(limit=operand) | blocks.Unlink(limit=operand) | blocks.Split(copies=operand):
            operands = [operand]
        case blocks.Assemble(operand) | blocks.Gather(operand) | blocks.Merge(operand) | blocks.Terminate(operand):
            operands = [operand]
        case blocks.Batch(operand) | blocks.Availability(units=operand) | e.Member(operand) | e.Datum(row=operand):
            operands = [operand]
        case blocks.JointEnter(claims):
            operands = [units for _, units in claims]
    return [_Use(operand, counted) for operand in operands if operand]


def _inputs(analysis: Analysis, roots: Sequence[Node]) -> Iterator[Node]:
    """The nodes from which a value is computed. What only chooses among values, or times them, is left out."""
    values, pending, seen = analysis.dependencies, list(roots), set()
    while pending:
        yield (node := pending.pop())
        match node:
            case Function(_, argument, shape, points):
                pending += [y for _, y in points] + ([argument] if shape == "C" and argument else [])
            case Variable(_, formula):
                pending.append(formula)
            case Schedule(values=items) | e.Member(_, items):
                pending += items
            case e.Draw() | e.Attribute() | e.Cell() | e.Scheduled() | e.Datum():
                pass
            case e.Binary(operator) if operator in e.COMPARISONS:
                pass
            case _:
                pending += tops(node.parts)
        if (symbol := values.symbol(node)) and symbol not in seen:
            seen.add(symbol)
            pending += values.sources(node)


def _is_continuous(node: Node) -> bool:
    """RNj counts too: its thousand steps are too fine to matter."""
    if isinstance(node, e.Draw):
        return node.law not in DISCRETE_LAWS or node.spelling == "RN"
    if isinstance(node, e.Attribute | e.Atomic):
        return node.name in _CONTINUOUS_SNAS
    return isinstance(node, e.OfValues | e.Datum | e.StreamCall | e.Query)


def _counts(analysis: Analysis, node: Node) -> bool:
    """Whether this takes many values in a run. A comparison with one fixed value only guards against it."""
    if isinstance(node, e.Attribute) and node.entity.kind not in ("parameter", "savevalue", *e.FORMULA_KINDS):
        return True
    adds = any(write.action != "=" for write in analysis.dependencies.writes(node))
    return adds or isinstance(node, e.Draw | Function)


def _keeps_whole(node: Node, params: Mapping[str, float]) -> bool:
    if isinstance(node, e.Number | e.ParamName):
        return (node.value if isinstance(node, e.Number) else params[node.key]) % 1 == 0
    return not (isinstance(node, e.Binary) and node.operator == "/")


def _step(analysis: Analysis, params: Mapping[str, float], key: str, value: e.Expr) -> float | None:
    """From the slope of a constant formula. A whole PARAM that is only passed on has steps of 1."""
    nudge = _NUDGE * (abs(params[key]) or 1)
    here, there = (Constants(analysis.model, {**params, key: params[key] + it}).value(value) for it in (0, nudge))
    if here is None or there is None or here == there:
        return 1.0 if params[key] % 1 == 0 else None
    return float(f"{nudge / abs(there - here):.6g}")
