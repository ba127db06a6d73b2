"""Hosts the engine while it lists the moves from some states. A state is the bytes that the engine saved."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qnlang.analytic.chain.markovian import Markovian
from qnlang.analytic.chain.questions import Questions
from qnlang.analytic.chain.roles import assign_roles
from qnlang.analytic.linear import Array
from qnlang.analytic.refusals import TooLarge, out_of_reach
from qnlang.engine import loop
from qnlang.engine.exploring import draws, moves, restoring, saving, words
from qnlang.engine.machine import kinds
from qnlang.engine.scheduling.scheduler import NO_HORIZON, set_horizon
from qnlang.errors import Diagnostic, QnError
from qnlang.lowering.exploring import for_exploring
from qnlang.runtime.control import Control
from qnlang.runtime.driver import Driver
from qnlang.runtime.inputs import Inputs
from qnlang.runtime.native import tiers
from qnlang.runtime.state import RunState

NOW, NOTHING = 0.0, math.nan
"""Beside words.FOLLOWED, the time stamps that may be followed."""

_ROWS, _LEAST_ROOM, _STATES_IN_ROOM = 4096, 1 << 16, 4
"""The sizes of the engine's buffers: enough that emptying them costs little beside filling them."""
_WORD = 8
_WORK_OF_A_MOVE = 30
"""Beside that of its transactions, each of which counts 1."""


class Moves(NamedTuple):
    origins: Array
    """Places in the list of states that was given."""
    rates: Array
    probes: Array
    populations: Array
    is_followed: Array
    events: Array
    targets: list[bytes]


class Explorer:
    def __init__(
        self, chain: Markovian, questions: Questions, inputs: Inputs, control: Control, most_work: float
    ) -> None:
        self.control, self.most_work = control, most_work
        self.probes = len(questions.probes)
        self._work = 0.0
        program, self._entry = for_exploring(chain.model, list(questions.probes))
        self.state = state = RunState(program, inputs, 1, 0)
        s = state.machine
        for index in state.program.setup:
            Driver(state, control).call(state.program.entries.commands[index])
        assign_roles(state, chain, questions)
        s.end_time, s.created, s.exploration.stack = 0.0, words.FIRST_NUMBER, s.value_pool.used
        set_horizon(s, NO_HORIZON)
        s.exploration.most_samples = _ROWS * (self.probes + moves.FIGURES)
        state.memory.resize("samples", s.exploration.most_samples + self.probes + moves.FIGURES)
        state.memory.resize("trail", draws.MOST_CHOICES)
        self._make_room(saving.room_needed(s))
        saving.save(s)
        self.empty = bytes(state.memory.raw("saved")[: _WORD * s.exploration.written])
        """The state before any GENERATE has made a transaction."""

    def _make_room(self, wanted: int) -> None:
        x = self.state.machine.exploration
        if _STATES_IN_ROOM * wanted > x.room:
            x.room = max(_LEAST_ROOM, 2 * _STATES_IN_ROOM * wanted)
            for table in ("saved", "seats", "twins"):
                self.state.memory.resize(table, x.room)

    def moves(self, states: Sequence[bytes], cause: int = moves.TIME, followed: float = NOTHING) -> Moves:
        s, width = self.state.machine, self.probes + moves.FIGURES
        self._load(states)
        x = s.exploration
        x.cause, x.followed = cause, followed
        x.source = x.origin = x.event = x.decided = x.written = s.sample = 0
        tables: list[Array] = []
        targets: list[bytes] = []
        shared: dict[bytes, bytes] = {}

        def collect() -> bool:
            """The outputs of a move that has yet to be saved stay where the engine expects them."""
            samples, (count, rest) = np.frombuffer(self.state.memory.raw("samples")), divmod(s.sample, width)
            tables.append(samples[: count * width].reshape(count, width).copy())
            saved = bytes(self.state.memory.raw("saved")[: _WORD * x.written])
            ends = (_WORD * tables[-1][:, self.probes + moves.END]).astype(int).tolist()
            found = (saved[start:end] for start, end in zip([0, *ends], ends, strict=False))
            targets.extend(shared.setdefault(state, state) for state in found)
            samples[:rest] = samples[count * width : s.sample].copy()
            s.sample, x.written = rest, 0
            self._make_room(x.wanted)
            self._work += tables[-1][:, self.probes + moves.POPULATION].sum() + _WORK_OF_A_MOVE * count
            if self._work > self.most_work:
                raise TooLarge(f"{self.most_work:,.0f} units of work in its moves")
            return False

        self._drive(collect)
        rows = np.concatenate(tables)
        origins, rates, populations, is_followed, events, _ = rows[:, self.probes :].T
        return Moves(origins.astype(int), rates, rows[:, : self.probes], populations, is_followed > 0, events, targets)

    def _drive(self, attend: Callable[[], bool]) -> None:
        state, control = self.state, self.control
        # A model's own machine code would not speed up the saving and restoring, which is most of the work.
        engine = "general" if tiers.loaded_engine(control) or control.engine == "tailored" else control.engine
        state.machine.pc = self._entry
        try:
            Driver(state, dataclasses.replace(control, engine=engine)).drive(attend)
        except QnError as fault:
            found: Diagnostic = fault.diagnostics[0]
            hint = "a run can come to this fault too, though it may be rare"
            raise out_of_reach(found.at, f"in one of the model's states, {found.message}", hint) from None

    def _load(self, states: Sequence[bytes]) -> None:
        data = b"".join((*states, bytes(_WORD)))
        self.state.memory.resize("sources", 1 << (len(data) // _WORD).bit_length())
        self.state.memory.raw("sources")[: len(data)] = data

    def shown(self, state: bytes) -> RunState:
        """The machine in this state, to be looked at."""
        self._load([state])
        loop.begin(self.state.machine)
        restoring.restore(self.state.machine, 0)
        return self.state

    def schedules(self) -> list[int]:
        s = self.state.machine
        return [k for k in range(1, s.entity_pool.used) if s.entities[k].kind == kinds.SCHEDULE and s.entities[k].base]
