"""The flow graph: where transactions can go from each block. Blocks are known by their numbers, which count from 1."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from qnlang.analysis.constants import Constants
from qnlang.analysis.graphs import reach
from qnlang.analysis.ranges import Ranges
from qnlang.model import Model
from qnlang.model.blocks import Batch, Fork, Generate, Merge, Route, Split, Terminate, Unbatch
from qnlang.model.commands import Integrate
from qnlang.model.expressions import Ref
from qnlang.model.statement import Edge

ROUNDING = 1e-9
"""Probabilities that come this close to 1 add up to 1."""
_SET_ASIDE = ((Fork, Merge), (Batch, Unbatch))
_ONWARD = (Edge(),)
_MOST_STRAIGHT = 100
"""How far a straight line of blocks is followed, which keeps the time linear in the model's size."""


class Exits(NamedTuple):
    """Where transactions go from a block. A number that no block has means off the end."""

    own: tuple[int, ...] = ()
    """Of the transaction that entered it, or of its fragments."""
    others: tuple[int, ...] = ()
    """Of SPLIT's copies, and of those that the block unlinks or displaces."""
    unknown: bool = False
    """It also has a computed jump, which may lead to any block."""
    unserved: tuple[int, ...] = ()
    """Those of its own that only a transaction takes which gives up without entering it."""

    @property
    def served(self) -> list[int]:
        return [to for to in self.own if to not in self.unserved]


