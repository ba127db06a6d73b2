"""The values of SNAs from a model's Markov chain: in the steady state, or as expected of a run of a given length.

A `Chain` is used in two steps. It is first asked for everything that will be wanted, which only notes what to observe.
After `prepare` and `solve`, the same calls give the values.
"""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from qnlang.analysis import analyse
from qnlang.analytic.chain.diagram import diagram
from qnlang.analytic.chain.explorer import Explorer
from qnlang.analytic.chain.graph import Graph
from qnlang.analytic.chain.long_run import long_run
from qnlang.analytic.chain.markovian import markovian
from qnlang.analytic.chain.outcome import Outcome
from qnlang.analytic.chain.passages import FollowedSpan, Passages
from qnlang.analytic.chain.questions import Probe, Questions, Ratio
from qnlang.analytic.chain.short_run import short_run
from qnlang.analytic.chain.verdicts import Verdicts
from qnlang.analytic.counts import LISTED_SHARE, check_rows
from qnlang.analytic.exactness import Grounds, together
from qnlang.analytic.figures import Figure
from qnlang.analytic.flows import inputs_for
from qnlang.analytic.linear import Array
from qnlang.analytic.measures import RATIO_OF_MEANS
from qnlang.analytic.reader.scope import Scope
from qnlang.analytic.reader.script import define
from qnlang.analytic.refusals import CHAIN_WORK, Unreadable, out_of_reach, refusing_at
from qnlang.analytic.time_distribution import Recorder
from qnlang.errors import Position
from qnlang.language.entries import Kind
from qnlang.model import Model
from qnlang.model import expressions as e
from qnlang.model.commands import Table
from qnlang.results.solution import CountDistribution, CountProbability, MarkovChain
from qnlang.runtime.control import Control

METHOD = "Markov chain"
_FIT = "phase-type fit"
_UNKNOWN = Figure(math.inf)
"""Any figure before the chain is solved. Arithmetic on it cannot fail."""


