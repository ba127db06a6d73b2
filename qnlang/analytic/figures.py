"""The long-run values of SNAs."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from qnlang.analysis import reach
from qnlang.analytic import exactness, recorded_times
from qnlang.analytic.exactness import Grounds
from qnlang.analytic.laws.moments import moments
from qnlang.analytic.reader.graph import Node, Resource, onward
from qnlang.analytic.reader.scope import Scope
from qnlang.analytic.refusals import Unreadable
from qnlang.analytic.steady_state import SteadyState
from qnlang.model.blocks import Queue, SaveValue
from qnlang.model.expressions import Atomic, Attribute, Cell, Expr, Ref, Within

AVERAGES = {"Q": "QA", "F": "FR", "S": "SA", "R": "SA"}
"""The SNAs of a present content that have another for their average over time."""


def average_instead(sna: Attribute | Atomic | Cell) -> str:
    """The end of a refusal of such an SNA."""
    average = AVERAGES.get(getattr(sna, "name", ""))
    return f"; {average} is a long-run average" if average else ""


class Figure(NamedTuple):
    value: float
    """Infinite where a class has no steady state."""
    grounds: Grounds = Grounds()
    growth: float = 0
    """The power of the run's length that multiplies the value. A count has 1, and its value is its rate."""
    is_random: bool = False
    """The value is the mean of one that differs from run to run, however long."""


