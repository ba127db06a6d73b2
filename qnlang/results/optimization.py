"""What OPTIMIZE found. PARAMs and measures are keyed by their names as first written."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from qnlang.results.base import Result
from qnlang.results.studies import Estimate


class PathPoint(NamedTuple):
    """One point on the search's way."""

    runs: int
    """Simulation runs used when it was reached. METHOD=ANALYTIC uses none."""
    params: dict[str, float]
    objective: float
    """As the search saw it, from few runs: noisy, and not comparable with the final estimate."""
    stage: str
    """The part of the method that reached it, such as `hyperbolas` or `refinement`."""


class ConstraintState(NamedTuple):
    """A CONSTRAINT, or a PARAM's MIN or MAX, at the best point."""

    text: str
    line: int
    slack: Estimate
    """How far inside the limit the point is. It is negative outside, and only measures give it a width."""
    binding: bool
    """Whether it holds the answer back."""


@dataclass(frozen=True, kw_only=True)
class OptimizeResult(Result):
    """The estimates come from fresh runs that the search never saw. A formula's value has a half-width of 0."""

    statement: str = "OPTIMIZE"
    method: str
    reason: str
    """Why AUTO picked the method. It is empty if the statement named one."""
    sense: Literal["MIN", "MAX"]
    measure: str
    params: dict[str, float]
    """The best values of the PARAMs that were varied."""
    objective: Estimate
    start_params: dict[str, float]
    """Where the search began, after any move onto the constraints."""
    start_objective: Estimate | None
    """None if the model is unstable or fails at the start."""
    gain: Estimate | None
    """How much better the best point is than the start, from paired runs."""
    within_noise: bool
    """Whether the gain's interval includes 0."""
    measures: dict[str, Estimate]
    """Every measure that the objective or a constraint names, at the best point."""
    constraints: tuple[ConstraintState, ...]
    """Every CONSTRAINT, and the bounds that bind."""
    runs: int
    run_limit: int
    stopped: str
    """Why the search ended."""
    history: tuple[PathPoint, ...]
    replications: int
    """The fresh runs behind each estimate."""
    confidence: float
    run_length: str
    """The length of a run and of its warm-up, in words. It is empty for METHOD=ANALYTIC."""
