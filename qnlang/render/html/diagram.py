"""The block diagram: cards joined by arrows, in one drawing for each connected part of the model."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from qnlang.analysis import analyse
from qnlang.model import Model
from qnlang.model.blocks import Loop, Test
from qnlang.render.html.bottleneck import bottleneck, bottleneck_blocks
from qnlang.render.html.cards import ROW_HEIGHT, CardWriter, Row, card_size
from qnlang.render.html.layout import LAYER_GAP, Box, Layout, Link, arrange
from qnlang.render.html.traffic import Traffic, traffic
from qnlang.results.start import StartResult

Point: TypeAlias = tuple[float, float]

_MOST_CARDS = 300
_MOST_ARROWS = 900
_TALLEST_CARD = 28
"""Rows. A longer run goes on in another card, which can stand beside it."""
_PORT_GAP = 70
_TIP = 7
_TURN = 24
_LANE = 76
_CAUSES = {"timeout": "gives up", "copy": "copies"}


class Arrow(NamedTuple):
    path: str
    tip: Point
    weight: float
    dashed: bool
    label: str
    label_at: Point
    word: str
    """When a transaction takes it."""
    blocks: Link


class Drawing(NamedTuple):
    cards: list[tuple[Box, list[Row]]]
    arrows: list[Arrow]
    margin: float
    width: float
    height: float


class Diagram(NamedTuple):
    drawings: list[Drawing]
    note: str
    lane: float = 0
    """The room at the right of each row, for a replay's transactions."""
    row_height: float = ROW_HEIGHT


def diagram(model: Model, run: StartResult | None, has_replay: bool = False) -> Diagram:
    lane = _LANE * has_replay
    moves = traffic(model, run)
    writer = CardWriter(model, run)
    cards: dict[int, list[Row]] = {}
    card_ending_at = {}
    for places in _straight_runs(len(model.blocks), list(moves.counts)):
        parts = _parts(writer.lines(places))
        for part in parts:
            cards[part[0][0]] = list(writer.rows(part))
        for earlier, later in pairwise(part[0][0] for part in parts):
            cards[earlier].append(Row(f"goes on at block {later}", style="remark"))
            cards[later].insert(0, Row(f"block {later}", style="remark"))
        card_ending_at[places[-1]] = parts[-1][0][0]
    links = {
        (card_ending_at[source], target): (source, target)
        for source, target in moves.counts
        if source in card_ending_at
    }
    if len(cards) > _MOST_CARDS or len(links) > _MOST_ARROWS:
        return Diagram([], f"With {len(cards):,} boxes and {len(links):,} arrows, this model is too large to draw.")

    drawings = []
    for members in _connected(list(cards), list(links)):
        own = {link: move for link, move in links.items() if link[0] in members}
        layout = arrange({card: card_size(cards[card], lane) for card in members}, list(own))
        margin = _TURN + 2 if layout.upward else 14 if own else 2
        boxes = [(box, cards[card]) for card, box in layout.boxes.items()]
        arrows = list(_arrows(model, layout, own, moves))
        drawings.append(Drawing(boxes, arrows, margin, layout.width + 2 * margin, layout.height + 2 * margin))
    return Diagram(drawings, _note(model, run, moves, any(links)), lane)


def _note(model: Model, run: StartResult | None, moves: Traffic, has_arrows: bool) -> str:
    sentences = ["Transactions move down each box."]
    if run is None:
        sentences.append("A START adds the flows and marks the bottleneck.")
    elif has_arrows:
        sentences.append("The numbers on the arrows count them.")
    if moves.indirect:
        sentences.append("A dashed arrow carries copies, or transactions that another one sends.")
    if not moves.complete:
        sentences.append("Jumps to a block that is worked out during the run are not drawn.")
    if limit := bottleneck(model, run):
        kind, name, _ = limit.resource
        title = f"{kind} that works most" if limit.blocked and limit.certain else f"busiest {kind}"
        named = f"Orange marks the {title}, {name}." if bottleneck_blocks(model, run) else f"The {title} is {name}."
        sentences += [named, "Percentages are utilizations.", limit.caveat]
    return " ".join(filter(None, sentences))


