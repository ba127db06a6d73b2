"""The front between two objectives: the points at which neither can gain unless the other loses.

A small set of points is tried in full. Otherwise one objective is optimised again and again, under limits on the other
that are spread between its best value and the one that it has at the first's optimum (Haimes, Lasdon and Wismer,
"On a bicriterion formulation of the problems of integrated system identification and system optimization").
"""

import contextlib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from qnlang.errors import warning
from qnlang.model.commands import Optimize
from qnlang.model.expressions import MeasureName, Number
from qnlang.optimize import choice, summary, verdicts
from qnlang.optimize.constraints import Rule
from qnlang.optimize.formulas import Formulas
from qnlang.optimize.goal import Aim, Sense, read_goal
from qnlang.optimize.methods.limits import Array
from qnlang.optimize.methods.problem import Unsolvable, key_of
from qnlang.optimize.methods.selection import Candidate, evaluate
from qnlang.optimize.methods.spread import are_close
from qnlang.optimize.searches import Search
from qnlang.optimize.simulated import stated_budget
from qnlang.optimize.validation import validate
from qnlang.results.base import grouped
from qnlang.results.optimization import FrontResult
from qnlang.results.studies import RunSettings, SweepPoint
from qnlang.runtime.control import Stopped
from qnlang.sampling.context import StudyContext

_MOST_LISTED = 200
_LEVELS = 9
"""Limits on the second objective. With its two ends, they show a curve's shape."""
_WIDE_RATIO, _BRINK_RATIO = 10, 100
"""Limits whose ends differ by more than the one are spaced by ratios. Toward an overload they stop at the other."""
_SHARE = 1 / (_LEVELS + 4)
"""Of the runs, for each search: one for each limit and each objective alone, and two to compare what they found."""


def trade_off(context: StudyContext, statement: Optimize, before: int, method: str) -> FrontResult:
    """The values in force stay as they were."""
    front, usual = _Front(context, statement, before, method), dict(context.params)
    try:
        with contextlib.suppress(Stopped):
            front.find()
        return front.result()
    finally:
        context.params.clear()
        context.params.update(usual)


