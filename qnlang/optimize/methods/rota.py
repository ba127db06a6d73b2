"""DISCRETE for a rota, where each PARAM staffs some periods and the constraints are those of single periods.

A PARAM then answers for its own periods, so one set of runs can move them all (Feldman, Mandelbaum, Massey and Whitt,
"Staffing of time-varying queues to achieve time-stable performance"). That leaves many runs for each point, which
short periods need.
"""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qnlang.optimize.methods.limits import Array
from qnlang.optimize.methods.problem import BUDGET_SPENT, UNSETTLED, Exhausted, Problem, key_of
from qnlang.optimize.methods.selection import Candidate, best_of, evaluate

_ROUGH_POINTS, _MOST_HALVINGS = 150, 40
"""While the strides are long, a point gets the runs at which the budget would cover so many points."""
_FIRST_STRIDE = 1 / 3
"""As a share of the value."""
_ROUNDS_A_SIZE = 4
"""The sample grows only as far as leaves runs for so many rounds of three points."""


class Rota(NamedTuple):
    owners: Sequence[int | None]
    """By constraint, in the order of time: the PARAM that staffs its period."""
    savings: Array
    """By PARAM, the step that lowers the objective."""


def search(problem: Problem, rota: Rota) -> str:
    state, size = _Search(problem, rota), max(2, problem.left // _ROUGH_POINTS)
    problem.require(4 * size, "one round over the periods")
    problem.doubt = UNSETTLED
    with contextlib.suppress(Exhausted):
        point = state.bracket(problem.best, size)
        while True:
            point, problem.doubt = state.settle(point, size), ""
            if (larger := min(3 * size, problem.left // (3 * _ROUNDS_A_SIZE) + size)) < 1.2 * size:
                break
            size = larger
    return BUDGET_SPENT if problem.doubt else f"no period could spare a step in {size:,} runs"


class _Search:
    def __init__(self, problem: Problem, rota: Rota) -> None:
        self._problem, self._savings = problem, rota.savings
        self._owns = np.array([[owner == axis for owner in rota.owners] for axis in range(len(rota.savings))])
        """By PARAM and constraint."""
        places = self._owns.argmax(axis=1).argsort().argsort()
        self._next = (places[:, None] + 1 == places[None, :]).astype(int)
        """Marks the PARAM of the period after each one's first, where the line that it leaves is felt."""
        self._turns = [places % 2 == turn for turn in (0, 1)]

    def bracket(self, point: Array, size: int) -> Array:
        """Each PARAM goes to where its constraints just hold, by strides that halve whenever it has gone too far."""
        strides = np.maximum(1, np.round(_FIRST_STRIDE * np.abs(point / self._savings)))
        last, has_turned = np.zeros(len(point)), np.zeros(len(point), bool)
        here = evaluate(self._problem, [point], size)
        for _ in range(_MOST_HALVINGS if here else 0):
            ways = np.where(self._misses(here[0]), -1, 1)
            has_turned |= ways == -last
            strides = np.where(has_turned, np.ceil(strides / 2), strides * (1 + (ways == last) * (ways < 0)))
            trial = self._moved(point, ways * strides)
            if np.all((has_turned & (strides == 1)) | (trial == point)):
                break
            if found := evaluate(self._problem, [trial], size):
                here, point, last = found, trial, ways
                found[0].reach(self._problem, "bracketing")
            else:
                has_turned[:] = True
        return point

    def settle(self, point: Array, size: int) -> Array:
        """Raises the periods that miss, and tries every other one a step lower, until a point comes round again."""
        seen: dict[bytes, Candidate] = {}
        while key_of(point) not in seen:
            if not (found := evaluate(self._problem, [point], size)):
                if seen or key_of(higher := self._moved(point, -np.ones(len(point)))) == key_of(point):
                    break
                point = higher
                continue
            seen[key_of(point)] = found[0]
            best_of(*seen.values()).reach(self._problem, "periods")
            misses = self._misses(found[0])
            spare = self._spare(point, ~misses, size)
            # Each was tried beside neighbours that stayed, so two neighbours must not go down at once.
            spare &= ~(self._turns[len(seen) % 2] & ((self._next + self._next.T) @ spare > 0))
            point = self._moved(point, spare.astype(int) - misses)
        return self._problem.best

    def _spare(self, point: Array, free: Array, size: int) -> Array:
        """By PARAM, whether its periods and the next one hold at a step less."""
        spare, binding = np.zeros(len(point), bool), set[int]()
        for turn in self._turns:
            for found in evaluate(self._problem, [self._moved(point, turn & free)], size):
                misses = self._misses(found)
                spare |= (found.point != point) & ~misses & ~(self._next @ (misses & free) > 0)
                binding.update(np.flatnonzero(found.values[:, 1:].mean(axis=0) > 0) + 1)
        self._problem.binding = frozenset(binding)
        return spare

    def _misses(self, found: Candidate) -> Array:
        return np.asarray(self._owns @ (found.values[:, 1:].mean(axis=0) > 0))

    def _moved(self, point: Array, steps: Array) -> Array:
        lattice = self._problem.lattice
        return lattice.region.clip(lattice.shifted(point + steps * self._savings, {}))
