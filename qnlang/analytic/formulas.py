"""All that the formulas give for one model, in the terms in which `chain.figures` gives the same."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from qnlang.analytic.counts import count_distribution, place_named
from qnlang.analytic.figures import Figures
from qnlang.analytic.reader.buffers import coverage
from qnlang.analytic.reader.forks import enclosing
from qnlang.analytic.reader.network import read_network
from qnlang.analytic.steady_state import SteadyState
from qnlang.analytic.time_distribution import Recorder, recorder_named
from qnlang.errors import warning
from qnlang.language.entries import Kind
from qnlang.model import Model
from qnlang.model.blocks import Queue
from qnlang.model.expressions import Ref
from qnlang.results.solution import CountDistribution, FragmentFlow, StationLoad

_LOST = 1e-9
"""About the probability at which a chain is cut."""


class Formulas(Figures):
    def __init__(self, model: Model, params: Mapping[str, float], before: int | None) -> None:
        super().__init__(SteadyState(read_network(model, params, before)))

    def recorder(self, place: Ref) -> Recorder:
        return recorder_named(self, place)

    def counts(self, places: Sequence[Ref], most: int | None) -> CountDistribution:
        return count_distribution(self.state, [place_named(self.state, place) for place in places], most)

    def entities(self) -> list[tuple[Kind, int]]:
        network = self.state.network
        found: list[tuple[Kind, int]] = [("queue", n.entity) for n in network.nodes if n.enters(Queue) and n.entity]
        found += sorted(network.resources, key=lambda resource: resource.kind)
        return found + [("table", number) for kind, number in network.definitions.commands if kind == "table"]

    def stations(self) -> dict[str, StationLoad]:
        return {
            station.name: StationLoad(station.channels, demand.rate, demand.load, self.state.solutions[station].method)
            for station, demand in self.state.demands.items()
        }

    def starvation(self) -> Iterator[str]:
        for node in self.state.starved:
            station = self.state.network.waiting_for[node]
            load = self.state.demands[station].load
            message = f"{station.name} has a load of {load:.4g}, and the class that waits for it here is unstable"
            yield warning(node.at.outermost, message).headline

    def fragments(self) -> tuple[FragmentFlow, ...]:
        """The flow of each kind of fragment to each station and each delay outside one, if there are forks."""
        network, name = self.state.network, self.scope.definitions.model.block_name
        rates: dict[tuple[tuple[str, ...], str], float] = defaultdict(float)
        for node in network.nodes if any(node.joins for node in network.nodes) else ():
            station = network.waiting_for.get(node)
            if self.state.rates[node] and (station or (node.delay and node not in network.served_by)):
                forks = tuple(name(fork.opening.number) for fork in enclosing(node.token))[::-1]
                rates[forks, station.name if station else name(node.number)] += self.state.rates[node]
        return tuple(FragmentFlow(*key, rate) for key, rate in sorted(rates.items(), key=lambda item: len(item[0][0])))

    def chain_size(self) -> float:
        """A guess at the states of the model's Markov chain. Each queue is a dimension, as long as its load needs.

        Three or more fragments of a fork that queue count as too many, unless one station is all that they visit.
        """
        state, forks = self.state, [node.joins for node in self.state.network.nodes if node.joins]
        wide = (set(fork.inside) for fork in forks if fork.fragments > 2 and state.queueing_among(fork.inside))
        if state.starved or not all(coverage(state.network, inside.__contains__) for inside in wide):
            return math.inf
        size = 1.0
        queueing = (it for station, it in state.demands.items() if it.load > 0 and not state.is_closed(station))
        for dimension, demand in enumerate((it for it in queueing if it.station not in state.limiting), 1):
            length = math.log(_LOST) / math.log(min(demand.load, 1 - _LOST)) + demand.offered
            size *= length * (1 if demand.exponential else 2) / dimension
        return size
