"""Decides when a model is worth machine code of its own, and hands that to the runs of the model.

It is compiled in the background, and only if the work ahead will repay it. Where the work ahead is unknown, the work
so far stands for it, over all the runs of this process.
"""

from __future__ import annotations

import math
from collections import OrderedDict

from qnlang.lowering.program import Program
from qnlang.runtime.control import Control
from qnlang.runtime.native import tiers
from qnlang.runtime.native.compiling import Code
from qnlang.runtime.native.pattern import Pattern
from qnlang.runtime.state import RunState

MOST_INSTRUCTIONS = 750
"""A larger model stays with the general engine, since compiling takes ever longer for each instruction."""
_START_SECONDS, _SECONDS_EACH = 0.3, 0.01
"""The time to compile: for starting the compiler, and for each instruction."""
_SMALL, _SECONDS_SQUARED = 100, 0.0006
"""Beyond so many instructions, the time grows with their square too: 10 s for a network of 200, minutes for 700."""
_LOAD_AFTER = 0.01
"""Seconds of work. Finding and loading a model's cached code takes a few milliseconds."""
_KEPT = 32
"""The code of so many models stays loaded."""


class _Candidate:
    """One pattern, and the work that has been done on it."""

    def __init__(self, pattern: Pattern, digest: str) -> None:
        self.seconds = 0.0
        size = len(pattern.successors)
        self.cost = _START_SECONDS + _SECONDS_EACH * size + _SECONDS_SQUARED * max(size - _SMALL, 0) ** 2
        self.code = Code(digest, pattern.packed)
        self.has_told_of_failure = bool(self.code.failure)


_candidates: OrderedDict[str, _Candidate] = OrderedDict()
_unclaimed_seconds = 0.0
"""The work of all programs that have not been looked up."""


def own_engine(state: RunState, control: Control, seconds: float, ahead: float = 0.0) -> tiers.Engine | None:
    """The code for the run as it now stands, if that is ready. `seconds` is the work since the last call."""
    global _unclaimed_seconds
    if control.engine == "general" or len(state.program.motion.successors) > MOST_INSTRUCTIONS:
        return None
    if control.engine == "tailored":
        tiers.wait_for(lambda: _advance(state, control, 0, math.inf).code, "the model", control)
    _unclaimed_seconds += seconds
    if _unclaimed_seconds < _LOAD_AFTER and not _candidates:
        return None
    return _advance(state, control, seconds, ahead).code.run


def _advance(state: RunState, control: Control, seconds: float, ahead: float) -> _Candidate:
    with tiers.lock:
        candidate = _candidate(state)
        code = candidate.code
        if code.run:
            return candidate
        candidate.seconds += seconds
        for other in _candidates.values():
            other.code.poll()
        is_busy = any(other.code.is_compiling for other in _candidates.values())
        if max(2 * candidate.seconds, ahead) >= candidate.cost and not is_busy:
            code.compile()
        if code.failure and not candidate.has_told_of_failure:
            candidate.has_told_of_failure = True
            control.notice(f"this model could not get machine code of its own, so it runs slower: {code.failure}")
        return candidate


def _candidate(state: RunState) -> _Candidate:
    digests, variant = _digests(state.program), state.variant
    if digests.get(variant) not in _candidates:
        pattern = Pattern.of(state.program, state.machine)
        digest = digests[variant] = pattern.digest
        if digest not in _candidates:
            _candidates[digest] = _Candidate(pattern, digest)
    _candidates.move_to_end(digests[variant])
    if len(_candidates) > _KEPT:
        del _candidates[next(digest for digest, it in _candidates.items() if not it.code.is_compiling)]
    return _candidates[digests[variant]]


def _digests(program: Program) -> dict[tuple[int, ...], str]:
    """They are kept with their program, as a cached property would be."""
    found: dict[tuple[int, ...], str] = vars(program).setdefault("digests", {})
    return found
