"""Matches each MERGE with the FORKs whose fragments come to it."""

from collections.abc import Iterator

from qnlang.analysis.checks.context import Checker
from qnlang.model.blocks import Fork, Link, Merge

_SEARCH_STEPS = 1_000_000
"""FORKs that never merge, in a loop, would keep the search going. It then gives up, and a run will tell."""


def check(checker: Checker) -> None:
    model = checker.model
    merges, forks = model.blocks_of(Merge), model.blocks_of(Fork)
    branches = dict.fromkeys(merges, 0)
    steps = iter(range(_SEARCH_STEPS))
    for number, fork in forks.items():
        ends = _merges(number, checker, steps)
        if ends is None:
            return
        if not ends:
            checker.warn(fork.at, "no fragment of this FORK reaches a MERGE", "for copies, use SPLIT")
        for end in ends:
            branches[end] = max(branches[end], len(fork.branches))
    # UNLINK, PREEMPT and the like can send a fragment elsewhere than its own way leads.
    displaced = forks and checker.flow.senders
    for number, merge in merges.items():
        if branches[number]:
            checker.require(merge.count, "for its FORK, MERGE's count", 1, branches[number])
        elif not displaced:
            checker.error(merge.at, "this MERGE has no FORK before it", "SPLIT's copies meet in ASSEMBLE")


def _merges(fork: int, checker: Checker, steps: Iterator[int]) -> set[int] | None:
    """The MERGEs that end a FORK, or None if only a run can tell."""
    flow, found = checker.flow, set()
    # A state is a block, and the number of FORKs that are open as a transaction comes to it.
    seen = {(fork, 0)}
    pending = list(seen)
    while pending:
        number, depth = pending.pop()
        block = checker.model.block(number)
        if number in flow.computed or isinstance(block, Link) or next(steps, None) is None:
            return None
        depth += isinstance(block, Fork) - isinstance(block, Merge)
        if depth:
            fresh = {(to, depth) for to in flow.successors[number]} - seen
            seen |= fresh
            pending += fresh
        else:
            found.add(number)
    return found
