"""The standard library against closed forms and traces worked out from the rules."""

import math
import re
from statistics import NormalDist

import numpy as np
import pytest

import qnlang
from qnlang.folders import shipped
from tests.gallery import theory

INCLUDES = 'INCLUDE "sources"\nINCLUDE "stations"\nINCLUDE "functions"\n'
EXP = "(Exponential(1,0,1))"

# A model whose statements are divided by |, what to measure, and the true value.
STEADY_STATES = {
    "Server": ("Arrivals 0.6 | Server Desk,1 | TERMINATE", "QT$Desk", 0.6 / (2 * 0.4)),
    "Servers": (f"Arrivals 2 | Servers Desk,3,{EXP} | TERMINATE", "QT$Desk", theory.erlang_wait(2, 1, 3)),
    "Delay": ("Arrivals 2 | Delay Walk,(Uniform(1,0,6)) | TERMINATE", "QA$Walk", 2 * 3),
    "Limited": (
        f"In Arrivals 2 | Limited Desk,2,3,{EXP},Lost | TERMINATE | Lost TERMINATE",
        "N$Lost/N$In",
        theory.birth_death(lambda n: 2, lambda n: min(n, 2), 5)[5],
    ),
    "Limited with no places": (
        "In Arrivals 2 | Limited Desk,3,0,1,Lost | TERMINATE | Lost TERMINATE",
        "N$Lost/N$In",
        theory.birth_death(lambda n: 2, lambda n: n, 3)[3],
    ),
    "Shortest": (
        f"Arrivals 1.2 | QUEUE All | Shortest Lane,3,4,{EXP} | DEPART All | TERMINATE",
        "QT$All",
        theory.shortest_queue_stay(1.2),
    ),
    "Impatient": (
        f"In Arrivals 2 | Impatient Desk,2,{EXP},(Exponential(1,0,3)),Gone | TERMINATE | Gone TERMINATE",
        "N$Gone/N$In",
        theory.erlang_a(2, 1, 2, 3)[0],
    ),
    "Breakdown": (
        f"Arrivals 0.4 | QUEUE All | Server Desk,{EXP} | DEPART All | TERMINATE"
        f" | Breakdown Desk,(Exponential(1,0,4)),{EXP}",
        "QT$All",
        theory.breakdown_stay(0.4, 1, 4, 1),
    ),
    "Batches": (
        f"Batches 0.25,(DUniform(1,1,3)) | QUEUE All | Server Desk,{EXP} | DEPART All | TERMINATE",
        "QT$All",
        (14 / 3 / 2 + 1) / (2 * (1 - 0.5)),  # (E[X^2] / E[X] + 1) / (2 (1 - load))
    ),
    "Population": (
        f"Reply TABLE M1,1,1,5 | Population 2,{EXP},Think | Server Desk,{EXP} | TABULATE Reply | TRANSFER ,Think",
        "TB$Reply",
        1.5,  # a request finds the other member at the desk half the time
    ),
    "Xpdis": ("GENERATE 2,FN$Xpdis | Server Desk,1 | TERMINATE", "QT$Desk", 0.5 / (2 * 0.5)),
    "Snorm": ("Draws TABLE FN$Snorm,0,1,2 | GENERATE 1 | TABULATE Draws | TERMINATE", "TD$Draws", 1),
}


def load(statements):
    model = qnlang.loads(INCLUDES + statements.replace("|", "\n"))
    assert model.warnings == ()
    return model


@pytest.mark.parametrize(("statements", "measure", "truth"), STEADY_STATES.values(), ids=STEADY_STATES)
def test_steady_state(statements, measure, truth):
    model = load(f"{statements} | found MEASURE {measure} | ESTIMATE TIME=40000,WARMUP=200,REPS=10")
    found = model.run().estimate.measures["found"]
    assert found.half_width < 0.03 * truth
    assert abs(found.mean - truth) < 2 * found.half_width


def test_timer_counts_down_once_in_each_period():
    assert load("Timer 480 | START 3").run().start.end_time == 1440


def test_an_old_alarm_does_not_end_a_later_wait():
    # Both wait 2 at each visit, and would give up after 5; each one's first alarm rings during its next wait.
    model = load(
        "GENERATE ,,,2 | Again Impatient Desk,1,2,5,Gone | TRANSFER ,Again | Gone SAVEVALUE Quit+,1 | TERMINATE"
        " | Timer 101 | START 1 | SHOW X$Quit"
    )
    assert model.run()[-1].value == 0


def test_a_newcomer_does_not_overtake_an_impatient_job():
    # The server is freed at 4, just as the third job comes. The second, which would give up at 5, must get it.
    model = load(
        "GENERATE ,,,2 | TRANSFER ,Join | GENERATE ,,1,1 | ADVANCE 3"
        " | Join Impatient Desk,1,4,5,Gone | SAVEVALUE Stays+,M1 | TERMINATE 1 | Gone TERMINATE 1 | START 3"
    )
    assert model.run().start.savevalues["Stays"] == 4 + 8 + 11


def points(name):
    text = (shipped("stdlib") / "functions.qn").read_text(encoding="utf-8")
    pairs = re.search(rf"^{name} .*\n([^;]*)", text, re.MULTILINE)[1]
    return np.array([pair.split(",") for pair in re.split(r"[/\s]+", pairs.strip())], dtype=float)


def test_the_tables_follow_their_formulas():
    exponential = [(1 - (1 - k / 50) ** 3, -3 * math.log(1 - k / 50)) for k in range(50)]
    assert points("Xpdis") == pytest.approx(np.array(exponential), abs=5e-6)
    assert points("Snorm") == pytest.approx(
        np.array([(NormalDist().cdf(k / 8), k / 8) for k in range(-32, 33)]), abs=5e-7
    )


@pytest.mark.parametrize(("name", "mean"), [("Xpdis", 1), ("Snorm", 0)])
def test_the_tables_have_the_right_moments(name, mean):
    values = np.interp((np.arange(1_000_000) + 0.5) / 1_000_000, *points(name).T)
    assert values.mean() == pytest.approx(mean, abs=0.001)
    assert values.std() == pytest.approx(1, abs=0.005)
