"""The expected values of a run of a given length from the empty model, by uniformisation.

See Jensen, "Markoff chains as an aid in the study of Markoff processes". The probability that crosses the cut is never
brought back, so it bounds the error (Munsky and Khammash, "The finite state projection algorithm for the solution of
the chemical master equation"). Between two steps of the schedules the rates are constant, and each such period is
solved from where the last one ended.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.special import pdtrc

from qnlang.analytic.chain.explorer import Explorer
from qnlang.analytic.chain.graph import Cut, Graph
from qnlang.analytic.chain.long_run import Sizes
from qnlang.analytic.chain.outcome import MOST_LOST, Mean, Outcome, means_of
from qnlang.analytic.chain.questions import Questions
from qnlang.analytic.chain.verdicts import Verdicts
from qnlang.analytic.linear import Array
from qnlang.analytic.refusals import TooLarge, Unreadable
from qnlang.analytic.solvers.base import log_poisson
from qnlang.engine.exploring.moves import START, STEP
from qnlang.errors import Position
from qnlang.limits import PERIODS

_LOST = 1e-12
"""In all the periods together."""
_TAIL_DEVIATIONS = 10
"""Steps beyond so many deviations of their Poisson number have less probability than rounding shows."""
_STEP_COST, _MOST_WORK = 3000, 1e10
"""A step costs as much as so many moves beside its own. The limit on their total keeps a period to seconds."""
_LARGEST_DENSE = 1500
_LOOK_EVERY = 200


def short_run(explorer: Explorer, questions: Questions, most_states: int, at: Position) -> Outcome:
    until = questions.until or 0.0
    periods = list(_periods(explorer, until))
    states, shares, cause = [explorer.empty], np.ones(1), START
    totals = dict.fromkeys(questions.wanted, Mean(0.0, 0.0))
    lost, most, moves = 0.0, 0, 0
    for number, (length, values) in enumerate(periods):
        explorer.control.progress("SOLVE", number / len(periods) or None)
        _set_schedules(explorer, values)
        graph = Graph(explorer, most_states)
        if cause == START and values:  # The storages take their first capacities before anyone comes.
            states = explorer.moves(states, STEP).targets
        opening = explorer.moves(states, cause)
        start, sudden = graph.mass(opening, shares), (shares[opening.origins] * opening.rates) @ opening.probes
        cut, ending, times, leaked = _period(graph, start, length, _LOST / len(periods), Verdicts(graph, questions, at))
        levels = graph["levels"][cut.states]
        means = means_of(questions, questions.wanted, times / until, levels, graph["counts"][cut.states])
        for probe, (value, largest) in means.items():
            value += sudden[questions.probes[probe.expr]] / until * (probe.kind == "count")
            totals[probe] = Mean(totals[probe].value + float(value), max(totals[probe].largest, largest))
        states, shares, cause = [graph.states[state] for state in cut.states[ending > 0]], ending[ending > 0], STEP
        lost, most, moves = lost + leaked, max(most, graph.size), max(moves, cut.rates.nnz)
    finals = means_of(questions, (probe for probe in totals if probe.kind == "final"), ending, levels, levels)
    return Outcome(totals | finals, lost, most, moves, cut.states, ending, levels)


def _period(
    graph: Graph, start: Array, length: float, goal: float, verdicts: Verdicts
) -> tuple[Cut, Array, Array, float]:
    """Also the probabilities at its end, the expected times in the states, and the probability that was lost."""
    inflow, sizes, found = start, Sizes(), None
    sizes.wanted = max(sizes.wanted, int((start > goal / len(start)).sum()))
    while True:
        try:
            graph.grow(inflow, sizes.wanted)
        except TooLarge as limit:
            if found and found[-1] <= MOST_LOST:
                return found
            raise verdicts.too_large(limit, None) from None
        cut, start = graph.cut(), graph.padded(start)
        ending, times = _evolved(graph.explorer, cut, start[cut.states], length)
        inflow = cut.leaks.T @ times + start * ~graph["is_inside"]
        found = cut, ending, times, float(inflow.sum())
        if found[-1] <= goal:
            return found
        graph.learn(cut, times)
        sizes.note_round(graph.size, found[-1] / goal)


def _evolved(explorer: Explorer, cut: Cut, start: Array, length: float) -> tuple[Array, Array]:
    """The probabilities after so long, and their integrals."""
    fastest, size = float(cut.leaving.max()), len(start)
    if not fastest:
        return start, start * length
    generator = -cut.negated_generator().T.tocsr()
    mean = fastest * length
    steps = mean + _TAIL_DEVIATIONS * (math.sqrt(mean) + _TAIL_DEVIATIONS)
    work = steps * (generator.nnz + _STEP_COST)
    if size <= _LARGEST_DENSE and size**3 * math.log2(steps) < 10 * work and steps > 10 * size:
        # With the start as a constant inflow to a further state's column, one exponential gives the integral too.
        dense = np.zeros((size + 1, size + 1))
        dense[:size, :size], dense[:size, size] = generator.toarray() * length, start
        whole = np.maximum(expm(dense), 0)
        return whole[:size, :size] @ start, whole[:size, size] * length
    if work > _MOST_WORK:
        raise Unreadable(f"UNTIL is too long for a chain of {size:,} states; without it, SOLVE gives the steady state")
    counts = np.arange(int(steps))
    exactly, more = np.exp(log_poisson(counts, mean)), pdtrc(counts, mean) / fastest
    step = (sparse.eye_array(size) + generator / fastest).tocsr()
    ending, times, present = np.zeros(size), np.zeros(size), start
    for count, chance, time in zip(counts.tolist(), (exactly / exactly.sum()).tolist(), more.tolist(), strict=True):
        if chance:
            ending += chance * present
        times += time * present
        present = step @ present
        if not count % _LOOK_EVERY:
            explorer.control.check()
    return ending, times


def _periods(explorer: Explorer, until: float) -> Iterator[tuple[float, tuple[float, ...]]]:
    """The length of each, and the schedules' values in it. `engine.data.schedules` tells how those are laid out."""
    s, steps = explorer.state.machine, list[tuple[float, int, float]]()
    for place, e in enumerate(s.entities[entity] for entity in explorer.schedules()):
        period, *numbers = (s.values[e.base + k] for k in range(1 + 2 * e.capacity))
        rounds = math.ceil(until / period) if period else 1
        if rounds * (e.capacity - 1) > PERIODS:
            raise Unreadable(f"its schedules step more than {PERIODS:,} times before UNTIL")
        times = (turn * period + time for turn in range(rounds) for time in numbers[: e.capacity])
        steps += ((time, place, value) for time, value in zip(times, itertools.cycle(numbers[e.capacity :])))
    values, now = [0.0] * len(explorer.schedules()), 0.0
    for time, place, value in sorted((step for step in steps if step[0] < until), key=lambda step: step[0]):
        if time > now and value != values[place]:
            yield time - now, tuple(values)
            now = time
        values[place] = value
    yield until - now, tuple(values)


def _set_schedules(explorer: Explorer, values: tuple[float, ...]) -> None:
    """Makes each one a single step that never ends."""
    s = explorer.state.machine
    s.next_step = math.inf
    for entity, value in zip(explorer.schedules(), values, strict=True):
        e = s.entities[entity]
        e.capacity, s.values[e.base], s.values[e.base + 1], s.values[e.base + 2] = 1, 0.0, 0.0, value
