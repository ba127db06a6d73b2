"""The result of OPTIMIZE as text: the method, the best point beside the start, the gain and the constraints."""

from collections.abc import Callable

from qnlang.render.text import settings
from qnlang.render.text.estimate import in_words, value_words
from qnlang.render.text.layout import MISSING, number, paragraph, table
from qnlang.results.base import Params, ungrouped
from qnlang.results.optimization import BadPoints, FrontResult, OptimizeResult
from qnlang.results.studies import Estimate

_LONGEST_CONSTRAINT, _HEAD, _TAIL = 64, 36, 23
"""A longer constraint keeps only so much of its two ends, so that its row fits the page."""
_PARAMS_SHOWN = 4


def lines(result: OptimizeResult | FrontResult) -> list[str]:
    if isinstance(result, FrontResult):
        parts = [_heading(result), *_front(result), _bad_points(result, {})]
    else:
        bad = _bad_points(result, result.params)
        parts = [_heading(result), _values(result), _verdict(result), _constraints(result), bad]
    return [line for part in parts if part for line in (*part, "")][:-1]


def _heading(result: OptimizeResult | FrontResult) -> list[str]:
    if isinstance(result, FrontResult):
        aims, spent = result.objectives, f"{result.runs:,}"
    else:
        aims, spent = {result.measure: result.sense}, f"{result.runs:,} of {result.run_limit:,}"
    stated = ", ".join(f"{sense}={name}" for name, sense in aims.items())
    lines = [f"OPTIMIZE (line {result.line}): {stated}, METHOD={result.method}"]
    if result.reason:
        lines += paragraph(f"Why: {result.reason}.")
    if result.settings is None:
        return [*lines, *paragraph(f"The search used formulas, and stopped because {result.stopped}.")]
    used = f"The search used {spent} runs, and stopped because {result.stopped}."
    return [*lines, *settings.lines(result.settings, result.replications), *paragraph(used)]


def front_table(result: FrontResult, spelt: Callable[[Estimate], str]) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows."""
    named = [{"Scenario": name} for name in result.scenarios] or [{} for _ in result.front]
    rows = [
        name
        | {param: value_words(value) for param, value in point.params.items()}
        | {measure: spelt(found) for measure, found in point.measures.items()}
        for name, point in zip(named, result.front, strict=True)
    ]
    return list(rows[0]) if rows else [], [list(row.values()) for row in rows]


def _front(result: FrontResult) -> list[list[str]]:
    if not result.front:
        return []
    first, second = result.objectives
    meaning = f"At each point, {first} can only get better if {second} gets worse. The PARAMs keep their values."
    return [table(*front_table(result, _estimate)), paragraph(meaning)]


def _values(result: OptimizeResult) -> list[str]:
    start = ungrouped(result.start_params)
    rows = [(name, number(start[name]), number(value)) for name, value in ungrouped(result.params).items()]
    rows.append((result.measure, _estimate(result.start_objective), _estimate(result.objective)))
    rows += [(name, "", _estimate(value)) for name, value in result.measures.items() if name != result.measure]
    return table(("", "Start", "Best"), rows)


def _verdict(result: OptimizeResult) -> list[str]:
    winner = [f"The best scenario is {result.scenario}."] if result.scenario else []
    if result.gain is None:
        return winner
    if result.params == result.start_params:
        return winner or ["The start is the best point found."]
    rises = (result.gain.mean < 0) == (result.sense == "MIN")
    change = _estimate(Estimate(abs(result.gain.mean), result.gain.half_width))
    sentence = f"{result.measure} {'rises' if rises else 'falls'} by {change}"
    if result.replications:
        sentence += f" in {result.replications:,} fresh run{'s' * (result.replications > 1)} at both points"
    noise = " That is within the noise, so it may be chance." if result.within_noise else ""
    return [*winner, *paragraph(f"{sentence}.{noise}")]


def _constraints(result: OptimizeResult) -> list[str]:
    rows = [
        (_shortened(state.text), str(state.line), _estimate(state.slack), state.in_words)
        for state in result.constraints
    ]
    return table(("Constraint", "Line", "Slack", ""), rows, left=(0, 3)) if rows else []


def _bad_points(result: OptimizeResult | FrontResult, best: Params) -> list[str]:
    lines = []
    for bad in result.bad_points:
        some = "1 trial point was bad:" if bad.points == 1 else f"{bad.points:,} trial points were bad, such as"
        lines += paragraph(f"{some} {differences(bad, best)}, where {bad.reason}.")
    return lines


def differences(bad: BadPoints, best: Params) -> str:
    """The first few PARAMs in which the nearest bad point differs from the best one."""
    usual = ungrouped(best)
    values = [f"{name}={number(value)}" for name, value in ungrouped(bad.nearest).items() if value != usual.get(name)]
    return ",".join([*values[:_PARAMS_SHOWN], "..."] if len(values) > _PARAMS_SHOWN else values) or "the best one"


def _estimate(estimate: Estimate | None) -> str:
    if estimate is None:
        return MISSING
    return in_words(estimate) if estimate.half_width or estimate.is_uneven else number(estimate.mean, 7)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CONSTRAINT else f"{text[:_HEAD]} ... {text[-_TAIL:]}"
