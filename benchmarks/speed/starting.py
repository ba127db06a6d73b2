"""Whole commands, timed on the wall: a classroom model, and the first run that needs the compiled engine."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.speed.measuring import print_table

_MODEL = Path(__file__).with_name("models") / "mm1.qn"
_CLASSROOM = ("-m", "qnlang", "run", str(_MODEL), "--start", "300")
_REPEATS = 10


def start_up() -> None:
    """The three commands take turns, so that a change in the machine's load touches them alike."""
    numpy, warm, cold = [], [], []
    _seconds(_CLASSROOM)
    for _ in range(_REPEATS):
        numpy.append(_seconds(("-c", "import numpy")))
        warm.append(_seconds(_CLASSROOM))
        with tempfile.TemporaryDirectory() as empty:
            cold.append(_seconds(_CLASSROOM, QNLANG_CACHE=empty))
    times = {'`python -c "import numpy"`': numpy, "M/M/1 with 300 customers": warm, "The same, cache empty": cold}
    rows = ((title, f"{min(taken):.3f}", f"{min(taken) / min(numpy):.1f}x") for title, taken in times.items())
    print_table(("Command", "Seconds", "Ratio"), rows)


def compiling() -> None:
    with tempfile.TemporaryDirectory() as cache:
        first, second = (_seconds(_CLASSROOM, QNLANG_CACHE=cache, QNLANG_ENGINE="compiled") for _ in range(2))
    print_table(("Compiled engine", "Seconds"), [("Compiling it", f"{first:.1f}"), ("From the cache", f"{second:.2f}")])


def _seconds(arguments: tuple[str, ...], **environment: str) -> float:
    # pip compiles a package's bytecode as it installs it, so a clone is allowed to keep its own.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    return time.perf_counter() - began
