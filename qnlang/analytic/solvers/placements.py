"""The numbers in places where nobody waits, from the placements of a job's fragments (Osipov).

Jobs do not meet there, so the numbers of jobs in the placements are independent and Poisson.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.special import gammaln, xlogy

from qnlang.analytic.linear import Array


def joint_counts(placements: Mapping[tuple[int, ...], float], most: tuple[int, ...]) -> Array:
    """Each placement is given by what a job in it adds to the places, and has its mean number of jobs."""
    shape = tuple(top + 1 for top in most)
    shares = np.zeros(shape)
    shares.flat[0] = 1
    for adds, mean in placements.items():
        if not any(adds):
            continue
        jobs = np.arange(min(top // step for top, step in zip(most, adds, strict=True) if step) + 1)
        earlier, shares = shares, np.zeros(shape)
        for count, chance in zip(jobs.tolist(), np.exp(xlogy(jobs, mean) - mean - gammaln(jobs + 1)), strict=True):
            if chance:
                later = tuple(slice(count * step, None) for step in adds)
                shares[later] += chance * earlier[tuple(map(slice, shares[later].shape))]
    return shares
