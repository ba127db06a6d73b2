"""A quasi-Newton search in a trust region, for any source of noisy slopes.

While the slopes stand clear of their noise it keeps to fixed random numbers, on which the objective is an ordinary
function. Once they do not, it draws fresh and larger samples, and pools each with the earlier ones.
"""

from __future__ import annotations

import contextlib
from typing import NamedTuple, Protocol

import numpy as np

from qnlang.optimize.limits import Array
from qnlang.optimize.local_model import LocalModel, Step, match_bends, secant_update
from qnlang.optimize.problem import BUDGET_SPENT, Exhausted, Problem, Sample, standard_error
from qnlang.optimize.region import Region
from qnlang.optimize.selection import Candidate

_FIRST_RADIUS, _WIDEST_RADIUS = 0.3, 0.7
"""As shares of each PARAM's scale."""
_LARGEST_SAMPLE = 1 / 10
"""The share of the budget that one step may take."""
_MEMORY = 0.85
"""What a renewal leaves of the earlier samples' weight, since the model that carries them along is not exact."""
_TELLING_SAMPLE = 8
_RUNAWAY = 1e9
_MOST_STEPS = 500


class Reading(NamedTuple):
    values: Array
    """By run and output."""
    slopes: Array
    """By run, output and PARAM."""
    vectors: Array | None = None
    bends: Array | None = None
    """Second derivatives by run, output and vector, if the source measures them."""


class SlopeSource(Protocol):
    @property
    def cost(self) -> int:
        """The runs that a reading takes for each replication."""

    def read(self, point: Array, runs: range, scale: Array, radius: float) -> Reading | None:
        """The radius is about the length of the next step, as a share of the scale."""

    def values(self, point: Array, runs: range) -> Sample | None:
        """The values alone. A reading that follows at the same point does not pay for them again."""