def _straight_runs(blocks: int, links: Sequence[Link]) -> list[list[int]]:
    """Blocks in a row, which are entered only at the first and left only at the last."""
    exits, entrances = Counter(source for source, _ in links), Counter(target for _, target in links)
    joined = {target for source, target in links if target == source + 1 and exits[source] == entrances[target] == 1}
    runs: list[list[int]] = []
    for place in range(1, blocks + 1):
        if place not in joined:
            runs.append([])
        runs[-1].append(place)
    return runs


def _parts(lines: list[list[int]]) -> list[list[list[int]]]:
    size = math.ceil(len(lines) / math.ceil(len(lines) / _TALLEST_CARD))
    return [lines[first : first + size] for first in range(0, len(lines), size)]


def _connected(cards: Sequence[int], links: Sequence[Link]) -> list[list[int]]:
    groups = {card: [card] for card in cards}
    for source, target in links:
        if groups[source] is not groups[target]:
            merged = sorted(groups[source] + groups[target])
            groups.update(dict.fromkeys(merged, merged))
    return [group for card, group in groups.items() if card == group[0]]


def _arrows(model: Model, layout: Layout, links: Mapping[Link, Link], moves: Traffic) -> Iterator[Arrow]:
    exits, entrances = _ports(layout, 0), _ports(layout, 1)
    heaviest = max((count for count in moves.counts.values() if count), default=1)
    for link, move in links.items():
        source, target = link
        begin, tip = (exits[link], layout.boxes[source].bottom), (entrances[link], layout.boxes[target].y)
        floor, end = (begin[0], layout.floors[source]), (tip[0], tip[1] - _TIP)
        lane = [(box.centre, y) for box in layout.lanes[link] for y in (box.y, box.bottom)]
        if link in layout.upward:
            path = _turn(floor, lane[-1], _TURN) + _through(lane[::-1]) + _turn(lane[0], end, -_TURN + _TIP)
            label_at = (floor[0] + lane[-1][0]) / 2, floor[1] + _TURN - 2
        else:
            points = [floor, *lane, end]
            path = _through(points)
            label_at = (floor[0] + points[1][0]) / 2, floor[1] + LAYER_GAP / 2
        count = moves.counts[move]
        label = "" if count is None else f"{'≈' * (move in moves.rough)}{count:,}"
        weight = 1.5 if count is None else 1 + 4.5 * count / heaviest
        path = f"M{_at(begin)}L{_at(floor)}{path}"
        yield Arrow(path, tip, weight, move in moves.indirect, label, label_at, _word(model, *move), move)


def _word(model: Model, source: int, target: int) -> str:
    block, flow = model.block(source), analyse(model).flow
    outcomes = ("true", "false") if isinstance(block, Test) else ("done", "again") if isinstance(block, Loop) else ()
    words = [
        outcomes[edge.target is not None] if outcomes and edge.cause == "test" else _CAUSES.get(edge.cause, "")
        for edge in block.edges()
        if target in (flow.targets(source, edge.target) or ())
    ]
    return words[0] if len(set(words)) == 1 else ""


def _ports(layout: Layout, end: int) -> dict[Link, float]:
    """Where each link meets its source (end 0) or target (end 1): spread out, in the order in which they head off."""

    def heading(link: Link) -> float:
        lane = layout.lanes[link]
        nearest = -1 if (link in layout.upward) != bool(end) else 0
        return (lane[nearest] if lane else layout.boxes[link[1 - end]]).centre

    ports = {}
    for card, box in layout.boxes.items():
        own = sorted((link for link in layout.lanes if link[end] == card), key=heading)
        for index, link in enumerate(own):
            ports[link] = box.centre + (index - (len(own) - 1) / 2) * min(box.width / len(own), _PORT_GAP)
    return ports


def _through(points: Sequence[Point]) -> str:
    """Curves that pass each point upright."""
    return "".join(
        f"C{_at((x0, (y0 + y1) / 2))} {_at((x1, (y0 + y1) / 2))} {_at((x1, y1))}"
        for (x0, y0), (x1, y1) in pairwise(points)
    )


def _turn(begin: Point, end: Point, depth: float) -> str:
    level = (begin[1] if depth > 0 else end[1]) + depth
    return f"C{_at((begin[0], level))} {_at((end[0], level))} {_at(end)}"


def _at(point: Point) -> str:
    return f"{point[0]:.1f} {point[1]:.1f}"
