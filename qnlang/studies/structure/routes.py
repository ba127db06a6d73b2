"""Where transactions can go. Blocks are known by their indexes in the model, which count from 0."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from qnlang.language.blocks import BLOCKS
from qnlang.studies.structure.values import Values
from qnlang.syntax.tree import Expr, Keyword, Number, Sna, Statement

_REFUSING = ("SEIZE", "PREEMPT", "ENTER", "TEST", "GATE")
_HOLDING = ("LINK", "ASSEMBLE", "GATHER", "MATCH", "MERGE")


class Routes:
    def __init__(self, values: Values) -> None:
        self._values = values
        self.model = values.model
        self.blocks = values.model.blocks
        self.computed: list[int] = []
        """The blocks whose destinations cannot be read from the text. Their lists of successors fall short."""
        self.successors = [self._successors(index, block) for index, block in enumerate(self.blocks)]
        self.predecessors: list[list[int]] = [[] for _ in self.blocks]
        for index, successors in enumerate(self.successors):
            for successor in dict.fromkeys(successors):
                self.predecessors[successor].append(index)
        self.sources = self.of("GENERATE")
        self.counting = [
            index for index in self.of("TERMINATE") if self.blocks[index].operand(0) not in (None, Number(0))
        ]
        """The TERMINATE blocks that lower the termination count."""

    def of(self, *verbs: str) -> list[int]:
        return [index for index, block in enumerate(self.blocks) if block.verb in verbs]

    def after(self, starts: Iterable[int]) -> set[int]:
        """These blocks and all that they lead to."""
        return _reach(starts, self.successors)

    def leading_to(self, ends: Iterable[int], by_copies: bool = True) -> set[int]:
        """These blocks and all that lead to them, with or without the ways that only a SPLIT's copies take."""
        links = self.predecessors
        if not by_copies:
            splits = set(self.of("SPLIT"))
            links = [
                [one for one in earlier if one not in splits or one + 1 == index] for index, earlier in enumerate(links)
            ]
        return _reach(ends, links)

    def feeders(self, ends: Iterable[int]) -> list[int]:
        """The GENERATE blocks whose transactions can come to these blocks."""
        upstream = self.leading_to(ends)
        return [source for source in self.sources if source in upstream]

    def is_limited(self, source: int) -> bool:
        return self.blocks[source].operand(3) is not None

    @cached_property
    def looping(self) -> set[int]:
        """The blocks that lie on a loop or lead to one."""
        exits = [len(set(successors)) for successors in self.successors]
        free = [index for index, count in enumerate(exits) if not count]
        for index in free:
            for earlier in self.predecessors[index]:
                exits[earlier] -= 1
                if not exits[earlier]:
                    free.append(earlier)
        return set(range(len(self.blocks))) - set(free)

    @cached_property
    def waiting_places(self) -> dict[int, int]:
        """Each block in which transactions can pile up, and the block that they wait for."""
        places = {index: index for index in self.of(*_HOLDING)}
        for index, block in enumerate(self.blocks):
            alternative = block.operand(2 if block.verb == "TEST" else 1) if block.verb in ("TEST", "GATE") else None
            if block.verb in _REFUSING and alternative is None:
                places |= dict.fromkeys(self.predecessors[index], index)
            elif block.verb == "TRANSFER" and block.operand(0) in (Keyword("BOTH"), Keyword("ALL")):
                places[index] = index
        return places

    def _successors(self, index: int, block: Statement) -> list[int]:
        if block.verb == "TERMINATE":
            return []
        if block.verb == "TRANSFER":
            return self._transfer(index, block)
        verb = BLOCKS[block.verb]
        if block.verb == "ROUTE":
            targets = [*block.operands[1:-1:2], block.operands[-1]]
        else:
            specs = ((verb.operand(place), operand) for place, operand in enumerate(block.operands))
            targets = [operand for spec, operand in specs if operand and spec and spec.kind == "block"]
        if block.verb == "MATCH":
            targets = []
        if block.verb not in ("ROUTE", "FORK"):
            targets.insert(0, None)
        return [found for target in targets for found in self._destinations(index, target)]

    def _transfer(self, index: int, block: Statement) -> list[int]:
        mode, first, second = (block.operand(place) for place in range(3))
        if mode is None or mode == Keyword("SBR"):
            return self._destinations(index, first)
        if mode == Keyword("FN") and second is None:
            return self._destinations(index, Sna("FN", first))
        if mode in (Keyword("FN"), Keyword("P")):
            self.computed.append(index)
            return []
        ends = self._destinations(index, first) + self._destinations(index, second)
        if mode in (Keyword("PICK"), Keyword("ALL")) and ends:
            return list(range(min(ends), max(ends) + 1))
        return ends

    def _destinations(self, index: int, target: Expr | None) -> list[int]:
        """An operand that is left out stands for the next block."""
        numbers = [index + 2 if target is None else self._values.entity(target)]
        if isinstance(target, Sna) and target.kind == "FN":
            functions = self._values.defined_as(self._values.symbol(target))
            if all(isinstance(function, Statement) and function.operator != "C" for function in functions):
                points = (
                    point for function in functions if isinstance(function, Statement) for point in function.points
                )
                numbers = [self._values.entity(value) for _, value in points]
        if not all(isinstance(number, int) for number in numbers):
            self.computed.append(index)
        return [number - 1 for number in numbers if isinstance(number, int) and 1 <= number <= len(self.blocks)]


def _reach(starts: Iterable[int], links: Sequence[Sequence[int]]) -> set[int]:
    pending = list(starts)
    seen = set(pending)
    while pending:
        fresh = set(links[pending.pop()]) - seen
        seen |= fresh
        pending += fresh
    return seen
