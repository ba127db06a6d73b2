"""The time that SOLVE takes on large models, once the model is loaded."""

import time

import qnlang
from benchmarks.networks import generated
from benchmarks.solve.models import fork, jobs, model, use
from benchmarks.speed.measuring import print_table

LAW = ("TB$Stay", "TD$Stay", "Quantile(Stay,0.95)")


def different(count: int) -> str:
    return model(jobs(fork(*(f"ADVANCE (Exponential(1,0,{1 + place / 4}))\n" for place in range(count)))), *LAW)


def identical(count: int, phases: int) -> str:
    return model(jobs(fork(*[f"ADVANCE (Erlang(1,1,{phases}))\n"] * count)), *LAW)


def closed(population: int) -> str:
    body = use("Disk") + "ENTER Cores\nADVANCE (Exponential(1,0,8))\nLEAVE Cores\nADVANCE 100\n"
    circuit = f"GENERATE ,,,{population}\nRound MARK\n{body}TABULATE Stay\nTRANSFER ,Round\n"
    return model(f"Stay TABLE M1,0,1,2\nCores STORAGE 8\n{circuit}", "TB$Stay")


CASES = {
    "Fork of 12 different exponential branches": different(12),
    "Fork of 18 different exponential branches": different(18),
    "Fork of 19 different exponential branches": different(19),
    "Fork of 100 identical exponential branches": identical(100, 1),
    "Fork of 100 identical Erlang-2 branches": identical(100, 2),
    "Fork of 100 identical Erlang-3 branches": identical(100, 3),
    "Open network of 100 nodes": generated(100).text(),
    "Closed network of 1,000 jobs, with 8 servers at one station": closed(1000),
}


def main() -> None:
    qnlang.loads(different(2) + "SOLVE\n").run()  # The imports are not part of the time.
    print_table(["Model", "Seconds", "Outcome"], (row(*case) for case in CASES.items()))


def row(name: str, text: str) -> list[str]:
    loaded = qnlang.loads(text + "\nSOLVE\n")
    began, outcome = time.process_time(), "solved"
    try:
        loaded.run()
    except qnlang.QnError:
        outcome = "refused"
    return [name, f"{time.process_time() - began:.2f}", outcome]
