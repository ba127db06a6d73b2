"""Lays out tables, paragraphs and numbers for the other modules here.

An estimate is rounded by its confidence interval, so that it shows no digits that are only noise.
"""

import math
import textwrap
from collections.abc import Collection, Iterable, Sequence

from qnlang.errors import printable

MISSING = "-"
_WIDTH = 100
"""The columns of a paragraph. It is fixed, so that the output is the same on every terminal."""
ALL_DIGITS = 12
"""The significant digits of a value shown in full. More would show only rounding noise."""
_LARGEST_WHOLE, _LEAST_FIXED, _LARGEST_FIXED = 1e15, 1e-5, 1e12
"""Beyond these a number, and an estimate, takes an exponent: its digits would be too many to count."""
_LEAST_P = 0.001
_LEAST_POWER = -300
"""A smaller power of ten would lose digits, or underflow to 0, as a divisor."""


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int | Collection[int] = 1) -> list[str]:
    """Columns set flush right, but for the first `left` of them or those that `left` lists."""
    flush_left = range(left) if isinstance(left, int) else left
    cells = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(widths[column]) if column in flush_left else cell.rjust(widths[column])
            for column, cell in enumerate(row)
        ).rstrip()
        for row in cells
    ]


def paragraph(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)


def number(value: float | None, digits: int = 6) -> str:
    """At most that many significant digits, but never fewer than the whole part has."""
    if value is None or math.isnan(value):
        return MISSING
    if 10 ** (digits - 1) <= abs(value) < _LARGEST_WHOLE:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def percent(fraction: float | None, digits: int = 3) -> str:
    return MISSING if fraction is None or math.isnan(fraction) else f"{number(100 * fraction, digits)}%"


def p_value(value: float | None) -> str:
    return MISSING if value is None else f"<{_LEAST_P}" if value < _LEAST_P else f"{value:.3f}"


def matched(mean: float | None, half_width: float | None) -> tuple[str, str]:
    """The half-width to two significant digits, and the mean to the same decimal place."""
    if mean is None or half_width is None or not math.isfinite(mean) or not math.isfinite(half_width):
        return number(mean), number(half_width)
    if half_width <= abs(mean) * 10.0**-ALL_DIGITS:
        return number(mean), "0"
    places = 1 - _exponent(half_width)
    size = max(abs(mean), half_width)
    if _LEAST_FIXED <= size < _LARGEST_FIXED:
        return _fixed(mean, places), _fixed(half_width, places)
    power = _exponent(size)
    scale = 10.0 ** max(power, _LEAST_POWER)
    return f"{_fixed(mean / scale, places + power)}e{power}", f"{_fixed(half_width / scale, places + power)}e{power}"


def interval(mean: float | None, half_width: float | None) -> str:
    centre, spread = matched(mean, half_width)
    return centre if spread == MISSING else f"{centre} +- {spread}"


def _exponent(value: float) -> int:
    """The power of ten of the first digit, once the value is rounded to two digits."""
    return int(f"{value:.1e}".partition("e")[2])


def _fixed(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}"
