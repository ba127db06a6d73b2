"""A scenario as a point, and the runs of several points side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qnlang.analysis import Constants
from qnlang.errors import error
from qnlang.model import Model
from qnlang.model.commands import Setting
from qnlang.sampling.context import StudyContext
from qnlang.sampling.intervals import Array
from qnlang.sampling.pooling import Sample


def scenario_point(context: StudyContext, key: str) -> dict[str, float]:
    """Every PARAM's value. What an earlier OPTIMIZE has found plays no part, so that `Today` stays today."""
    model = context.model
    usual = {name: context.first_params.get(name, param.value) for name, param in model.params.items()}
    return usual | point_of(model, model.scenarios[key].settings, usual)


def point_of(model: Model, settings: Iterable[Setting], params: Mapping[str, float]) -> dict[str, float]:
    """The values that these settings give, at those PARAM values."""
    constants, point = Constants(model, params), {}
    for setting in settings:
        param, value = model.params[setting.param.key], constants.value(setting.value)
        if value is None:
            message = f"a value of {param.name} must be a number that is known before the run"
            raise error(setting.at, message, "use numbers, PARAMs and EQUs")
        if objection := param.objection(value):
            raise error(setting.at, f"{param.name} cannot be {value:g}: {objection}")
        point[setting.param.key] = float(value)
    return point


def differing(points: Sequence[Mapping[str, float]]) -> list[str]:
    """The keys of the PARAMs that are not the same at all the points."""
    return [key for key in points[0] if len({point[key] for point in points}) > 1]


@dataclass(frozen=True)
class Paired:
    """The samples of several points on the same replications, as one that can grow."""

    samples: Sequence[Sample]

    @property
    def runs(self) -> int:
        """Those that all have finished."""
        return min(len(sample.columns) for sample in self.samples)

    @property
    def values(self) -> Array:
        """By replication, with each point's measures after those of the one before."""
        return np.hstack([sample.head(self.runs).values for sample in self.samples])

    @property
    def gradients(self) -> Array:
        return np.empty(0)

    @property
    def complete(self) -> bool:
        return all(sample.complete for sample in self.samples)

    def followed_by(self, later: Paired) -> Paired:
        return Paired([ours.followed_by(theirs) for ours, theirs in zip(self.samples, later.samples, strict=True)])