class _Front:
    def __init__(self, context: StudyContext, statement: Optimize, before: int, method: str) -> None:
        self._context, self._statement, self._before, self._method = context, statement, before, method
        known = read_goal(context, statement, before, method, Aim(*statement.objectives[0])).coordinates
        # A limit on a cost that needs no run is kept exactly.
        self._first, self._second = sorted(
            statement.objectives, key=lambda each: known.is_known(known.inlined(each[0]))
        )
        self._searches: list[Search] = []
        self._search = self._leader = self._begin(Aim(*self._first, self._second))
        """The one that compares the points, and the one whose method is reported."""
        self._found: dict[tuple[float, ...], SweepPoint] = {}
        self._stopped, self._warnings = "it was interrupted", self._search.goal.warnings
        self._settings: RunSettings | None = None

    def find(self) -> None:
        goal = self._search.goal
        if listed := goal.choices or goal.lattice.points(min(_MOST_LISTED, stated_budget(goal) or np.inf)):
            working = self._compared(listed)
            allowed = [found for found in working if np.all(found.values[:, 1:-1].mean(axis=0) <= 0)]
        else:
            # Each search has kept to the constraints, and may lie on one, to either side by chance.
            allowed = working = self._compared(self._searched_points(), _SHARE)
        if not allowed:
            lack = "meets the constraints" if working else "keeps its lines from growing"
            raise Unsolvable(f"no point was found that {lack}", "loosen them, or " * bool(working) + goal.more_room)
        for found in _undominated(allowed):
            self._judge(found)
        self._stopped = "every point was tried" if listed else f"{self._second[0]} had been tried at {_LEVELS} limits"

    def result(self) -> FrontResult:
        search, leader = self._search, self._leader
        return FrontResult(
            line=self._statement.at.outermost.line,
            warnings=tuple(dict.fromkeys(self._warnings)),
            interrupted=self._context.control.stopped,
            method=leader.method,
            reason=leader.reason,
            objectives={self._context.model.measures[it.key].name: sense for it, sense in self._statement.objectives},
            front=tuple(self._found[point] for point in sorted(self._found)),
            scenarios=tuple(filter(None, (search.goal.scenario_at(np.array(point)) for point in sorted(self._found)))),
            bad_points=tuple(summary.bad_points(search)),
            runs=sum(each.problem.runs for each in self._searches if not each.problem.exact),
            stopped=self._stopped,
            settings=self._settings,
        )

    def _begin(self, aim: Aim) -> Search:
        goal = read_goal(self._context, self._statement, self._before, self._method, aim)
        self._searches.append(Search(goal, Formulas(goal)))
        return self._searches[-1]

    def _compared(self, points: Sequence[Array], share: float = 1) -> list[Candidate]:
        """Those that work, all on the same runs, with the second objective as their last output."""
        if share < 1:
            self._search = self._begin(Aim(*self._first, self._second, share=share))
        choice.ready_for(self._search, self._method, points)
        problem = self._search.problem
        size = 1 if problem.exact else max(1, problem.left // len(points))
        problem.judge_by(self._search.goal.means.judge_both)
        return [found for found in evaluate(problem, points, size) if not found.overloaded]

    def _searched_points(self) -> list[Array]:
        """Each search starts where the last one ended."""
        cheapest = self._optimum(Aim(*self._second, self._first, share=_SHARE))
        finest = self._leader = self._optimum(Aim(*self._first, self._second, share=_SHARE))
        for search in (cheapest, finest):
            for name in summary.runaways(search):
                message = f"{name} grew without bound for the best {search.goal.measure}, so the front has no end"
                raise Unsolvable(message, f"give {name} a MIN and a MAX")
        # Next to an overload a line is only just stable, and its figures mean little. Such an end is left out.
        points = [end.problem.best for end in (finest, cheapest) if not _is_on_the_brink(end)]
        high, low = (self._level_at(end.problem.best) for end in (finest, cheapest))
        if _is_on_the_brink(finest) and high * low > 0:
            high = low * np.clip(high / low, 1 / _BRINK_RATIO, _BRINK_RATIO)
        is_wide = high * low > 0 and not 1 / _WIDE_RATIO < high / low < _WIDE_RATIO
        for level in (np.geomspace if is_wide else np.linspace)(high, low, _LEVELS + 2)[1:-1].tolist():
            with contextlib.suppress(Unsolvable):
                search = self._optimum(Aim(*self._first, self._second, _limit(*self._second, level), _SHARE))
                points += [search.problem.best] * (search.problem.feasible or not search.goal.means.rules)
        return list({key_of(point): point for point in points}.values())

    def _optimum(self, aim: Aim) -> Search:
        search = self._begin(aim)
        choice.carry_out(search, self._method)
        self._context.params.update(search.goal.coordinates.params(search.problem.best))
        if self._leader.problem.exact and not search.problem.exact:
            self._leader = search  # The front is by formula only if all of it is.
        if search.problem.doubt:
            self._warnings.append(
                warning(self._statement.at, f"for a point of the front, {search.problem.doubt}").headline
            )
        return search

    def _level_at(self, point: Array) -> float:
        """Of the second objective."""
        search = self._begin(Aim(*self._second, share=_SHARE / 2))
        choice.ready_for(search, self._method, [point])
        size = 1 if search.problem.exact else max(1, search.problem.left)
        return search.goal.sign * evaluate(search.problem, [point], size)[0].objective

    def _judge(self, found: Candidate) -> None:
        """On fresh runs, since the points were picked for their figures."""
        search, goal = self._search, self._search.goal
        found.reach(search.problem, "front")
        search.problem.feasible = True
        self._context.params.update(goal.coordinates.params(found.point))
        fresh = validate(search, is_one_of_many=True)
        if fresh.failure:
            raise fresh.failure
        self._context.control.check()
        named, remarks = goal.coordinates.named(found.point), len(goal.warnings)
        verdicts.on_measures(search, fresh)
        place = goal.scenario_at(found.point) or ",".join(f"{name}={value:.6g}" for name, value in named.items())
        doubts, goal.warnings[remarks:] = [*goal.warnings[remarks:], *fresh.warnings], []
        self._warnings.extend(f"{text} (at {place[:80]})" for text in doubts)
        self._settings, runs = fresh.settings, len(fresh.best) * (fresh.settings is not None)
        self._found[tuple(found.point.tolist())] = SweepPoint(grouped(named), fresh.measures(goal.means), runs)


def _limit(measure: MeasureName, sense: Sense, level: float) -> Rule:
    lesser, greater = (measure, Number(level)) if sense == "MIN" else (Number(level), measure)
    return Rule(lesser, greater, False, f"{lesser} <= {greater}", measure.at)


def _is_on_the_brink(search: Search) -> bool:
    problem = search.problem
    bad = itertools.chain(search.source.faults.values(), problem.overloads.values())
    return any(are_close(problem.region, point, problem.best) for point, _ in bad)


def _undominated(candidates: Sequence[Candidate]) -> Iterator[Candidate]:
    """The first output and the last are the objectives. Of points that tie, the first is kept."""
    least = np.inf
    for found in sorted(candidates, key=lambda each: (each.objective, each.values[:, -1].mean())):
        if (second := float(f"{found.values[:, -1].mean():.12g}")) < least:
            least = second
            yield found
