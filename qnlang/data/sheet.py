"""A table of data once it has been read, and the options that say how to read it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qnlang.errors import Diagnostic, Position

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Kind: TypeAlias = Literal["number", "date", "duration", "text"]

SECONDS_IN = {"SECONDS": 1, "MINUTES": 60, "HOURS": 3600, "DAYS": 86400}
DAY = SECONDS_IN["DAYS"]


class Reading(NamedTuple):
    """The options of DATA that settle what a file leaves ambiguous."""

    sheet: str | int | None = None
    decimal: Literal["POINT", "COMMA"] | None = None
    dates: Literal["DMY", "MDY", "YMD"] | None = None
    header: int | None = None
    """The row that holds the headings, or 0 if there is none."""


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    kind: Kind
    """A clock time is a duration from midnight."""
    numbers: Floats
    """NaN where a cell is empty. A date is in seconds since 1970, a duration in seconds, and a text is its index."""
    texts: tuple[str, ...] = ()
    fault: Diagnostic | None = None
    """Why the column cannot be trusted. It then keeps its cells as text, and matters only to a model that uses it."""

    def __post_init__(self) -> None:
        # A sheet is kept, and shared by all the models that read its file.
        self.numbers.setflags(write=False)

    def in_unit(self, unit: str, origin: float) -> Floats:
        """Dates, counted from the origin, and durations as model time. Other columns are as they are."""
        if self.kind in ("number", "text"):
            return self.numbers
        return (self.numbers - (origin if self.kind == "date" else 0)) / SECONDS_IN[unit.upper()]


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    """The file as the user named it."""
    columns: tuple[Column, ...]
    rows: int
    warnings: tuple[Diagnostic, ...] = ()
    row_numbers: Indices | None = None
    column_numbers: Sequence[int] | None = None
    """Where the rows and columns stand in the file, if not simply from 1 on."""

    def find(self, column: str | int) -> int | None:
        """The index of the column with this number, from 1, or of the first whose heading is the closest match."""
        if not isinstance(column, str):
            return column - 1 if 1 <= column <= len(self.columns) else None
        return next((found[key] for form, found in self._headings if (key := form(column)) and key in found), None)

    @cached_property
    def _headings(self) -> list[tuple[Callable[[str], str], dict[str, int]]]:
        """Each way to spell a heading, from the strictest on, with the first column of each spelling."""
        backwards = list(enumerate(self.columns))[::-1]
        forms: tuple[Callable[[str], str], ...] = (str.strip, _folded, _as_name, _as_words)
        return [(form, {form(column.heading): index for index, column in backwards}) for form in forms]

    def cell_at(self, row: int, column: int) -> Position:
        """Both count from 0. The position has them as the user's spreadsheet counts them."""
        return Position(
            self.name,
            row + 1 if self.row_numbers is None else int(self.row_numbers[row]),
            column + 1 if self.column_numbers is None else self.column_numbers[column],
        )

    @property
    def first_midnight(self) -> float | None:
        dates = (column.numbers for column in self.columns if column.kind == "date")
        firsts = [np.nanmin(numbers) for numbers in dates if not np.isnan(numbers).all()]
        return float(min(firsts) // DAY * DAY) if firsts else None


def _folded(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).strip().casefold()


def _as_name(heading: str) -> str:
    return re.sub(r"\W", "_", _folded(heading))


def _as_words(heading: str) -> str:
    """So that `wait_min` finds "Wait (min)"."""
    return re.sub("_+", "_", _as_name(heading)).strip("_")
