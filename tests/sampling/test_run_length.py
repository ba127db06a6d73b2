"""ESTIMATE with no options, and with no MEASURE."""

import math

import pytest

import qnlang
from tests.studies.kit import MM1, SHOP, TIMED_SHOP, agrees, own_warnings, study

CLOSED = """\
      GENERATE ,,,3
Again SEIZE    Left
      ADVANCE  (Exponential(1,0,scale))
      RELEASE  Left
      SEIZE    Right
      ADVANCE  (Exponential(1,0,scale))
      RELEASE  Right
      TRANSFER ,Again
scale PARAM    1
"""


def length_of(result):
    return result.settings[:3]


@pytest.mark.parametrize(
    ("script", "length"),
    [
        ("START 300\nESTIMATE", ("COUNT", 300, 0)),
        ("ESTIMATE\nSTART 300", ("COUNT", 300, 0)),
        ("START 50\nCLEAR\nSTART 300\nESTIMATE\nSTART 7", ("COUNT", 300, 0)),
        ("START 50,NP\nRESET\nSTART 300\nESTIMATE", ("COUNT", 300, 50)),
        ("ESTIMATE\nSTART 50,NP\nRESET\nSTART 300", ("COUNT", 300, 50)),
        ("START 300\nESTIMATE WARMUP=20", ("COUNT", 300, 20)),
        ("START 50,NP\nRESET\nSTART 300\nESTIMATE COUNT=40", ("COUNT", 40, 0)),
    ],
)
def test_the_length_comes_from_start(script, length):
    (result,) = (found for found in qnlang.loads(SHOP + script).run() if found.statement == "ESTIMATE")
    assert length_of(result) == length


def test_the_source_of_the_length_is_stated():
    assert "START at line 10" in study(SHOP + "START 300\nESTIMATE").settings.notes[0]


@pytest.mark.parametrize("start", ["", "START 1\n"])
def test_a_timer_sets_the_length(start):
    result = study(f"{TIMED_SHOP}end MEASURE AC1\n{start}ESTIMATE")
    assert result.measures["end"] == (480, 0)
    assert not own_warnings(result)


def test_a_timers_warmup_is_chosen_in_time():
    unit, length, warmup = length_of(study(TIMED_SHOP + "START 1\nESTIMATE WARMUP=AUTO"))
    assert (unit, length) == ("TIME", 480)
    assert 0 < warmup < 480


def test_a_warmup_cannot_be_chosen_in_a_timers_periods():
    with pytest.raises(qnlang.QnError, match="give TIME"):
        study(TIMED_SHOP + "ESTIMATE COUNT=1,WARMUP=AUTO")


def test_an_open_model_is_run_for_its_steady_state():
    result = study(MM1 + "ESTIMATE")
    assert result.settings.length == 10_000
    assert result.settings.warmup > 0
    assert agrees(result.measures["stay"], 2)
    assert not result.warnings


@pytest.mark.parametrize("scale", [0.001, 1, 5000])
def test_a_closed_model_is_run_for_a_time_that_suits_its_pace(scale):
    result = study(CLOSED + "ESTIMATE", params={"scale": scale})
    assert result.settings.unit == "TIME"
    assert 5_000 < result.settings.length / scale < 50_000
    assert agrees(result.measures["facility Left utilization"], 3 / 4)


@pytest.mark.parametrize("count", ["", "1"])
def test_a_finite_model_is_run_to_its_end(count):
    text = f"GENERATE 1,,,5\nSPLIT (DUniform(1,0,2))\nADVANCE 2\nOut TERMINATE {count}\n"
    result = study(text + "end MEASURE AC1\nleft MEASURE N$Out\nESTIMATE REPS=400")
    assert result.settings.length == math.inf
    assert result.measures["end"] == (7, 0)
    assert agrees(result.measures["left"], 10)


def test_a_loop_that_splits_jobs_off_for_ever_is_not_finite():
    text = "GENERATE ,,,1\nAgain ADVANCE 1\nSPLIT 1,Job\nTRANSFER ,Again\nJob TERMINATE 1\nESTIMATE"
    assert study(text).settings.length == 10_000


def test_the_main_figures_of_every_entity():
    text = """\
Bays STORAGE  4
Stay TABLE    M1,1,1,5
     GENERATE 10
     QUEUE    Line
     ADVANCE  2
     DEPART   Line
     SEIZE    Desk
     ENTER    Bays,2
     ADVANCE  3
     LEAVE    Bays,2
     RELEASE  Desk
     TABULATE Stay
     TERMINATE 1
     ESTIMATE COUNT=10,WARMUP=1
"""
    assert {name: found.mean for name, found in study(text).measures.items()} == pytest.approx(
        {
            "queue Line average_time": 2,
            "queue Line average_content": 0.2,
            "queue Line max": 1,
            "facility Desk utilization": 0.3,
            "facility Desk average_time": 3,
            "storage Bays utilization": 0.15,
            "storage Bays average_content": 0.6,
            "table Stay mean": 5,
            "table Stay std_dev": 0,
        }
    )


def test_entities_that_only_computed_numbers_name():
    text = "GENERATE 10\nASSIGN 1,(DUniform(1,1,3))\nQUEUE P1\nSEIZE (P1+10)\nADVANCE P1\nRELEASE (P1+10)\nDEPART P1\n"
    measures = study(text + "TERMINATE 1\nESTIMATE COUNT=100").measures
    assert [measures[f"queue {number} average_time"].mean for number in (1, 2, 3)] == pytest.approx([1, 2, 3])
    assert measures["facility 13 average_time"].mean == pytest.approx(3)


def test_entities_that_a_function_names():
    text = "Pick FUNCTION RN1,D2\n0.5,East/1,West\nGENERATE 10\nASSIGN 1,FN$Pick\nSEIZE P1\nADVANCE 4\nRELEASE P1\n"
    measures = study(text + "TERMINATE 1\nESTIMATE COUNT=500").measures
    assert agrees(measures["facility East utilization"], 0.2)
    assert agrees(measures["facility West utilization"], 0.2)


def test_a_model_without_entities_reports_its_clock():
    assert study("GENERATE 2\nTERMINATE 1\nESTIMATE COUNT=4").measures == {"end_time": (8, 0)}


@pytest.mark.parametrize(
    ("lines", "warns"),
    [
        ("OPTIMIZE MAX=came,TIME=day,RUNS=20", True),
        ("OPTIMIZE MAX=came,RUNS=20", False),
        ("CONSTRAINT came >= 1,EVERY=10\nOPTIMIZE MAX=came,RUNS=20", True),
        ("SWEEP day=(20,40),WARMUP=AUTO", True),
        ("SWEEP day=(20,40)", False),
    ],
)
def test_a_length_that_cannot_follow_a_varied_param_gets_a_warning(lines, warns):
    text = "day PARAM 20,MIN=20,MAX=40,STEP=20\nCome GENERATE RATE=1\nTERMINATE\nGENERATE day\nTERMINATE 1\n"
    found = study(f"{text}came MEASURE N$Come\n{lines}")
    assert any("does not follow day" in warning for warning in found.warnings) == warns
