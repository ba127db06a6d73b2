"""Cells as they come from a file or a frame, before anything is known of their columns.

A cell's *shape* is its text in small letters with every digit made 0. A million cells have only a few shapes, so a
pattern is matched once for each shape, and its groups tell where the digits stand in all the cells of that shape.
"""

import datetime
import decimal
import math
import numbers
import unicodedata
from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from qnlang import limits
from qnlang.data.sheet import Indices
from qnlang.errors import Diagnostic, Position, QnError, error

Cell: TypeAlias = str | float
Item = TypeVar("Item", bound=Hashable)

MISSING = frozenset(
    {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "\\n", "н/д", "#н/д", "#nv"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
"""The shapes of empty cells. A workbook's error cells come to us empty, so they are empty in CSV too."""
MISSING_VALUES = MISSING | {".", "?", "none", "nil", "missing", "unknown"}
"""Among words, these others may well mean something."""

_SHAPES = str.maketrans(
    "123456789０１２３４５６７８９．，：／－＋％\xa0\u2009\u202f−’\u0130", "0" * 19 + ".,:/-+%   -'i"
)
"""The last, a dotted capital I, is the one letter whose small form is longer, which would shift the groups."""
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_SHOWN_LENGTH = 40


class Grid(NamedTuple):
    """A rectangle of trimmed cells, in which an empty cell is the empty string."""

    cells: NDArray[np.object_]
    corner: tuple[int, int] = (1, 1)
    """The row and column of its first cell."""
    separator: str = ""
    lengths: Indices | None = None
    """In a text file, how many cells each row was written with."""
    warnings: tuple[Diagnostic, ...] = ()


def as_cell(value: object) -> Cell:
    """Dates and times become text that can be read in only one way, so that one reader serves every source."""
    if isinstance(value, str):
        return visible(value).strip()
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, np.datetime64 | np.timedelta64):
        return as_cell(value.astype(f"{value.dtype.kind}8[us]").item())
    if isinstance(value, float | numbers.Real | decimal.Decimal):
        try:
            return "" if math.isnan(value) else float(value)
        except OverflowError:
            return math.inf
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f} s"
    return "" if value is None else str(value)


def visible(text: str) -> str:
    if not text.isascii():
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
    return text


def as_text(cell: Cell) -> str:
    """With blanks and accents as a keyboard gives them, so that it equals a model's string that looks the same."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ")


def quoted(cell: Cell) -> str:
    """For a message."""
    text = " ".join(as_text(cell).split())
    return f'"{text}"' if len(text) <= _SHOWN_LENGTH else f'"{text[:_SHOWN_LENGTH]}..."'


def shapes_of(cells: Sequence[Cell]) -> list[str]:
    texts = [cell if isinstance(cell, str) else "0" for cell in cells]
    shapes = "\0".join(texts).translate(_SHAPES).lower().split("\0")
    return shapes if len(shapes) == len(texts) else [text.translate(_SHAPES).lower() for text in texts]


def distinct(items: Sequence[Item]) -> tuple[list[Item], Indices]:
    """The different items, in the order of their first places, and for each item its index among them."""
    seen: dict[Item, int] = {}
    indices = np.array([seen.setdefault(item, len(seen)) for item in items], np.intp)
    return list(seen), indices


def check_size(rows: int, columns: int, at: Position) -> None:
    if rows * columns > limits.DATA_CELLS or columns > limits.DATA_COLUMNS:
        raise too_large(rows, columns, at)


def too_large(rows: int, columns: int, at: Position) -> QnError:
    most = f"the limits are {limits.DATA_CELLS:,} cells and {limits.DATA_COLUMNS:,} columns"
    message = f"the table spans {rows:,} rows and {columns:,} columns, and {most}"
    return error(at, message, "keep only the rows and columns that you need, and delete any stray cell far from them")
