"""`qnlang.fit`: the laws that fit a column of data."""

from __future__ import annotations

import dataclasses
import numbers
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from qnlang.errors import Position, QnError, error

if TYPE_CHECKING:
    from qnlang.results.fit import FitResult

Spelling: TypeAlias = Callable[[str, str | None], str]
"""How the user writes an option with its value."""

_AT = Position("qnlang.fit")
_OPTION = re.compile(r'"[^"]*"|\b(?P<name>COLUMN|SHEET|DECIMAL|DATES|HEADER)=(?P<value>\w+|"[^"]*")|(?<=add )GAPS\b')
"""As messages name them. What stands in quotes is the user's own text."""


def fit(
    data: object,
    column: str | int | None = None,
    *,
    gaps: bool = False,
    sheet: str | int | None = None,
    unit: str = "MINUTES",
    decimal: str | None = None,
    dates: str | None = None,
    header: int | None = None,
) -> FitResult:
    """Fits the library's laws to a list of values, or to a column of a file or a data frame, and ranks them.

    With `gaps`, to the times between the sorted values. The other options are those of DATA.
    """
    return fit_with(_as_argument, data, column, gaps, unit, sheet=sheet, decimal=decimal, dates=dates, header=header)


def fit_with(spelling: Spelling, data: object, column: Any, gaps: bool, unit: str, **options: Any) -> FitResult:
    from qnlang.data.fitting.advice import fit_column
    from qnlang.data.reading import from_frame, read_sheet
    from qnlang.data.sheet import SECONDS_IN, Reading
    from qnlang.data.times import ORDERS

    reading = Reading(
        _name_or_number("sheet", options["sheet"]),
        _one_of("decimal", options["decimal"], ("POINT", "COMMA")),
        _one_of("dates", options["dates"], ORDERS),
        _name_or_number("header", options["header"], names=False),
    )
    column, unit = _name_or_number("column", column), _one_of("unit", unit or "MINUTES", SECONDS_IN)

    def respelt(text: str) -> str:
        return _OPTION.sub(lambda it: it[0] if it[0][0] == '"' else spelling(it["name"] or it[0], it["value"]), text)

    try:
        if isinstance(data, str | os.PathLike):
            name = os.fsdecode(data)
            table = read_sheet(Path(name), name, reading, Position(name))
        else:
            table = from_frame(_as_frame(data), "data", _AT, reading)
        result = fit_column(table, column, bool(gaps), unit, reading)
    except QnError as fault:
        found = fault.diagnostics[0]
        message, hint, *notes = map(respelt, (found.message, found.hint, *found.notes))
        raise QnError(dataclasses.replace(found, message=message, hint=hint, notes=tuple(notes))) from None
    return dataclasses.replace(result, warnings=tuple(map(respelt, result.warnings)))


def _as_argument(option: str, value: str | None) -> str:
    written = "True" if value is None else f'"{value}"' if value.isalpha() and value != "N" else value
    return f"{option.lower()}={written}"


def _as_frame(data: object) -> object:
    if isinstance(data, Mapping) or hasattr(data, "columns"):
        return data
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise error(_AT, f"a {type(data).__name__} cannot be fitted", "pass a list of values, a file's name or a frame")
    return {getattr(data, "name", None) or "values": data if hasattr(data, "__len__") else list(data)}


def _one_of(option: str, value: object, known: Collection[str]) -> Any:
    if value is not None and str(value).upper() not in known:
        raise error(_AT, f"{option} cannot be {value!r}", f"use one of {', '.join(known)}")
    return value and str(value).upper()


def _name_or_number(option: str, value: object, names: bool = True) -> Any:
    if isinstance(value, numbers.Integral) and int(value) >= 0:
        return int(value)
    if value is None or (names and isinstance(value, str)):
        return value
    raise error(_AT, f"{option} cannot be {value!r}", f"give {'a name or ' * names}a whole number")
