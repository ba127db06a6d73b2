"""The outputs of each period of a run, as if a RESET began it.

The runs are those of the study over again, since the figures of the whole run need the RESETs left out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from qnlang import limits
from qnlang.analysis.growth import totals_in
from qnlang.errors import Position, error
from qnlang.model.expressions import CLOCK, Atomic
from qnlang.results.studies import Estimate
from qnlang.runtime.replications import Plan, Stage
from qnlang.sampling.batches import Runs
from qnlang.sampling.estimation import widened
from qnlang.sampling.evidence import Evidence
from qnlang.sampling.experiment import PILOT, Experiment, Point
from qnlang.sampling.intervals import Array, intervals
from qnlang.sampling.pooling import Sample
from qnlang.sampling.probes import unfinished_share
from qnlang.sampling.progress import Advance
from qnlang.sampling.stability import CUT_STAYS, mean_stays
from qnlang.sampling.terms import Mean

_ROUNDING = 1e-9
"""A last period shorter than this share of the others is only rounding."""
_PILOTS = 4
_MOST_FIGURES = 100_000_000
"""That the runs at one point may record."""


class Periods:
    def __init__(self, experiment: Experiment, length: float, at: Position) -> None:
        """Raises Stopped if the study is stopped among the pilots."""
        self._stays = mean_stays(experiment)
        self._experiment = _by_the_clock(experiment, at).watching(map(unfinished_share, self._stays))
        self._at = at
        start, whole = self._experiment.settings.warmup, self._experiment.settings.length
        if (count := math.ceil(whole / length - _ROUNDING)) > limits.PERIODS:
            raise error(at, f"EVERY={length:g} makes {count:,} periods, and the limit is {limits.PERIODS:,}")
        self.spans = list(pairwise([*(start + k * length for k in range(max(count, 1))), start + whole]))
        """From and to, on the clock AC1. An event at the very end of one belongs to the next."""

    def sample(
        self, points: Sequence[Point], replications: range, advance: Advance = lambda runs: None
    ) -> list[list[Sample]]:
        """By point and period."""
        experiment, count = self._experiment, len(self.spans)
        if len(replications) * count * len(experiment.program.outputs) > _MOST_FIGURES:
            raise error(self._at, f"{len(replications):,} runs of {count:,} periods are too many figures to keep")
        if not any(experiment.pooling.sectioned):
            recorded = experiment.record(points, replications, self._plan(count), advance=advance)
            return [[self._sample_of(runs, period, replications) for period in range(count)] for runs in recorded]
        # Only a table's values at the end of a run are pooled, so each period must have its turn as the last.
        found: list[list[Sample]] = [[] for _ in points]
        for period in range(count):
            plan = self._plan(period + 1)
            recorded = experiment.record(points, replications, plan, advance=lambda runs: advance(runs / count))
            for samples, runs in zip(found, recorded, strict=True):
                samples.append(self._sample_of(runs, period, replications))
        return found

    def values(self, sample: Sample) -> Array:
        """By run and output. A mean is NaN in a period in which no run had a case of it."""
        values = sample.values.copy()
        for place, factor, term, _ in sample.pooling.fits(sample.columns, sample.pool):
            if factor and isinstance(term, Mean) and not term.cases(sample.pooling.parts(term, sample.columns)):
                values[:, place] = math.nan
        return values

    def estimates(self, sample: Sample) -> dict[str, Estimate]:
        """At the values in force. They also cover events that no run saw."""
        experiment = self._experiment
        plain = intervals(experiment.names, self.values(sample), experiment.settings.confidence)
        return widened(plain, Evidence(experiment, {}).gaps(sample))

    def warnings(self, samples: Sequence[Sample]) -> Iterator[str]:
        experiment = self._experiment
        for name, expr in experiment.outputs.items():
            for total in dict.fromkeys(totals_in(experiment.analysis.dependencies, expr)):
                instead = "C1" if total == CLOCK else "a TABLE or a block count"
                message = f"{name} reads {total}, which does not start afresh in each period; use {instead}"
                yield experiment.remark(message, total.at)
        own = len(experiment.pooling.columns)
        shares = [sample.columns[:, own:].mean(axis=0) for sample in samples if len(sample.columns)]
        for stay, cut in zip(self._stays, np.max(shares, axis=0) if shares else (), strict=False):
            if cut > CUT_STAYS:
                message = f"the ends of the periods cut up to {cut:.0%} of the stays in {stay.entity} in two"
                yield experiment.remark(f"{message}, so {stay} is too low there; measure TB$ of a QTABLE instead")

    def _plan(self, count: int) -> Plan:
        warmup, is_cut = self.spans[0][0], count < len(self.spans)
        stages = [Stage(warmup, record=False)] * bool(warmup)
        stages += [
            Stage(end - start, reset=start > 0, is_open=end < self.spans[-1][1]) for start, end in self.spans[:count]
        ]
        # A period in which an output has no value is no fault, as long as a stage follows it.
        stages.append(Stage(0, record=False, is_open=is_cut))
        return Plan("TIME", tuple(stages), self._experiment.at, pools_tables=any(self._experiment.pooling.sectioned))

    def _sample_of(self, runs: Runs, period: int, replications: range) -> Sample:
        return self._experiment.sample_of(replace(runs, values=runs.values[:, period : period + 1]), replications)


def _by_the_clock(experiment: Experiment, at: Position) -> Experiment:
    """Runs for a COUNT will do if they all end at one time, as they do under a timer."""
    if experiment.settings.unit == "TIME":
        return experiment
    pilot = experiment.probing([CLOCK, Atomic("C1")]).pilot({}, PILOT[:_PILOTS]).values
    end, length = map(float, pilot[0])
    if np.ptp(pilot, axis=0).any() or not length:
        raise error(at, "EVERY needs runs that all last for the same time", "give TIME in place of COUNT")
    return experiment.timed(length).resized(warmup=end - length)
