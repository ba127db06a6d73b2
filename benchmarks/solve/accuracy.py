"""Each approximation's relative error by load, against long simulations of the same text."""

from collections.abc import Iterator
from itertools import chain

import qnlang
from benchmarks.networks import generated, nine_nodes
from benchmarks.solve.models import EXPONENTIAL, fork, jobs, model, use
from benchmarks.speed.measuring import print_table

COUNTS = {0.3: 50_000, 0.5: 100_000, 0.7: 200_000, 0.9: 600_000}
"""The jobs in each of ten runs, by load."""

BURSTY, ERLANG, UNIFORM, TABLE = "(HyperExp(1,1,2))", "(Erlang(1,1,2))", "1,1", "FN$Xpdis"
FEEDBACK = f"Again {use('First', '{}')}{use('Second')}TRANSFER .5,,Again\n"
BAYS = "Bays STORAGE 4\n"
LIMITED = f"Come GENERATE (FN$Xpdis/load)\nLimited Pump,1,2,{TABLE},Away\nTERMINATE 1\nAway TERMINATE 1\n"


def in_bays(time: str) -> str:
    return f"ENTER Bays\nADVANCE {time}\nLEAVE Bays\n"


def two_classes(cv: float, claim: str = "SEIZE") -> str:
    high = jobs(use("Cpu").replace("SEIZE", claim), cv, 2, "High", priority=1)
    return high + jobs(use("Cpu"), cv, 2, "Low")


def disks(count: int) -> str:
    return jobs(fork(*(use(f"Disk{number}") for number in range(count))))


MEANS = {
    "One server; gaps constant, service uniform": model(jobs(use("Clerk", UNIFORM), 0), "TB$Stay"),
    "One server; gaps of CV 0.5, service uniform": model(jobs(use("Clerk", UNIFORM), 0.5), "TB$Stay"),
    "One server; gaps of CV 2, service uniform": model(jobs(use("Clerk", UNIFORM), 2), "TB$Stay"),
    "Four servers; Poisson, service constant": model(BAYS + jobs(in_bays("4")), "TB$Stay"),
    "Four servers; Poisson, service of CV 2": model(BAYS + jobs(in_bays("(HyperExp(1,4,2))")), "TB$Stay"),
    "Constant, then exponential service": model(jobs(use("First", "1") + use("Second")), "TB$Stay"),
    "Service of CV 2, then exponential": model(jobs(use("First", BURSTY) + use("Second")), "TB$Stay"),
    "The same, with half of the jobs fed back": model(jobs(FEEDBACK.format(BURSTY), gap=2), "TB$Stay"),
    "Batches of 4, at the second of two servers": model(
        jobs(f"SPLIT 3\n{use('First')}MARK\n{use('Second')}", gap=4), "TB$Stay"
    ),
    "One server, for the overflow of a loss system": model(
        jobs(f"GATE NU First,Over\n{use('First')}TERMINATE 1\nOver {use('Second', '(Exponential(1,0,1+1/load))')}"),
        "TB$Stay",
    ),
    "M/M/1 written with `FN$Xpdis`": model(
        'INCLUDE "functions"\n' + jobs(use("Clerk", TABLE)).replace("Fit(1,1/load,1)", "FN$Xpdis/load"), "TB$Stay"
    ),
    "The share lost by M/M/1/3 written with `FN$Xpdis`": model(
        'INCLUDE "functions"\nINCLUDE "stations"\n' + LIMITED, "N$Away/N$Come"
    ),
}
PRIORITIES = {
    f"{name}; gaps of CV {cv}": model(two_classes(cv, claim), "TB$High", "TB$Low")
    for name, claim in (("No preemption", "SEIZE"), ("Preemption", "PREEMPT"))
    for cv in (0.5, 2)
}
LAWS = {
    "Fork of 2 M/M/1": model(disks(2), "TB$Stay"),
    "Fork of 3 M/M/1": model(disks(3), "TB$Stay"),
    "Fork of 10 M/M/1": model(disks(10), "TB$Stay"),
    "Fork of 2 lines of 2 M/M/1": model(jobs(fork(use("Ab") + use("Ac"), use("Ba") + use("Bc"))), "TB$Stay"),
    "Fork whose 2 branches share one server": model(jobs(fork(use("Disk"), use("Disk")), gap=2), "TB$Stay"),
}
SPREADS = {
    "Two M/M/1, with half of the jobs fed back": model(jobs(FEEDBACK.format(EXPONENTIAL), gap=2), "TD$Stay"),
    "One server; gaps of CV 0.5, service Erlang-2": model(jobs(use("Clerk", ERLANG), 0.5), "TD$Stay"),
    "One server; gaps of CV 2, service Erlang-2": model(jobs(use("Clerk", ERLANG), 2), "TD$Stay"),
}


def main() -> None:
    loads = [f"Load {load}" for load in COUNTS]
    print_table(["Mean stay", *loads], chain(rows(MEANS), network_rows()))
    print_table(["Mean stay of the high and the low class", *loads], rows(PRIORITIES))
    print_table(["Mean stay (Kolmogorov distance)", *loads], rows(LAWS, distance=True))
    print_table(["Standard deviation (Kolmogorov distance)", *loads], rows(SPREADS, distance=True))


def rows(cases: dict[str, str], distance: bool = False) -> Iterator[list[str]]:
    for name, text in cases.items():
        yield [name, *(cell(text, load, {"load": load}, distance) for load in COUNTS)]


def network_rows() -> Iterator[list[str]]:
    for name, network in {"Zadorozhnyi's nine nodes": nine_nodes(), "20 nodes, CVs up to 3": generated(20)}.items():
        texts = {load: network.text(network.visits / network.channels / load) for load in COUNTS}
        yield [f"{name}, at equal loads", *(cell(text, load, {}, False, 0.25) for load, text in texts.items())]


def cell(text: str, load: float, params: dict[str, float], distance: bool, length: float = 1) -> str:
    """Only a distance needs COMPARE, which simulates twice."""
    count = int(COUNTS[load] * length)
    options = f"COUNT={count},WARMUP={count // 20},REPS=10"
    script = "SOLVE METHOD=FORMULA" + (f",COMPARE=ON,{options}" if distance else f"\nESTIMATE {options}")
    results = qnlang.loads(f"{text}\n{script}\n").run(params=params)
    solved = results[0]
    estimates = solved.comparison if distance else results[1].measures
    errors = []
    for name, estimate in estimates.items():
        assert not solved.measures[name].exact, f"This case is no longer approximate:\n{text}"
        ratio = solved.measures[name].value / estimate.mean
        errors.append(f"{100 * (ratio - 1):+.1f} ± {100 * ratio * estimate.half_width / estimate.mean:.1f}")
    return " / ".join(errors) + (f" ({solved.distributions['Stay'].kolmogorov:.3f})" if distance else "")
