"""Finds the table in a grid of cells: its headings, and its rows without the title, the totals and the gaps."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qnlang.data.cells import MISSING_VALUES, Grid, as_text, quoted, shapes_of
from qnlang.data.columns import form_of
from qnlang.data.sheet import Indices
from qnlang.errors import Diagnostic, Position, error, warning

_SAMPLED_ROWS = 100
"""The headings are among so many filled rows at the top."""
_MOST_FOOTER_ROWS = 10
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|gesamtsumme|razem|итого?|всего|сумма|合計|合计)"
    r"( ?\(.*\))?:?"
)
_STATISTIC = re.compile(r"(average|avg|mean|median|count|min|max|mittelwert|moyenne|среднее)\.?:?")
_UNIT = re.compile(r"|[(\[]\D*[)\]]|[-%$€£]|m?s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|pcs|units?|kg|мин|сек|шт")


class Layout(NamedTuple):
    """Rows and columns are indices into the grid."""

    headings: list[str]
    rows: Indices
    columns: Indices
    warnings: list[Diagnostic]


class _Sample:
    """Which cells of some rows hold words, and which hold values: numbers, dates and times."""

    def __init__(self, cells: NDArray[np.object_]) -> None:
        self.cells = cells
        shapes = shapes_of(cells.ravel().tolist())
        is_value = {shape: form_of(shape) is not None for shape in set(shapes)}
        self.shapes = np.array(shapes, object).reshape(cells.shape)
        self.values = np.array([is_value[shape] for shape in shapes]).reshape(cells.shape)
        self.words = np.array([shape not in MISSING_VALUES for shape in shapes]).reshape(cells.shape) & ~self.values
        later_words = (self.words & np.logical_or.accumulate(self.values)).sum(axis=0)
        self.of_values = self.values.sum(axis=0) >= np.maximum(later_words, 1)
        """The columns that hold mostly values, from their first one on."""
        filled = self.words | self.values
        self.widths = filled.sum(axis=1)
        self.with_values = np.asarray(self.values.any(axis=1))
        self.out_of_place = (self.words & self.of_values).any(axis=1)
        """The rows with a word in a column of values."""
        self.lone_words = (self.widths == 1) & self.words[:, filled.any(axis=0).argmax()]
        """The rows that hold only a word at the left."""


def find_table(grid: Grid, at: Position, header: int | None) -> Layout:
    """`header` is the row of the headings as the user counts, 0 for none, or None to look for it."""
    filled = grid.cells != ""
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise error(at, "the file is empty", "check that this is the right file, and that it was saved")
    if header:
        if header - grid.corner[0] not in rows:
            raise error(at, f"HEADER={header} names an empty row", "give the row of the headings, or 0 for none")
        rows = rows[rows >= header - grid.corner[0]]
    top = _Sample(grid.cells[rows[:_SAMPLED_ROWS]])
    warnings: list[Diagnostic] = []
    if header is None:
        head, start = _find_headings(top, rows)
        warnings += _doubts_of_headings(grid, at, top, rows, head, start)
    else:
        head, start = (int(rows[0]), 1) if header else (None, 0)
    rows = rows[start:]
    if head is not None:
        rows = _without_repeats(grid, rows, head)
        if len(rows) > 1 and top.of_values.any() and all(_UNIT.fullmatch(as_text(it)) for it in grid.cells[rows[0]]):
            place = _place(grid, at, rows[0])
            message = f"row {place.line} is left out as a row of units, and no number is converted by it"
            warnings.append(warning(place, message, "move the units into the headings"))
            rows = rows[1:]
    for row in rows[len(rows) - _footer_length(grid, rows, top) :]:
        place, label = _place(grid, at, row), quoted(grid.cells[row, filled[row].argmax()])
        message = f"row {place.line}, {label}, is left out as a total or a note"
        warnings.append(warning(place, message, "delete the row, or reword it if it is data"))
        rows = rows[:-1]
    if not len(rows):
        raise error(at, "the table has headings, but no rows of data", "add HEADER=0 if its only row is data")
    used = filled[rows].any(axis=0)
    if head is None:
        return Layout([""] * int(used.sum()), rows, np.flatnonzero(used), warnings)
    _check_lengths(grid, at, rows, head)
    columns = np.flatnonzero(used | filled[head])
    return Layout([" ".join(as_text(cell).split()) for cell in grid.cells[head, columns]], rows, columns, warnings)


def _place(grid: Grid, at: Position, row: int, column: int = 0) -> Position:
    return Position(at.file, int(row) + grid.corner[0], int(column) + grid.corner[1])


def _find_headings(top: _Sample, rows: Indices) -> tuple[int | None, int]:
    """The grid's row of headings, if there is one, and the index in `rows` at which the data begin."""
    widths, with_values, out_of_place = top.widths, top.with_values, top.out_of_place
    if not top.of_values.any():
        first = int(widths.argmax())
        return int(rows[first]), first + 1
    usual = np.median(widths[with_values])
    after_gap = np.diff(rows[: len(widths)], prepend=rows[0]) > 1
    # A lone word at the left, over several columns, is a title.
    titles = top.lone_words & (usual > 1)
    like_data = with_values & ~out_of_place & (widths >= usual)
    data_above, data_below = np.cumsum(like_data), like_data.sum() - np.cumsum(like_data)
    # What looks like data above the headings, such as "Year, 2026", is set off by an empty row.
    in_place = (data_above == 0) | (after_gap & (data_above < data_below))
    candidates = np.flatnonzero(out_of_place & ~with_values & ~titles & in_place)
    if len(candidates):
        # Of rows that are as full, a later one is better only if a title can stand before it.
        best = int(max(candidates, key=lambda row: (widths[row], row if usual == 1 or after_gap[row] else -row)))
        if data_above[best]:
            # In files that were joined end to end, the table begins at the first copy of the headings.
            best = int((top.cells == top.cells[best]).all(axis=1).argmax())
        return int(rows[best]), best + 1
    first = int((with_values & (widths > usual / 2)).argmax())
    return (int(rows[first]), first + 1) if out_of_place[first] else (None, first)


