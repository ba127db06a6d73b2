"""The states that have been met and the moves between them, as far as the chain has been explored.

The states whose moves are known are *inside*. The others are the frontier, and a move to one of them is a leak.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from qnlang.analytic.chain.explorer import NOTHING, Explorer, Moves
from qnlang.analytic.chain.slopes import Slopes, kinds_of
from qnlang.analytic.linear import Array
from qnlang.analytic.refusals import CHAIN_DEPTH, CHAIN_POPULATION, TooLarge

_WAVE = 4.0
"""Heuristic: states whose log weights are this near the best one's are explored together, to save calls."""
_LARGEST_WAVE = 4096
_NEARLY = 0.8
"""A round that would end beyond this share of the limit goes all the way, which saves solving two cuts of one size."""
_BYTES_A_STATE, _BYTES_A_MOVE = 300, 200
"""Beside the state itself: its places in the tables here, and in the solver's matrices and factors."""


class Cut(NamedTuple):
    """The part of a chain that is inside, with its states numbered anew."""

    states: Array
    rates: Any
    """A sparse matrix, without the moves that change nothing."""
    leaks: Any
    """The same to the frontier, whose states keep the graph's numbers."""
    leaving: Array
    """The total rate out of each state."""

    @property
    def leaking(self) -> Array:
        return np.asarray(self.leaks.sum(axis=1))

    def negated_generator(self) -> Any:
        return (sparse.diags_array(self.leaving) - self.rates).tocsr()


