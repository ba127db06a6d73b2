"""The same models in qnlang, SimPy and Cimba."""

import contextlib
import functools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.measuring import Process, apart, best_time, print_table


class Case(NamedTuple):
    title: str
    stay: float
    spread: float
    """The standard error of the mean stay of n customers is under `stay * spread / sqrt(n)`."""
    customers: int
    """In the run that checks qnlang's answer. The peers get fewer, so that every such run takes a second or two."""


CASES = {
    "mm1": Case("M/M/1", 10, 20, 10_000_000),
    "mm10": Case("M/M/10", 1.6687, 13, 10_000_000),
    # No formula gives this one. It is the mean of long runs, on which all three tools agree.
    "network": Case("Nine-node network", 7.514, 10, 1_000_000),
    "fork_join": Case("Fork-join", (12 - 0.8) / 8 / (1 - 0.8), 10, 5_000_000),
    "preemption": Case("Preemptive priorities", 1 / (1 - 0.4) / (1 - 0.8), 12, 10_000_000),
}
_SHARE_OF_CUSTOMERS = {"qnlang": 1, "Cimba": 1 / 2, "SimPy": 1 / 50, "SimPy, Store form": 1 / 50}
_WARM_UP = 1000
_TURNS = 12
_SECONDS_A_TURN = 0.4
_STANDARD_ERRORS = 4


def compare(names: Sequence[str]) -> None:
    headings = ("Model", "Tool", "Customers a second", "qnlang's ratio", "Mean stay", "True stay", "Peak MB")
    print_table(headings, (row for name in names for row in _rows(name)))


def memory() -> None:
    rows = ((f"{count:,}", f"{apart(_once, count)[1]:.0f}") for count in (10_000_000, 100_000_000))
    print_table(("M/M/1 customers", "Peak MB"), rows)


def _rows(name: str) -> Iterator[tuple[str, ...]]:
    """The tools take turns, so that a change in the machine's load touches them alike."""
    case = CASES[name]
    tools = [tool for tool in _SHARE_OF_CUSTOMERS if name == "mm1" or not tool.endswith("Store form")]
    with contextlib.ExitStack() as stack:
        processes = {tool: stack.enter_context(Process()) for tool in tools}
        checked = {tool: _checked(process, tool, name) for tool, process in processes.items()}
        rates = {tool: rate for tool, (rate, _, _) in checked.items()}
        for _ in range(_TURNS):
            for tool, process in processes.items():
                customers = round(rates[tool] * _SECONDS_A_TURN)
                (seconds, _), _ = process.call(_timed, tool, name, customers)
                rates[tool] = max(rates[tool], customers / seconds)
    for tool, (_, stay, peak) in checked.items():
        ratio = "" if tool == "qnlang" else f"{rates['qnlang'] / rates[tool]:.1f}x"
        yield case.title, tool, f"{rates[tool]:,.0f}", ratio, f"{stay:.3f}", f"{case.stay:.3f}", f"{peak:.0f}"


def _checked(process: Process, tool: str, name: str) -> tuple[float, float, float]:
    """The rate, mean stay and peak memory of one long run. A short one comes first, so that no compiling is timed."""
    case = CASES[name]
    customers = round(case.customers * _SHARE_OF_CUSTOMERS[tool])
    process.call(_timed, tool, name, _WARM_UP)
    (seconds, stay), peak = process.call(_timed, tool, name, customers)
    if abs(stay / case.stay - 1) > _STANDARD_ERRORS * case.spread / math.sqrt(customers):
        raise SystemExit(f"{tool} gives {case.title} a mean stay of {stay:.4f}, and the truth is {case.stay:.4f}")
    return customers / seconds, stay, peak


def _timed(tool: str, name: str, customers: int) -> tuple[float, float]:
    simulate = _simulator(tool, name)
    return best_time(lambda: simulate(customers), repeats=1)


def _once(customers: int) -> float:
    return _simulator("qnlang", "mm1")(customers)


@functools.cache
def _simulator(tool: str, name: str) -> Callable[[int], float]:
    if tool == "Cimba":
        from benchmarks.speed import in_cimba

        return functools.partial(in_cimba.mean_stay, name)
    if tool.startswith("SimPy"):
        from benchmarks.speed import in_simpy

        return in_simpy.mm1_store if tool.endswith("Store form") else getattr(in_simpy, name)
    import qnlang

    os.environ["QNLANG_ENGINE"] = "compiled"
    model = qnlang.load(Path(__file__).with_name("models") / f"{name}.qn")
    return lambda customers: model.run(start=customers).start.queues["Stay"].average_time
