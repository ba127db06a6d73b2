"""The laws of expressions, for a transaction in a known state."""

import bisect
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qnlang.analysis import analyse
from qnlang.analysis.constants import probability
from qnlang.analytic.laws.algebra import UNIFORM, Law, affine, apply, is_discrete, mixture, parts_of
from qnlang.analytic.laws.library import empirical, interpolated, library_law, stepped
from qnlang.analytic.laws.moments import may_be_negative, moments
from qnlang.analytic.reader.definitions import Definitions, Hop, T, Unnumbered, known
from qnlang.analytic.reader.graph import Node, Token
from qnlang.analytic.reader.procedures import STEPS, Locals, followed, sampled
from qnlang.analytic.refusals import Unreadable
from qnlang.model import expressions as e
from qnlang.model.commands import Function, Variable
from qnlang.model.expressions import Expr, Ref

CONTENTS = ("Q", "F", "S", "R", "SE", "SF")
"""The SNAs by which a model can say that a buffer is full."""

_LONGEST = 1e90
"""Of mean times, whose third powers must be numbers too."""


class ReadsContent(Unreadable):
    """The value depends on how many transactions are in some place."""


@dataclass
class Scope:
    definitions: Definitions
    token: Token = field(default_factory=Token)
    content: Callable[[str, int], float] | None = None
    """Gives the SNAs of CONTENTS, where a number at a station is supposed."""
    spent: set[int] = field(default_factory=set)
    """The parameters whose random values were read. A second reading would not be independent of the first."""
    own: Locals = field(default_factory=dict)
    """The variables of the procedure that is being read."""
    fuel: Iterator[int] | None = None
    """The steps that may still be followed, inside a procedure that has several."""
    flows_read: list[e.Name] = field(default_factory=list)

    def value(self, expr: Expr | None) -> Law:
        """It may be an Unnumbered, or a mixture of them."""
        match expr:
            case e.Number(value):
                return float(value)
            case e.LocalName(key):
                law = known(self.own.get(key, f"{expr} has no value"))
                if not isinstance(law, float):
                    self.own[key] = f"the one draw in {expr} is used twice, so the uses are not independent"
                return law
            case e.GlobalName() | e.ParamName() | e.LabelName():
                return known(self.definitions.value_of(expr))
            case e.Unary(sign, operand):
                return affine(self.law(operand), -1) if sign == "-" else apply(sign, self.law(operand))
            case e.Binary("=" | "!=" as relation, left, right):
                return apply(relation, self.value(left), self.value(right))
            case e.Binary():
                return self._binary(expr)
            case e.Thousandths(value):
                return probability(expr, self.number(value))
            case e.Atomic("PR"):
                return float(self.token.priority)
            case e.Attribute() | e.Atomic() | e.Cell():
                return self._attribute(expr)
            case e.Application() | e.Draw() | e.Flow() | e.Query() | e.OfValues():
                return self._call(expr)
            case e.Member(index, items):
                return mixture((self.value(_picked(items, place, expr)), share) for place, share in self.cases(index))
            case e.Datum():
                return self._datum(expr)
            case e.Scheduled():
                raise Unreadable(f"it depends on the SCHEDULE {expr}, which changes during a run")
        raise Unreadable(f"{expr or 'an empty operand'} is not a number")

    def _datum(self, datum: e.Datum) -> Law:
        data = self.definitions.model.data[datum.table]
        cells = data.cells(datum.column, datum.filled_only)
        if data.is_text(datum.column):
            raise Unreadable(f"{datum} is text")
        if datum.filled_only:
            return empirical(cells)
        cases = [(float(_picked(cells, row, datum)), share) for row, share in self.cases(datum.row)]
        if any(math.isnan(cell) for cell, _ in cases):
            raise Unreadable(f"{datum} may be an empty cell")
        return mixture(cases)

    def law(self, expr: Expr | None) -> Law:
        law = self.value(expr)
        for part, _ in parts_of(law):
            if isinstance(part, Unnumbered):
                raise Unreadable(f"{self.definitions.name_of(int(part))} has no value")
        return law

    def number(self, expr: Expr | None, default: float | None = None) -> float:
        return default if expr is None and default is not None else fixed(self.law(expr), expr)

    def entity(self, ref: Ref) -> int:
        number = int(fixed(self.value(ref.number), ref.number))
        if number < 1:
            raise Unreadable(f"{number} is not the number of an entity")
        if isinstance(ref.number, e.GlobalName | e.LabelName):
            self.definitions.addressed.setdefault(number, ref.number)
        return number

    def block(self, destination: Ref | None, origin: Node) -> int:
        return int(self.number(destination.number)) if destination else origin.number + 1

    def cases(self, expr: Expr | None) -> list[tuple[int, float]]:
        """The whole numbers that it may be, with their probabilities."""
        law = self.value(expr)
        if not is_discrete(law):
            raise Unreadable("a whole number is needed here, and a continuous draw is given")
        return [(int(value), share) for value, share in parts_of(law) if isinstance(value, float)]

    def time(self, expr: Expr) -> Law:
        law = self.law(expr)
        if may_be_negative(law):
            raise Unreadable("its time can be negative")
        if (average := moments(law).mean) and not 1 / _LONGEST < average < _LONGEST:
            raise Unreadable(f"its mean time, {average:g}, is too large or too small to compute with")
        return law

    def _binary(self, expr: e.Binary) -> Law:
        left = self.law(expr.left)
        earlier = len(self.flows_read)
        right = self.law(expr.right)
        reads_flow = len(self.flows_read) > earlier
        if expr.operator == "-" and reads_flow and isinstance(left, float) and isinstance(right, float):
            name = self.definitions.spelt(self.flows_read[-1])
            load = right / left if left > 0 else np.inf
            if name not in self.definitions.hops or load > self.definitions.hops[name].load:
                self.definitions.hops[name] = Hop(load, expr.at)
        return apply(expr.operator, left, right)

    def _call(self, call: e.Application | e.Draw | e.Flow | e.Query | e.OfValues) -> Law:
        definitions = self.definitions
        match call:
            case e.Call():
                return self._procedure(call)
            case e.Draw("SPREAD", _, (mean, spread)):
                return apply("+", self.law(mean), apply("*", self.law(spread), affine(UNIFORM, 2, -1)))
            case e.Draw(law, _, arguments):
                return library_law(law, list(map(self.number, arguments)))
            case e.Maths(name, (argument,)):
                return apply(name, self.law(argument))
            case e.Maths(name, arguments):
                return functools.reduce(functools.partial(apply, name), map(self.law, arguments))
            case e.Flow(queue):
                if definitions.flows is None or not isinstance(queue.number, e.Name):
                    raise Unreadable("the routes depend on Flow, which depends on the routes")
                self.flows_read.append(queue.number)
                return definitions.flows[queue.number.key]
        raise Unreadable(f"{call.spelling} is not a function that formulas know")

    def _procedure(self, call: e.Call) -> Law:
        procedure = self.definitions.model.procedures[call.name]
        laws = list(map(self.value, call.arguments))
        given: Locals = {name.key: law for name, law in zip(procedure.arguments, laws, strict=True)}
        if len(procedure.steps) == 1 and procedure.formula:
            return replace(self, own=given).value(procedure.formula)
        fuel = self.fuel or iter(range(STEPS))
        try:
            return followed(procedure, given, lambda expr, own: replace(self, own=own, fuel=fuel).value(expr), fuel)
        except Unreadable:
            if self.fuel:  # The outermost call is sampled as a whole.
                raise
        numbers = list(map(fixed, laws, call.arguments))
        return sampled(procedure, numbers, self.definitions, Scope(self.definitions).value)

    def written_out(self, expr: Expr | None) -> Expr | None:
        """What a variable stands for, or a procedure that has no arguments and only returns a formula."""
        match expr:
            case e.Attribute("V", variable):
                return self.written_out(self.definition(variable, Variable).formula)
            case e.Call(key, ()) if formula := self.definitions.model.procedures[key].formula:
                return self.written_out(formula)
        return expr

    def _attribute(self, sna: e.Attribute | e.Atomic | e.Cell) -> Law:
        match sna:
            case e.Attribute("P"):
                return self._parameter(sna)
            case e.Attribute("V" | "BV", variable):
                formula = self.definition(variable, Variable).formula
                return self.value(formula) if sna.name == "V" else apply("!=", self.law(formula), 0.0)
            case e.Attribute("FN", entity):
                function = self.definition(entity, Function)
                return self.function_at(function, self.value(function.argument))
            case e.Attribute("X" | "LS", entity) | e.Cell(Ref() as entity) if self.never_changes(entity):
                return self.initial(sna, entity)
            case e.Attribute(name, entity) if name in CONTENTS:
                if not self.content:
                    raise ReadsContent(f"it depends on {sna}, which changes during a run")
                return self.content(name, self.entity(entity))
        raise Unreadable(f"it depends on {sna}, which changes during a run")

    def definition(self, ref: Ref, kind: type[T]) -> T:
        number = self.entity(ref)
        if not isinstance(found := self.definitions.commands.get((ref.kind, number)), kind):
            raise Unreadable(f"the {ref.kind} {self.definitions.name_of(number)} is not defined")
        return found

    def _parameter(self, sna: e.Attribute) -> Law:
        number = self.entity(sna.entity)
        law = known(dict(self.token.parameters).get(number, f"{sna} may have no value here"))
        if not isinstance(law, float):
            if number in self.spent:
                raise Unreadable(drawn_once(self.definitions, number))
            self.spent.add(number)
        return law

    def never_changes(self, ref: Ref) -> bool:
        values = analyse(self.definitions.model).dependencies
        return not values.writes(values.written(self.definitions.ref(ref.kind, self.entity(ref))))

    def initial(self, sna: Expr, ref: Ref) -> float:
        key, initials = (ref.kind, self.entity(ref)), self.definitions.initials
        subscripts = [int(self.number(subscript)) for subscript in sna.subscripts] if isinstance(sna, e.Cell) else []
        if subscripts:
            shape = known(self.definitions.numbers.get(key, ()))
            if not shape or not all(1 <= index <= size for index, size in zip(subscripts, shape, strict=False)):
                raise Unreadable(f"{sna} is outside its matrix")
        return known(initials.get((*key, *subscripts), initials.get(key, 0.0)))

    def function_at(self, function: Function, argument: Law) -> Law:
        shape = function.shape
        tops = [fixed(self.value(top), top) for top, _ in function.points]
        values = [value for _, value in function.points]
        if is_discrete(argument):
            parts = parts_of(argument)
            return mixture((self._looked_up(shape, tops, values, fixed(part, None)), share) for part, share in parts)
        if shape in "DE":
            return stepped(argument, list(zip(tops, map(self.value, values), strict=True)))
        if shape == "C" and argument == UNIFORM:
            return interpolated(list(zip(tops, map(self.number, values), strict=True)))
        raise Unreadable(f"a FUNCTION of type {shape} has no closed law for this random argument")

    def _looked_up(self, shape: str, tops: list[float], values: list[Expr], argument: float) -> Law:
        if shape == "C":
            return float(np.interp(argument, tops, [self.number(value) for value in values]))
        if shape in "DE":
            return self.value(values[min(bisect.bisect_left(tops, argument), len(values) - 1)])
        if not 1 <= int(argument) <= len(values):
            raise Unreadable(f"{argument:g} is outside the list of its FUNCTION")
        return self.value(values[int(argument) - 1])


def _picked(items: Any, place: int, expr: Expr) -> Any:
    if not 1 <= place <= len(items):
        raise Unreadable(f"{expr} may lie outside its list or table")
    return items[place - 1]


def drawn_once(definitions: Definitions, parameter: int) -> str:
    return f"the one draw in parameter {definitions.name_of(parameter)} is used twice, so the uses are not independent"


def fixed(law: Law, expr: Expr | None) -> float:
    if not isinstance(law, float):
        raise Unreadable(f"{expr or 'the value'} is random, where a fixed number is needed")
    return law
