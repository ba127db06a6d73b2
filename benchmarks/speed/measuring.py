"""Each figure is taken in a process of its own, so that its peak memory is its own."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

REPEATS = 3


class Process(ProcessPoolExecutor):
    def __init__(self) -> None:
        super().__init__(1, multiprocessing.get_context("spawn"))

    def call(self, function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
        """What the function returns, and the process's peak memory in MB."""
        return self.submit(_with_peak, function, *arguments).result()


def apart(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    with Process() as process:
        return process.call(function, *arguments)


def best_time(work: Callable[[], Any], repeats: int = REPEATS) -> tuple[float, Any]:
    """The least processor time, which other programs disturb less than they do the time on the wall."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        outcome = work()
        times.append(time.process_time() - began)
    return min(times), outcome


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, each row as soon as it is known."""
    print(f"| {' | '.join(headings)} |\n|---|{'--:|' * (len(headings) - 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    outcome = function(*arguments)
    if sys.platform == "win32":
        import psutil

        return outcome, psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return outcome, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
