"""What ESTIMATE, SWEEP and GRADIENT produce."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from qnlang.results.base import Result

Row: TypeAlias = dict[str, str | float]


class Estimate(NamedTuple):
    """A mean and the half-width of its confidence interval, which is NaN after a single run."""

    mean: float
    half_width: float

    @property
    def low(self) -> float:
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        return self.mean + self.half_width


class RunSettings(NamedTuple):
    """The run options in force, whether given or chosen."""

    unit: Literal["COUNT", "TIME"]
    length: float
    warmup: float
    confidence: float
    seed: int
    precision: float | None = None
    notes: tuple[str, ...] = ()
    """How each option that the statement left open was chosen."""


class SweepPoint(NamedTuple):
    params: dict[str, float]
    measures: dict[str, Estimate]
    replications: int


@dataclass(frozen=True, kw_only=True)
class EstimateResult(Result):
    statement: str = "ESTIMATE"
    settings: RunSettings
    params: dict[str, float]
    measures: dict[str, Estimate]
    replications: int

    def rows(self) -> list[Row]:
        """One row for each measure, as `pandas.DataFrame` takes them."""
        return [{"measure": name, **_columns(found, self.replications)} for name, found in self.measures.items()]


@dataclass(frozen=True, kw_only=True)
class SweepResult(Result):
    statement: str = "SWEEP"
    settings: RunSettings
    param: str
    points: tuple[SweepPoint, ...]

    def rows(self) -> list[Row]:
        """One row for each value of the PARAM and each measure."""
        return [
            {
                "param": self.param,
                "value": point.params[self.param],
                "measure": name,
                **_columns(found, point.replications),
            }
            for point in self.points
            for name, found in point.measures.items()
        ]


@dataclass(frozen=True, kw_only=True)
class GradientResult(Result):
    statement: str = "GRADIENT"
    settings: RunSettings
    method: Literal["PERTURBATION", "DIFFERENCES"]
    reason: str
    """Why this method was used."""
    params: dict[str, float]
    measures: dict[str, Estimate]
    gradients: dict[str, dict[str, Estimate]]
    """By measure, then by PARAM."""
    steps: dict[str, float]
    """For DIFFERENCES, how far each PARAM was moved."""
    replications: int

    def rows(self) -> list[Row]:
        """One row for each derivative."""
        return [
            {"measure": name, "param": param, **_columns(found, self.replications)}
            for name, gradient in self.gradients.items()
            for param, found in gradient.items()
        ]


def _columns(estimate: Estimate, replications: int) -> Row:
    return {**estimate._asdict(), "low": estimate.low, "high": estimate.high, "replications": replications}
