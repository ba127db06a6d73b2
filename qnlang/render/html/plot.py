"""Marks on two axes, written as SVG that can stand inside a page. The page's style sheet gives the fonts."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

from markupsafe import Markup, escape

from qnlang.errors import printable
from qnlang.render.html.axes import Axis, is_drawable

Point: TypeAlias = tuple[float, float]
Shape: TypeAlias = Literal["line", "dashes", "dots", "area"]

# Mostly Okabe and Ito's colours, which readers with colour blindness can tell apart.
BLUE, RED, GREY, INK = "#0072b2", "#d55e00", "#8a94a0", "#46505c"
COLOURS = BLUE, RED, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#882255", "#999933", "#999999"

_WIDTH = 440
_LINE = 18
_CHARACTER = 8
"""The width of a digit in the widest common font, since only the browser knows its own."""
_LABEL_LENGTH = 26
_KEY = 20
_CAP = 4


class _Frame(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Plot:
    """Marks are given in the axes' units, and placed once all are known. One with no finite place is left out."""

    def __init__(self, x: Axis, y: Axis, height: float = 280, grid: bool = True) -> None:
        self._x, self._y, self._height, self._grid = x, y, height, grid
        self._marks: list[tuple[list[Point], Callable[[list[Point]], str]]] = []
        self._rules: list[tuple[str, float]] = []
        self._legend: dict[str, str] = {}

    def line(self, points: Iterable[Point], colour: str = BLUE, label: str = "") -> None:
        for known, stretch in groupby(points, _is_known):
            if known:
                self._add(stretch, lambda at: _shape("line", at, colour))
        self.key(label, "line", colour)

    def dots(self, points: Iterable[Point], colour: str = BLUE, label: str = "", opacity: float = 1) -> None:
        self._add(filter(_is_known, points), lambda at: _shape("dots", at, colour, opacity))
        self.key(label, "dots", colour, opacity)

    def area(self, outline: Iterable[Point], colour: str = BLUE, label: str = "", opacity: float = 1) -> None:
        self._add(filter(_is_known, outline), lambda at: _shape("area", at, colour, opacity))
        self.key(label, "area", colour, opacity)

    def box(self, x: Point, y: Point, colour: str = BLUE, label: str = "", opacity: float = 1) -> None:
        """Between two values of x and two of y."""
        self.area([(x[0], y[0]), (x[0], y[1]), (x[1], y[1]), (x[1], y[0])], colour, label, opacity)

    def whisker(self, one: Point, other: Point, colour: str = BLUE) -> None:
        """An interval along either axis, with a cap at each end."""
        dx, dy = (0, _CAP) if one[1] == other[1] else (_CAP, 0)

        def draw(at: list[Point]) -> str:
            return "".join(
                _shape("line", it, colour) for it in (at, *([(x - dx, y - dy), (x + dx, y + dy)] for x, y in at))
            )

        if _is_known(one) and _is_known(other) and one != other:
            self._add([one, other], draw)

    def rule(self, axis: Literal["x", "y"], value: float, label: str) -> None:
        """A dashed line across the chart, at a value of this axis."""
        if is_drawable(value):
            (self._x if axis == "x" else self._y).cover([value])
            self._rules.append((axis, value))
            self.key(label, "dashes", RED)

    def text(self, point: Point, words: str, colour: str = INK) -> None:
        self._add([point], lambda at: _text(at[0][0], at[0][1] + 4, words, f' fill="{colour}" font-size="11"'))

    def name(self, point: Point, words: str) -> None:
        """Above a point and to its right, or opposite if there is no room."""
        words = _fitted(words)

        def draw(at: list[Point]) -> str:
            [(x, y)] = at
            anchor, x, y = ("start", x + 5, y - 6) if x + _length(words) < _WIDTH else ("end", x - 8, y + 9)
            return _text(x, y, words, f' text-anchor="{anchor}" font-size="11"')

        self._add(filter(_is_known, [point]), draw)

    def key(self, label: str, shape: Shape, colour: str, opacity: float = 1) -> None:
        """An entry of the legend."""
        samples: dict[str, list[Point]] = {"dots": [(8, 0)], "area": [(0, -5), (16, -5), (16, 5), (0, 5)]}
        if label:
            self._legend[_fitted(label)] = _shape(shape, samples.get(shape, [(0, 0), (16, 0)]), colour, opacity)

    def svg(self) -> Markup:
        legend, rows = self._keys()
        across, up = ([(at, _fitted(words)) for at, words in axis.marks()] for axis in (self._x, self._y))
        overhang = max([12, *(_length(words) / 2 for _, words in across)])
        left = max([0, *(_length(words) for _, words in up)]) + 8 + _LINE * bool(self._y.title)
        height = self._height + _LINE * max(rows - 1, 0)
        frame = _Frame(max(left, overhang), 10 + _LINE * rows, _WIDTH - overhang, height - 2.4 * _LINE)
        (x0, x1), (y0, y1) = self._x.ends(), self._y.ends()

        def place(x: float, y: float) -> Point:
            return (
                frame.left + (x - x0) / (x1 - x0) * (frame.right - frame.left),
                frame.bottom - (y - y0) / (y1 - y0) * (frame.bottom - frame.top),
            )

        rules = (
            [place(x0, at), place(x1, at)] if axis == "y" else [place(at, y0), place(at, y1)]
            for axis, at in self._rules
        )
        parts = [
            *self._axes(frame, [(place(x, y0)[0], it) for x, it in across], [(place(x0, y)[1], it) for y, it in up]),
            *(draw([place(*point) for point in points]) for points, draw in self._marks),
            *(_shape("dashes", ends, RED) for ends in rules),
            *legend,
        ]
        name = escape(" against ".join(_fitted(axis.title) for axis in (self._y, self._x) if axis.title))
        opening = f'<svg class="qn-chart" role="img" aria-label="{name}" viewBox="0 0 {_WIDTH} {height:g}">'
        return Markup(f"{opening}{''.join(parts)}</svg>")

    def _add(self, points: Iterable[Point], draw: Callable[[list[Point]], str]) -> None:
        if listed := list(points):
            self._x.cover(x for x, _ in listed)
            self._y.cover(y for _, y in listed)
            self._marks.append((listed, draw))

    def _axes(self, frame: _Frame, across: list[tuple[float, str]], up: list[tuple[float, str]]) -> Iterator[str]:
        left, top, right, bottom = frame
        for y, words in up:
            yield f'<path stroke="#e6e9ee" d="M{left:.1f} {y:.1f}H{right:.1f}"/>' * self._grid
            yield _text(left - 6, y + 4, words, ' text-anchor="end"')
        free = 0.0
        for x, words in across:
            yield f'<path stroke="{GREY}" d="M{x:.1f} {bottom:.1f}v4"/>'
            if x - _length(words) / 2 >= free - 1:
                free = x + _length(words) / 2 + _CHARACTER / 2
                yield _text(x, bottom + _LINE, words)
        side = f"M{left:.1f} {top:.1f}V{bottom:.1f}" * bool(up)
        yield f'<path stroke="#aab2bd" d="{side}M{left:.1f} {bottom:.1f}H{right:.1f}"/>'
        yield _text((left + right) / 2, bottom + 2.1 * _LINE, _fitted(self._x.title))
        yield _text(-(top + bottom) / 2, 13, _fitted(self._y.title), ' transform="rotate(-90)"')

    def _keys(self) -> tuple[list[str], int]:
        """The legend, in centred rows above the chart, and the number of those."""
        rows: list[dict[str, float]] = []
        for label in self._legend:
            width = _KEY + _length(label) + _CHARACTER
            if not rows or sum(rows[-1].values()) + width > _WIDTH:
                rows.append({})
            rows[-1][label] = width
        keys = []
        for number, row in enumerate(rows):
            x = (_WIDTH - sum(row.values())) / 2
            for label, width in row.items():
                words = _text(_KEY, 4, label, ' text-anchor="start"')
                keys.append(f'<g transform="translate({x:.1f} {10 + number * _LINE})">{self._legend[label]}{words}</g>')
                x += width
        return keys, len(rows)


