"""Starts that are far off, and trials that deadlock, overload or fail."""

import itertools

import pytest

import qnlang
from benchmarks.optimize.known import wait
from qnlang.optimize import trials
from qnlang.runtime import allowance
from tests.optimize.models import BEST_SPEED, CALLS, KITS, TELLERS, shop
from tests.studies.kit import study


def reasons(result):
    return {bad.reason for bad in result.bad_points}


def test_a_start_that_is_overloaded_a_thousandfold_is_cut_short():
    result = study(f"{shop('0.0015')} OPTIMIZE MIN=cost,METHOD=PERTURBATION,RUNS=60")
    assert result.params["mu"] == pytest.approx(BEST_SPEED, abs=0.08)
    assert allowance.CROWDED in reasons(result)
    assert result.start_objective is None
    assert result.settings.warmup < 2000
    assert not any("OPTIMIZE" in warning or "steady" in warning for warning in result.warnings)


def test_an_overloaded_point_cannot_win_by_finishing_nobody():
    text = shop("0.01,MIN=0").replace("      TERMINATE", " TABULATE Stays\n TERMINATE").replace("QT$Shop", "TB$Stays")
    result = study(f"Stays TABLE M1,1,1,2\n{text} OPTIMIZE MIN=cost,METHOD=DIFFERENCES,TIME=3000,RUNS=100")
    assert result.params["mu"] == pytest.approx(BEST_SPEED, abs=0.15)
    assert trials.OVERLOADED in reasons(result)


def test_a_surplus_of_arrivals_is_no_fault_where_only_the_throughput_counts():
    text = f"{shop('3,MIN=0.1,MAX=9')}profit MEASURE 2*FC$Clerk/C1 - mu^2\n"
    result = study(f"{text} OPTIMIZE MAX=profit,METHOD=DIFFERENCES,TIME=3000,RUNS=100")
    assert result.params["mu"] == pytest.approx(1, abs=0.05)


PROFIT = "profit MEASURE 2*FC$Clerk/C1 - mu^2\n"
"""Arrivals come at 1.5, so it is greatest at mu = 1, where the clerk is overloaded and no formula holds."""


@pytest.mark.parametrize(
    ("mu", "choice"), [("3,MIN=0.1,MAX=9", ""), ("3,MIN=0.5,MAX=4,STEP=0.5", ""), ("3", ",AMONG=(Fast,Faster,Slow)")]
)
def test_formulas_give_way_to_runs_where_an_overload_may_be_best(mu, choice):
    scenarios = "Fast SCENARIO mu=2\nFaster SCENARIO\nSlow SCENARIO mu=1\n"
    result = study(f"{shop(mu)}{PROFIT}{scenarios} OPTIMIZE MAX=profit,TIME=3000,RUNS=100{choice}")
    assert result.params["mu"] == pytest.approx(1, abs=0.05)


def test_formulas_that_are_asked_for_warn_of_the_overload_that_stopped_them():
    result = study(f"{shop('3,MIN=0.1,MAX=9')}{PROFIT} OPTIMIZE MAX=profit,METHOD=ANALYTIC")
    assert result.params["mu"] == pytest.approx(1.5, abs=0.001)
    assert any("no formula covers" in warning for warning in result.warnings)


def test_formulas_serve_next_to_an_overload_that_a_limit_on_utilization_rules_out():
    text = f"{shop('3,MIN=0.5,MAX=4,STEP=0.5')}busy MEASURE FR$Clerk/1000\n CONSTRAINT busy <= 0.8\n"
    result = study(f"{text} OPTIMIZE MIN=price")
    assert (result.method, result.params, result.warnings) == ("ANALYTIC", {"mu": 2}, ())


@pytest.mark.parametrize("start", [1, 900])
def test_a_service_level_is_reached_from_where_it_is_flat(start):
    """By Erlang's formula 14 agents answer 78.4% in time, and 15 answer 90.4%."""
    result = study(
        f"{CALLS} CONSTRAINT level >= 0.84\n OPTIMIZE MIN=wages,COUNT=8000,RUNS=120", params={"staff": start}
    )
    assert result.params == {"staff": 15}


@pytest.mark.parametrize(("length", "reason"), [("COUNT=50", allowance.STALLED), ("TIME=500", trials.DEADLOCKED)])
def test_a_deadlocked_trial_is_a_bad_point(length, reason):
    result = study(f"{KITS} OPTIMIZE MIN=cost,{length},RUNS=60", params={"bins": 6})
    assert result.params == {"bins": 4}
    assert [tuple(bad) for bad in result.bad_points] == [(reason, 3, {"bins": 3})]
    assert "3 trial points were bad, such as bins=3" in str(result)


