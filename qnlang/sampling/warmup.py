"""WARMUP=AUTO: one cut for all replications, by the MSER-5 rule on the average of separate pilot runs.

Cutting each replication where its own data suggest would bias the mean, since the rule likes to drop high values.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qnlang.analysis.growth import totals_in
from qnlang.model.expressions import Expr
from qnlang.model.sums import over_blocks
from qnlang.runtime.replications import Plan, Stage
from qnlang.sampling.experiment import PILOT, Experiment, Point
from qnlang.sampling.failures import with_note
from qnlang.sampling.intervals import Array
from qnlang.sampling.probes import inside
from qnlang.sampling.progress import Tally

_BATCH = 5
_BATCHES = 200
_PILOTS = (5, 40)
"""The fewest and the most. More replications give a narrower interval, which a fainter start-up bias can spoil."""
_FIRST_COUNT = (2_000, 50_000)
_LONGER = 4
_TRIES = 3
_MEMORIES = 3
"""MSER cuts too early where noise hides the start-up, so the cut is at least this many correlation times."""
_ROUNDING = 1e-12
_FEW_MEASURES = 4
"""The latest cut among many series is mostly noise, so with more measures than these only totals are watched."""


class Warmup(NamedTuple):
    cut: float
    settled: bool
    pilots: int
    pilot_length: float


def mser(series: Array) -> int:
    """How many of a series' first batch means to drop, so that the mean of the rest has the least standard error.

    The answer is sought in the first half. At the very half, the series has not settled.
    """
    means = series[: len(series) // _BATCH * _BATCH].reshape(-1, _BATCH).mean(axis=1)
    errors = np.array([np.var(means[cut:]) / (len(means) - cut) for cut in range(len(means) // 2 + 1)])
    rounding = (_ROUNDING * np.abs(means).max()) ** 2
    return int(np.argmax(errors <= errors.min() + rounding))


def choose_warmup(experiment: Experiment, points: Sequence[Point]) -> Warmup:
    """The longest cut among the points that settle. Pilots that do not settle are run again for longer."""
    settings, control = experiment.settings, experiment.context.control
    probe = experiment.probing(_series(experiment))
    pilots = PILOT[: min(max(experiment.reps // 4, _PILOTS[0]), _PILOTS[1])]
    looks = _BATCH * _BATCHES
    gap = settings.length / looks
    if settings.unit == "COUNT":
        gap = math.ceil(min(max(settings.length, _FIRST_COUNT[0]), _FIRST_COUNT[1]) / looks)
    cuts: list[float] = []
    unsettled = list(points)
    for attempt in range(_TRIES):
        gap *= _LONGER if attempt else 1
        plan = Plan(settings.unit, (Stage(gap, reset=True),) * looks, experiment.at)
        tally = Tally(control, "choosing the warm-up", len(pilots) * len(unsettled))
        recorded = probe.record(unsettled, pilots, plan, advance=tally)
        control.check()
        tried, unsettled = unsettled, []
        for point, runs in zip(tried, recorded, strict=True):
            if runs.failure and not attempt and len(points) == 1:
                raise with_note(runs.failure, f"in a pilot run for WARMUP=AUTO, of {settings.unit}={gap * looks:.12g}")
            cut = None if runs.failure else _cut(runs.values)
            if cut is not None:
                cuts.append(cut * _BATCH * gap)
            elif not runs.failure:
                unsettled.append(point)
        if not unsettled:
            break
    longest = max(cuts, default=min(settings.length, gap * looks / 2))
    return Warmup(float(f"{longest:.12g}"), bool(cuts) and not unsettled, len(pilots), gap * looks)


def correlation_time(runs: Array) -> float:
    """The sum of a series' autocorrelations up to the first that is not positive, pooled over its runs."""
    deviations = runs - runs.mean(axis=1, keepdims=True)
    steps = runs.shape[1]
    power = (np.abs(np.fft.rfft(deviations, 2 * steps)) ** 2).mean(axis=0)
    covariances = np.fft.irfft(power)[:steps]
    if np.abs(deviations).max() <= _ROUNDING * np.abs(runs).max():
        return 0.0
    return float(covariances[: np.argmax(covariances <= 0)].sum() / covariances[0] - 0.5)


def _cut(recorded: Array) -> int | None:
    """The latest cut among the series, in batches, and 1 at least. None if one of them is still on its way."""
    cuts = [1]
    for runs in np.moveaxis(recorded, 2, 0):
        if not np.isfinite(runs).all():
            continue
        cut = mser(runs.mean(axis=0))
        if cut >= 0.9 * _BATCHES / 2:
            return None
        cuts += [cut, math.ceil(_MEMORIES * correlation_time(runs[:, cut * _BATCH :]) / _BATCH)]
    return max(cuts)


def _series(experiment: Experiment) -> list[Expr]:
    """The transactions inside and waiting, and the measures that can be read anew after each RESET."""
    values = experiment.analysis.dependencies
    measures = experiment.outputs.values() if len(experiment.outputs) <= _FEW_MEASURES else ()
    renewed = [expr for expr in measures if not totals_in(values, expr)]
    return [inside(values.model), over_blocks("W", experiment.analysis.flow.waiting_places), *renewed]
