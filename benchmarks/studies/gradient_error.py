"""The error of a five-PARAM gradient for equal work: from one run, and by two kinds of differences."""

import itertools
import math
from collections.abc import Callable

import qnlang
from benchmarks.speed.measuring import print_table
from benchmarks.studies.models import tandem

RATES = {"mu_a": 1.8, "mu_b": 2.0, "mu_c": 2.2, "mu_d": 2.5, "mu_e": 3.0}
MODEL = tandem(RATES)
RUN = {"count": 1000, "warmup": 100}
BUDGETS = (30, 300, 3000)
"""In plain runs."""
ONE_RUN_COST = 3
"""A run with derivatives is charged as three plain ones, which is more than it costs."""
STEPS = (0.01, 0.03, 0.1, 0.2)
"""As shares of each rate. Differences are given the step that turns out best."""
SEEDS = range(1, 11)

_fresh_seeds = itertools.count(1000)


def main() -> None:
    headings = ["Work, in plain runs", "One run", "Differences, common numbers", "Differences, independent numbers"]
    print_table(headings, map(row, BUDGETS))


def row(budget: int) -> list[str]:
    model = qnlang.loads(MODEL)

    def from_one_run(seed: int) -> list[float]:
        result = model.gradient(method="PERTURBATION", reps=budget // ONE_RUN_COST, seed=seed, **RUN)
        return [slope.mean for slope in result.gradients["stay"].values()]

    def by_differences(step: float, common: bool) -> Callable[[int], list[float]]:
        def stay(name: str, rate: float, seed: int) -> float:
            seed = seed if common else next(_fresh_seeds)
            result = model.estimate(reps=budget // (2 * len(RATES)), seed=seed, params={name: rate}, **RUN)
            return result.measures["stay"].mean

        return lambda seed: [
            (stay(name, rate * (1 + step), seed) - stay(name, rate * (1 - step), seed)) / (2 * step * rate)
            for name, rate in RATES.items()
        ]

    best = [min(error(by_differences(step, common)) for step in STEPS) for common in (True, False)]
    return [f"{budget:,}", *(f"{found:.1%}" for found in (error(from_one_run), *best))]


def error(gradient: Callable[[int], list[float]]) -> float:
    """The root mean square distance from the true gradient, over that gradient's length."""
    truth = [-1 / (rate - 1) ** 2 for rate in RATES.values()]
    return math.sqrt(sum(math.dist(gradient(seed), truth) ** 2 for seed in SEEDS) / len(SEEDS)) / math.hypot(*truth)
