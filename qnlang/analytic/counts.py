"""The stationary probabilities of the numbers in places, one by one or jointly."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from qnlang.analytic import exactness
from qnlang.analytic.exactness import Grounds
from qnlang.analytic.laws.moments import moments
from qnlang.analytic.linear import Array
from qnlang.analytic.reader.buffers import Coverage, coverage
from qnlang.analytic.reader.graph import Node, Resource
from qnlang.analytic.reader.scope import Scope
from qnlang.analytic.recorded_times import queue_nodes
from qnlang.analytic.refusals import LISTED_STATES, Unreadable
from qnlang.analytic.solvers.placements import joint_counts
from qnlang.analytic.steady_state import SteadyState
from qnlang.analytic.timing import Place
from qnlang.errors import near_miss
from qnlang.model.blocks import Advance, Merge, Queue
from qnlang.model.expressions import LabelName, Name, Ref
from qnlang.results.solution import CountDistribution, CountProbability

LISTED_SHARE = 0.999
"""Unless a highest number is given, each place is listed until this much of its probability is."""

Table = Callable[[tuple[int, ...]], Array]
"""The joint probabilities up to these numbers."""


def place_named(state: SteadyState, place: Ref) -> Place:
    """A queue, else a storage or a facility, else a block."""
    network = state.network
    number = Scope(network.definitions).entity(place)
    name = network.definitions.spelt(place.number) if isinstance(place.number, Name) else str(number)
    if queue_nodes(state, number, Queue):
        return Place(name, lambda node: number in node.token.queues)
    for resource in (Resource("storage", number), Resource("facility", number)):
        if resource in network.resources:
            return Place(name, frozenset(network.resources[resource].holders).__contains__)
    block = network.definitions.model.block(number) if isinstance(place.number, LabelName) else None
    if isinstance(block, Advance | Merge):
        return Place(name, lambda node: node.number == number, number if isinstance(block, Merge) else 0)
    hint = near_miss(name, set(network.definitions.model.spellings.values()) - {name})
    message = f"{name} is not a queue, facility or storage in use, nor an ADVANCE or a MERGE{hint and '; '}{hint}"
    raise Unreadable(message)


def count_distribution(state: SteadyState, places: Sequence[Place], most: int | None) -> CountDistribution:
    table, found = _table(state, places)
    tops = tuple(_enough(_table(state, [place])[0]) if most is None else most for place in places)
    check_rows(math.prod(top + 1 for top in tops))
    shares = table(tops)
    states = tuple(CountProbability(counts, float(share)) for counts, share in np.ndenumerate(shares))
    names = tuple(place.name for place in places)
    return CountDistribution(names, found.exact, found.method, states, max(1 - float(shares.sum()), 0.0))


def check_rows(rows: int) -> None:
    if rows > LISTED_STATES:
        raise Unreadable(f"the distribution has more than {LISTED_STATES:,} states to list; a lower UPTO lists fewer")


def _enough(table: Table) -> int:
    most = 16
    while (reached := np.cumsum(table((most,))))[-1] < LISTED_SHARE and most < LISTED_STATES:
        most *= 4
    return int(np.searchsorted(reached, LISTED_SHARE))


def _table(state: SteadyState, places: Sequence[Place]) -> tuple[Table, Grounds]:
    covers = [coverage(state.network, place.holds) for place in places]
    queueing = [cover for cover in covers if cover and cover.station not in state.ample]
    if len(queueing) == len(places):
        return _at_stations(state, queueing)
    return _in_placements(state, places)


def _at_stations(state: SteadyState, covers: list[Coverage]) -> tuple[Table, Grounds]:
    stations = [cover.station for cover in covers]
    marginals = []
    for cover in covers:
        solution = state.solutions.get(cover.station)
        if solution is None or solution.counts is None:
            raise Unreadable(f"no formula gives the probabilities of the numbers at {cover.station.name}")
        marginals.append(functools.partial(_covered, cover, solution.counts))
    claims = [node for station in stations for node in station.claims]
    separate = len(set(stations)) == len(stations) and all(map(state.product_form, stations))
    if stations[1:] and (not separate or state.streams.tied_by_a_fork(claims)):
        raise Unreadable("joint probabilities at stations need different stations of an open Jackson network")

    def table(tops: tuple[int, ...]) -> Array:
        listed = (marginal(top) for marginal, top in zip(marginals, tops, strict=True))
        return functools.reduce(np.multiply.outer, listed)

    return table, exactness.of_times(state, claims)


def _covered(cover: Coverage, counts: Callable[[int], Array], most: int) -> Array:
    """From the numbers at the station to those that the place counts."""
    channels = cover.station.channels
    if cover.waiting and cover.served:
        return counts(most)
    if cover.waiting:
        shares = counts(channels + most)
        return np.append(shares[: channels + 1].sum(), shares[channels + 1 :])
    idle = counts(min(channels - 1, most))
    return np.pad(np.append(idle, 1 - idle.sum()), (0, most))[: most + 1]


def _in_placements(state: SteadyState, places: Sequence[Place]) -> tuple[Table, Grounds]:
    def matters(node: Node) -> bool:
        inside = node.joins.inside if node.joins else []
        return any(place.holds(each) for place in places for each in (node, *inside))

    network = state.network
    nodes = [node for node in network.nodes if not node.token.fork and network.takes_time(node) and matters(node)]
    placements: dict[tuple[int, ...], float] = defaultdict(float)
    found = [exactness.of_times(state, nodes), Grounds(("Poisson placements",))]
    if state.streams.tied_by_a_fork(nodes):
        raise Unreadable("the streams to these places share stations with the fragments of a fork, so they are tied")
    for node in nodes:
        inside = node.joins.inside if node.joins else []
        _check_undisturbed(state, [node, *inside])
        outer = np.array([place.holds(node) for place in places], int)
        if not node.joins or not any(place.holds(each) for place in places for each in inside):
            placements[tuple(outer.tolist())] += state.rates[node] * moments(state.timing.time(node)).mean
            continue
        law = state.timing.fork_phases(node.joins, places)
        vectors, which = np.unique(law.occupants[:-1] + outer, axis=0, return_inverse=True)
        for vector, time in zip(vectors.tolist(), np.bincount(which.ravel(), law.occupancy).tolist(), strict=True):
            placements[tuple(vector)] += state.rates[node] * time
        if any(each.joins and each.joins.quorum < each.joins.fragments for each in (node, *inside)):
            raise Unreadable("no formula counts the fragments that a MERGE does not wait for")
    if not state.streams.disturbed.isdisjoint(nodes):
        found.append(Grounds(exact=False))
    return functools.partial(joint_counts, placements), exactness.together(found)


def _check_undisturbed(state: SteadyState, nodes: list[Node]) -> None:
    serving = {state.network.served_by.get(node) for node in nodes} - {None, *state.ample}
    if serving or state.queueing_among(nodes) or not state.streams.far_from_poisson.isdisjoint(nodes):
        raise Unreadable(
            "probabilities of numbers need places that each count one station, "
            "or else places that all have Poisson arrivals and no waiting"
        )
