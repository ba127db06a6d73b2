"""Aliev's mixed priorities, and GPSS's own."""

import re

import pytest

import qnlang
from qnlang.source.gallery import find_example
from tests.analytic.kit import confirmed, exact, exp, refusal, share, solve, stream

RATES, SERVICES = (0.2, 0.15, 0.1), (exp(1), "2", exp(3))
WAITS = ("QT$Class1-1", "QT$Class2-2", "QT$Class3-3")
STAYS = ("QT$Class1", "QT$Class2", "QT$Class3")
TABLE = {
    (0, 0, 0): [7, 7, 7],
    (1, 1, 1): [1.75, 3.5, 14],
    (2, 2, 2): [0.25, 1.75, 17],
    (1, 2, 1): [0.625, 3.5, 14.75],
    (2, 2, 0): [0.25, 9.25, 9.5],
    (2, 1, 1): [1.375, 4, 14],
    (0, 2, 2): [1, 1, 17],
}


def classes(claims, priorities=(0, 0, 0), rates=RATES):
    return "".join(
        stream(
            rate, f"QUEUE Line{n}\n{claim}\nDEPART Line{n}\nADVANCE {time}\nRELEASE Cpu\n", f"Class{n}", priority=level
        )
        for n, (claim, rate, time, level) in enumerate(zip(claims, rates, SERVICES, priorities, strict=True), 1)
    )


def disciplined(upper, rates=RATES):
    matrix = "Cpu DISCIPLINE (0,{},{}),(0,0,{}),(0,0,0)\n".format(*upper)
    return matrix + classes([f"SEIZE Cpu,{number}" for number in (1, 2, 3)], rates=rates)


@pytest.mark.parametrize("upper", TABLE)
def test_each_row_of_the_table_by_formula_and_by_simulation(upper):
    result = confirmed(disciplined(upper), *WAITS, length="COUNT=150000,WARMUP=5000")
    assert [found.value for found in result.measures.values()] == pytest.approx(TABLE[upper])


def test_numbers_and_first_waits_by_class():
    figures = ("QA$Class1", "QT$Line3", "QX$Line2", "FR$Cpu", "FT$Cpu")
    assert exact(disciplined((2, 2, 2)), *figures) == [0.25, 14, 2.5, 800, 0.8 / 0.45]


def test_priorities_with_seize_never_interrupt():
    assert TABLE[1, 1, 1] == exact(classes(["SEIZE Cpu"] * 3, (9, 5, 0)), *WAITS)


@pytest.mark.parametrize(("preemptors", "upper"), [(1, (2, 2, 0)), (2, (0, 2, 2))])
def test_preempt_in_interrupt_mode_is_the_textbook_discipline(preemptors, upper):
    model = classes(["PREEMPT Cpu"] * preemptors + ["SEIZE Cpu"] * (3 - preemptors))
    assert TABLE[upper] == exact(model, *WAITS)
    confirmed(model, *STAYS, length="COUNT=100000,WARMUP=5000")


@pytest.mark.parametrize(
    ("modes", "priorities"),
    [("PPP", (2, 1, 0)), ("PSS", (1, 0, 0)), ("SPS", (2, 1, 0)), ("PSP", (1, 1, 0)), ("SPP", (0, 1, 2))],
)
def test_preempt_by_priority_follows_the_hand_over_of_gpss(modes, priorities):
    model = classes(["PREEMPT Cpu,PR" if mode == "P" else "SEIZE Cpu" for mode in modes], priorities)
    confirmed(model, *STAYS, "QT$Line1", "QX$Line2", length="COUNT=100000,WARMUP=5000", precision=0.1)


def test_priorities_at_several_servers():
    model = "Bays STORAGE 3\n" + "".join(stream(1.2, share("Bays", exp(1)), f"Class{n}", priority=n) for n in (1, 2))
    confirmed(model, "QT$Class1", "QT$Class2")


OVERLOAD = (0.2, 0.15, 0.3)


@pytest.mark.parametrize(
    "model",
    [
        disciplined((1, 1, 1), OVERLOAD),
        disciplined((1, 2, 1), OVERLOAD),
        classes(["PREEMPT Cpu,PR"] * 3, (2, 1, 0), OVERLOAD),
    ],
)
def test_above_full_load_the_high_classes_keep_finite_waits(model):
    result = confirmed(model, "QT$Class1", "QT$Class2", length="COUNT=40000,WARMUP=1000")
    assert "load of 1.4" in " ".join(result.warnings)
    low, busy = solve(model, "QT$Class3", "FR$Cpu").measures.values()
    assert (low.value, low.unstable, busy.value) == (None, True, pytest.approx(1000))


def test_above_full_load_the_lowest_class_counts_at_its_served_rate():
    residual = (0.2 * 2 + 0.15 * 4 + 0.5 / 3 * 18) / 2
    assert [residual / 0.8, residual / 0.4] == exact(disciplined((1, 1, 1), OVERLOAD), *WAITS[:2])


def test_with_no_stable_class_the_station_is_unstable():
    assert "Cpu is unstable" in refusal(disciplined((1, 1, 1), (1.5, 0.1, 0.1)), *WAITS)[0]


def test_a_change_of_priority_under_preemption_is_refused():
    model = classes(["PREEMPT Cpu,PR", "SEIZE Cpu\nPRIORITY 5", "SEIZE Cpu"], (2, 1, 0))
    assert "changes its priority" in refusal(model, *WAITS)[0]


def test_other_arrivals_make_the_formula_approximate():
    model = disciplined((1, 1, 1)).replace(f"GENERATE {exp(5.0)}", "GENERATE 5")
    assert not any(found.exact for found in solve(model, *WAITS).measures.values())


def test_the_worked_example_finds_the_one_matrix_that_meets_the_limits():
    text = find_example("choice-of-priorities").path.read_text("utf-8")
    *solved, swept = qnlang.loads(text).run()
    limits = [float(limit) for limit in re.findall(r"Limit\s+EQU\s+(\S+)", text)]
    for result, waits in zip(solved, TABLE.values(), strict=True):
        worst = max((wait + service) / limit for wait, service, limit in zip(waits, (1, 2, 3), limits, strict=True))
        assert result.measures["worst"].value == pytest.approx(worst)
    assert [result.measures["worst"].value <= 1 for result in solved] == [upper == (1, 2, 1) for upper in TABLE]
    assert [point.measures["worst"].high < 1 for point in swept.points] == [True, True, False]
    assert swept.points[-1].measures["worst"].low > 1
