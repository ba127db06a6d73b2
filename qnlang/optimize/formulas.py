"""The problem whose values come from the formulas of SOLVE."""

import contextlib
import sys
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from qnlang.analytic.evaluator import evaluate, loads
from qnlang.analytic.refusals import NoSteadyState, OutOfReach, Unstable
from qnlang.errors import QnError
from qnlang.model.blocks import Fork
from qnlang.model.expressions import Attribute, Expr, OfValues
from qnlang.optimize.goal import Goal
from qnlang.optimize.methods import analytic
from qnlang.optimize.methods.limits import Array
from qnlang.optimize.methods.problem import NoWorkingPoint, Problem, Sample, Unsolvable, key_of
from qnlang.optimize.methods.spread import are_close
from qnlang.optimize.methods.survey import find_start

_BUSY = frozenset(("FR", "SR", "SA"))
_FEEL_NO_LINE = _BUSY | {"N", "QC", "FC", "SC", "FT", "ST", "V", "FN", "X"}
"""Counts, utilizations and service times. The last three only pass on values, which are looked at in their turn."""
_BRINK = 1e-3
"""A continuous PARAM that ends within this share of an overload was stopped by it."""


class Formulas:
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self.problem = Problem(goal.region, goal.start, self._run, sys.maxsize, goal.means.judge, exact=True)
        self.problem.relieve = partial(analytic.stable_point, self._loads)
        self.faults: dict[bytes, tuple[Array, QnError]] = {}
        self.approximation = ""
        """The method of the first value that was not exact."""

    def values(self, point: Array) -> Array | None:
        """The outputs as one row, or None where no formula holds."""
        goal = self._goal
        try:
            params = goal.coordinates.params(point)
            solved = evaluate(goal.context.model, [*goal.means.outputs.values()], params, goal.before)
        except (OutOfReach, Unstable, NoSteadyState) as refusal:
            self.faults[key_of(point)] = point, refusal
            return None
        self.approximation = self.approximation or next((value.method for value in solved if not value.exact), "")
        return np.array([[value.value for value in solved]])

    def cover_a_point(self) -> bool:
        """Whether they give a value at the start, or else at another point, which then becomes the start."""
        problem = self.problem
        if problem.path:
            return True
        # Formulas that cannot read a model at one point seldom can at another, but a count may be 0 or too large.
        if self.values(problem.start) is not None or self._unstable() or problem.lattice.axes:
            with contextlib.suppress(NoWorkingPoint):
                find_start(problem, [problem.relieve(problem.region, problem.start)])
        return bool(problem.path)

    def gap(self) -> Array | None:
        """A point next to the best one that may work, though no formula covers it."""
        problem = self.problem
        unknown = (point for point, fault in self.faults.values() if isinstance(fault, OutOfReach) and point.all())
        near = [point for point in unknown if are_close(problem.region, point, problem.best)]
        reach = np.inf if self._goal.scenarios else problem.region.steps + _BRINK * np.abs(problem.best)
        near += [point for point in self.harmless_overloads() if np.all(np.abs(point - problem.best) <= reach)]
        return next(iter(near), None)

    def harmless_overloads(self) -> list[Array]:
        """The overloaded points, if no measure feels a growing line. Only runs can tell how good they are."""
        goal = self._goal

        def read(roots: Iterable[Expr]) -> set[str]:
            nodes = goal.coordinates.values.evaluated(roots)
            return {getattr(node, "name", "") for node in nodes if isinstance(node, Attribute | OfValues)}

        # An upper limit on a utilization rules an overload out.
        if read(goal.means.outputs.values()) - _FEEL_NO_LINE or read(it.lesser for it in goal.means.rules) & _BUSY:
            return []
        return [point for point, fault in self.faults.values() if isinstance(fault, Unstable)]

    def search(self) -> str:
        coordinates, problem = self._goal.coordinates, self.problem
        forks = [
            weights
            for fork in coordinates.model.blocks_of(Fork).values()
            if (weights := [coordinates.function(weight) for weight in fork.weights if coordinates.read_by(weight)])
        ]
        self._goal.context.control.progress("OPTIMIZE", None)
        with contextlib.suppress(NoWorkingPoint):
            # A fork may work without some of its branches, though no point near the start does.
            if self.cover_a_point() or (forks and not problem.lattice.axes):
                return analytic.search(problem, forks)
        if (fault := self._unstable()) is None:
            raise next(iter(self.faults.values()))[1]
        nearest = problem.relieve(problem.region, problem.start)
        name, load = max((self._named_loads(nearest) or {}).items(), key=lambda item: item[1], default=("", 0))
        if load < 1:
            name, load = fault.station, fault.load
        message = f"the bounds and the budget leave no stable point: at best the load of {name} is {load:.4g}"
        raise Unsolvable(message, "loosen the CONSTRAINT, or the PARAMs' MIN and MAX")

    def _unstable(self) -> Unstable | None:
        return next((fault for _, fault in self.faults.values() if isinstance(fault, Unstable)), None)

    def _run(self, points: Sequence[Array], runs: range, slopes: bool) -> list[Sample | None]:
        self._goal.context.control.check()
        return [None if (values := self.values(point)) is None else Sample(values) for point in points]

    def _loads(self, point: Array) -> Array:
        found = self._named_loads(point)
        return np.array([np.inf] if found is None else [*found.values()])

    def _named_loads(self, point: Array) -> dict[str, float] | None:
        goal = self._goal
        goal.context.control.check()
        try:
            return loads(goal.context.model, goal.coordinates.params(point), goal.before)
        except QnError:
            return None
