"""Times are read for what they are, however they are spelt."""

import math

import pytest

from qnlang.analytic.laws.library import DISTRIBUTIONS
from qnlang.language.library import LIBRARY
from tests.analytic.kit import approximate, confirmed, exact, exp, refusal, solve, stream, timed, use

DRAWS = [
    "Beta(1,1,3,2,5)",
    "Binomial(1,10,0.3)",
    "DUniform(1,2,7)",
    "Erlang(1,2,3)",
    "Exponential(1,0.5,2)",
    "ExtValA(1,10,2)",
    "ExtValB(1,40,2)",
    "Fit(1,2,0.5)",
    "Fit(1,2,0.5,3)",
    "Fit(1,2,0.8,0.2)",
    "Gamma(1,1,2,0.7)",
    "Geometric(1,0.3)",
    "HyperExp(1,2,2)",
    "InvGauss(1,1,2,5)",
    "InvWeibull(1,1,2,9)",
    "Laplace(1,40,2)",
    "Logistic(1,40,2)",
    "LogLaplace(1,1,2,9)",
    "LogLogis(1,1,2,9)",
    "LogNormal(1,1,0.3,0.5)",
    "NegBinom(1,3,0.4)",
    "Normal(1,10,1.5)",
    "Pareto(1,2,9)",
    "Pearson5(1,1,8,9)",
    "Pearson6(1,1,2,3,10)",
    "Poisson(1,3)",
    "Triangular(1,1,6,2)",
    "Uniform(1,1,4)",
    "Weibull(1,1,2,1.5)",
]


def test_every_library_distribution_has_a_law():
    library = {name for name, routine in LIBRARY.items() if routine.family == "distribution"}
    assert library == set(DISTRIBUTIONS) == {draw.partition("(")[0].upper() for draw in DRAWS}


def test_each_distribution_has_the_moments_that_the_engine_draws():
    tables = "".join(f"Took{place} TABLE M1,0,1,2\n" for place in range(len(DRAWS)))
    body = "".join(f"MARK\nADVANCE ({draw})\nTABULATE Took{place}\n" for place, draw in enumerate(DRAWS))
    figures = [f"{kind}$Took{place}" for place in range(len(DRAWS)) for kind in ("TB", "TD")]
    confirmed(tables + stream(0.01, body), *figures, length="COUNT=10000,WARMUP=100")


@pytest.mark.parametrize(
    ("definitions", "before", "time"),
    [
        ("", "", "(Exponential(1,0,1)/2)"),
        ("", "", "(-0.5*Log(Uniform(1,0,1)))"),
        ("", "", "(-Log(1-Uniform(1,0,1))/2)"),
        ("", "", "(Gamma(1,0,0.5,1))"),
        ("", "", "(Weibull(1,0,0.5,1))"),
        ("", "", "(Erlang(1,0.5,1))"),
        ("", "", "(Fit(1,0.5,1))"),
        ("", "", "(HyperExp(1,0.5,1))"),
        ("mu PARAM 4\nhalf EQU mu/2\nDraw VARIABLE Exponential(1,0,1/half)\n", "", "V$Draw"),
        ("INITIAL X$Mean,0.5\n", "", exp("X$Mean")),
        ("Means MATRIX ,2,2\nINITIAL MX$Means(2,1),0.5\n", "ASSIGN Kind,2\n", exp("MX$Means(P$Kind,1)")),
        ("Mean FUNCTION P1,L2\n1,9/2,0.5\n", "ASSIGN 1,2\n", exp("FN$Mean")),
        ("", f"ASSIGN Work,{exp(0.5)}\n", "P$Work"),
        ("PROCEDURE Work(rate) BEGIN RETURN Exponential(1,0,1/rate); END;\n", "", "(Work(2))"),
    ],
)
def test_an_exponential_is_known_in_any_spelling(definitions, before, time):
    (stay,) = solve(definitions + stream(1, before + use("Clerk", time)), "QT$Net").measures.values()
    assert stay[:3] == (pytest.approx(1), True, "M/M/1")