class FlowGraph:
    def __init__(self, model: Model, fixed: Constants, ranges: Ranges) -> None:
        self.model, self._fixed, self._ranges = model, fixed, ranges
        self.sources = model.blocks_of(Generate)
        counts = {number: fixed.value(end.count) for number, end in model.blocks_of(Terminate).items()}
        self.counting = [number for number, count in counts.items() if count is None or count >= 1]
        """The blocks that may lower the termination count."""

    def targets(self, number: int, target: Ref | None) -> list[int] | None:
        """The blocks that an edge from this one may lead to, or None if only a run can tell."""
        if target is None:
            return [number + 1]
        values = self._ranges.values(target.number)
        return None if not values or any(isinstance(value, str) for value in values) else sorted(map(int, values))

    @cached_property
    def exits(self) -> dict[int, Exits]:
        return {number: self._exits(number, block.edges()) for number, block in enumerate(self.model.blocks, 1)}

    def _exits(self, number: int, edges: Sequence[Edge]) -> Exits:
        if edges == _ONWARD:
            return Exits((number + 1,))
        own: dict[int, None] = {}
        others: dict[int, None] = {}
        unserved: set[int] = set()
        unknown = False
        chances = sum(self._fixed.value(edge.on) or 0 for edge in edges if edge.cause == "chance")
        for target, cause, on in edges:
            if target or on or chances < 1 - ROUNDING:  # Or else nothing is left for the next block.
                found = self.targets(number, target)
                unknown |= found is None
                unserved.update(to for to in found or () if cause == "timeout" and to not in own)
                (others if cause in ("copy", "sent") else own).update(dict.fromkeys(found or ()))
        return Exits(tuple(sorted(own)), tuple(sorted(others)), unknown, tuple(sorted(unserved)))

    @cached_property
    def computed(self) -> set[int]:
        """The blocks whose destinations cannot be read from the text. Their successors fall short."""
        return {number for number, leaving in self.exits.items() if leaving.unknown}

    @cached_property
    def successors(self) -> dict[int, list[int]]:
        """A block that both a transaction and its copies go to is listed twice."""
        return {n: [to for to in way.own + way.others if to in self.exits] for n, way in self.exits.items()}

    @cached_property
    def predecessors(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {number: [] for number in self.exits}
        for number, following in self.successors.items():
            for successor in dict.fromkeys(following):
                found[successor].append(number)
        return found

    def after(self, starts: Iterable[int], stops: Iterable[int] = ()) -> set[int]:
        """These blocks and all that they are known to lead to, up to and with the stops."""
        ends = set(stops)
        return set(reach(starts, lambda number: () if number in ends else self.successors[number]))

    def possibly_after(self, starts: Iterable[int], stops: Iterable[int] = ()) -> set[int]:
        """The same, where a computed jump leads to every block."""
        found = self.after(starts, stops)
        return found if self.computed.isdisjoint(found.difference(stops)) else set(self.exits)

    @cached_property
    def senders(self) -> list[int]:
        """The blocks that send other transactions elsewhere, as an UNLINK does."""
        return [n for n, block in enumerate(self.model.blocks, 1) if any(e.cause == "sent" for e in block.edges())]

    def ever_after(self, starts: Iterable[int]) -> set[int]:
        """The same, with wherever other transactions may unlink, preempt or displace one to."""
        found = self.possibly_after(starts)
        for number in self.senders if found else ():
            if number in self.computed:
                return set(self.exits)
            found.update(to for to in self.exits[number].others if to in self.exits)
        return self.possibly_after(found)

    def straight(self, start: int, back: bool = False) -> list[int]:
        """The blocks that must follow one, or have come before it, nearest first and as far as there is no choice."""

        def only(number: int) -> Sequence[int]:
            ways = self.predecessors[number] if back else self.exits[number].own
            is_sure = len(ways) == 1 and ways[0] in self.exits and (back or number not in self.computed)
            return ways if is_sure and next(steps, None) else ()

        steps = iter(range(1, _MOST_STRAIGHT))
        return [] if back and self.computed else reach([start], only)[1:]

    def leading_to(self, ends: Iterable[int], by_copies: bool = True) -> set[int]:
        """These blocks and all that lead to them, with or without the ways that only a SPLIT's copies take."""
        copying = () if by_copies else self.model.blocks_of(Split)

        def earlier(number: int) -> list[int]:
            return [one for one in self.predecessors[number] if one not in copying or number in self.exits[one].own]

        return set(reach(ends, earlier))

    def bringing(self, readers: Iterable[int], wiping: Collection[int]) -> set[int]:
        """The blocks into which a transaction can carry a value of its own that it then brings to a reader."""

        def earlier(number: int) -> list[int]:
            ways = (*self.predecessors[number], *self.computed, *self._set_aside_at.get(number, ()))
            return [one for one in ways if one not in wiping]

        return set(reach(readers, earlier))

    @cached_property
    def _set_aside_at(self) -> dict[int, set[int]]:
        """For each MERGE and UNBATCH. After those, a job has the values that it had at its FORK or BATCH."""
        pairs = ((self.model.blocks_of(start), self.model.blocks_of(end)) for start, end in _SET_ASIDE)
        return {end: starts.keys() & self.leading_to([end, *self.computed]) for starts, ends in pairs for end in ends}

    def feeders(self, ends: Iterable[int]) -> list[int]:
        """The GENERATE blocks whose transactions can come to these blocks."""
        upstream = self.leading_to(ends)
        return [source for source in self.sources if source in upstream]

    @cached_property
    def entrances(self) -> list[int]:
        """Where new transactions begin: at a GENERATE, or at the block that a threshold names."""
        thresholds = (it for command in self.model.commands_of(Integrate) for it in command.thresholds)
        found = (to for threshold in thresholds for to in self.targets(0, threshold.block) or self.exits)
        return [*self.sources, *(to for to in dict.fromkeys(found) if to in self.exits)]

    @cached_property
    def reached(self) -> set[int]:
        """The blocks that transactions can come to."""
        return self.possibly_after(self.entrances)

    def reached_at(self, constants: Constants) -> set[int]:
        """The same at given PARAM values, where a branch whose chance is 0 leads nowhere."""

        def taken(number: int) -> list[int]:
            route = self.model.block(number)
            chances = [constants.value(chance) for chance in route.chances] if isinstance(route, Route) else []
            if not chances or None in chances:
                return self.successors[number]
            chances.append(sum(filter(None, chances)) < 1 - ROUNDING)
            edges = (edge for edge, chance in zip(route.edges(), chances, strict=False) if chance)
            return [to for edge in edges for to in self.targets(number, edge.target) or () if to in self.exits]

        found = set(reach(self.entrances, taken))
        return found if self.computed.isdisjoint(found) else set(self.exits)

    @cached_property
    def trapped(self) -> set[int]:
        """The blocks from which a transaction itself has no way out of the model."""
        return self.exits.keys() - self.leading_to([*self.model.blocks_of(Terminate), *self.computed], by_copies=False)

    @cached_property
    def waiting_places(self) -> dict[int, int]:
        """Each block in which transactions can pile up, and the block that they wait for."""
        places: dict[int, int] = {}
        for number, block in enumerate(self.model.blocks, 1):
            if where := block.waits():
                places |= dict.fromkeys(self.predecessors[number] if where == "before" else [number], number)
        return places
