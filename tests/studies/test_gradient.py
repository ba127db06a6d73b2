import math

import pytest

import qnlang
from tests.studies.kit import LIFE, MM1, agrees, own_warnings, study

LOSS = """\
mu   PARAM     1{}
Come GENERATE  (Exponential(1,0,1))
     TEST      L Q$Line,2,Away
     QUEUE     Line
     SEIZE     Clerk
     DEPART    Line
     ADVANCE   (Exponential(1,0,1/mu))
     RELEASE   Clerk
     TERMINATE 1
Away TERMINATE 1
lost MEASURE   N$Away/N$Come
"""
"""M/M/1/3 at load 1: the share lost has the slope -3/8."""

SHARED = """\
share PARAM     0.6
fast  PARAM     2
      GENERATE  (Exponential(1,0,1/1.5))
      QUEUE     Net
      {}
Quick SEIZE     One
      ADVANCE   (Exponential(1,0,1/fast))
      RELEASE   One
      TRANSFER  ,Done
Slow  SEIZE     Two
      ADVANCE   (Exponential(1,0,1))
      RELEASE   Two
Done  DEPART    Net
      TERMINATE 1
stay  MEASURE   QT$Net
"""
ROUTED = SHARED.format("ROUTE share,Quick,Slow")
SHARE_SLOPE = 2 / 1.1**2 - 1 / 0.4**2
ONE_DRAW = "GENERATE ,,,1\nADVANCE ({})\nTERMINATE 1\n"


@pytest.mark.parametrize("method", ["PERTURBATION", "DIFFERENCES"])
def test_mm1(method):
    result = study(f"{MM1}load MEASURE FR$Clerk/1000\nGRADIENT METHOD={method},COUNT=20000,WARMUP=200")
    assert result.method == method
    assert agrees(result.measures["stay"], 2)
    for name, param, truth in [("stay", "mu", -4), ("stay", "lam", 4), ("load", "mu", -0.5), ("load", "lam", 1)]:
        assert agrees(result.gradients[name][param], truth)
        assert result.gradients[name][param].half_width < abs(truth) / 10
    assert not result.warnings


def test_a_reliability_network():
    result = study(LIFE + "GRADIENT COUNT=1,REPS=50000")
    assert result.method == "PERTURBATION"
    assert agrees(result.gradients["life"]["unit"], 7 / 18)
    assert agrees(result.gradients["life"]["supply"], 5 / 18)


def test_wrt_picks_the_params():
    assert list(study(LIFE + "GRADIENT WRT=(supply),COUNT=1").gradients["life"]) == ["supply"]


def test_a_finite_buffer_gets_differences_and_the_line_that_forced_them():
    result = study(LOSS.format("") + "GRADIENT COUNT=50000")
    assert result.method == "DIFFERENCES"
    assert result.reason.startswith("line 3: ")
    assert agrees(result.gradients["lost"]["mu"], -3 / 8)
    assert result.gradients["lost"]["mu"].half_width < 0.04


def test_a_forced_perturbation_warns():
    result = study(LOSS.format("") + "GRADIENT METHOD=PERTURBATION,COUNT=100")
    assert result.method == "PERTURBATION"
    assert ":3:" in own_warnings(result)[0]


def test_a_short_run_is_not_left_to_its_biased_path_derivative():
    result = study(MM1 + "GRADIENT WRT=(mu),COUNT=20,REPS=20000", params={"lam": 0.9})
    assert result.method == "DIFFERENCES"
    assert "unfinished" in result.reason
    assert result.gradients["stay"]["mu"].mean == pytest.approx(-5.91, abs=0.2)


def test_the_step_keeps_clear_of_full_load():
    result = study(MM1 + "GRADIENT WRT=(mu),METHOD=DIFFERENCES,COUNT=100000,WARMUP=2000", params={"lam": 0.9})
    assert result.steps["mu"] < 0.03
    assert agrees(result.gradients["stay"]["mu"], -100)


def test_the_step_resolves_a_steep_slope_with_no_bend():
    text = "due PARAM 10\n" + ONE_DRAW.format("Normal(1,10,0.3)") + "met MEASURE AC1<due\nGRADIENT COUNT=1,REPS=50000"
    assert agrees(study(text).gradients["met"]["due"], 1 / (0.3 * math.sqrt(2 * math.pi)))


