"""Tests on a count that was recorded at equal steps of several runs. Each array is by run and step."""

from __future__ import annotations

import numpy as np

from qnlang.studies.intervals import Array, standard_error, student

_LONG_LINE = 10
_VERY_LONG_LINE = 100
_FEW_RUNS = 4
_SURE = 0.999


def grows(counts: Array) -> bool:
    """Whether it rises in step with the run. A line that is filling toward a limit rises as the square root at most."""
    quarter = counts.shape[1] // 4
    quarters = counts[:, quarter - 1 :: quarter]
    means = quarters.mean(axis=0)
    if means[-1] < _LONG_LINE or means[-1] < 1.5 * means[1] or (np.diff(means) < means[-1] / 20).any():
        return False
    if len(counts) < _FEW_RUNS:
        return bool(means[-1] >= _VERY_LONG_LINE)
    rise = quarters[:, -1] - quarters[:, 1]
    return bool(rise.mean() > student(_SURE, len(counts)) * standard_error(rise))


def wanders(counts: Array) -> bool:
    """Whether it is long, rising, and all but never forgets its level, as a line at full load does."""
    steps = counts.shape[1]
    late = counts[:, steps // 2 :]
    if len(counts) <= _FEW_RUNS or late.mean() < 2 * _LONG_LINE or late.mean() < 1.3 * counts[:, : steps // 4].mean():
        return False
    moves = np.var(np.diff(late, axis=1), axis=0).mean()
    return bool(moves < 0.7 * np.var(late, axis=0).mean())


def drifts(counts: Array) -> bool:
    """Whether its first quarter lies far from its second half."""
    steps = counts.shape[1]
    if steps < 8:
        return False
    early, late = counts[:, : steps // 4], counts[:, steps // 2 :]
    gap = abs(early.mean() - late.mean())
    return bool(gap > max(5 * late.std() / np.sqrt(len(counts)), late.mean() / 5, 1))
