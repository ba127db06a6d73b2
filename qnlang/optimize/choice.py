"""The course of a search: formulas where they serve, else a survey and then a local method, and the reason for each."""

import contextlib
from collections.abc import Sequence

import numpy as np

from qnlang.analysis import analyse
from qnlang.analytic.refusals import OutOfReach
from qnlang.errors import error
from qnlang.model.commands import Optimize
from qnlang.optimize import searches
from qnlang.optimize.formulas import Formulas
from qnlang.optimize.goal import Goal
from qnlang.optimize.methods import rota
from qnlang.optimize.methods.limits import Array
from qnlang.optimize.methods.problem import BUDGET_SPENT, Exhausted, NoWorkingPoint, Unsolvable
from qnlang.optimize.methods.selection import best_of, evaluate, outcome, select
from qnlang.optimize.methods.survey import Survey, survey
from qnlang.optimize.network import Network, NotBudgeted, is_response_time, read_network
from qnlang.optimize.rota import read_rota
from qnlang.optimize.searches import Search
from qnlang.optimize.simulated import Simulator, drafted, stated_budget
from qnlang.sampling.experiment import Experiment
from qnlang.sampling.failures import with_note
from qnlang.sampling.options import run_options

_OWN_OPTIONS = {"REFINE": "HYPERBOLA"} | dict.fromkeys(("PLAN", "MOVE", "A0", "AP", "C0", "CP"), "SA")
_EXACT = "SOLVE has an exact formula for the long-run mean of {}"
_LONG_RUN = 1000
"""Jobs in a run from which it is fair to ask that every station keep up."""
_FEW_STEPS = 5
_LEAST_RUNS_EACH, _MOST_RUNS_EACH = 10, 10_000
"""For points that are only compared, if the statement has no RUNS."""
_ROTA_RUNS = 300, 20_000
"""The least and the most for a rota, if the statement has no RUNS."""
_FEW_PARAMS, _APPROXIMATE_VALUES = 20, 1500
"""With up to so many PARAMs and values, solving an approximation costs little beside the simulation that follows."""


def asked_method(statement: Optimize) -> str:
    """An option that only SA has asks for SA."""
    method = statement.method
    if method == "AUTO" and any(_OWN_OPTIONS.get(name) == "SA" for name in statement.given):
        method = "SA"
    for name, at in statement.given.items():
        if method != "AUTO" and _OWN_OPTIONS.get(name, method) != method:
            raise error(at, f"{name} is an option of METHOD={_OWN_OPTIONS[name]}, not of {method}", "remove it")
    return method


def carry_out(search: Search, method: str) -> str:
    """Says why the search stopped. All along, `search` names the method that has the best point so far."""
    try:
        return _course(search, method)
    except Exhausted:
        return BUDGET_SPENT
    except NoWorkingPoint as reason:
        raise _first_fault(search, reason) from None


def _first_fault(search: Search, reason: NoWorkingPoint) -> Exception:
    """The model's own, which says more than that no point works."""
    line, faults = search.goal.statement.at.outermost.line, search.source.faults.values()
    return next((with_note(fault, f"in the OPTIMIZE at line {line}, {reason.message}") for _, fault in faults), reason)


def _course(search: Search, method: str) -> str:
    goal, formulas = search.goal, search.source
    assert isinstance(formulas, Formulas), "a search begins with them"
    searches.refuse_measure_constraints(goal, method)
    if goal.choices:
        ready_for(search, method, goal.choices)
        rivals = select(search.problem, goal.choices)
        return "every scenario was solved" if search.problem.exact else outcome(rivals, "scenario")
    if method == "HYPERBOLA":
        return searches.by_hyperbolas(search, read_network(goal))
    network = _budgeted_network(goal, steady=method == "ANALYTIC")
    if method == "ANALYTIC":
        return formulas.search()
    if method != "AUTO" or goal.means.is_periodic:
        return _by_runs(search, method, None)
    covered = formulas.cover_a_point()
    if covered and not formulas.approximation:
        search.reason = _EXACT.format(goal.measure)
        stopped = formulas.search()
        if not formulas.approximation and formulas.gap() is None:
            return stopped
    elif covered and len(goal.start) <= _FEW_PARAMS and not network:
        with contextlib.suppress(Unsolvable), formulas.problem.stage(_APPROXIMATE_VALUES):
            formulas.search()
    if network:
        search.reason = (
            "the PARAMs are a network's service rates and share a budget, and the objective is its response time"
        )
        return searches.by_hyperbolas(search, network)
    return _by_runs(search, method, formulas.problem.best if covered else None)