def _doubts_of_headings(
    grid: Grid, at: Position, top: _Sample, rows: Indices, head: int | None, start: int
) -> Iterator[Diagnostic]:
    """About what `_find_headings` chose, where that may have cost a row of data."""
    if head is not None:
        place = _place(grid, at, head)
        if top.with_values[start - 1]:
            message = f"row {place.line} is taken for the headings, though it holds numbers or dates"
            yield warning(place, message, f"say so with HEADER={place.line}, or add HEADER=0 if it is data")
        elif (top.cells != "").any(axis=0).sum() == 1 and head - 1 in rows:
            # In a single column, a spoilt first value under its heading looks like a heading under a title.
            heading = quoted(grid.cells[head, (grid.cells[head] != "").argmax()])
            message = f"{heading} in row {place.line} is taken for the heading, and the row above it for a title"
            yield warning(place, message, f"say so with HEADER={place.line}, or correct it if it is data")
    # Where all the cells are words, any row of several could be a part of the table.
    like_rows = top.with_values & ~top.out_of_place if top.of_values.any() else ~top.lone_words
    if (lost := like_rows[: start - (head is not None)]).any():
        place = _place(grid, at, rows[lost.argmax()])
        message = f"row {place.line} is left out as a title, though it may be a part of the table"
        yield warning(place, message, "give the row of the headings with HEADER=N, or add HEADER=0 if there are none")


def _without_repeats(grid: Grid, rows: Indices, head: int) -> Indices:
    """Files that were joined end to end repeat their headings."""
    repeats = rows
    for column, heading in enumerate(grid.cells[head]):
        repeats = repeats[grid.cells[repeats, column] == heading]
    return rows[~np.isin(rows, repeats)]


def _footer_length(grid: Grid, rows: Indices, top: _Sample) -> int:
    """How many rows at the end are totals or notes. The first of them must be plainly no row of data."""
    last = rows[1:][-_MOST_FOOTER_ROWS:]
    if not len(last):
        return 0
    end = _Sample(grid.cells[last])
    length = 0
    for count, row in enumerate(reversed(range(len(last))), 1):
        filled = end.words[row] | end.values[row]
        column = int(filled.argmax())
        label = end.shapes[row, column]
        total, lone = _TOTAL.fullmatch(label), filled.sum() == 1
        if not end.words[row, column] or not (total or lone or _STATISTIC.fullmatch(label)):
            break
        after_gap = last[row] - rows[-count - 1] > 1
        if total:
            plain = (grid.cells[rows, column] == grid.cells[last[row], column]).sum() == 1
        elif top.of_values[column]:
            plain = after_gap or grid.cells.shape[1] > 1
        else:
            plain = after_gap and top.of_values.any()
        length = count if plain else length
    return length


def _check_lengths(grid: Grid, at: Position, rows: Indices, head: int) -> None:
    """A separator inside a cell without quotes shifts all the cells after it."""
    if grid.lengths is None:
        return
    width = grid.lengths[head]
    beyond = (grid.cells[rows, width:] != "").any(axis=1)
    if beyond.any():
        row = rows[beyond.argmax()]
        place = _place(grid, at, row, width)
        message = f"row {place.line} has {grid.lengths[row]} cells, but there are only {width} headings"
        quotes = f'put quotes around a cell that holds a "{grid.separator}"'
        raise error(place, message, f"{quotes}, add a heading, or give the row of the headings with HEADER=N")