class Descent:
    def __init__(self, problem: Problem, region: Region, start: Array, source: SlopeSource, stage: str = "") -> None:
        """The search reports its way to the problem if it is given a stage's name."""
        self.problem, self.region, self.source, self.stage = problem, region, source, stage
        self.point = start
        self.prices = np.ones(1)
        self.scale = self._first_scale = region.scale(start)
        self._radius = self._stride = _FIRST_RADIUS
        self._tolerance = 1e-8 if problem.exact else 1e-4
        self._model: LocalModel | None = None
        self._reading: Reading | None = None
        self._runs = range(0)
        self._weight = 0.0
        self._still = False

    def search(self, first_run: int = 0) -> str:
        """Spends the problem's budget, and says why it stopped."""
        per_run = self.source.cost + 1
        largest = max(1, int(self.problem.left * _LARGEST_SAMPLE) // per_run)
        size, rests = min(largest, max(2, largest // 64)), 0
        with contextlib.suppress(Exhausted):
            for _ in range(_MOST_STEPS):
                pooled = size == largest == len(self._runs)
                self.settle(range(first_run, first_run + size), 1 if pooled else _MOST_STEPS)
                if self.ran_away:
                    return "a PARAM grew without bound"
                rests = rests + 1 if self._still else 0
                if rests >= 2 and size == largest:
                    return "fresh runs no longer move the point"
                first_run += size
                size = min(2 * size, largest, self.problem.left // per_run)
                if size < min(2, largest):
                    break
        return BUDGET_SPENT

    def settle(self, runs: range, most_steps: int = _MOST_STEPS) -> None:
        """Descends on these random numbers until they have no more to say."""
        self._runs, self._still = runs, False
        if not self._read(pool=True):
            return
        widest, refusals = self._radius, 0
        for count in range(1, most_steps + 1):
            assert self._model is not None
            step = self._model.best_step(self.region, self._radius * self.scale)
            self.prices = step.prices
            if self.stage:
                self.problem.feasible = bool(step.prices[0])
                self.problem.binding = frozenset(np.flatnonzero(step.prices).tolist()) - {0}
            length = float(np.max(np.abs(step.point - self.point) / self.scale))
            gain = step.merit(self._model.values) - step.merit(self._model.predict(step.point))
            if length <= self._tolerance or gain <= 0:
                self._still = count == 1 and length <= self._tolerance
                break
            noise = self._noise(step)
            clear = gain > noise
            if self._try(step, gain, length):
                widest, refusals = self._radius, 0
                if not clear or count == most_steps or self.ran_away:
                    self._learn_from_trial()
                    break
                if not self._read(pool=False):
                    break
            else:
                refusals += 1
                # Slopes that mislead again and again are read anew: from nearer probes, or else on fresh runs.
                certain = self.problem.exact or (len(runs) > 1 and noise <= 1e-9 * gain)
                if not clear or (refusals % 3 == 0 and not (certain and self._read(pool=False))):
                    break
        self._radius = max(self._radius, min(widest, 2 * self._radius), 10 * self._tolerance)

    def candidate(self) -> Candidate | None:
        """The settled point, for comparison with others.

        A constraint that the descent holds can be met by a small move whatever the runs say, so its excess and its
        noise are charged to the objective at their price.
        """
        sample = self.source.values(self.point, self._runs)
        if sample is None:
            return None
        values = sample.values.copy()
        if self.prices[0]:
            held = np.flatnonzero(self.prices[1:]) + 1
            values[:, 0] += values[:, held] @ self.prices[held]
            values[:, held] = 0
        return Candidate(self.point, values)

    @property
    def ran_away(self) -> bool:
        return bool(np.any(np.abs(self.point) > _RUNAWAY * np.maximum(self._first_scale, 1)))

    def _noise(self, step: Step) -> float:
        """The gain that the sample's own error could account for: along the step, or over all the PARAMs."""
        assert self._reading is not None
        assert self._model is not None
        slopes = np.einsum("rop,o->rp", self._reading.slopes, step.prices)
        along = standard_error(slopes @ (step.point - self.point) + self._reading.values[:, 1:] @ step.prices[1:])
        errors = standard_error(slopes) * ((self.region.low < step.point) & (step.point < self.region.high))
        overfit = errors @ np.minimum(errors / np.diag(self._model.curvature), self._radius * self.scale) / 4
        return float(max(along, overfit))

    def _try(self, step: Step, gain: float, length: float) -> bool:
        """Takes the step unless the runs speak against it, and fits the radius to how well it was foreseen."""
        assert self._reading is not None
        trial = self.source.values(step.point, self._runs)
        if trial is None:
            self._radius = length / 3
            return False
        gains = step.merits(self._reading.values) - step.merits(trial.values)
        # Two or three runs say little about their own spread, so the benefit of the doubt is kept small.
        doubt = min(1.5 * float(standard_error(gains)), 3 * gain)
        if gains.mean() + doubt < 0.1 * gain:
            self._radius = length / 2.5
            return False
        if gains.mean() > 0.6 * gain:
            self._radius = min(_WIDEST_RADIUS, max(self._radius, 2 * length))
        elif gains.mean() + doubt < 0.3 * gain:
            self._radius = 0.7 * length
        if length > _FIRST_RADIUS / 2:
            self._weight /= 4
        self.scale = self.region.rescale(self.scale, self.point, step.point, gains.mean() > 3 * standard_error(gains))
        self.point, self._stride = step.point, length
        if self.stage:
            self.problem.reach(self.point, trial.objective, self.stage)
        return True

    def _read(self, pool: bool) -> bool:
        """Builds the model at the point. With `pool` the runs are fresh, and add to what is known."""
        reading = self.source.read(self.point, self._runs, self.scale, min(self._radius, 2 * self._stride))
        if reading is None:
            return False
        values, slopes = reading.values.mean(axis=0), reading.slopes.mean(axis=0)
        if self._model is None and self.stage:
            self.problem.reach(self.point, float(values[0]), self.stage)
        curvature = self._curvature(reading, paired=not pool)
        weight = float(len(self._runs))
        if pool and self._model is not None:
            earlier = self._model.carried_to(self.point)
            weight += _MEMORY * self._weight
            share = len(self._runs) / weight
            values = earlier.values + share * (values - earlier.values)
            slopes = earlier.slopes + share * (slopes - earlier.slopes)
        self._model, self._reading, self._weight = LocalModel(self.point, values, slopes, curvature), reading, weight
        return True

    def _learn_from_trial(self) -> None:
        """Where the trial's runs brought their slopes with them, they show the curvature at no cost."""
        assert self._model is not None
        if self.source.cost == 1 and (reading := self.source.read(self.point, self._runs, self.scale, self._radius)):
            self._model.curvature = self._curvature(reading, paired=True)
            self._model, self._reading = self._model.carried_to(self.point), reading

    def _curvature(self, reading: Reading, paired: bool) -> Array:
        scales = np.outer(self.scale, self.scale)
        steepest = float(np.max(np.abs(reading.slopes.mean(axis=0)[0] * self.scale))) or 1.0
        if self._model is None or self._reading is None:
            self.prices = np.eye(reading.values.shape[1])[0]
            curvature = np.eye(len(self.point)) * steepest / scales
        else:
            curvature = self._learn(self._model, self._reading, reading, paired)
        if reading.vectors is not None and reading.bends is not None and len(reading.vectors) and self.prices[0]:
            bends = np.einsum("rov,o->rv", reading.bends, self.prices)
            vectors = reading.vectors / self.scale
            curvature = match_bends(curvature * scales, vectors, bends.mean(axis=0), standard_error(bends)) / scales
        sizes, axes = np.linalg.eigh(curvature * scales)
        return np.asarray(axes * np.maximum(sizes, 1e-8 * max(sizes[-1], steepest)) @ axes.T / scales)

    def _learn(self, model: LocalModel, before: Reading, after: Reading, paired: bool) -> Array:
        """The curvature, corrected by the change of the slopes if that stands clear of its noise."""
        shift = self.point - model.point
        if not (self.prices[0] and shift.any()):
            return model.curvature
        old, new = (np.einsum("rop,o->rp", reading.slopes, self.prices) for reading in (before, after))
        change = new.mean(axis=0) - old.mean(axis=0)
        errors = standard_error(new - old) if paired else np.hypot(standard_error(new), standard_error(old))
        error, seen, foreseen = (
            np.linalg.norm(part * self.scale) for part in (errors, change, model.curvature @ shift)
        )
        # On different random numbers, a few runs cannot tell a change from chance.
        if 2 * error > max(seen - 2 * error, foreseen) or (not paired and len(old) < _TELLING_SAMPLE):
            return model.curvature
        return secant_update(model.curvature, shift, change)
