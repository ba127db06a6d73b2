"""The progress line of a long run."""

from __future__ import annotations

import datetime
import sys
import threading
import time
from typing import TYPE_CHECKING

from qnlang.cli.output import say
from qnlang.errors import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 1.0
"""A shorter piece of work shows nothing, and does not pay for importing rich."""
_SECONDS_TO_JUDGE = 0.5


class ProgressLine:
    """Shown only on a terminal. Any thread may call it."""

    def __init__(self, wanted: bool = True) -> None:
        self._wanted = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._lock = threading.RLock()
        self._bar: Progress | None = None
        self._quiet_until = time.monotonic() + _QUIET_SECONDS
        self._pace = Pace()

    def update(self, text: str, fraction: float | None) -> None:
        if not self._wanted:
            return
        with self._lock:
            now = time.monotonic()
            left = self._pace.seconds_left(now, fraction)
            if now < self._quiet_until:
                return
            bar = self._bar = self._bar or _open_bar()
            note = "" if fraction is None else f"{fraction:4.0%}"
            if left is not None:
                note += f"  {datetime.timedelta(seconds=round(min(left, 1e9)))} left"
            bar.tasks[0].total = None if fraction is None else 1
            bar.update(bar.task_ids[0], description=printable(text), completed=fraction or 0, note=note)

    def notice(self, text: str) -> None:
        with self._lock:
            self.clear()
            say(text)

    def clear(self) -> None:
        """Makes way for other output. The next update brings the line back."""
        with self._lock:
            if self._bar:
                self._bar.stop()
                self._bar = None


class Pace:
    """Time left, from the recent rate: a run speeds up greatly when the compiled engine takes over."""

    _WINDOW = 10.0

    def __init__(self) -> None:
        self._marks: list[tuple[float, float]] = []

    def seconds_left(self, now: float, fraction: float | None) -> float | None:
        if fraction is None or (self._marks and fraction < self._marks[-1][1]):
            self._marks = []
        if fraction is None:
            return None
        if not self._marks or now - self._marks[-1][0] >= _SECONDS_TO_JUDGE:
            self._marks.append((now, fraction))
        while len(self._marks) > 2 and now - self._marks[1][0] > self._WINDOW:
            del self._marks[0]
        began, done = self._marks[0]
        if now - began < _SECONDS_TO_JUDGE or fraction <= done:
            return None
        return max(0.0, 1 - fraction) * (now - began) / (fraction - done)


def _open_bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[note]}")
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
    bar.add_task("", note="")
    bar.start()
    return bar