@pytest.mark.parametrize(
    ("definitions", "time", "mean", "second"),
    [
        ("", "3", 3, 9),
        ("", "3,2", 3, 9 + 4 / 3),
        ("Size FUNCTION RN1,D2\n.25,1/1,3\n", "2,FN$Size", 5, 28),
        ("Size FUNCTION RN1,C3\n0,0/.5,1/1,3\n", "FN$Size", 1.25, (1 / 3 + 13 / 3) / 2),
        ("Long VARIABLE Uniform(1,0,6)\nSize FUNCTION RN1,E2\n.5,1/1,V$Long\n", "FN$Size", 2, 6.5),
        ("", "(1+Exponential(1,0,1)+Uniform(2,0,2))", 3, 9 + 1 + 1 / 3),
        ("", "(Exponential(1,0,1)*Uniform(2,0,2))", 1, 8 / 3),
        ("", "(1/Uniform(1,1,2))", math.log(2), 0.5),
        ("", "(Max(1,Uniform(1,0,2)))", 1.25, 0.5 + 7 / 6),
        ("", "(Max(0,1e5*Uniform(1,0,1)-99999)*300)", 1.5e-3, 0.3),
        ("", "(RN1/1000)", 0.4995, 999 * 1999 / 6e6),
        ("", "(DUniform(1,1,3)^2)", 14 / 3, 98 / 3),
    ],
)
def test_a_general_time_gives_the_wait_of_pollaczek_and_khinchine(definitions, time, mean, second):
    stay = mean + 0.1 * second / (2 * (1 - 0.1 * mean))
    assert stay == exact(definitions + stream(0.1, use("Clerk", time)), "QT$Net")


def test_a_function_of_several_draws_is_sampled_and_marked_approximate():
    longer = f"ADVANCE (Max({exp(1)},{exp(1)}))\n"
    assert approximate(stream(1, longer), "QT$Net") == pytest.approx(1.5, rel=0.005)


def test_a_procedure_with_steps_is_sampled_by_the_engine():
    procedure = "PROCEDURE Cut(top) BEGIN TEMPORARY t; t=Exponential(1,0,1); IF (t>top) THEN t=top; RETURN t; END;\n"
    found = approximate(procedure + stream(1, "ADVANCE (Cut(2))\n"), "QT$Net")
    assert found == pytest.approx(1 - math.exp(-2), abs=0.006)


def test_a_procedure_without_draws_is_exact():
    procedure = "PROCEDURE Twice(t) BEGIN IF (t>0) THEN RETURN 2#t; RETURN 0; END;\n"
    assert exact(procedure + stream(1, "ADVANCE (Twice(3))\n"), "QT$Net", "Twice(QT$Net)") == [6, 12]


def test_the_textbook_exponential_table_is_close_but_not_exact():
    model = 'INCLUDE "functions"\n' + stream(None, use("Clerk", "1,FN$Xpdis"), gap="(2*FN$Xpdis)")
    assert approximate(model, "QT$Net") == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("body", "words", "line"),
    [
        ("ADVANCE (Normal(1,1,1))\n", "negative", "ADVANCE"),
        (use("Clerk", exp(1e199)), "too large", "ADVANCE"),
        ("ADVANCE (Pareto(1,1,0.5))\n", "too large", "ADVANCE"),
        ("ADVANCE (Q$Net+1)\n", "Q$Net", "ADVANCE"),
        (f"ASSIGN 1,{exp(1)}\nADVANCE P1\nADVANCE (P1/2)\n", "used twice", "P1/2"),
        (f"ASSIGN 1,{exp(1)}\nADVANCE (P1+P1)\n", "used twice", "P1+P1"),
        ("SAVEVALUE Pace+,1\nADVANCE X$Pace\n", "X$Pace", "ADVANCE"),
        (use("Clerk", "(Pareto(1,0.1,1.5))"), "variance", "SEIZE"),
    ],
)
def test_a_time_with_no_fixed_law_is_refused_at_its_line(body, words, line):
    message, text = refusal(timed(0.1, body), "QT$Net")
    assert words in message
    assert "ESTIMATE" in message
    assert line in text
