"""Writes expressions anew, with the engine's stand-ins in place of their draws: choices, and rows of phases.

A part that does not depend on the state is taken as a whole, by its law. So `RN1 < 300` is one choice of two, not of a
thousand, and `-2*Log(Uniform(1,0,1))` is one phase.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from qnlang.analysis import analyse
from qnlang.analysis.dependencies import Symbol
from qnlang.analysis.growth import is_stateless
from qnlang.analytic.chain.fitting import Rows, exact_rows, fitted_rows
from qnlang.analytic.laws.algebra import EXPONENTIAL, UNIFORM, Law, is_discrete, parts_of, unscaled
from qnlang.analytic.laws.moments import may_be_negative
from qnlang.analytic.reader.definitions import Unnumbered
from qnlang.analytic.reader.scope import Scope
from qnlang.analytic.refusals import Unreadable
from qnlang.lowering.stand_ins import CHANCE, EVENLY, PHASES, STAND_INS
from qnlang.model import Node, replace, walk
from qnlang.model import expressions as e
from qnlang.model.commands import Function, Variable
from qnlang.model.expressions import ONE, ZERO, Expr, Number
from qnlang.model.node import rebuilt
from qnlang.model.procedures import Procedure, Return

_SCALE_OF = {"EXPONENTIAL": 1, "GAMMA": 1, "WEIBULL": 1, "ERLANG": 0, "HYPEREXP": 0, "FIT": 0}
"""The argument that only stretches a law. Where it is the second, the first is a shift."""
_FUNCTION = "(function) "
_BELOW = {"<": True, "<=": True, ">": False, ">=": False}


def stand_in(law: str, *arguments: Expr) -> Expr:
    return e.Draw(law, e.Ref("stream", ONE), arguments)


def choice(chances: Sequence[Expr], outcomes: Sequence[Expr]) -> Expr:
    """The last outcome takes the chance that is left."""
    return e.Member(stand_in(CHANCE, *chances[: len(outcomes) - 1]), tuple(outcomes)) if outcomes[1:] else outcomes[0]


class StandIns:
    def __init__(self, scope: Scope, most_phases: int) -> None:
        self._scope, self._most_phases = scope, most_phases
        self._model = scope.definitions.model
        self._values = analyse(self._model).dependencies
        self.timed: set[Symbol | None] = set()
        """The parameters that hold a time, and so a phase."""
        self.fitted = 0
        """How many times have had to be fitted."""
        self.functions: list[Function] = []
        self.procedures: dict[str, Procedure] = {}
        """Both are the versions of the model's own that the new expressions use."""

    def value(self, item: Any) -> Any:
        """A node or a tuple whose draws are all discrete."""
        if not isinstance(item, Node):
            return rebuilt(item, self.value)
        if not any(map(self._is_drawn, self._values.evaluated(item))):
            return item
        if isinstance(item, Expr) and (law := self._law(item)) is not None and is_discrete(law):
            values, chances = zip(*sorted(parts_of(law), key=lambda part: part[1]), strict=True)
            return choice(list(map(Number, chances)), list(map(self._literal, values)))
        match item:
            case e.Binary(relation) if relation in _BELOW and (found := self._threshold(item)):
                return found
            case e.Draw("DUNIFORM", _, arguments):
                return stand_in(EVENLY, *self.value(arguments))
            case e.Draw("SPREAD", _, (mean, e.ZERO)):
                return self.value(mean)
            case e.Attribute("V" | "BV" as name, entity):
                formula = self.value(self._scope.definition(entity, Variable).formula)
                return formula if name == "V" else e.Binary("!=", formula, ZERO)
            case e.Attribute("FN", entity):
                function = self._scope.definition(entity, Function)
                return self._function(function, [self.value(y) for _, y in function.points])
            case e.Call(key, arguments):
                return replace(item, name=self._procedure(key, as_time=False), arguments=self.value(arguments))
            case _ if self._is_drawn(item):
                raise Unreadable(f"a Markov chain can use the random value of {item} only as the length of a wait")
        return rebuilt(item, self.value)

    def _is_drawn(self, node: Node) -> bool:
        return (isinstance(node, e.Draw) and node.law not in STAND_INS) or self._values.symbol(node) in self.timed

    def _law(self, expr: Expr) -> Law | None:
        """None if it depends on the state."""
        try:
            return self._scope.value(expr) if is_stateless(self._values, expr) else None
        except Unreadable:
            return None

    def _literal(self, value: Any) -> Expr:
        return self._scope.definitions.addressed[int(value)] if isinstance(value, Unnumbered) else Number(value)

    def _threshold(self, comparison: e.Binary) -> Expr | None:
        """A uniform or exponential draw that is held against a value of the state."""
        sides = (comparison.left, comparison.right)
        for draw, limit, is_below in ((*sides, True), (*sides[::-1], False)):
            base, width, low = unscaled(self._law(draw) or 0.0)
            if base in (UNIFORM, EXPONENTIAL):
                share = e.Binary("/", e.Binary("-", self.value(limit), Number(low)), Number(width))
                reach = e.Maths("MAX", (share, ZERO))
                holds_below = (_BELOW[comparison.operator] == is_below) == (width > 0)
                below, above = (ONE, ZERO) if holds_below else (ZERO, ONE)
                if base == UNIFORM:
                    return choice([e.Maths("MIN", (reach, ONE))], (below, above))
                return choice([e.Maths("EXP", (e.Unary("-", reach),))], (above, below))
        return None

    def _function(self, function: Function, values: Sequence[Expr]) -> Expr:
        if function.draws_fraction and function.shape in "DE":
            tops = [0.0, *(min(max(self._scope.number(x), 0), 1) for x, _ in function.points)]
            return choice([Number(high - low) for low, high in pairwise(tops)], values)
        if any(isinstance(node, e.LocalName) for node in walk(values)):
            raise Unreadable("a procedure scales the time of a FUNCTION by a variable of its own")
        entity = e.Ref("function", e.GlobalName(f"{_FUNCTION}{len(self.functions)}"))
        points = tuple((x, y) for (x, _), y in zip(function.points, values, strict=True))
        self.functions.append(replace(function, entity=entity, argument=self.value(function.argument), points=points))
        return e.Attribute("FN", entity)

    def _procedure(self, key: str, as_time: bool) -> str:
        """As a time it takes two more arguments, as `time` does."""
        old, name = self._model.procedures[key], f"{key} ({'time' if as_time else 'value'})"
        if name not in self.procedures:
            more = (e.LocalName("(scale)", key), e.LocalName("(then)", key)) if as_time else ()
            self.procedures[name] = old  # It may call itself.
            try:
                steps = tuple(
                    replace(step, value=self.time(step.value, *more))
                    if as_time and isinstance(step, Return) and step.value
                    else self.value(step)
                    for step in old.steps
                )
            finally:
                del self.procedures[name]
            self.procedures[name] = replace(old, key=name, arguments=(*old.arguments, *more), steps=steps)
        return name

    def is_discrete(self, expr: Expr) -> bool:
        try:
            self.value(expr)
        except Unreadable:
            return False
        return True

    def time(self, expr: Expr, scale: Expr = ONE, then: Expr = ZERO) -> Expr:
        """The first phase of this time, stretched by `scale`. After its last phase comes `then`."""
        if (law := self._law(expr)) is not None:
            return self._phases(self._rows(self._scope.law(expr) if is_discrete(law) else law), scale, then)
        match expr:
            case e.Attribute("P") if self._values.symbol(expr) in self.timed and (scale, then) == (ONE, ZERO):
                return expr
            case e.Draw("SPREAD", _, (mean, e.ZERO)):
                return self.time(mean, scale, then)
            case e.Draw("ERLANG", _, (mean, number)) if self._law(number) is None:
                each = e.Binary("/", _times(scale, self.value(mean)), e.Maths("INT", (_once(self.value(number)),)))
                return stand_in(PHASES, each, number, then)
            case e.Draw(name, _, arguments) if name in _SCALE_OF and arguments[place := _SCALE_OF[name]] != ONE:
                if not place or self._law(arguments[0]) == 0:
                    unit = replace(expr, arguments=(*arguments[:place], ONE, *arguments[place + 1 :]))
                    return self.time(unit, _times(scale, self.value(arguments[place])), then)
            case e.Attribute("V", entity):
                return self.time(self._scope.definition(entity, Variable).formula, scale, then)
            case e.Attribute("FN", entity) if (function := self._scope.definition(entity, Function)).shape != "C":
                return self._function(function, [self.time(y, scale, then) for _, y in function.points])
            case e.Member(index, items):
                return e.Member(self.value(index), tuple(self.time(item, scale, then) for item in items))
            case e.Call(key, arguments) if not self.is_discrete(expr):
                given = (*self.value(arguments), scale, then)
                return replace(expr, name=self._procedure(key, as_time=True), arguments=given)
            case e.Binary("*", left, right) if self.is_discrete(left) != self.is_discrete(right):
                factor, rest = (left, right) if self.is_discrete(left) else (right, left)
                return self.time(rest, _times(scale, self.value(factor)), then)
            case e.Binary("/", left, right) if not self.is_discrete(left):
                return self.time(left, e.Binary("/", scale, self.value(right)), then)
            case e.Binary("+", left, right) if not self.is_discrete(expr):
                return self.time(left, _once(scale), self.time(right, scale, then))
        if not self.is_discrete(expr):
            raise Unreadable(f"the law of {expr} depends on the state in a way that no row of phases can follow")
        return self.time(ONE, _times(scale, self.value(expr)), then)

    def _rows(self, law: Law) -> Rows:
        if rows := exact_rows(law):
            return rows
        if may_be_negative(law):
            raise Unreadable("its time can be negative")
        self.fitted += 1
        return fitted_rows(law, self._most_phases)

    def _phases(self, rows: Rows, scale: Expr, then: Expr) -> Expr:
        outcomes = []
        for row, _ in rows:
            first = then
            for mean, number in reversed(row):
                factor = _once(scale) if row[1:] else scale
                first = stand_in(PHASES, _times(factor, Number(mean)), Number(number), first)
            outcomes.append(first)
        return choice([Number(share) for _, share in rows], outcomes)


def _times(first: Expr, second: Expr) -> Expr:
    return second if first == ONE else first if second == ONE else e.Binary("*", first, second)


def _once(expr: Expr) -> Expr:
    """For an expression that is about to be written twice."""
    if any(isinstance(node, e.Draw | e.Call) or getattr(node, "key", "").startswith(_FUNCTION) for node in walk(expr)):
        raise Unreadable("one random value stretches several phases of this time")
    return expr
