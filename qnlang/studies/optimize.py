"""The course of an OPTIMIZE statement."""

from threadpoolctl import threadpool_limits

from qnlang.errors import QnError, error
from qnlang.model.commands import Optimize
from qnlang.optimize.choice import asked_method, carry_out
from qnlang.optimize.formulas import Formulas
from qnlang.optimize.front import trade_off
from qnlang.optimize.goal import Aim, read_goal
from qnlang.optimize.methods.problem import Unsolvable
from qnlang.optimize.searches import Search
from qnlang.optimize.summary import summarize
from qnlang.optimize.validation import validate
from qnlang.results.optimization import FrontResult, OptimizeResult
from qnlang.runtime.control import Stopped
from qnlang.sampling.context import StudyContext
from qnlang.sampling.failures import delivered
from qnlang.sampling.options import run_options


def run(context: StudyContext, statement: Optimize, before: int) -> OptimizeResult | FrontResult:
    method = asked_method(statement)
    # Options are checked even where formulas make them needless.
    run_options(context, statement)
    try:
        # The matrices are small, and threads for them would only take cores from the runs.
        with threadpool_limits(1):
            return (trade_off if len(statement.objectives) > 1 else _best)(context, statement, before, method)
    except Unsolvable as reason:
        raise error(statement.at, reason.message, reason.hint) from None
    finally:
        context.allowance = None


def _best(context: StudyContext, statement: Optimize, before: int, method: str) -> OptimizeResult:
    goal = read_goal(context, statement, before, method, Aim(*statement.objectives[0]))
    search = Search(goal, Formulas(goal))
    stopped = _searched(search, method)
    context.params.update(goal.coordinates.params(search.problem.best))
    found = validate(search)
    result = summarize(search, stopped, found)
    return delivered(result, found.failure or _infeasibility(search, result), has_runs=True)


def _searched(search: Search, method: str) -> str:
    try:
        return carry_out(search, method)
    except Stopped:
        if isinstance(search.source, Formulas) and not search.problem.path:
            raise
        return "it was interrupted"


def _infeasibility(search: Search, result: OptimizeResult) -> QnError | None:
    missed = [state for state in result.constraints if state.verdict == "fails"]
    if search.problem.feasible or result.interrupted or not missed:
        return None
    state = missed[0]
    return error(
        search.goal.statement.at,
        f"no point was found that meets the constraint {state.text} (line {state.line}): "
        f"the nearest misses it by {-state.slack.mean:.4g}",
        f"loosen it, or {search.goal.more_room}" + (", or allow more RUNS" if result.runs else ""),
    )
