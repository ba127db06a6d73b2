"""The text and the rows of ESTIMATE, SWEEP and GRADIENT."""

import dataclasses
import math

from qnlang.render.text import estimate, gradient, sweep
from qnlang.results.studies import Estimate, EstimateResult, GradientResult, RunSettings, SweepPoint, SweepResult

SETTINGS = RunSettings("COUNT", 20000, 150, 0.95, 1, notes=("A note.",))
MEANS = {"stay": Estimate(9.98765, 0.3149), "load": Estimate(0.900123, 0.00213)}
ESTIMATE = EstimateResult(line=9, settings=SETTINGS, params={"mu": 1}, measures=MEANS, replications=10)
SWEEP = SweepResult(
    line=9,
    settings=SETTINGS._replace(precision=0.05, notes=()),
    param="mu",
    points=(
        SweepPoint({"mu": 1}, {"stay": Estimate(10, 0.5)}, 80),
        SweepPoint({"mu": 1.5}, {"stay": Estimate(1.6667, 0.021)}, 20),
    ),
)
GRADIENT = GradientResult(
    line=9,
    settings=SETTINGS,
    method="DIFFERENCES",
    reason="line 3: a reason",
    params={"mu": 1},
    measures={"stay": MEANS["stay"]},
    gradients={"stay": {"mu": Estimate(-98.76, 5.43)}},
    steps={"mu": 0.0125},
    replications=10,
)


def test_estimate_shows_the_digits_that_its_intervals_bear_out():
    assert estimate.lines(ESTIMATE) == [
        "ESTIMATE (line 9)",
        "Runs: COUNT=20000,WARMUP=150,REPS=10,CONFIDENCE=0.95,SEED=1",
        "A note.",
        "PARAMs: mu=1",
        "",
        "measure    mean  +- (95%)    from      to",
        "stay       9.99      0.31    9.67   10.30",
        "load     0.9001    0.0021  0.8980  0.9023",
    ]


def test_one_run_shows_no_interval():
    single = dataclasses.replace(ESTIMATE, measures={"stay": Estimate(2.5, math.nan)}, replications=1)
    assert estimate.lines(single)[-1].split() == ["stay", "2.5", "-", "-", "-"]


def test_no_run_is_said_in_words():
    assert estimate.lines(dataclasses.replace(ESTIMATE, measures={}, replications=0))[-1] == "No run has finished."


def test_sweep_shows_each_points_runs_where_they_differ():
    assert [line.split() for line in sweep.lines(SWEEP)[-2:]] == [
        ["1", "10.00", "0.50", "9.50", "10.50", "80"],
        ["1.5", "1.667", "0.021", "1.646", "1.688", "20"],
    ]


def test_gradient_shows_its_reason_and_steps():
    text = gradient.lines(GRADIENT)
    assert text[1] == "Method: DIFFERENCES (line 3: a reason)"
    assert text[-1].split() == ["stay", "mu", "-98.8", "5.4", "-104.2", "-93.3", "0.0125"]


def test_rows_are_tidy():
    assert [(row["param_mu"], row["name"], row["value"]) for row in SWEEP.records()] == [
        (1, "stay", 10),
        (1.5, "stay", 1.6667),
    ]
    assert list(GRADIENT.rows())[-1][:5] == ("gradients", "stay", "d/d mu", -98.76, 5.43)
