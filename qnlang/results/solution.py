"""What SOLVE produced. Names are keys, spelt as first written."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from qnlang.results.base import Result


class SolvedValue(NamedTuple):
    value: float | None
    """None where there is no steady state."""
    exact: bool
    method: str
    unstable: bool = False


class StationLoad(NamedTuple):
    channels: int
    arrival_rate: float
    load: float
    """The work offered to each channel in a unit of time."""
    method: str


class Comparison(NamedTuple):
    """A formula's value beside the estimate from simulation."""

    formula: float | None
    mean: float
    half_width: float
    relative_error: float | None
    """Of the formula, as a signed share of the estimate."""


class TimeDistribution(NamedTuple):
    """The distribution function of the time that a table or a queue records."""

    exact: bool
    method: str
    mean: float
    std_dev: float
    quantiles: dict[str, float]
    """By probability, such as "0.95"."""
    times: tuple[float, ...]
    probabilities: tuple[float, ...]
    """Of a time up to and including each of `times`."""
    simulated: tuple[float, ...] | None = None
    """The same from simulation, under COMPARE=ON."""
    kolmogorov: float | None = None
    """The greatest gap between the two distribution functions."""


class CountProbability(NamedTuple):
    counts: tuple[int, ...]
    probability: float


class CountDistribution(NamedTuple):
    """The stationary probabilities of the numbers in some places."""

    places: tuple[str, ...]
    exact: bool
    method: str
    states: tuple[CountProbability, ...]
    remainder: float
    """The probability of all the states that are not listed."""


@dataclass(frozen=True, kw_only=True)
class SolveResult(Result):
    statement: str = "SOLVE"
    measures: dict[str, SolvedValue]
    stations: dict[str, StationLoad] = field(default_factory=dict)
    distributions: dict[str, TimeDistribution] = field(default_factory=dict)
    marginals: dict[str, CountDistribution] = field(default_factory=dict)
    joint: CountDistribution | None = None
    comparison: dict[str, Comparison] = field(default_factory=dict)
    """By measure, under COMPARE=ON."""
    replications: int = 0
    confidence: float | None = None