@pytest.mark.parametrize(
    ("declared", "time", "slope"),
    [
        ("2,MIN=2", "Sqr(x-2)^2+x^2", 5),
        ("2,MAX=2", "Sqr(2-x)^2+x^2", 3),
        ("2,MIN=1.999,MAX=2.001", "Sqr(x-1.999)^2+Sqr(2.001-x)^2+x^3", 12),
        ("0", "3*x+x^2", 3),
    ],
)
def test_differences_stay_within_bounds_declared_or_not(declared, time, slope):
    text = f"x PARAM {declared}\n{ONE_DRAW.format(time)}end MEASURE AC1\nGRADIENT METHOD=DIFFERENCES,COUNT=1"
    assert study(text).gradients["end"]["x"].mean == pytest.approx(slope, rel=1e-4)


def test_a_whole_param_moves_by_its_step_and_only_when_listed():
    text = f"n PARAM 3,STEP=1\n{ONE_DRAW.format('n^3')}end MEASURE AC1\nGRADIENT COUNT=1"
    result = study(text + ",WRT=(n)")
    assert (result.method, result.steps, result.gradients["end"]["n"].mean) == ("DIFFERENCES", {"n": 1}, (64 - 8) / 2)
    with pytest.raises(qnlang.QnError, match="WRT"):
        study(text)


def test_a_param_with_no_room_is_refused():
    with pytest.raises(qnlang.QnError, match="too little room"):
        study(LOSS.format(",MIN=1,MAX=1") + "GRADIENT COUNT=10")


@pytest.mark.parametrize("choice", ["ROUTE share,Quick,Slow", "TRANSFER share,Slow,Quick"])
@pytest.mark.parametrize("length", ["COUNT=50000,WARMUP=200", "TIME=30000,WARMUP=100"])
def test_a_routing_probability_in_a_few_long_runs(choice, length):
    result = study(f"{SHARED.format(choice)}GRADIENT {length},REPS=20")
    assert result.method == "PERTURBATION"
    assert agrees(result.gradients["stay"]["share"], SHARE_SLOPE)
    # The score of the whole run would give a half-width of about 6.
    assert result.gradients["stay"]["share"].half_width < 1.3
    assert agrees(result.gradients["stay"]["fast"], -0.6 / 1.1**2)


def test_totals_and_averages_under_a_routing_probability():
    text = "p PARAM 0.3\nGENERATE 1\nTRANSFER p,,Yes\nTERMINATE 1\nYes TERMINATE 1\n"
    measures = "total MEASURE N$Yes\nrate MEASURE N$Yes/C1\nmixed MEASURE N$Yes+5000*N$Yes/C1\n"
    slopes = study(f"{text}{measures}GRADIENT COUNT=5000,WARMUP=50,REPS=400").gradients
    for name, truth in [("total", 5000), ("rate", 1), ("mixed", 10_000)]:
        assert agrees(slopes[name]["p"], truth)
        assert slopes[name]["p"].half_width < truth / 5


def test_a_choice_whose_effect_comes_much_later():
    text = "p PARAM 0.3\nGENERATE 1\nTRANSFER p,,Far\nTERMINATE\nFar ADVANCE 700\nLate TERMINATE\n"
    slope = study(text + "late MEASURE N$Late\nGRADIENT TIME=10000.5,REPS=200").gradients["late"]["p"]
    assert agrees(slope, 9300)


def test_choices_in_the_warmup_count():
    text = "p PARAM 0.3\nGENERATE ,,,1\nTRANSFER p,,Stay\nTERMINATE\n"
    text += "Stay SEIZE Desk\nADVANCE 100\nRELEASE Desk\nTERMINATE\n"
    slope = study(text + "busy MEASURE FR$Desk/1000\nGRADIENT TIME=10,WARMUP=10,REPS=2000").gradients["busy"]["p"]
    assert agrees(slope, 1)


@pytest.mark.parametrize("method", ["PERTURBATION", "DIFFERENCES"])
def test_the_digits_do_not_depend_on_the_threads(method):
    one, three = (study(f"{ROUTED}GRADIENT METHOD={method},COUNT=2000,REPS=40", jobs=jobs) for jobs in (1, 3))
    assert one == three