def test_a_model_that_deadlocks_everywhere_is_an_error():
    text = KITS.replace("MAX=9", "MAX=2")
    with pytest.raises(qnlang.QnError, match="may be deadlocked"):
        study(f"{text} OPTIMIZE MIN=cost,COUNT=50", max_idle_seconds=1)


def test_runs_that_are_just_long_are_not_given_up():
    text = "a PARAM 1,MIN=1,MAX=2,STEP=1\n GENERATE 1\n TERMINATE\ncost MEASURE (a-2)^2 + C1\n"
    result = study(f"{text} OPTIMIZE MIN=cost,METHOD=DISCRETE,TIME=1.2e6,RUNS=8,REPS=1", max_idle_seconds=1)
    assert result.params == {"a": 2}


def test_a_fault_is_reported_with_its_line():
    text = "a PARAM 9,MIN=0,MAX=9,STEP=1\n GENERATE ,,,1\n ADVANCE (a-2.5)\n TERMINATE 1\nend MEASURE AC1\n"
    result = study(f"{text} OPTIMIZE MIN=end,RUNS=100")
    [bad] = result.bad_points
    assert (result.params, bad.points, bad.nearest) == ({"a": 3}, 3, {"a": 2})
    assert bad.reason.endswith("(line 3)")


def test_auto_shares_whole_servers_by_formula_from_an_unstable_start():
    flows, prices = (4.5, 2.2, 7.4), (3, 7, 5)
    lines = [
        f"crew{at} PARAM 1,MIN=1,STEP=1\n Arrivals {flow}\n"
        f" Servers Pool{at},crew{at},(Exponential(1,0,1))\n TERMINATE 1"
        for at, flow in enumerate(flows)
    ]
    lines += ["waits MEASURE QT$Pool0 + QT$Pool1 + QT$Pool2", "CONSTRAINT 3*crew0 + 7*crew1 + 5*crew2 <= 95"]
    result = study("\n".join([' INCLUDE "sources"', ' INCLUDE "stations"', *lines, "OPTIMIZE MIN=waits"]))
    crews = itertools.product(range(1, 15), repeat=3)
    affordable = [crew for crew in crews if sum(map(int.__mul__, crew, prices)) <= 95]
    assert result.method == "ANALYTIC"
    assert result.objective.mean == pytest.approx(min(sum(map(wait, crew, flows, (1, 1, 1))) for crew in affordable))


def test_an_approximation_gives_the_start_of_a_search_over_whole_numbers():
    text = TELLERS.replace("(Exponential(1,0,1/mu))", "(1/mu)").replace("18,MIN=5,MAX=30", "5000,MIN=1")
    result = study(f"{text} CONSTRAINT wait <= 0.3\n OPTIMIZE MIN=wages,WRT=staff,COUNT=5000,WARMUP=200,RUNS=40")
    assert (result.method, result.params) == ("DISCRETE", {"staff": 11})
    assert result.history[1].params == {"staff": 11}


def test_where_the_chains_get_too_large_next_to_the_best_point_the_search_goes_on_by_runs(monkeypatch):
    """With impatience no formula holds. More room always loses fewer jobs, so the best is the most."""
    monkeypatch.setattr("qnlang.analytic.evaluator._CHEAP_CHAIN", 8)
    text = """
    room PARAM     2,MIN=1,MAX=12,STEP=1
    Desk STORAGE   1
    Came GENERATE  RATE=1
         TEST L    Q$Line,room,Lost
         QUEUE     Line
         ENTER     Desk,TIMEOUT=Exponential(2,0,500),ELSE=Gone
         DEPART    Line
         ADVANCE   (Exponential(3,0,1))
         LEAVE     Desk
         TERMINATE 1
    Gone DEPART    Line
         TERMINATE 1
    Lost TERMINATE 1
    loss MEASURE   N$Lost/N$Came
         OPTIMIZE  MIN=loss,COUNT=20000,RUNS=100"""
    found = study(text)
    assert (found.method, found.params) == ("DISCRETE", {"room": 12})
    assert any("no formula covers" in warning for warning in study(f"{text},METHOD=ANALYTIC").warnings)


def test_a_front_that_runs_into_overloads_is_not_said_to_be_by_formula():
    text = f"{shop('3,MIN=0.5,MAX=4')}flow MEASURE FC$Clerk/C1\n"
    result = study(f"{text} OPTIMIZE MIN=price,MAX=flow,TIME=1000,RUNS=400")
    slowest = result.front[0]
    assert result.method != "ANALYTIC"
    assert (slowest.params["mu"], slowest.measures["flow"].mean) == pytest.approx((0.5, 0.5), abs=0.03)
