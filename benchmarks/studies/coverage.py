"""How often a 95% interval holds the true mean stay."""

import statistics

import qnlang
from benchmarks.speed.measuring import print_table
from benchmarks.studies.models import single_server, single_server_stay

SEEDS = range(1, 201)
FIXED = {"count": 20_000, "warmup": "AUTO", "reps": 10}
PRECISE = {"count": 20_000, "warmup": "AUTO", "precision": 0.05}
CASES = [(0.9, 1, FIXED), (0.8, 3, FIXED), (0.9, 3, FIXED), (0.9, 1, PRECISE), (0.8, 3, PRECISE)]
"""The load, the service time's coefficient of variation, and the run options."""


def main() -> None:
    headings = ["Model", "Options", "Covered", "Mean half-width", "Median warm-up", "Seeds with a warning"]
    print_table(headings, (row(*case) for case in CASES))


def row(load: float, cv: float, options: dict[str, object]) -> list[str]:
    model = qnlang.loads(single_server(load) if cv == 1 else single_server(load, f"HyperExp(1,1,{cv})"))
    truth = single_server_stay(load, cv)
    results = [model.estimate(seed=seed, **options) for seed in SEEDS]
    stays = [result.measures["stay"] for result in results]
    return [
        f"M/M/1, load {load}" if cv == 1 else f"M/G/1, load {load}, CV {cv}",
        f"`{','.join(f'{name.upper()}={value}' for name, value in options.items())}`",
        f"{statistics.mean(stay.low <= truth <= stay.high for stay in stays):.1%}",
        f"{statistics.mean(stay.half_width for stay in stays) / truth:.1%}",
        f"{statistics.median(result.settings.warmup for result in results):,.0f}",
        str(sum(bool(result.warnings) for result in results)),
    ]
