"""Matches each MERGE with the FORKs whose fragments come to it."""

from collections.abc import Iterator

from qnlang.compiler.checker.survey import Survey
from qnlang.compiler.checker.values import require

_SEARCH_STEPS = 1_000_000
"""FORKs that never merge, in a loop, would keep the search going. It then gives up, and a run will tell."""


def check(survey: Survey) -> None:
    blocks = survey.model.blocks
    branches = {number: 0 for number, block in enumerate(blocks, 1) if block.verb == "MERGE"}
    forks = [number for number, block in enumerate(blocks, 1) if block.verb == "FORK"]
    steps = iter(range(_SEARCH_STEPS))
    for fork in forks:
        merges = _merges(fork, survey, steps)
        if merges is None:
            return
        if not merges:
            survey.findings.warn(
                blocks[fork - 1].at, "no fragment of this FORK reaches a MERGE", "for copies, use SPLIT"
            )
        for number in merges:
            branches[number] = max(branches[number], len(blocks[fork - 1].operands))
    # UNLINK, PREEMPT and the like can send a fragment elsewhere than its own way leads.
    displaced = forks and any(survey.exits[n].others for n, block in enumerate(blocks, 1) if block.verb != "SPLIT")
    for number, most in branches.items():
        merge = blocks[number - 1]
        if most:
            require(survey, merge.operand(0), "for its FORK, MERGE's count", 1, most)
        elif not displaced:
            survey.findings.error(merge.at, "this MERGE has no FORK before it", "SPLIT's copies meet in ASSEMBLE")


def _merges(fork: int, survey: Survey, steps: Iterator[int]) -> set[int] | None:
    """The MERGEs that end a FORK, or None if only a run can tell."""
    blocks, found = survey.model.blocks, set()
    # A state is a block, and the number of FORKs that are open as a transaction comes to it.
    seen = {(fork, 0)}
    pending = list(seen)
    while pending:
        number, depth = pending.pop()
        verb, leaving = blocks[number - 1].verb, survey.exits[number]
        if leaving.unknown or verb == "LINK" or next(steps, None) is None:
            return None
        depth += (verb == "FORK") - (verb == "MERGE")
        if depth:
            fresh = {(to, depth) for to in leaving.own + leaving.others if to in survey.exits} - seen
            seen |= fresh
            pending += fresh
        else:
            found.add(number)
    return found
