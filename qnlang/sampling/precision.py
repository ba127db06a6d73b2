"""PRECISION: adds runs in rounds whose sizes follow from the figures alone, and so never from the machine."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol, Self, TypeVar

import numpy as np

from qnlang.limits import MOST_REPS
from qnlang.sampling.evidence import Gap
from qnlang.sampling.experiment import PILOT, Experiment, Point
from qnlang.sampling.intervals import Array, sides
from qnlang.sampling.probes import entries
from qnlang.sampling.progress import Advance, Tally

_FLOOR = (20, 1_000_000, 2_000)
"""At least 20 runs, and of short runs enough for a million block entries, up to 2,000."""
_CAP = (200, 1_000_000_000, 1_000_000)
"""The same three numbers for the most runs."""
_MOST_GROWTH = 8
_COCHRAN = 25
"""Cochran's rule: an interval needs more runs than this times the square of their skewness."""


class Growing(Protocol):
    """Runs to which more can be added."""

    @property
    def values(self) -> Array: ...
    @property
    def gradients(self) -> Array: ...
    @property
    def complete(self) -> bool: ...
    def followed_by(self, later: Self) -> Self: ...


Runs = TypeVar("Runs", bound=Growing)


def refine(
    experiment: Experiment,
    point: Point,
    sample: Runs,
    draw: Callable[[range, Advance], Runs],
    numbers: range,
    names: Sequence[str],
    gaps: Callable[[Runs], list[Gap]],
) -> tuple[Runs, list[str]]:
    """Add runs to a sample until its intervals are narrow enough: its derivatives' if it has any, else its means'.

    Also gives the warning if they are not.
    """
    precision, confidence = experiment.settings.precision, experiment.settings.confidence
    if precision is None or not sample.complete:
        return sample, []
    floor, cap = _floor_and_cap(experiment, point)
    while sample.complete:
        wanted, runs = floor, len(sample.values)
        if runs >= floor:
            figures = sample.gradients if sample.gradients.size else sample.values
            reached = relative_widths(figures, confidence)
            reached[[gap.measure for gap in gaps(sample) if gap.closes]] = math.inf
            wanted = min(_runs_needed(figures.reshape(runs, -1), float(reached.max()) / precision, precision), cap)
            if wanted <= runs:
                return sample, [_missed(experiment, names, reached.ravel(), runs)] if reached.max() > precision else []
        tally = Tally(experiment.context.control, f"adding runs for PRECISION={precision:g}", wanted, runs)
        sample = sample.followed_by(draw(numbers[runs:wanted], tally))
    return sample, []


def relative_widths(figures: Array, confidence: float) -> Array:
    """The longer side of each interval, as a share of its mean."""
    widths = np.maximum(*sides(figures, confidence)[1:])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(widths > 0, widths / np.abs(figures.mean(axis=0)), 0.0)


def _runs_needed(figures: Array, shortfall: float, precision: float) -> int:
    runs = len(figures)
    growth = max(min(shortfall, _MOST_GROWTH) ** 2, _COCHRAN * _skewness(figures, precision) ** 2 / runs)
    return runs if growth <= 1 else math.ceil(runs * min(max(growth, 1.1), _MOST_GROWTH))


def _skewness(figures: Array, precision: float) -> float:
    """The greatest among the figures, leaving out those whose runs all lie within the precision."""
    deviations = figures - figures.mean(axis=0)
    deviations = deviations[:, np.abs(deviations).max(axis=0) > precision * np.abs(figures.mean(axis=0))]
    if not deviations.size:
        return 0.0
    deviations = deviations / np.abs(deviations).max(axis=0)
    return float(np.abs((deviations**3).mean(axis=0) / deviations.std(axis=0) ** 3).max())


def _floor_and_cap(experiment: Experiment, point: Point) -> tuple[int, int]:
    """REPS is the floor if it is given. Both follow the work of a run, so that short runs may be many."""
    (pilot,) = experiment.probing([entries(experiment.context.model)]).sample([point], PILOT[:1])
    settings = experiment.settings
    work = float(pilot.values[0, 0]) * (1 + settings.warmup / settings.length) if pilot.complete else math.inf
    floor, cap = (int(min(max(least, budget / max(work, 1)), most)) for least, budget, most in (_FLOOR, _CAP))
    floor = max(experiment.stated_reps or floor, 2)
    return floor, min(max(cap, 10 * floor), MOST_REPS)


def _missed(experiment: Experiment, names: Sequence[str], reached: Array, runs: int) -> str:
    worst = int(reached.argmax())
    known = (
        f"{names[worst]} is known to {reached[worst]:.2g}"
        if reached[worst] < 1
        else f"the interval of {names[worst]} still holds 0"
    )
    return experiment.remark(
        f"PRECISION={experiment.settings.precision:g} was missed at the cap of {runs:,} runs: {known}; "
        "use longer runs, or raise the cap with REPS"
    )
