"""Takes the values to be fitted from a sheet: one column, or the gaps between its values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qnlang.data.cells import quoted
from qnlang.data.fitting.observations import Observations, rounding_step
from qnlang.data.sheet import DAY, SECONDS_IN, Column, Floats, Sheet
from qnlang.errors import Diagnostic, Position, QnError, error, near_miss

_FEWEST_VALUES = 3
_LARGEST = 1e100
"""Its square, and that of its reciprocal, are still far from the ends of a double's range."""
_NOISE = 1e-14
"""Values that differ by a smaller share are the same, but for the rounding of doubles."""
_LISTED_COLUMNS = 12
_NIGHT = 10
"""With steady arrivals, the gap that spans midnight is about twice the others. So many times as long is a closure."""
_FEW_STEPS_BACK = 0.1
"""A column that falls in a smaller share of its rows is meant to be in order."""


class Selection(NamedTuple):
    column: int
    """Its index in the sheet."""
    seen: Observations
    is_time: bool
    doubts: list[str]


def select(sheet: Sheet, wanted: str | int | None, gaps: bool, unit: str) -> Selection:
    index = _only_column(sheet, gaps) if wanted is None else _named_column(sheet, wanted)
    column, name, at = sheet.columns[index], _name(sheet, index), Position(sheet.name)
    if column.fault:
        raise QnError(column.fault)
    if column.kind == "text":
        raise error(at, f"column {name} holds text, not numbers or times", _choices(sheet))
    if column.kind == "date" and not gaps:
        raise error(at, f"column {name} holds dates", "add GAPS to fit the times between them")
    values = column.numbers[~np.isnan(column.numbers)]
    if len(values) < _FEWEST_VALUES + gaps:
        raise error(at, f"a fit needs {_FEWEST_VALUES + gaps} values, and column {name} has {len(values)}", "add more")
    if (size := np.abs(values).max()) > _LARGEST or 0 < size < 1 / _LARGEST:
        raise error(at, f"the values of column {name} reach {size:g}, which is out of range", "change their unit")
    doubts = []
    if empty := sheet.rows - len(values):
        merged = ", so some gaps may be too long" * gaps
        doubts.append(f"{empty:,} of the {sheet.rows:,} cells of column {name} are empty and left out{merged}")
    step = rounding_step(values)
    if gaps:
        doubts += _doubts_of_times(column, values)
        values = np.diff(np.sort(values))
    if step:
        multiples = np.rint(values / step)
        # Gaps may be coarser than their times, such as when a clock is read each minute at 20 seconds past.
        values, step = multiples * step, step * rounding_step(multiples)
    is_time = column.kind != "number"
    seconds = SECONDS_IN[unit] if is_time else 1
    values, step = values / seconds, step / seconds
    if np.ptp(values) <= _NOISE * size / seconds:
        what = "gaps" if gaps else "values"
        raise error(at, f"all the {what} of column {name} are {values[0]:.12g}", "use that number in place of a law")
    return Selection(index, Observations(values, step, gaps, step == 1 and not gaps and not is_time), is_time, doubts)


def _named_column(sheet: Sheet, wanted: str | int) -> int:
    index = sheet.find(wanted)
    if index is None and isinstance(wanted, str) and wanted.isdecimal():
        index = sheet.find(int(wanted[:9]))
    if index is None:
        hint = near_miss(str(wanted), (column.heading for column in sheet.columns)) or _choices(sheet)
        # They may tell that the wrong row was taken for the headings.
        notes = tuple(f"{found.message}; {found.hint}" for found in sheet.warnings)
        raise QnError(Diagnostic(Position(sheet.name), f"there is no column {quoted(str(wanted))}", hint, notes=notes))
    return index


def _only_column(sheet: Sheet, gaps: bool) -> int:
    """A column with a fault counts, or else its neighbour would be fitted in its place without a word."""
    filled = {index: column for index, column in enumerate(sheet.columns) if not np.isnan(column.numbers).all()}
    for kinds in (("date",), ("number", "duration")) if gaps else (("number", "duration"), ("date",)):
        found = [index for index, column in filled.items() if column.kind in kinds or column.fault]
        if len(found) > 1:
            raise error(Position(sheet.name), "there are several columns that could be fitted", _choices(sheet))
        if found:
            return found[0]
    raise error(Position(sheet.name), "no column holds numbers or times", "check the file, or name its HEADER=N")


def _name(sheet: Sheet, index: int) -> str:
    heading = sheet.columns[index].heading
    return quoted(heading) if heading else str(index + 1)


def _choices(sheet: Sheet) -> str:
    names = [_name(sheet, index) for index, column in enumerate(sheet.columns) if column.kind != "text" or column.fault]
    listed = ", ".join(names[:_LISTED_COLUMNS]) + ", ..." * (len(names) > _LISTED_COLUMNS)
    return f"choose with COLUMN=NAME among {listed}" if names else "no column holds numbers or times"


def _doubts_of_times(column: Column, times: Floats) -> Iterator[str]:
    if column.kind == "date":
        ordered = np.sort(times)
        gaps, overnight = np.diff(ordered), np.diff(ordered // DAY) > 0
        if 0 < overnight.mean() < 0.5 and np.median(gaps[overnight]) > _NIGHT * gaps[~overnight].mean() > 0:
            yield (
                f"the gaps that span a night, {overnight.sum():,} of {len(gaps):,}, are far longer than the rest; "
                "if the system was closed then, fit one day or leave those gaps out"
            )
        return
    moves = np.diff(times)
    if (moves < 0).mean() < _FEW_STEPS_BACK and moves.min() < -np.ptp(times) / 2:
        yield "the times start again part of the way down, and sorting mixes the parts; if they are days, add the dates"
