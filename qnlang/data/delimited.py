"""Cuts a text file into a grid of cells, whatever its encoding and its separator.

`csv.Sniffer` takes a decimal comma for the separator, so here each separator is judged by the cells that it gives.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from qnlang import limits
from qnlang.data.cells import Grid, check_size, quoted, shapes_of, visible
from qnlang.data.columns import form_of
from qnlang.data.sheet import Reading
from qnlang.errors import Position, QnError, error, warning
from qnlang.source import encodings

SAVE_AGAIN = "save the table from a spreadsheet, as .xlsx or as CSV in UTF-8"

_NONE = "\0"
"""The separator of a single column. No text holds it."""
_SEPARATORS = ("\t", ";", "|", ",", _NONE, " ")
"""The first wins a tie."""
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_OTHER_FORMAT = re.compile(r'\s*(?:<[?!a-z][^>]*>\s*<|\{\s*"|\[\s*[\[{]|\{\\rtf|%PDF-)', re.IGNORECASE)
_SAMPLED_ROWS, _SAMPLED_CHARACTERS = 200, 2**16
"""Ample to see past a title, and as quick for a large file as for a small one."""
_FEWEST_SAMPLED, _LONGEST_SAMPLED = 10, 2**20
"""Rows, and characters of each. The headings of a wide table may fill the sample alone, and they show no values."""


def read_grid(data: bytes, at: Position, reading: Reading) -> Grid:
    try:
        text, doubts = encodings.read(data, at, None)
    except QnError:
        raise error(at, "this is neither a text file nor a workbook", SAVE_AGAIN) from None
    text = visible(text).replace("\r\r\n", "\n")
    if _OTHER_FORMAT.match(text):
        raise error(at, "this is a document such as HTML, XML, JSON or PDF, not a table of cells", SAVE_AGAIN)
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(_sample(text, reading.header or 1), at, reading)
    # A spreadsheet saves every row that was ever formatted, so a million empty ones may follow the table.
    cells, counts = _cut(text.rstrip("\r\n" + separator) + "\n", separator, at)
    lengths = np.array(counts, np.intp)
    width = int(lengths.max(initial=0))
    check_size(len(lengths), width, at)
    grid = np.full((len(lengths), width), "", object)
    grid[np.arange(width) < lengths[:, None]] = np.array(list(map(str.strip, cells)), object)
    warnings = tuple(warning(doubt.at, doubt.message, SAVE_AGAIN) for doubt in doubts)
    return Grid(grid, separator=separator, lengths=lengths, warnings=warnings)


def _rows(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    # The csv module takes neither a quote nor NUL for a separator.
    delimiter = "\x1f" if separator in (_NONE, '"', "\r") else separator
    lines = io.StringIO(text, newline=None)
    source = (line.strip() + "\n" for line in lines) if separator == " " else lines
    return csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _cut(text: str, separator: str, at: Position, strict: bool = True) -> tuple[list[str], list[int]]:
    """All the cells in one list, which is much quicker than a list for each row, and the length of each row."""
    cells: list[str] = []
    lengths: list[int] = []
    try:
        for row in _rows(text, separator, strict):
            # Text after a closing quote is harmless, unless the quote has swallowed the rows in between.
            if not strict and any("\n" in cell for cell in row):
                raise csv.Error
            cells += row
            lengths.append(len(row))
            if len(cells) + len(lengths) > 2 * limits.DATA_CELLS:
                break
    except csv.Error as fault:
        if strict:
            return _cut(text, separator, at, strict=False)
        place = Position(at.file, len(lengths) + 1, 1)
        message = f"a cell in row {place.line} has no end"
        if "field limit" in str(fault):
            message += f" within {csv.field_size_limit():,} characters, the most that a cell may hold"
        raise error(place, message, 'look for a quote (") that is opened and never closed') from None
    return cells, lengths


def _sample(text: str, first: int) -> dict[int, str]:
    """The first lines that are not blank, from this one on, by their numbers."""
    sample: dict[int, str] = {}
    size = 0
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if number >= first and line.strip():
            sample[number] = line[:_LONGEST_SAMPLED]
            size += len(line)
            if len(sample) >= (_SAMPLED_ROWS if size < _SAMPLED_CHARACTERS else _FEWEST_SAMPLED):
                break
    return sample


def _separator(sample: dict[int, str], at: Position, reading: Reading) -> str:
    text = "".join(sample.values())
    best = max(_SEPARATORS, key=lambda separator: _merit(text, separator))
    if best == _NONE and _commas_part_numbers(sample, at, reading):
        return ","
    return best


def _merit(text: str, separator: str) -> tuple[int, int]:
    """How many characters fall into numbers and dates, and then how many rows are parted alike, if most are."""
    try:
        rows = [row for row in _rows(text, separator) if "".join(row).strip()]
    except csv.Error:  # It would give a cell that is too long.
        return -2, 0
    if not rows:
        # The file holds nothing but this separator, as an empty sheet does when it is saved.
        return 1, 0
    lengths = Counter(map(len, rows))
    parted = max((count for length, count in lengths.items() if length > 1), default=0)
    # Blanks also part words, so they count only if they part every row alike.
    if separator != _NONE and (not parted or (separator == " " and len(lengths) > 1)):
        return -1, 0
    shapes = Counter(shapes_of([cell.strip() for row in rows for cell in row]))
    in_values = sum(len(shape) * count for shape, count in shapes.items() if form_of(shape))
    return in_values, {_NONE: len(rows) // 2, " ": 0}.get(separator, parted)


def _commas_part_numbers(sample: dict[int, str], at: Position, reading: Reading) -> bool:
    """Whether lines that read as one value, such as 4,5 or 08:00,5, are several. The heading tells, or another line."""
    lines = [line.strip() for line in sample.values()]
    numbers = [row for row, shape in enumerate(shapes_of(lines)) if form_of(shape)]
    parted = [row for row in numbers if "," in lines[row] and '"' not in lines[row]]
    if not parted or reading.decimal == "COMMA":
        return False
    heading = lines[numbers[0] - 1] if numbers[0] else ""
    headings = len(next(_rows(heading, ","), []))
    # With a blank after its comma, it may be one heading, such as "Time, min".
    if headings > 1 and ", " not in heading:
        return True
    if headings == 1 or len(parted) < len(numbers):
        return False
    if reading.decimal is None:
        place = Position(at.file, list(sample)[parted[0]], 1)
        message = f"{quoted(lines[parted[0]])} in row {place.line} may be one number or several"
        raise error(place, message, "add DECIMAL=COMMA for one column, or DECIMAL=POINT for several")
    return True
