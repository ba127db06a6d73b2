"""The law of the times that a table records, by following one instant's time stamps until nobody has them any more.

The states in which someone still has such a stamp form an absorbing chain. It is entered at the steady state's rates,
and the age of the stamp when it is recorded is the time spent in that chain. Weighting each state by the records still
to come makes that a phase-type law (Doob's transform).
"""

from functools import cached_property

import numpy as np

from qnlang.analytic.chain.balance import classes_of
from qnlang.analytic.chain.explorer import NOW
from qnlang.analytic.chain.graph import Cut, Graph
from qnlang.analytic.chain.long_run import Sizes
from qnlang.analytic.chain.outcome import EXACT, MOST_LOST, Outcome
from qnlang.analytic.chain.questions import Ages, Questions
from qnlang.analytic.exactness import Grounds
from qnlang.analytic.laws.algebra import Moments
from qnlang.analytic.laws.phase_type import PhaseType
from qnlang.analytic.linear import Array, Factors
from qnlang.analytic.refusals import TooLarge, Unreadable
from qnlang.engine.exploring.words import FOLLOWED

_GOAL = EXACT / 200
"""Of the share of the records that is lost. They are the longest times, which weigh more in a mean or a variance."""
_GROWING = "its times grow with the run: some transaction is recorded again and again, with no new MARK"


class FollowedSpan:
    """The chain's `time_distribution.Span`."""

    def __init__(self, scale: float, phases: PhaseType, grounds: Grounds) -> None:
        self.scale, self.phases, self.phase_grounds = scale, phases, grounds

    @property
    def moments(self) -> Moments:
        return self.phases.moments

    def cdf(self, time: float) -> float:
        return self.phases.cdf(time / self.scale)

    def quantile(self, share: float) -> float:
        return self.scale * self.phases.quantile(share)


class Passages:
    def __init__(self, steady: Graph, outcome: Outcome, questions: Questions, most_states: int) -> None:
        self._steady, self._outcome, self._questions = steady, outcome, questions
        self._graph = Graph(steady.explorer, most_states, FOLLOWED)

    @cached_property
    def _opening(self) -> tuple[Array, Array, Array]:
        """The rates into the followed states; and the rate and the probes of each move of the steady state."""
        steady, shares = self._steady, self._outcome.probabilities
        inside = self._outcome.inside
        likely = shares > _GOAL / len(shares)
        found = steady.explorer.moves([steady.states[state] for state in inside[likely]], followed=NOW)
        return self._graph.mass(found, shares[likely]), shares[likely][found.origins] * found.rates, found.probes

    def span(self, ages: Ages, grounds: Grounds) -> FollowedSpan:
        (entering, rates, probes), graph = self._opening, self._graph
        number, total = (self._questions.probes[probe.expr] for probe in (ages.number, ages.total))
        recorded = float(rates @ probes[:, number])
        if not recorded:
            raise Unreadable("nothing is recorded there in the steady state")
        # In the steady state each record is of a stamp from before this move, whose age is 1, or else is 0.
        instant = float(rates @ np.round(probes[:, number] - probes[:, total]))
        if not entering.any():
            if instant < recorded * (1 - EXACT):
                raise Unreadable(_GROWING)
            return FollowedSpan(ages.scale, PhaseType.series([]), grounds)
        inflow, sizes, lost = entering, Sizes(), 1.0
        while True:
            try:
                graph.grow(inflow, max(sizes.wanted, graph.size))
            except TooLarge as limit:
                if lost > MOST_LOST:
                    raise Unreadable(
                        f"following a transaction through its Markov chain takes over {limit.limit}"
                    ) from None
                break
            cut, entering = graph.cut(), graph.padded(entering)
            records = graph["counts"][cut.states, total]
            live, factors = _transient(cut, records)
            times = np.zeros(len(live))
            times[live] = np.maximum(factors.solve(entering[cut.states][live], transposed=True), 0)
            inflow = cut.leaks.T @ times + entering * ~graph["is_inside"]
            lost = float(inflow.sum()) / recorded
            if lost <= (_GOAL if grounds.exact else MOST_LOST / 100):
                break
            graph.learn(cut, times)
            sizes.note_round(graph.size, lost / _GOAL)
        if abs((instant + times @ records) / recorded - 1) > MOST_LOST + 100 * lost:
            raise Unreadable(_GROWING)
        phases = _phase_type(cut, live, factors, entering[cut.states], records, instant)
        return FollowedSpan(ages.scale, phases, grounds._replace(exact=grounds.exact and lost <= _GOAL))


def _transient(cut: Cut, records: Array) -> tuple[Array, Factors]:
    """The states that a stamp does not stay in for ever, and the equations of the times in them."""
    ending = cut.leaving - cut.rates.sum(axis=1)
    classes = classes_of(cut.rates, ending * (ending > cut.leaving * np.finfo(float).eps * 100))
    live = ~np.isin(classes.labels, classes.closed)
    if records[~live].any():
        raise Unreadable(_GROWING)
    return live, Factors(cut.negated_generator()[live][:, live])


def _phase_type(cut: Cut, live: Array, factors: Factors, entering: Array, records: Array, instant: float) -> PhaseType:
    to_come = np.zeros(len(live))
    to_come[live] = factors.solve(records[live])
    kept = to_come > _GOAL * EXACT
    to_come, order = to_come[kept], int(kept.sum())
    inner, ends = cut.rates[kept][:, kept].tocoo(), np.flatnonzero(records[kept])
    start = np.append(entering[kept] * to_come, instant)
    sources, targets = np.append(inner.row, ends), np.append(inner.col, np.full(len(ends), order))
    rates = np.append(inner.data * to_come[inner.col], records[kept][ends]) / to_come[sources]
    return PhaseType(start / start.sum(), sources, targets, rates, np.zeros((order + 1, 0), int))
