"""Finds the estimates that rest on too few cases: an event that no run saw, a mean of nothing, a far quantile.

Their runs all agree, so their intervals alone would call them certain.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qnlang.analysis import Constants
from qnlang.analysis.growth import is_constant, is_sum
from qnlang.model import expressions as e
from qnlang.model.blocks import Pick, Route
from qnlang.model.commands import Table
from qnlang.model.expressions import ONE, Attribute, Expr, Ref
from qnlang.sampling.experiment import Experiment, Point
from qnlang.sampling.intervals import Array
from qnlang.sampling.pooling import Sample
from qnlang.sampling.splitting import meaning
from qnlang.sampling.terms import Deviation, Mean, PooledQuantile, Ratio, Term

_COUNTS = frozenset(("N", "QC", "FC", "SC", "CC", "TC"))
_WAITS = frozenset(("QT", "QX", "QA", "CT", "CA"))
_BOUNDED_LAWS = frozenset(("SPREAD", "UNIFORM", "DUNIFORM", "TRIANGULAR", "BETA", "BINOMIAL"))
"""With these alone, a model may well never have a line."""
_FEW_BEYOND = 10
"""With fewer values beyond a quantile, the extreme one cuts its interval short."""


class Gap(NamedTuple):
    """What the runs leave open about a measure."""

    measure: int
    warning: str
    reach: float
    """How far above the estimate the truth may lie for that reason, or below it if this is negative."""
    closes: bool
    """Whether more runs would close it. Until then the measure does not meet a PRECISION."""


class Evidence:
    def __init__(self, experiment: Experiment, point: Point) -> None:
        self._experiment, self._analysis = experiment, experiment.analysis
        self._model, self._values = self._analysis.model, self._analysis.dependencies
        self._constants = Constants(self._model, {**experiment.context.params, **point})

    def gaps(self, sample: Sample) -> list[Gap]:
        found, pooling = [], sample.pooling
        for place, factor, term, _ in pooling.fits(sample.columns, sample.pool):
            name = self._experiment.names[place]
            parts = pooling.parts(term, sample.columns)
            for closes, test in ((True, self._too_few), (False, self._means_of_nothing)) if factor else ():
                for message, reach in test(term, parts):
                    warning = self._experiment.remark(f"{name}: {message}", term.expr.at)
                    found.append(Gap(place, warning, factor * reach, closes))
        return found

    def _too_few(self, term: Term, parts: Array) -> Iterator[tuple[str, float]]:
        cases, values = term.cases(parts), parts[:, 0]
        if not cases:
            if isinstance(term, Ratio):
                yield f"{term.parts[1]} was 0 in every run, so {term.expr} has no value", 0
            elif self._may_be_entered(term.parts[1]):
                yield f"no run finished a case of {term.expr}, so its value says nothing; make the runs longer", 0
        elif isinstance(term, PooledQuantile):
            share = values[0]
            if not 0 <= share <= 1:
                yield f"the share in {term.expr} must be from 0 to 1, and is {share:g}", 0
            elif 0 < cases * min(share, 1 - share) < _FEW_BEYOND and self._laws:
                yield f"{cases:,.0f} values are too few to place {term.expr}; make more runs, or longer ones", 0
        elif not isinstance(term, Deviation):
            yield from self._never_seen(term, parts, cases)

    def _never_seen(self, term: Term, parts: Array, cases: float) -> Iterator[tuple[str, float]]:
        """The bound is the "rule of three": the greatest chance at which seeing no event is still plausible."""
        counted, values = term.parts[0], parts[parts[:, 1] > 0, 0] if isinstance(term, Mean) else parts[:, 0]
        always = np.array_equal(values, parts[:, 1]) if isinstance(term, Ratio) else (values == 1).all()
        if (values.any() and not always) or not self._laws:
            return
        confidence = self._experiment.settings.confidence
        rate = -math.log1p(-confidence) / cases
        chance = -math.expm1(-rate)
        seen = f"in {cases:,.0f} {'runs' if type(term) is Term else 'cases'}"
        advice = f"({confidence * 100:g}% sure, if such events come singly); make more runs, or longer ones"
        if self._is_yes_or_no(counted) or (always and isinstance(term, Ratio) and self._may_miss(*term.parts)):
            which = "was 1" if always else "was 0"
            yield f"{term.expr} {which} {seen}, but up to {chance:.2g} may differ {advice}", chance * (1 - 2 * always)
        elif always:
            return
        elif self._counts_events(counted):
            yield f"{counted} stayed 0 {seen}, but {term.expr} may be up to {rate:.2g} {advice}", rate
        elif self._may_grow(counted):
            yield f"{counted} stayed 0 {seen}, which does not prove it 0; make more runs, or longer ones", 0

    def _means_of_nothing(self, term: Term, parts: Array) -> Iterator[tuple[str, float]]:
        """A mean inside a formula is each run's own. The term's later parts count its cases."""
        for count, counts in zip(term.parts[1:], parts.T[1:], strict=True) if type(term) is Term else ():
            if (empty := int(np.sum(counts == 0))) and self._counts_events(count):
                message = f"{count} was 0 in {empty:,} of {len(parts):,} runs, where {term.expr} takes a mean as 0"
                yield f"{message}; give that mean a MEASURE of its own, or make the runs longer", 0

    @cached_property
    def _laws(self) -> set[str]:
        """The laws from which a run draws. With none, one run shows all that can happen."""
        roots = (*self._model.blocks, *self._model.commands_of(Table))
        draws = (node for node in self._values.upstream(roots) if isinstance(node, e.Draw))
        laws = {draw.law for draw in draws if not (draw.law == "SPREAD" and draw.arguments[1] == e.ZERO)}
        return laws | ({"DUNIFORM"} if self._model.blocks_of(Route, Pick) else set())

    @cached_property
    def _reached(self) -> set[int]:
        return self._analysis.flow.reached_at(self._constants)

    def _blocks(self, count: Attribute) -> list[int] | None:
        """The blocks that add to a count, or None if only a run can tell."""
        entity, holdings = count.entity, self._analysis.holdings
        if entity.kind == "block":
            number = self._constants.value(entity.number)
            return None if number is None else [int(number)]
        action = "record" if entity.kind == "table" else "take"
        queues = [table.argument for table in self._tables(entity) if isinstance(table.argument, Ref)]
        if any(hold.identity is None for hold in holdings.all(action, entity.kind)):
            return None
        return holdings.blocks(action, entity) + [block for queue in queues for block in holdings.blocks("give", queue)]

    def _tables(self, entity: Ref) -> list[Table]:
        return [each for each in self._values.definitions(entity) if isinstance(each, Table)]

    def _may_be_entered(self, cases: Expr) -> bool:
        counts = (node for node in self._values.evaluated(cases) if isinstance(node, Attribute))
        return any(map(self._counts_events, counts))

    def _counts_events(self, expr: Expr) -> bool:
        """Whether this counts something that can happen."""
        expr = self._resolved(expr)
        match expr:
            case e.Binary("+", left, right):
                return self._counts_events(left) or self._counts_events(right)
            case e.Binary("-", Attribute() as total, Attribute() as part):
                return self._may_miss(part, total)
            case Attribute(name) if name in _COUNTS:
                return (blocks := self._blocks(expr)) is None or not self._reached.isdisjoint(blocks)
        return self._may_grow(expr) and {write.value for write in self._values.writes(expr)} == {ONE}

    def _may_grow(self, expr: Expr) -> bool:
        """Whether this is a sum that a run may add to, or the length of a wait that may occur."""
        expr = self._resolved(expr)
        if isinstance(expr, e.Binary) and expr.operator == "*":
            return any(self._counts_events(side) or self._may_grow(side) for side in (expr.left, expr.right))
        if isinstance(expr, Attribute) and expr.name in _WAITS and self._laws - _BOUNDED_LAWS:
            lines = self._analysis.holdings.within(expr.entity) & self._reached
            return self._experiment.is_named and not lines.isdisjoint(self._analysis.flow.waiting_places)
        blocks = [write.block for write in self._values.writes(expr)]
        return is_sum(self._values, expr) and not self._reached.isdisjoint(blocks)

    def _may_miss(self, part: Expr, total: Expr) -> bool:
        """Whether a transaction that one count takes in can leave the model without the other."""
        part, total = self._resolved(part), self._resolved(total)
        if isinstance(total, e.Binary) and total.operator == "+" and part in (total.left, total.right):
            return self._counts_events(total.right if part == total.left else total.left)
        if not (isinstance(part, Attribute) and isinstance(total, Attribute) and {part.name, total.name} <= _COUNTS):
            return False
        stops, starts, flow = self._blocks(part), self._blocks(total), self._analysis.flow
        if not stops or not starts or not self._reached.issuperset(starts):
            return False
        passed = flow.after(starts, stops) & self._reached
        return not passed.isdisjoint(stops) and any(not flow.successors[block] for block in passed.difference(stops))

    def _is_yes_or_no(self, expr: Expr) -> bool:
        expr = self._resolved(expr)
        match expr:
            case Attribute("TB", table) if tables := self._tables(table):
                return all(not isinstance(it.argument, Ref | None) and self._is_yes_or_no(it.argument) for it in tables)
            case Attribute("BV") | e.Unary("NOT") | e.Within():
                return not is_constant(self._values, expr)
            case e.Binary(operator) if operator in (*e.COMPARISONS, "&", "|"):
                return not is_constant(self._values, expr)
        return False

    def _resolved(self, expr: Expr) -> Expr:
        while formula := meaning(self._analysis, expr):
            expr = formula
        return expr
