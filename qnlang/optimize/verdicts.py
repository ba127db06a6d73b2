"""Says of each constraint whether the best point meets it, and whether it holds the answer back."""

from collections.abc import Iterator

import numpy as np

from qnlang.optimize.constraints import Rule
from qnlang.optimize.methods.problem import NOTABLE, Sample
from qnlang.optimize.searches import Search
from qnlang.optimize.validation import Validation
from qnlang.results.optimization import ConstraintState, Verdict
from qnlang.results.studies import Estimate

_TOUCHING = 1e-5
"""A point this near a limit, as a share of its size, is on it."""
_ROUNDING = 1e-7
_BURST = 10
"""The bound on an event that no run saw is for events that come singly. Losses come in bursts of up to about this."""
_NAMED = 3
"""A warning names so many constraints."""


def on_params(search: Search) -> Iterator[ConstraintState]:
    goal, best = search.goal, search.problem.best
    for rule, limit in zip(goal.rules, goal.limits, strict=True):
        binding = limit.touches(best, _TOUCHING)
        if rule.stated or (binding and not rule.equal):
            slack = Estimate(0.0 if binding else -limit.excess(best), 0.0)
            yield ConstraintState(rule.text, rule.at.outermost.line, slack, binding, "holds")


def on_bounds(search: Search) -> Iterator[ConstraintState]:
    goal = search.goal
    listed = {rule.text for rule in goal.rules}
    for key, value in () if goal.scenarios else zip(goal.coordinates.keys, search.problem.best, strict=True):
        param = goal.context.model.params[key]
        for relation, bound in ((">=", param.low), ("<=", param.high)):
            text = f"{param.name} {relation} {bound:g}"
            if abs(value - bound) <= _TOUCHING * abs(value) and text not in listed:
                yield ConstraintState(text, param.at.outermost.line, Estimate(0.0, 0.0), True, "holds")


def on_measures(search: Search, found: Validation) -> list[ConstraintState]:
    """By the fresh runs. It also warns of those that they do not bear out."""
    means, problem = search.goal.means, search.problem
    if not len(found.best) or found.best.shape[1] < len(means.slots):
        return []
    centre = means.centre(found.best)
    idle = [rule for rule, is_idle in zip(means.rules, means.idle(centre), strict=True) if is_idle]
    if idle:
        search.goal.warn(f"no run had a case to test {_listed([rule.text for rule in idle])}")
    binding = {means.columns[output - 1][0] for output in problem.binding}
    states, doubtful = [], []
    for place, (rule, slack) in enumerate(zip(means.rules, _slacks(search, found), strict=True)):
        if rule in idle:
            continue
        size = means.size(rule, problem.best, centre)
        slack, verdict = _judged(rule, slack, _ROUNDING * size)
        # Continuous PARAMs end on a limit by design, so its mean falls on either side by chance.
        leeway = NOTABLE * size * (not search.goal.lattice.stepped.all() and not search.goal.scenarios)
        is_met = verdict != "fails" and (rule.equal or slack.mean >= -leeway)
        binds = is_met and (rule.equal or place in binding or slack.low <= 0)
        period = rule.span and (rule.span.start, rule.span.end)
        states.append(ConstraintState(rule.text, rule.at.outermost.line, slack, bool(binds), verdict, period))
        if verdict == "undecided" and not slack.low >= -leeway:
            doubtful.append(states[-1])
    _warn(search, [state for state in states if state.verdict == "fails" and problem.feasible], doubtful)
    return states


def _slacks(search: Search, found: Validation) -> Iterator[Estimate]:
    """Their intervals also cover events that no run saw, of which the runs' spread knows nothing."""
    means, point = search.goal.means, search.problem.best
    slacks = -means.excesses(point, Sample(found.best)).values
    centre, shifts = means.centre(found.best), [np.zeros(slacks.shape[1])]
    for place, reported in enumerate(found.reported):
        seen = found.estimate(found.best[:, place])
        for reach in filter(None, np.nan_to_num([reported.low - seen.low, reported.high - seen.high])):
            moved = centre + _BURST * reach * (np.arange(len(centre)) == place)
            shifts.append(np.nan_to_num(-means.excesses(point, Sample(moved[None])).values[0] - slacks.mean(axis=0)))
    for column, unseen in zip(slacks.T, np.array(shifts).T, strict=True):
        slack = found.estimate(column)
        yield Estimate(*slack, slack.low + unseen.clip(max=0).sum(), slack.high + unseen.clip(min=0).sum())


def _judged(rule: Rule, slack: Estimate, rounding: float) -> tuple[Estimate, Verdict]:
    if max(abs(slack.low), abs(slack.high)) <= rounding:
        return Estimate(0.0, 0.0), "holds"
    if rule.equal and slack.mean > 0:
        slack = slack.negated()
    return slack, "fails" if slack.high < 0 else "holds" if slack.low >= 0 else "undecided"


def _warn(search: Search, failing: list[ConstraintState], doubtful: list[ConstraintState]) -> None:
    for state in failing:
        search.goal.warn(
            f"on fresh runs the point found misses {state.text} by {-state.slack.mean:.3g}; allow more RUNS"
        )
    if doubtful:
        listed = [
            state.text + (f" (it may be missed by {-state.slack.low:.2g})" if state.slack.low < 0 else "")
            for state in doubtful
        ]
        message = f"the fresh runs cannot tell whether the point found meets {_listed(listed)}"
        search.goal.warn(f"{message}; make the runs longer, or raise REPS")


def _listed(texts: list[str]) -> str:
    return " and ".join(texts[:_NAMED] + [f"{len(texts) - _NAMED} more"] * (len(texts) > _NAMED))