class Chain:
    def __init__(
        self,
        model: Model,
        params: Mapping[str, float],
        before: int | None,
        until: float | None = None,
        timed: Iterable[e.Ref] = (),
    ) -> None:
        """`timed` lists the tables and queues whose times' distributions may be asked for."""
        self._inputs = inputs_for(model, params, before=before)
        self._queue_tables = _queue_tables(model, timed)
        model = dataclasses.replace(model, commands=(*model.commands[:before], *self._queue_tables))
        self.scope = Scope(define(model, params, None, self._inputs.flows))
        self.questions = Questions(self.scope, until)
        self.outcome: Outcome | None = None
        self.fitted: tuple[Position, ...] = ()
        self._spans: dict[int, FollowedSpan] = {}

    def prepare(self, most_phases: int) -> None:
        """Refuses a model that is no Markov chain. With `most_phases` of 0, no fit may stand in for a law."""
        self._markovian = markovian(self.questions, most_phases or 1)
        self.fitted = self._markovian.fitted
        if self.fitted and not most_phases:
            raise out_of_reach(self.fitted[0], "this time is not phase-type, so the model is no Markov chain")

    def solve(self, control: Control, at: Position, most_states: int) -> None:
        explorer = Explorer(self._markovian, self.questions, self._inputs, control, CHAIN_WORK * most_states)
        with refusing_at(at):
            if self.questions.until is not None:
                self.outcome = short_run(explorer, self.questions, most_states, at)
                return
            self.graph = Graph(explorer, most_states)
            verdicts = Verdicts(self.graph, self.questions, at)
            self.outcome = long_run(self.graph, self.questions, verdicts, bool(self.fitted))
        self._passages = Passages(self.graph, self.outcome, self.questions, most_states)

    def summary(self) -> MarkovChain:
        assert self.outcome
        picture = diagram(self.graph, self.outcome) if self.questions.until is None else None
        return MarkovChain(self.outcome.states, self.outcome.moves, self.outcome.lost, picture)

    def _grounds(self, *probes: Probe) -> Grounds:
        assert self.outcome
        return (
            Grounds((METHOD, _FIT), False)
            if self.fitted
            else Grounds((METHOD,), all(map(self.outcome.is_exact, probes)))
        )

    def _mean(self, probe: Probe) -> Figure:
        if not self.outcome:
            return _UNKNOWN
        value, until = self.outcome.means[probe].value, self.questions.until
        is_random = probe.kind == "final" or until is not None
        if probe.kind == "count":
            return Figure(value * (until or 1), self._grounds(probe), int(until is None), is_random)
        return Figure(value, self._grounds(probe), 0, is_random)

    def _ratio(self, ratio: Ratio) -> Figure:
        if not (ratio.bottom and self.outcome):
            return self._mean(ratio.top)
        top, bottom = (self.outcome.means[probe].value for probe in (ratio.top, ratio.bottom))
        if top and not bottom:
            raise Unreadable("it is a mean over entries that happen only at the start of a run")
        grounds = self._grounds(ratio.top, ratio.bottom)
        if self.questions.until is not None:
            grounds = together([grounds, RATIO_OF_MEANS])
        return Figure(top / bottom if bottom else 0.0, grounds, 0, self.questions.until is not None)

    def present(self, expr: e.Expr) -> Figure | None:
        probe = self.questions.present(expr)
        return self._mean(probe) if probe else None

    def attribute(self, sna: e.Attribute | e.Atomic | e.Cell) -> Figure:
        until = self.questions.until
        match sna:
            case e.Atomic("AC1" | "C1"):
                return Figure(1, growth=1) if until is None else Figure(until)
            case e.Atomic():
                raise Unreadable(f"{sna} has no value that a Markov chain gives")
            case e.Attribute("TB"):
                return self._table_mean(sna.entity)
            case e.Attribute("TD"):
                return self._table_deviation(sna.entity)
        figure = self._ratio(self.questions.ratio(sna))
        if until is not None and (isinstance(sna, e.Cell) or sna.name == "X"):
            cell = sna.matrix if isinstance(sna, e.Cell) else sna.entity
            assert isinstance(cell, e.Ref)
            return figure._replace(value=figure.value + self.scope.initial(sna, cell))
        return figure

    def _table_mean(self, table: e.Ref) -> Figure:
        if not (ages := self.questions.ages(table)):
            return self._ratio(Ratio(self.questions.sum_of(table, 1), self.questions.sum_of(table, 0)))
        if not self.outcome:
            return _UNKNOWN
        is_sure = ages.doubtful and not self.outcome.means[ages.doubtful].largest
        if ages.waiting and (is_sure or not self.outcome.means[ages.number].value):
            figure = self._ratio(Ratio(ages.waiting, ages.number))
            return figure._replace(value=ages.scale * figure.value)
        span = self.span(table)
        return Figure(span.scale * span.moments.mean, span.phase_grounds)

    def _table_deviation(self, table: e.Ref) -> Figure:
        if self.questions.ages(table):
            if not self.outcome:
                return _UNKNOWN
            span = self.span(table)
            return Figure(span.scale * math.sqrt(span.moments.variance), span.phase_grounds)
        mean = self._table_mean(table)
        squares = self._ratio(Ratio(self.questions.sum_of(table, 2), self.questions.sum_of(table, 0)))
        if not self.outcome:
            return _UNKNOWN
        return squares._replace(value=math.sqrt(max(squares.value - mean.value**2, 0)))

    def span(self, table: e.Ref) -> FollowedSpan:
        """Of the times that a table records."""
        number, ages = self.scope.entity(table), self.questions.ages(table)
        assert ages
        if number not in self._spans:
            self._spans[number] = self._passages.span(ages, self._grounds(ages.number))
        return self._spans[number]

    def records_times(self, table: e.Ref) -> None:
        if not self.questions.ages(table):
            raise Unreadable("a Markov chain gives the distribution of a table only if that records a time")

    def recorder(self, place: e.Ref) -> Recorder | None:
        """None until the chain is solved."""
        table = e.Ref("table", place.number)
        if ("table", self.scope.entity(table)) not in self.scope.definitions.commands:
            raise out_of_reach(place.at, f"{place} is not a table, nor a queue in use", self.questions.near_miss(place))
        self.records_times(table)
        if not self.outcome:
            return None
        definition = self.scope.definition(table, Table)
        if definition in self._queue_tables:
            return Recorder(self._name(place), e.Ref("queue", place.number), self.span(table), None)
        return Recorder(self._name(place), table, self.span(table), definition)

    def _name(self, place: e.Ref) -> str:
        return self.questions.model.spellings.get(getattr(place.number, "key", ""), str(place))

    def entities(self) -> list[tuple[Kind, int]]:
        """The queues, facilities, storages and tables, as far as the text names them."""
        analysis, scope = analyse(self.questions.model), self.scope
        found: dict[tuple[Kind, int], None] = {}
        for hold in (it for kind in ("queue", "facility", "storage") for it in analysis.holdings.all("take", kind)):
            keys = analysis.ranges.identities(hold.entity) - {0} if hold.identity is None else ()
            numbers = (e.GlobalName(key) if isinstance(key, str) else e.Number(key) for key in sorted(keys, key=str))
            for ref in [e.Ref(hold.entity.kind, number) for number in numbers] or [hold.entity]:
                with suppress(Unreadable):
                    found[ref.kind, scope.entity(ref)] = None
        tables = (number for (_, number), it in scope.definitions.commands.items() if isinstance(it, Table))
        own = {scope.entity(table.entity) for table in self._queue_tables}
        return [*found, *(("table", number) for number in tables if number not in own)]

    def quantile(self, table: e.Ref, share: float) -> Figure:
        self.records_times(table)
        return Figure(self.span(table).quantile(share), self.span(table).phase_grounds) if self.outcome else _UNKNOWN

    def within(self, share: e.Within) -> Figure:
        table = share.table
        if not self.questions.ages(table):
            return self._ratio(Ratio(self.questions.number_within(share), self.questions.sum_of(table, 0)))
        limit = self.scope.number(share.limit)
        return Figure(self.span(table).cdf(limit), self.span(table).phase_grounds) if self.outcome else _UNKNOWN

    def counts(self, places: Sequence[e.Ref], most: int | None) -> CountDistribution:
        """The probabilities of the numbers in these places."""
        probes, names = list(map(self.questions.place, places)), tuple(map(self._name, places))
        if not self.outcome:
            return CountDistribution(names, False, "", (), 0.0)
        shares = self.outcome.probabilities
        levels = self.outcome.levels[:, [self.questions.probes[probe.expr] for probe in probes]][shares > 0]
        shares = shares[shares > 0]
        if (levels != np.round(levels)).any():
            raise Unreadable("it takes values that are not whole numbers")
        lows = np.array([-_enough(-column, shares) for column in levels.T])
        tops = np.array([_enough(column, shares) if most is None else most for column in levels.T])
        check_rows(math.prod((tops - lows + 1).tolist()))
        table, listed = np.zeros(tops - lows + 1), ((lows <= levels) & (levels <= tops)).all(axis=1)
        np.add.at(table, tuple((levels[listed] - lows).astype(int).T), shares[listed])
        states = tuple(
            CountProbability(tuple((lows + at).tolist()), float(share)) for at, share in np.ndenumerate(table)
        )
        grounds = self._grounds(*probes)
        return CountDistribution(names, grounds.exact, grounds.method, states, float(shares[~listed].sum()))


def _queue_tables(model: Model, places: Iterable[e.Ref]) -> list[Table]:
    """A QTABLE for each place that is a queue and no table, under the same name."""
    analysis = analyse(model)
    named = ((e.Ref("table", place.number), e.Ref("queue", place.number)) for place in dict.fromkeys(places))
    return [
        Table(table, queue, e.ZERO, e.ONE, e.ONE, at=queue.number.at)
        for table, queue in named
        if analysis.holdings.ever("take", queue) and not analysis.dependencies.definitions(table)
    ]


def _enough(levels: Array, shares: Array) -> int:
    order = np.argsort(levels)
    place = int(np.searchsorted(shares[order].cumsum(), LISTED_SHARE))
    return max(int(levels[order[min(place, len(order) - 1)]]), 0)