class Graph:
    def __init__(self, explorer: Explorer, most_states: int, followed: float = NOTHING) -> None:
        """If a stamp is followed, a move after which nobody has it leads nowhere."""
        self.explorer, self._most_states, self._followed = explorer, most_states, followed
        self.states: list[bytes] = []
        self._numbers: dict[bytes, int] = {}
        self._table = np.zeros(0, _columns(explorer.probes))
        self._moves: list[tuple[Array, ...]] = []
        self._slopes = Slopes()
        self._bytes = self._waves = self.size = 0
        """`size` counts the states inside."""

    def __getitem__(self, column: str) -> Array:
        """By state: see `_columns`."""
        return self._table[column][: len(self.states)]

    def numbered(self, found: Moves) -> Array:
        """The numbers of the states that these moves lead to, or -1 for nowhere."""
        numbers, known = self._numbers, len(self.states)
        targets = np.full(len(found.rates), -1)
        kept = np.arange(len(targets)) if np.isnan(self._followed) else np.flatnonzero(found.is_followed)
        targets[kept] = [numbers.setdefault(found.targets[place], len(numbers)) for place in kept.tolist()]
        new, firsts = np.unique(targets, return_index=True)
        firsts = firsts[new >= known]
        self.states += (found.targets[place] for place in firsts.tolist())
        if len(self.states) > len(self._table):
            self._table = np.concatenate([self._table, np.zeros(len(self.states), self._table.dtype)])
        self["levels"][known:], self["population"][known:] = found.probes[firsts], found.populations[firsts]
        self["weight"][known:] = -np.inf
        self._bytes += sum(map(len, self.states[known:])) + (_BYTES_A_STATE + self._table.itemsize) * len(firsts)
        return targets

    def mass(self, found: Moves, origins: Sequence[float] | Array) -> Array:
        """By state, how much of the origins' weights these moves bring there."""
        targets = self.numbered(found)
        weights = np.asarray(origins)[found.origins] * found.rates
        return np.bincount(targets[targets >= 0], weights[targets >= 0], len(self.states))

    def padded(self, by_state: Array) -> Array:
        """With zeros for the states that have been met since."""
        return np.pad(by_state, (0, len(self.states) - len(by_state)))

    def grow(self, inflow: Array, size: int) -> None:
        """Until so many states are inside: first those with the most inflow, and the likeliest ways on from them."""
        if self.size >= self._most_states:
            raise TooLarge(f"{self._most_states:,} states")
        frontier = np.flatnonzero(~self["is_inside"])
        size = self._most_states if size > _NEARLY * self._most_states else size
        self["weight"][frontier] = np.log(np.maximum(self.padded(inflow)[frontier], np.finfo(float).tiny))
        while len(frontier) and self.size < size:
            weights, known = self["weight"][frontier], len(self.states)
            best = np.flatnonzero(weights >= weights.max() - _WAVE)
            best = best[np.argsort(-weights[best], kind="stable")[: min(size - self.size, _LARGEST_WAVE)]]
            self._expand(frontier[best])
            frontier = np.concatenate([np.delete(frontier, best), np.arange(known, len(self.states))])
            self._check_limits()

    def learn(self, cut: Cut, times: Array) -> None:
        """From the times that a solution spends in the states of the latest cut."""
        sources, targets, _, kinds = self._moves[0]
        logs = np.full(len(self.states), np.nan)
        logs[cut.states[times > 0]] = np.log(times[times > 0])
        logs -= logs[cut.states[np.argmax(times * cut.leaking)]]
        self._slopes.learn(kinds, logs[sources], logs[targets])

    def _expand(self, chosen: Array) -> None:
        found = self.explorer.moves([self.states[number] for number in chosen.tolist()], followed=self._followed)
        targets, sources = self.numbered(found), chosen[found.origins]
        self["is_inside"][chosen] = True
        self.size += len(chosen)
        # A sum of ages, in units of the followed stamp's, is the number of the records that were of that stamp.
        amounts = found.probes if np.isnan(self._followed) else np.round(found.probes / -self._followed)
        for probe, amount in enumerate(amounts.T):
            self["counts"][chosen, probe] = np.bincount(found.origins, found.rates * amount, len(chosen))
        self["is_idle"][chosen] = np.bincount(found.origins, minlength=len(chosen)) == 0
        moving = (targets != sources) & (found.rates > 0)
        self["leaving"][chosen] = np.bincount(found.origins[moving], found.rates[moving], len(chosen))
        moving &= targets >= 0
        pairs, firsts, which = np.unique(
            sources[moving] << 32 | targets[moving], return_index=True, return_inverse=True
        )
        sources, targets, rates = pairs >> 32, pairs & 0xFFFFFFFF, np.bincount(which, found.rates[moving])
        kinds = kinds_of(found.events[moving][firsts], self["population"][targets] - self["population"][sources])
        self._moves.append((sources, targets, rates, kinds))
        self._bytes += _BYTES_A_MOVE * len(rates)
        slopes = self._slopes.of(kinds, rates / self["leaving"][sources])
        np.maximum.at(self["weight"], targets, self["weight"][sources] + slopes)
        self._waves += 1

    def _check_limits(self) -> None:
        control = self.explorer.control
        control.check()
        control.progress(f"SOLVE: {self.size:,} states", None)
        if self._bytes > control.limits.memory_mb * 2**20:
            raise TooLarge(f"{control.limits.memory_mb:,.0f} MB of states")
        if self["population"][-1] > CHAIN_POPULATION:
            raise TooLarge(f"{CHAIN_POPULATION:,} transactions at a time")
        if self._waves > CHAIN_DEPTH:
            raise TooLarge(f"{CHAIN_DEPTH:,} states in a row")

    def cut(self) -> Cut:
        self._moves = [tuple(map(np.concatenate, zip(*self._moves, strict=True)))]
        sources, targets, rates, _ = self._moves[0]
        is_inside = self["is_inside"]
        places, stays = np.cumsum(is_inside) - 1, is_inside[targets]
        inner = sparse.csr_array((rates[stays], (places[sources[stays]], places[targets[stays]])), (self.size,) * 2)
        outer = (rates[~stays], (places[sources[~stays]], targets[~stays]))
        leaks = sparse.csr_array(outer, (self.size, len(self.states)))
        return Cut(np.flatnonzero(is_inside), inner, leaks, self["leaving"][is_inside])


def _columns(probes: int) -> Any:
    return np.dtype(
        [
            ("levels", float, (probes,)),  # The probes on arrival.
            ("counts", float, (probes,)),  # The sum, over the state's moves, of the rate times the probe.
            ("population", float),
            ("leaving", float),
            ("weight", float),  # On the frontier, the logarithm of a guess at the inflow.
            ("is_inside", bool),
            ("is_idle", bool),  # It has no moves, not even one that leads back to it.
        ],
        align=True,
    )
