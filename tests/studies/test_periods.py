"""ESTIMATE by period, and each run's own values."""

import math

import pytest

import qnlang
from tests.studies.kit import MM1, agrees, study

CLOCKWORK = "Ages TABLE AC1,0,1,2\nCome GENERATE 1\nTABULATE Ages\nTERMINATE\ncount MEASURE N$Come\n"


def means(result, name):
    return [period.measures[name].mean for period in result.periods]


def test_the_filling_of_a_delay_follows_its_equation():
    """The mean inside is 20(1 - e^(-t/10))."""
    text = (
        "GENERATE RATE=2\nQUEUE Site\nADVANCE (Exponential(1,0,10))\nDEPART Site\nTERMINATE\ninside MEASURE QA$Site\n"
    )
    found = study(text + "ESTIMATE TIME=25,EVERY=10,REPS=1000")
    assert [period[:2] for period in found.periods] == [(0, 10), (10, 20), (20, 25)]
    for start, end, measures in found.periods:
        assert agrees(measures["inside"], 20 - 200 * (math.exp(-start / 10) - math.exp(-end / 10)) / (end - start))
    assert found.measures == study(text + "ESTIMATE TIME=25,REPS=1000").measures


def test_each_event_falls_into_one_period():
    assert means(study(CLOCKWORK + "ESTIMATE TIME=9,EVERY=3"), "count") == [2, 3, 4]
    found = study(CLOCKWORK + "ESTIMATE TIME=6,WARMUP=1.5,EVERY=3")
    assert (found.periods[0][:2], means(found, "count")) == ((1.5, 4.5), [3, 3])


def test_a_quantile_is_that_of_the_periods_own_values():
    assert means(study(CLOCKWORK + "last MEASURE Quantile(Ages,1)\nESTIMATE TIME=9,EVERY=3"), "last") == [2, 5, 9]


def test_a_timer_gives_the_time_and_a_count_of_jobs_does_not():
    assert means(study(CLOCKWORK + "GENERATE 8.5\nTERMINATE 1\nESTIMATE EVERY=5"), "count") == [4, 4]
    with pytest.raises(qnlang.QnError, match="give TIME in place of COUNT"):
        study(MM1 + "ESTIMATE COUNT=10,EVERY=5")


def test_a_period_with_no_case_has_no_mean():
    text = CLOCKWORK.replace("GENERATE 1", "GENERATE 1,,,2") + "age MEASURE TB$Ages\nodd MEASURE Sqr(1/count)\n"
    last = study(text + "ESTIMATE TIME=6,EVERY=3").to_dict()["periods"][-1]
    assert (last["from"], last["to"]) == (3, 6)
    assert [last["measures"][name]["mean"] for name in ("count", "age", "odd")] == [0, None, None]


def test_an_event_that_no_run_saw_in_a_period_is_not_called_impossible():
    """With 100 cases in each period, the rule of three leaves room for -ln(0.05) / 100."""
    text = "Come GENERATE 1,,0.5\nTRANSFER 0.000001,,Lost\nTERMINATE\nLost TERMINATE\nlost MEASURE N$Lost/N$Come\n"
    found = [period.measures["lost"] for period in study(text + "ESTIMATE TIME=20,EVERY=10").periods]
    assert [(it.mean, it.low, it.high) for it in found] == [(0, 0, pytest.approx(-math.log(0.05) / 100))] * 2


@pytest.mark.parametrize(
    ("measure", "words"), [("QT$Shop", "in two"), ("X$Served", "does not start afresh"), ("AC1", "use C1")]
)
def test_warnings(measure, words):
    text = MM1.replace("QT$Shop", measure).replace("     RELEASE", "     SAVEVALUE Served+,1\n     RELEASE")
    assert any(words in warning for warning in study(text + "ESTIMATE TIME=40,EVERY=4").warnings)


def test_samples_are_what_each_replication_gives_alone():
    text = MM1 + "Stays QTABLE Shop,0,1,2\nmedian MEASURE 2*Quantile(Stays,0.5)\nESTIMATE COUNT=50,REPS=4,SAMPLES=ON"
    found = study(text)
    alone = qnlang.loads(text).run(start=50, replication=3).start.measures
    assert {name: values[2] for name, values in found.samples.items()} == pytest.approx(alone)
    assert [row["replication"] for row in found.records() if row["section"] == "samples"] == [1, 2, 3, 4] * 2
    assert len(study(MM1 + "ESTIMATE COUNT=1,REPS=10001").samples["stay"]) == 10_000


@pytest.mark.parametrize("rate", ["2", "Load"])
def test_a_run_ends_before_a_step_at_its_last_instant_whatever_else_steps_then(rate):
    rota = "Load SCHEDULE (2,5),EVERY=4\nStaff SCHEDULE (0,3),EVERY=4\nDesks STORAGE Staff\n"
    text = f"{rota}GENERATE RATE={rate}\nENTER Desks\nADVANCE 9\nLEAVE Desks\nTERMINATE\nbusy MEASURE S$Desks\n"
    assert study(text + "ESTIMATE TIME=4").measures["busy"].mean == 0