def _is_known(point: Point) -> bool:
    return all(map(is_drawable, point))


def _shape(shape: Shape, points: Sequence[Point], colour: str, opacity: float = 1) -> str:
    places = [f"{x:.1f} {y:.1f}" for x, y in points]
    paint = f' opacity="{opacity}"' * (opacity < 1)
    if shape == "area":
        return f'<path fill="{colour}"{paint} d="M{"L".join(places)}z"/>'
    if shape == "dots":  # A stroke of no length with round ends is a dot.
        path = "".join(f"M{at}h0" for at in places)
        return f'<path stroke="{colour}"{paint} stroke-width="6" stroke-linecap="round" d="{path}"/>'
    dashes = ' stroke-dasharray="6 3"' * (shape == "dashes")
    return f'<path fill="none" stroke="{colour}"{dashes} stroke-width="1.7" d="M{"L".join(places)}"/>'


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{attributes}>{escape(words)}</text>' if words else ""


def _fitted(text: str) -> str:
    text = printable(text)
    while _length(text) > _LABEL_LENGTH * _CHARACTER:
        text = text[: min(len(text) - 2, _LABEL_LENGTH - 1)] + "…"
    return text


def _length(text: str) -> float:
    return _CHARACTER * sum(1.6 if unicodedata.east_asian_width(it) in "WF" else 1 for it in text)
