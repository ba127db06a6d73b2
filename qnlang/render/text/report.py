"""Any result as text, by the module for its kind."""

from __future__ import annotations

import importlib
from collections.abc import Iterable

from qnlang.errors import printable
from qnlang.render.text.layout import number
from qnlang.results.base import Result, ShowResult

_MODULES = {
    "START": "start",
    "REPORT": "start",
    "ESTIMATE": "estimate",
    "SWEEP": "sweep",
    "GRADIENT": "gradient",
    "OPTIMIZE": "optimization",
    "SOLVE": "solution",
}
_INTERRUPTED = "INTERRUPTED: these figures cover only the work that was finished."


def text(results: Iterable[Result]) -> str:
    """Each result ends in a blank line. Warnings are left to the caller."""
    return "".join(printable("\n".join(_lines(result))) + "\n\n" for result in results)


def shown(value: float | str | None) -> str:
    """A value as SHOW prints it."""
    if value is None:
        return "UNSPECIFIED"
    return f'"{value}"' if isinstance(value, str) else number(value, 12)


def _lines(result: Result) -> list[str]:
    if isinstance(result, ShowResult):
        return [f"{result.expression} = {shown(result.value)}"]
    lines: list[str] = importlib.import_module(f"{__package__}.{_MODULES[result.statement]}").lines(result)
    return [_INTERRUPTED, "", *lines] if result.interrupted else lines
