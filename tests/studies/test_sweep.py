import pytest

import qnlang
from tests.studies.kit import FRAGILE, MM1, agrees, study

ECHO = "x PARAM 1,MIN=-1,MAX=5\nn PARAM 2,STEP=2\nGENERATE 1\nTERMINATE 1\nsum MEASURE x+n\n"


def test_each_point_agrees_with_the_formula():
    result = study(MM1 + "SWEEP mu,stay,FROM=1,TO=2,BY=0.5,COUNT=10000,WARMUP=AUTO")
    assert [point.params for point in result.points] == [{"lam": 0.5, "mu": mu} for mu in (1, 1.5, 2)]
    assert all(agrees(point.measures["stay"], 1 / (point.params["mu"] - 0.5)) for point in result.points)


def test_a_point_has_the_digits_of_an_estimate_there():
    point = study(MM1 + "SWEEP mu,VALUES=(1,3),COUNT=200").points[1]
    assert point.measures == study(MM1 + "ESTIMATE COUNT=200", params={"mu": 3}).measures


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ("x,FROM=0.1,TO=0.3,BY=0.1", [0.1, 0.2, 0.3]),
        ("x,FROM=0.3,TO=-0.1,BY=-0.1", [0.3, 0.2, 0.1, 0, -0.1]),
        ("x,FROM=1,TO=2,BY=0.75", [1, 1.75]),
        ("x,FROM=2,TO=2,BY=1", [2]),
        ("x,VALUES=(3,1/2)", [3, 0.5]),
        ("n,FROM=2,TO=6", [2, 4, 6]),
    ],
)
def test_values(options, values):
    result = study(f"{ECHO}SWEEP {options},COUNT=1,REPS=2")
    assert [point.params[result.param] for point in result.points] == values


def test_the_param_keeps_its_value_afterwards():
    assert study(ECHO + "SWEEP x,VALUES=(4),COUNT=1\nESTIMATE COUNT=1").measures["sum"].mean == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("x", "FROM"),
        ("x,FROM=1,TO=2", "BY"),
        ("x,FROM=1,TO=2,BY=0", "BY"),
        ("x,FROM=2,TO=1,BY=1", "BY"),
        ("x,FROM=1,TO=2,BY=1E-9", "10,000"),
        ("x,FROM=1,TO=6,BY=1", "at most 5"),
        ("x,VALUES=(1,-2)", "at least -1"),
        ("x,VALUES=(1),FROM=1", "VALUES"),
        ("n,VALUES=(3)", "steps of 2"),
    ],
)
def test_bad_values_are_refused(options, words):
    with pytest.raises(qnlang.QnError) as raised:
        study(f"{ECHO}SWEEP {options},COUNT=1")
    fault = raised.value.diagnostics[0]
    assert fault.at.line == 6
    assert words in fault.message + fault.hint


def test_a_warning_names_its_point():
    (found,) = study(MM1 + "SWEEP mu,VALUES=(0.4,1),COUNT=3000").warnings
    assert "queue Shop keeps growing" in found
    assert "mu = 0.4" in found


def test_a_length_that_cannot_follow_the_param_gets_a_warning():
    assert "does not follow n" in study(ECHO + "SWEEP n,VALUES=(2,4),COUNT=n").warnings[0]


def test_a_fault_leaves_the_other_points_whole():
    with pytest.raises(qnlang.QnError, match="--set spread=9") as raised:
        study(FRAGILE + "SWEEP spread,VALUES=(0.1,9,0.2),COUNT=1,REPS=100")
    points = raised.value.results[0].points
    assert (points[0].replications, points[-1].replications) == (100, 100)
