"""Looks for a trend and for dependence in the order of the values, since a law's draws have neither.

Both tests use ranks, so that they hold for any law.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from qnlang.data.fitting.observations import Observations
from qnlang.data.sheet import Floats

FALSE_ALARMS = 0.01
"""For each of the two tests."""

_FEWEST_VALUES = 20
_LAGS = 5
_LEAST_CORRELATION = 0.03
"""A million values show a weaker one too, but it is of no account in a model."""


def doubts(seen: Observations) -> Iterator[str]:
    if seen.count < _FEWEST_VALUES:
        return
    moves = np.diff(seen.in_order)
    if not seen.gaps and ((moves >= 0).all() or (moves <= 0).all()):
        yield "the values are sorted, so a trend or dependence cannot be seen; if they are times of arrival, add GAPS"
        return
    ranks = _normalised(stats.rankdata(seen.in_order))
    line = _normalised(np.arange(seen.count, dtype=np.float64))
    bend = _normalised(line**2)
    rise, dip = float(ranks @ line), float(ranks @ bend)
    # The trend is taken out first, or it would pass for dependence too.
    rest = _normalised(ranks - rise * line - dip * bend)
    lags = np.arange(1, _LAGS + 1)
    # Each of the three terms that were taken out lowers a correlation by about one over the count.
    correlations = np.array([rest[lag:] @ rest[:-lag] for lag in lags]) + 3 / seen.count
    if seen.gaps:
        # Neighbouring gaps share a rounded time, whose error lengthens one and shortens the other.
        allowance = (seen.step / seen.deviation) ** 2 / 6
        correlations = np.sign(correlations) * np.maximum(np.abs(correlations) - allowance, 0)
    # Box and Pierce, Distribution of residual autocorrelations in autoregressive-integrated moving average
    # time series models.
    statistic = seen.count * (correlations @ correlations)
    strongest = int(np.abs(correlations).argmax())
    dependent = stats.chi2.sf(statistic, _LAGS) < FALSE_ALARMS and abs(correlations[strongest]) > _LEAST_CORRELATION
    # Dependent values wander, as far as if there were fewer of them. This is the factor for a Markov chain.
    first = min(max(correlations[0], 0), 1) if dependent else 0
    count = (seen.count - 1) * (1 - first) / (1 + first)
    if stats.chi2.sf(count * (rise**2 + dip**2), 2) < FALSE_ALARMS and math.hypot(rise, dip) > _LEAST_CORRELATION:
        yield _trend(seen, rise, dip)
    if dependent:
        apart = "neighbours" if strongest == 0 else f"values {lags[strongest]} apart"
        correlation = rest[lags[strongest] :] @ rest[: -lags[strongest]]
        yield (
            f"the {'gaps' if seen.gaps else 'values'} seem to depend on one another: {apart} have a rank correlation "
            f"of {correlation:.2f}, which independent draws lack; replay the rows, or model the cause"
        )


def _trend(seen: Observations, rise: float, dip: float) -> str:
    if abs(rise) >= abs(dip):
        course = "rise" if rise > 0 else "fall"
    else:
        course = "fall and rise again" if dip > 0 else "rise and fall again"
    first, second, third = (f"{part.mean():.4g}" for part in np.array_split(seen.in_order, 3))
    fix = "give GENERATE a RATE that follows a SCHEDULE" if seen.gaps else "fit each period by itself"
    return (
        f"there is a trend: the {'gaps' if seen.gaps else 'values'} {course}, "
        f"with means of {first}, {second} and {third} in the three thirds of the data; {fix}"
    )


def _normalised(values: Floats) -> Floats:
    """Centred and of length 1, so that the product of two is their correlation."""
    centred: Floats = values - values.mean()
    return centred / (math.sqrt(centred @ centred) or 1)
