"""Every value that is marked exact agrees with simulation, in networks that nobody designed."""

import pytest

import qnlang
from qnlang.analytic.evaluator import loads
from tests.analytic.kit import checked
from tests.analytic.networks import Generator

# A network gives some twenty values, so each has an interval of nearly five standard errors.
RUNS = "COMPARE=ON,TIME={time},WARMUP={warmup},REPS=20,CONFIDENCE=0.9999"


@pytest.mark.parametrize("seed", range(24))
def test_exact_values_agree_with_simulation(seed):
    text = Generator(seed).text()
    pace = 0.65 / max([*loads(checked(text), {}, None).values(), 0.65])
    options = RUNS.format(time=5000 / pace, warmup=300 / pace)
    result = qnlang.loads(f"{text}SOLVE {options}\n").run(params={"pace": pace})[-1]
    exact = {name: found for name, found in result.comparison.items() if result.measures[name].exact}
    assert exact
    for name, (formula, mean, half_width, _) in exact.items():
        # Stays that are under way when the statistics are reset or read make a run's means a little low.
        assert abs(formula - mean) <= half_width + 1e-3 * abs(mean) + 1e-6, name
    for name, law in result.distributions.items():
        assert not law.exact or law.kolmogorov is None or law.kolmogorov < 0.025, name
