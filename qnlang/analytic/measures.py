"""Evaluates a measure's expression from the figures that a method gives."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Protocol

from qnlang.analytic import exactness
from qnlang.analytic.figures import Figure
from qnlang.analytic.laws.algebra import Law, compute
from qnlang.analytic.reader.scope import Scope, fixed
from qnlang.analytic.refusals import Unreadable, refusing_at
from qnlang.model import expressions as e
from qnlang.model.commands import Function, Variable
from qnlang.results.solution import SolvedValue

RATIO_OF_MEANS = exactness.Grounds(("function of expected values",), False)
"""The mean of a product or a ratio of random figures is not the product or the ratio of their means."""


class Method(Protocol):
    """The formulas or the Markov chain."""

    scope: Scope

    def present(self, expr: e.Expr) -> Figure | None: ...

    def attribute(self, sna: e.Attribute | e.Atomic | e.Cell) -> Figure: ...

    def quantile(self, table: e.Ref, share: float) -> Figure: ...

    def within(self, share: e.Within) -> Figure: ...


class Measures:
    def __init__(self, figures: Method) -> None:
        self._figures = figures
        self._model = figures.scope.definitions.model
        self._known: dict[str, Figure] = {}

    def solved(self, expr: e.Expr) -> SolvedValue:
        at = self._model.measures[expr.key].at if isinstance(expr, e.MeasureName) else expr.at
        with refusing_at(at):
            figure = self._figure(expr)
            if figure.growth:
                raise Unreadable("its value depends on the length of the run; divide a count by another, or by C1")
        unstable = math.isinf(figure.value)
        value = None if unstable else float(figure.value)
        return SolvedValue(value, figure.grounds.exact, figure.grounds.method, unstable)

    def _figure(self, expr: e.Expr) -> Figure:
        scope = self._figures.scope
        if figure := self._figures.present(expr):
            return figure
        match expr:
            case e.MeasureName(key):
                if key not in self._known:
                    with refusing_at(self._model.measures[key].at):
                        self._known[key] = self._figure(self._model.measures[key].expression)
                return self._known[key]
            case e.Unary("NOT", operand):
                return _combined("NOT", self._figure(operand))
            case e.Unary(sign, operand):
                return _combined(sign, Figure(0.0), self._figure(operand))
            case e.Binary(operator, left, right):
                return _combined(operator, self._figure(left), self._figure(right))
            case e.Maths(name, (argument,)):
                return _combined(name, self._figure(argument))
            case e.Maths(name, arguments):
                return functools.reduce(functools.partial(_combined, name), map(self._figure, arguments))
            case e.Quantile(table, share):
                if not 0 <= (asked := scope.number(share)) < 1:
                    reason = f"a quantile of a time with no upper bound needs a probability below 1, not {asked:g}"
                    raise Unreadable(reason)
                return self._figures.quantile(table, asked)
            case e.Within():
                return self._figures.within(expr)
            case e.Call(name, arguments):
                return self._applied(arguments, lambda numbers: scope.law(e.Call(name, tuple(map(e.Number, numbers)))))
            case e.Attribute("FN", entity):
                function = scope.definition(entity, Function)
                return self._applied([function.argument], lambda numbers: scope.function_at(function, numbers[0]))
            case e.Attribute("V" | "BV" as name, entity):
                formula = scope.definition(entity, Variable).formula
                return self._figure(formula if name == "V" else e.Binary("!=", formula, e.ZERO))
            case e.Attribute("X" | "LS", entity) if expr.name == "LS" or scope.never_changes(entity):
                pass
            case e.Cell(e.Ref() as matrix) if not scope.never_changes(matrix):
                return self._figures.attribute(expr)
            case e.Attribute() | e.Atomic():
                return self._figures.attribute(expr)
        return Figure(scope.number(expr))

    def _applied(self, arguments: Sequence[e.Expr], function: Callable[[list[float]], Law]) -> Figure:
        """A procedure or a FUNCTION that computes from its arguments alone."""
        operands = [self._figure(argument) for argument in arguments]
        found, is_random = _grounds("", operands)
        if any(operand.growth for operand in operands):
            raise Unreadable("the argument of a procedure or a FUNCTION depends on the length of the run")
        if any(math.isinf(operand.value) for operand in operands):
            return Figure(math.inf, found)
        return Figure(fixed(function([operand.value for operand in operands]), None), found, 0, is_random)


def _combined(operator: str, *operands: Figure) -> Figure:
    found, is_random = _grounds(operator, operands)
    if any(math.isinf(operand.value) for operand in operands):
        return Figure(math.inf, found)
    value = compute(operator, *(operand.value for operand in operands))
    return Figure(value, found, _growth(operator, operands), is_random)


def _grounds(operator: str, operands: Sequence[Figure]) -> tuple[exactness.Grounds, bool]:
    """Also whether the result is random."""
    random = [operand.is_random for operand in operands]
    is_linear = operator in ("+", "-") or (operator == "*" and not all(random)) or (operator == "/" and not random[1])
    doubts = [RATIO_OF_MEANS] * (any(random) and not is_linear)
    return exactness.together([*(operand.grounds for operand in operands), *doubts]), any(random)


def _growth(operator: str, operands: Sequence[Figure]) -> float:
    first, last = operands[0], operands[-1]
    if operator in ("*", "/"):
        return first.growth + (last.growth if operator == "*" else -last.growth)
    if operator == "^" and not last.growth:
        return first.growth * last.value
    if operator == "SQR":
        return first.growth / 2
    growths = {operand.growth for operand in operands if operand.value or operand.growth} or {0}
    if len(growths) > 1 or (growths != {0} and operator not in ("+", "-", "MIN", "MAX", "ABS")):
        raise Unreadable("it mixes counts, which grow with the run, with other values; divide each count by C1")
    return growths.pop()
