"""SWEEP: an estimate at each value of one PARAM, or at each point of a grid, on common random numbers."""

import math
from itertools import product

from qnlang.errors import Position, error
from qnlang.model import Model, Param
from qnlang.model.commands import Sweep
from qnlang.results.studies import SweepPoint, SweepResult
from qnlang.sampling.context import StudyContext
from qnlang.sampling.estimation import estimate_at
from qnlang.sampling.failures import delivered
from qnlang.sampling.options import by_name, number, values_in_force
from qnlang.sampling.outputs import prepare_listed
from qnlang.sampling.preparation import fixed_length_warnings
from qnlang.sampling.scenarios import point_of

MOST_POINTS = 10_000
_ROUNDING = 1e-9


def run(context: StudyContext, statement: Sweep, before: int) -> SweepResult:
    axes = _axes(context, statement)
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise error(statement.at, f"SWEEP can take at most {MOST_POINTS:,} points", "list fewer values")
    points = [{key: value for part in parts for key, value in part.items()} for parts in product(*axes.values())]
    experiment = prepare_listed(context, statement, before, points)
    experiment.warnings.extend(fixed_length_warnings(context.model, statement, list(points[0])))
    swept = ",".join(axes)
    found = list(zip(points, estimate_at(experiment, points, label=f"SWEEP {swept}"), strict=True))
    warnings = [f"{text} (at {_in_words(context, point)})" for point, at in found for text in at.warnings]
    result = SweepResult(
        line=statement.at.outermost.line,
        warnings=(*experiment.warnings, *warnings),
        interrupted=not all(at.complete for _, at in found),
        settings=experiment.settings,
        param=swept,
        points=tuple(
            SweepPoint(by_name(context, values_in_force(context) | point), at.measures, len(at.values))
            for point, at in found
            if at.measures
        ),
    )
    return delivered(result, next((at.failure for _, at in found if at.failure), None), bool(result.points))


def _axes(context: StudyContext, statement: Sweep) -> dict[str, list[dict[str, float]]]:
    """By the name of what is swept, the values that it takes."""
    if statement.param:
        param = context.model.params[statement.param.key]
        return {param.name: [{statement.param.key: value} for value in _values(context, statement, param)]}
    return {
        _name(context.model, axis.key): [point_of(context.model, point, context.params) for point in axis.points]
        for axis in statement.axes
    }


def _name(model: Model, key: str) -> str:
    """As its PARAM line spells it."""
    return model.params[key].name if key in model.params else model.params[model.lists[key][0]].name.removesuffix("[1]")


def _in_words(context: StudyContext, point: dict[str, float]) -> str:
    return ", ".join(f"{context.model.params[key].name} = {value:.12g}" for key, value in point.items())


def _values(context: StudyContext, statement: Sweep, param: Param) -> list[float]:
    start, end, by = statement.from_, statement.to, statement.by
    assert start, "the checks ask for it"
    assert end
    if not by and not param.step:
        raise error(statement.at, f"SWEEP needs BY, since {param.name} has no STEP", "add the gap, such as BY=0.5")
    first, last = number(context, start, "FROM"), number(context, end, "TO")
    gap = number(context, by, "BY") if by else math.copysign(param.step or 1, last - first)
    by_at = by.at if by else statement.at
    if gap == 0 or (last - first) / gap < 0:
        raise error(by_at, f"steps of {gap:g} never lead from {first:g} to {last:g}", "change BY or its sign")
    if (gaps := (last - first) / gap + _ROUNDING) >= MOST_POINTS:
        raise error(by_at, f"SWEEP can take at most {MOST_POINTS:,} values", "raise BY")
    # Rounding to the gap's own digits turns 0.1 + 2 * 0.1 into 0.3.
    places = 11 - math.floor(math.log10(abs(gap)))
    values = [round(first + step * gap, places) + 0.0 for step in range(int(gaps) + 1)]
    _allowed(param, values[0], start.at)
    _allowed(param, values[-1], end.at)
    return [_allowed(param, value, by_at) for value in values]


def _allowed(param: Param, value: float, at: Position) -> float:
    if objection := param.objection(value):
        raise error(at, f"{param.name} cannot be {value:g}: {objection}")
    return value