def ready_for(search: Search, method: str, points: Sequence[Array]) -> None:
    """Gives a search that only compares these points its source of values, and records the best of them so far."""
    goal, formulas = search.goal, search.source
    assert isinstance(formulas, Formulas), "a search begins with them"
    searches.refuse_measure_constraints(goal, method)
    if method in ("AUTO", "ANALYTIC") and not goal.means.is_periodic:
        solved = evaluate(formulas.problem, points, 1)
        refusals = [fault for _, fault in formulas.faults.values() if not solved or isinstance(fault, OutOfReach)]
        if refusals and method == "ANALYTIC":
            raise refusals[0]
        is_enough = method == "ANALYTIC" or not (formulas.approximation or formulas.harmless_overloads())
        if solved and not refusals and is_enough:
            search.reason = _EXACT.format(goal.measure) * (method == "AUTO")
            best_of(*solved).reach(formulas.problem, "start")
            return
    search.source = simulator = Simulator(goal, drafted(goal, points))
    search.method, search.reason = "DISCRETE", f"there are only {len(points)} points to try" * (method == "AUTO")
    simulator.problem.require(len(points), "one run at each point")
    try:
        simulator.find_start(points, alone=True)
    except NoWorkingPoint as reason:
        raise _first_fault(search, reason) from None
    best_of(*evaluate(simulator.problem, points, 1)).reach(simulator.problem, "survey")
    simulator.settle()
    simulator.plan_budget(_LEAST_RUNS_EACH * len(points), _MOST_RUNS_EACH * len(points))


def _by_runs(search: Search, method: str, lead: Array | None) -> str:
    """The lead is a point that formulas favour. Without one, they may still show where every station keeps up."""
    goal, relieve = search.goal, search.problem.relieve
    leads = [relieve(goal.region, goal.start) if lead is None else lead]
    stepped = [name for name, step in zip(goal.coordinates.named(goal.start), goal.bounds.steps, strict=True) if step]
    search.source = simulator = Simulator(goal, drafted(goal, leads))
    search.method = method if method != "AUTO" else "DISCRETE" if stepped else "DIFFERENCES"
    search.reason = f"{stepped[0]} has a STEP" if stepped and method == "AUTO" else ""
    simulator.problem.relieve = relieve
    simulator.find_start(leads)
    if periods := read_rota(goal):
        search.reason = "the PARAMs are a rota, whose periods can all be tried at once" * (method == "AUTO")
        simulator.plan_budget(*_ROTA_RUNS)
        return rota.search(simulator.problem, periods)
    surveyed = Survey()
    # Stated gains are meant for the stated start.
    if "A0" not in goal.statement.given:
        simulator.plan_budget(*searches.budget_range(goal, search.method))
        surveyed = survey(simulator.problem, leads, searches.least_runs(goal, search.method))
    simulator.settle()
    if method == "AUTO" and not stepped:
        search.method, search.reason = _by_slopes(goal, simulator.experiment)
    simulator.plan_budget(*searches.budget_range(goal, search.method))
    return searches.locally(search, simulator, surveyed)


def _by_slopes(goal: Goal, experiment: Experiment) -> tuple[str, str]:
    model = goal.context.model
    if goal.means.is_periodic:
        return "DIFFERENCES", "one run gives no derivatives by period"
    if doubt := searches.doubt_at(goal, experiment, {}):
        return "DIFFERENCES", f"one-run derivatives may be biased here ({doubt})"
    routing = [key for key in goal.coordinates.keys if key in analyse(model).routing_params]
    if routing and (stated_budget(goal) or np.inf) >= _FEW_STEPS * (2 * len(goal.start) + 1):
        name = model.params[routing[0]].name
        return "DIFFERENCES", f"{name} is a routing probability, whose one-run derivative is noisy"
    return "PERTURBATION", "one run gives unbiased derivatives by all the PARAMs"


def _budgeted_network(goal: Goal, steady: bool) -> Network | None:
    """The model as HYPERBOLA reads it, if that method suits it. Refuses a budget that cannot keep it stable."""
    if not any(rule.stated for rule in goal.rules) or goal.bounds.steps.any():
        return None
    try:
        network = read_network(goal)
    except NotBudgeted:
        return None
    options = run_options(goal.context, goal.statement)
    jobs_a_unit = network.stations.arrival_rate if options.unit == "TIME" else 1
    brief = options.length is not None and 0 < options.length * jobs_a_unit < _LONG_RUN
    if (brief and not steady) or not is_response_time(goal, network):
        return None
    network.stations.centre(goal.region)
    return None if goal.means.rules else network
