"""The steady state: explores and solves in turn, until what lies beyond the cut no longer matters."""

import math

import numpy as np

from qnlang.analytic.chain.balance import balance, classes_of, escape
from qnlang.analytic.chain.graph import Graph
from qnlang.analytic.chain.outcome import MOST_LOST, Outcome, means_of
from qnlang.analytic.chain.questions import Questions
from qnlang.analytic.chain.verdicts import Verdicts
from qnlang.analytic.refusals import TooLarge
from qnlang.engine.exploring.moves import START

_FIRST_SIZE = 64
_MOST_GROWTH, _LEAST_GROWTH, _MARGIN = 2.5, 1.2, 1.15
"""Heuristic: how the number of states may grow in a round, and how far to overshoot the number that seems needed."""


def long_run(graph: Graph, questions: Questions, verdicts: Verdicts, is_fitted: bool) -> Outcome:
    explorer = graph.explorer
    inflow = start = guess = graph.mass(explorer.moves([explorer.empty], START), [1.0])
    outcome, sizes = None, Sizes()
    while True:
        try:
            graph.grow(inflow, sizes.wanted)
        except TooLarge as limit:
            if outcome and outcome.lost <= MOST_LOST:
                return outcome
            raise verdicts.too_large(limit, outcome) from None
        cut = graph.cut()
        classes = classes_of(cut.rates, cut.leaking)
        verdicts.check_classes(cut, classes)
        start, guess = graph.padded(start), graph.padded(guess)
        found = balance(cut, classes, guess[cut.states])
        early = escape(cut, classes, start[cut.states], found.anchor)
        verdicts.check_trap(cut, found, early)
        guess[:], guess[cut.states] = 0, found.probabilities
        unseen = early.inflow + start * ~graph["is_inside"]
        levels, counts = graph["levels"][cut.states], graph["counts"][cut.states]
        means = means_of(questions, questions.wanted, found.probabilities, levels, counts)
        lost = min(found.lost + early.trapped + float(unseen.sum()), 1.0)
        outcome = Outcome(means, lost, graph.size, cut.rates.nnz, cut.states, found.probabilities, levels)
        shortfall = outcome.shortfall(is_fitted)
        if graph.size == len(graph.states) or shortfall <= 1:
            verdicts.check_movement(cut, found)
            return outcome
        verdicts.check_growth(cut, found)
        sizes.note_round(graph.size, shortfall)
        if sizes.is_stuck and lost <= MOST_LOST:
            return outcome
        inflow = found.inflow + unseen
        graph.learn(cut, found.probabilities)


class Sizes:
    """How many states to take next, from how fast the loss has been falling."""

    def __init__(self) -> None:
        self.wanted = _FIRST_SIZE
        self.is_stuck = False
        """Whether the last round was large and gained nothing, as when rounding is all that is left."""
        self._last = (0, math.inf)

    def note_round(self, size: int, shortfall: float) -> None:
        (before, earlier), self._last = self._last, (size, shortfall)
        growth = _MOST_GROWTH
        if shortfall < earlier < math.inf:
            growth = _MARGIN * (1 + (1 - before / size) * np.log(shortfall) / np.log(earlier / shortfall))
        self.wanted = int(size * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH)) + 1
        self.is_stuck = size > 100 * _FIRST_SIZE and shortfall >= earlier
