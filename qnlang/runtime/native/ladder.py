"""Runs slices of one run on the best tier that is ready, and tells the tiers how much work there is."""

import time

from qnlang.engine import loop
from qnlang.engine.scheduling.movement import LOGGING
from qnlang.engine.scheduling.scheduler import NO_COUNTDOWN, NO_HORIZON
from qnlang.runtime.control import Control
from qnlang.runtime.native import tiers
from qnlang.runtime.state import RunState

_UNCOMPILED_FUEL = 2_000
_COMPILED_FUEL = 1_000_000
"""Instructions in a slice. Either way that is some milliseconds, and Ctrl-C is seen between slices."""
_COSTLY_WIDTH = 16
"""So many derivatives cost about as much as an instruction."""


class Ladder:
    def __init__(self, state: RunState, control: Control, may_wait: bool) -> None:
        self._state, self._control = state, control
        self._general = tiers.compiled_engine(control, 0.0) if may_wait else tiers.loaded_engine(control)
        self._own: tiers.Engine | None = None
        self._variant = state.variant
        self._worked, self._left = time.thread_time(), self._amounts_left()
        if may_wait:
            self._look_for_own(0.0)

    @property
    def is_settled(self) -> bool:
        """Whether the run is already compiled, or never will be."""
        return bool(self._general) or not tiers.is_coming(self._control)

    def run_a_slice(self) -> None:
        s = self._state.machine
        if self._own and self._state.variant != self._variant:
            self._own = None  # The host has changed something that the code takes as constant.
        if compiled := self._own or self._general:
            s.fuel = _COMPILED_FUEL // (1 + s.width // _COSTLY_WIDTH)
            compiled(self._state.memory.address)
        else:
            s.fuel = _UNCOMPILED_FUEL
            loop.run(s)

    def climb(self) -> float:
        """Move up a tier if one is ready. Gives the processor time since the last call."""
        spent, left = self._spent(), self._amounts_left()
        # The rate at which the count or the time has been used up tells how long the rest will take.
        ahead = [spent * now / (before - now) for before, now in zip(self._left, left, strict=True) if before > now]
        if self._general:
            self._look_for_own(spent, min(ahead, default=0.0))
        else:
            self._general = tiers.compiled_engine(self._control, spent)
        self._worked, self._left = time.thread_time(), left
        return spent

    def account(self) -> None:
        """At the end, so that many short runs add up."""
        if not self._general:
            tiers.note_uncompiled(self._spent())
        elif not self._own and self._control.engine != "tailored":
            self._look_for_own(self._spent())

    def _look_for_own(self, spent: float, ahead: float = 0.0) -> None:
        # A trace returns to the host at every block, so better code would not show.
        if self._general and not self._state.machine.hooks & LOGGING:
            from qnlang.runtime.native.own_code import own_engine

            self._own, self._variant = own_engine(self._state, self._control, spent, ahead), self._state.variant

    def _spent(self) -> float:
        return time.thread_time() - self._worked

    def _amounts_left(self) -> tuple[float, float]:
        s = self._state.machine
        return s.countdown * (s.countdown < NO_COUNTDOWN // 2), (s.end_time - s.clock) * (s.end_time < NO_HORIZON)
