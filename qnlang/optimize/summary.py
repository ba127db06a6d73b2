"""Puts a search and its validation together as a result."""

import itertools
import math
import re
import sys
from collections.abc import Iterator

import numpy as np

from qnlang.analytic.refusals import Unstable
from qnlang.optimize import trials, verdicts
from qnlang.optimize.formulas import Formulas
from qnlang.optimize.methods.limits import Array
from qnlang.optimize.methods.problem import key_of
from qnlang.optimize.methods.spread import are_close
from qnlang.optimize.searches import Search
from qnlang.optimize.validation import Validation
from qnlang.results.base import Params, grouped
from qnlang.results.optimization import BadPoints, OptimizeResult, PathPoint
from qnlang.results.studies import Estimate

_PATH_POINTS = 200
_LOCAL_RUNAWAY, _RUNAWAY = 1e4, 1e12
"""A PARAM that grows by these ratios, after the survey or in all, is taken to have no optimum."""


def summarize(search: Search, stopped: str, found: Validation) -> OptimizeResult:
    goal, problem = search.goal, search.problem
    measures = found.measures(goal.means)
    if not len(found.best) and problem.path:
        # With no fresh run, the search's own figure is all there is.
        measures[goal.measure] = Estimate(goal.sign * problem.path[-1].objective, np.nan)
    is_paired = len(found.start) == len(found.best) > 0
    gain = found.estimate(goal.sign * (found.start[:, 0] - found.best[:, 0])) if is_paired else None
    constraints = (*verdicts.on_params(search), *verdicts.on_measures(search, found), *verdicts.on_bounds(search))
    _warn(search, found, gain)
    simulated = found.settings is not None

    def named(point: Array) -> Params:
        return grouped(goal.coordinates.named(point))

    def in_runs(pieces: int) -> int:
        return math.ceil(pieces / problem.pieces) * simulated

    return OptimizeResult(
        line=goal.statement.at.outermost.line,
        warnings=tuple(dict.fromkeys([*goal.warnings, *found.warnings])),
        interrupted=goal.context.control.stopped,
        method=search.method,
        reason=search.reason,
        sense=goal.aim.sense,
        measure=goal.measure,
        params=named(problem.best),
        scenario=goal.scenario_at(problem.best),
        objective=measures[goal.measure],
        start_params=named(goal.start),
        start_objective=found.estimate(found.start[:, 0]) if len(found.start) else None,
        gain=gain,
        within_noise=simulated and gain is not None and not (gain.low > 0 or gain.high < 0),
        measures=measures,
        constraints=constraints,
        bad_points=tuple(bad_points(search)),
        runs=in_runs(problem.runs),
        run_limit=in_runs(problem.budget if problem.budget < sys.maxsize else problem.runs),
        stopped=stopped,
        history=tuple(
            PathPoint(in_runs(runs), named(point), goal.sign * objective, stage)
            for runs, point, objective, stage in (problem.path[place] for place in _thinned(len(problem.path)))
        ),
        replications=len(found.best) * simulated,
        settings=found.settings,
    )


def bad_points(search: Search) -> Iterator[BadPoints]:
    """Faults at one line that differ only in their numbers are of one kind."""
    goal, problem = search.goal, search.problem
    reasons = [(point, sample.jam) for point, sample in problem.overloads.values() if problem.shuns_overloads]
    for point, fault in search.source.faults.values():
        at, message = fault.diagnostics[0].at.outermost, fault.diagnostics[0].message
        place = f" (line {at.line})" * (at.line != goal.statement.at.outermost.line)
        reasons.append((point, trials.OVERLOADED if isinstance(fault, Unstable) else message + place))
    for point in goal.scenarios.values():
        reasons += [(point, f"it breaks {limit.text}") for limit in goal.limits if not limit.holds(point)][:1]
    kinds: dict[str, list[tuple[Array, str]]] = {}
    for point, reason in reasons:
        kinds.setdefault(re.sub(r"(?<!line )(?<![\w.])-?\d[\d.,e+-]*", "", reason), []).append((point, reason))
    for points in kinds.values():
        nearest, reason = min(
            points, key=lambda each: np.sum(np.abs(each[0] - problem.best) / problem.region.scale(problem.best))
        )
        yield BadPoints(reason, len(points), grouped(goal.coordinates.named(nearest)))


def runaways(search: Search) -> list[str]:
    """The PARAMs that seem to have no optimum."""
    goal, problem = search.goal, search.problem
    growth = [np.abs(problem.best) / np.maximum(goal.bounds.scale(start), 1) for start in (problem.start, goal.start)]
    ran_away = (growth[0] > _LOCAL_RUNAWAY) | (growth[1] > _RUNAWAY)
    unbounded = np.isinf(np.where(problem.best > 0, goal.bounds.high, goal.bounds.low))
    return list(itertools.compress(goal.coordinates.named(problem.best), ran_away & unbounded))


def _warn(search: Search, found: Validation, gain: Estimate | None) -> None:
    goal, problem = search.goal, search.problem
    for name in () if goal.scenarios else runaways(search):
        goal.warn(f"{name} grew without bound; give it a MIN and MAX, or a cost in {goal.measure}")
    if gain and gain.high < 0 and not goal.means.rules and found.settings:
        goal.warn("on fresh runs the start is better than the point found; allow more RUNS, or longer runs")
    if problem.doubt and not goal.context.control.stopped:
        goal.warn(problem.doubt)
    _warn_of_gaps(search)


def _warn_of_gaps(search: Search) -> None:
    """Of a point next to the best one that was left out, and might have won."""
    goal, problem = search.goal, search.problem

    def spelt(point: Array) -> str:
        moved = zip(goal.coordinates.named(point).items(), point != problem.best, strict=True)
        return ", ".join(f"{name}={value:.6g}" for (name, value), differs in moved if differs)

    for point, sample in problem.overloads.values() if problem.shuns_overloads else ():
        is_better = sample.objective < problem.path[-1].objective and np.all(sample.means[1:] <= 0)
        if is_better and (goal.scenarios or are_close(problem.region, point, problem.best)):
            goal.warn(f"{goal.measure} is better at {spelt(point)}, but that was left out, since {sample.jam}")
            break
    if (jammed := problem.overloads.get(key_of(problem.best))) and jammed[1].jam == trials.DEADLOCKED:
        goal.warn(f"at every point that was tried, {trials.DEADLOCKED}")
    if isinstance(search.source, Formulas) and (gap := search.source.gap()) is not None:
        goal.warn(f"no formula covers {spelt(gap)}, so it was left out; with no METHOD, it would be simulated")


def _thinned(count: int) -> list[int]:
    return [round(place) for place in np.linspace(0, count - 1, min(count, _PATH_POINTS))]