class Figures:
    def __init__(self, state: SteadyState) -> None:
        self.state = state
        self.scope = Scope(state.network.definitions)
        self._nodes = state.network.nodes
        self._starved = set(reach(state.starved, onward))
        self._spans: dict[tuple[str, int], recorded_times.Span] = {}

    def span(self, recorder: Ref) -> recorded_times.Span:
        """Of a table or a queue. It is kept, since its law can be costly."""
        key = recorder.kind, self.scope.entity(recorder)
        if key not in self._spans:
            table = recorded_times.table_span(self.state, recorder) if recorder.kind == "table" else None
            self._spans[key] = table or recorded_times.queue_span(self.state, key[1])
        return self._spans[key]

    def present(self, expr: Expr) -> None:
        """No formula gives the mean of an expression of the present state."""

    def attribute(self, sna: Attribute | Atomic | Cell) -> Figure:
        match sna:
            case Cell():
                raise Unreadable(f"it depends on {sna}, which changes during a run")
            case Atomic("AC1" | "C1"):
                return Figure(1, growth=1)
            case Attribute("N"):
                block = self.scope.entity(sna.entity)
                return self._count([node for node in self._nodes if node.number == block and not node.joins])
            case Attribute("QA" | "QC" | "QT" | "QX" | "QZ"):
                return self._queue(sna)
            case Attribute("FC" | "FR" | "FT" | "SA" | "SC" | "SR" | "ST"):
                return self._resource(sna)
            case Attribute("TB" | "TC" | "TD"):
                return self._table(sna)
            case Attribute("X"):
                return self._total(sna)
        raise Unreadable(f"{sna} has no steady-state value that a formula gives{average_instead(sna)}")

    def quantile(self, table: Ref, share: float) -> Figure:
        span = self.span(table)
        if not math.isfinite(self._mean(span).value):
            return self._mean(span)
        return Figure(span.quantile(share), span.phase_grounds)

    def within(self, share: Within) -> Figure:
        span, limit = self.span(share.table), self.scope.number(share.limit)
        if not math.isfinite(self._mean(span).value):
            return self._mean(span)
        return Figure(span.cdf(limit), span.phase_grounds)

    def _count(self, nodes: Collection[Node], each: float = 1) -> Figure:
        rate = math.fsum(self.state.rates[node] for node in nodes)
        return Figure(each * rate, exactness.of_rates(self.state, nodes), 1)

    def _content(self, nodes: Collection[Node], time: Callable[[Node], float]) -> float:
        """Little's law."""
        return math.fsum(rate * time(node) for node in nodes if (rate := self.state.rates[node]))

    def _per_entry(self, content: Figure, entries: Collection[Node], rate: float) -> Figure:
        """As in the standard report, it is 0 where nothing ever enters."""
        if rate or not entries:
            return content._replace(value=content.value / (rate or 1))
        if self._starved.isdisjoint(entries):
            raise Unreadable("it is a mean over entries that happen only at the start of a run")
        return content._replace(value=math.inf)

    def _queue(self, sna: Attribute) -> Figure:
        queue = self.scope.entity(sna.entity)
        entries = recorded_times.queue_nodes(self.state, queue, Queue)
        if sna.name == "QC":
            return self._count(entries)
        inside = [node for node in self._nodes if queue in node.token.queues and self.state.rates[node]]
        number = self._content(inside, lambda node: moments(self.state.timing.time(node)).mean)
        content = Figure(number, exactness.of_times(self.state, inside))
        stay = content if sna.name == "QA" else self._per_entry(content, entries, self._count(entries).value)
        if sna.name in ("QA", "QT") or (sna.name == "QX" and stay.value in (0, math.inf)):
            return stay
        span = self.span(sna.entity)
        if math.isnan(zero := span.chance_of_zero if span.may_take_no_time else 0.0):
            raise Unreadable(f"no formula gives the share of entries that take no time, which {sna} needs")
        # Where every stay has a part that surely takes time, it does not matter how the waits depend on one another.
        grounds = span.law_grounds if span.may_take_no_time else stay.grounds
        if sna.name == "QZ":
            return self._count(entries, zero)._replace(grounds=grounds)
        return Figure(stay.value / (1 - zero), grounds)

    def _resource(self, sna: Attribute) -> Figure:
        resource = Resource("facility" if sna.name[0] == "F" else "storage", self.scope.entity(sna.entity))
        state, figure = self.state, sna.name[1]
        if (station := state.network.resources.get(resource)) is None:
            return Figure(0.0, growth=figure == "C")
        waiting_places = station in state.network.buffers
        if figure == "C":
            return self._count(station.claims)._replace(value=station.units * self._captures(station.claims))
        time = state.timing.time if waiting_places else state.timing.work
        busy = self._content(station.holders, lambda node: moments(time(node)).mean)
        found = (exactness.of_times if waiting_places else exactness.of_work)(state, station.holders)
        if figure == "T":
            return self._per_entry(Figure(busy, found), station.claims, self._captures(station.claims))
        return Figure(busy * station.units * (1 if figure == "A" else 1000 / station.capacity), found)

    def _captures(self, claims: Collection[Node]) -> float:
        return self._content(claims, lambda node: sum(node.moves.values()))

    def _mean(self, span: recorded_times.Span) -> Figure:
        if not span.rates:
            return self._per_entry(Figure(0.0, exactness.of_rates(self.state, span.ends)), span.ends, 0)
        return Figure(span.scale * span.moments.mean, span.mean_grounds)

    def _table(self, sna: Attribute) -> Figure:
        if sna.name == "TC":
            return self._count(recorded_times.table_ends(self.state, sna.entity))
        span = self.span(sna.entity)
        mean = self._mean(span)
        if sna.name == "TB" or not span.rates or math.isinf(mean.value):
            return mean
        if not math.isfinite(span.moments.second):
            raise Unreadable(f"the variance that {sna} needs is infinite, or no formula gives it")
        return Figure(span.scale * math.sqrt(span.moments.variance), span.law_grounds)

    def _total(self, sna: Attribute) -> Figure:
        """A savevalue that blocks only add to or subtract from."""
        number = self.scope.entity(sna.entity)
        stores = ((node, node.block) for node in self._nodes if node.entity in (number, None))
        writers = {node: block for node, block in stores if isinstance(block, SaveValue)}
        if not all(block.action != "=" and node.entity for node, block in writers.items()):
            raise Unreadable(f"{sna} is set during a run, and formulas follow only sums in savevalues")
        amounts = {node: self._amount(node, block.value) for node, block in writers.items() if self.state.rates[node]}
        total = self._content(amounts, lambda node: amounts[node].value * (1 if writers[node].action == "+" else -1))
        found = [exactness.of_rates(self.state, writers), *(amount.grounds for amount in amounts.values())]
        return Figure(total, exactness.together(found), 1)

    def _amount(self, node: Node, amount: Expr) -> Figure:
        try:
            found = moments(Scope(self.scope.definitions, node.token).law(amount))
        except Unreadable:
            return self._mean(recorded_times.clock_span(self.state, [node], amount))
        return Figure(found.mean, Grounds(exact=found.exact))
