"""Everything that belongs to one run: its memory, its strings and its data streams."""

from __future__ import annotations

import copy
from array import array
from typing import TYPE_CHECKING

from qnlang.engine.machine import kinds, values
from qnlang.engine.machine.records import Entity
from qnlang.engine.machine.state import Machine
from qnlang.errors import Diagnostic, Position
from qnlang.lowering.program import Program
from qnlang.results.start import Value
from qnlang.runtime.datastreams import DataStreams
from qnlang.runtime.inputs import Inputs
from qnlang.runtime.logs import Logs
from qnlang.runtime.memory import Memory
from qnlang.runtime.texts import Texts

if TYPE_CHECKING:
    from qnlang.runtime.quantiles import TableValues

_LISTED_VALUES = 1 << 15
"""Enough to hide the cost of collecting them, and few enough to stay in the processor's cache."""


def _as_word(number: int) -> int:
    """Any integer as a signed 64-bit one. Larger ones are folded, so their high bits still count."""
    while not -(2**63) <= number < 2**64:
        number = (number & (2**64 - 1)) ^ (abs(number) >> 64) * 0x9E3779B9
    return number - 2**64 if number >= 2**63 else number


class RunState:
    def __init__(self, program: Program, inputs: Inputs, seed: int, replication: int) -> None:
        self.program = program
        self.seed = seed
        self.memory = Memory(program, len(inputs.wrt))
        self.texts = Texts(program.bank, self.memory)
        self.logs: Logs | None = None
        self.streams = DataStreams(program.host_calls, program.texts.values())
        self.tables: TableValues | None = None
        if "QUANTILE" in program.host_calls:
            self.keep_table_values()
        self.deferred: dict[int, Diagnostic] = {}
        """By address, the faults of constant expressions. They are raised only if a transaction uses the value."""
        self.at = Position(program.model.file)
        """The statement that began the run."""
        self.machine.seed = _as_word(seed)
        self.machine.replication = replication
        for slot, text in program.texts.items():
            self._set_constant(slot, self.texts.encode(text, self.memory))
        self.set_inputs(inputs)

    @property
    def machine(self) -> Machine:
        return self.memory.machine

    @property
    def variant(self) -> tuple[int, ...]:
        """What a model's own machine code takes as constant, besides its program."""
        s = self.machine
        return s.width, s.features, s.columns, s.indexed

    def copy(self) -> RunState:
        """It keeps no logs."""
        return copy.deepcopy(self, {id(self.program): self.program, id(self.logs): None})

    def keep_table_values(self) -> None:
        """From now on, for Quantile. That slows TABULATE, so it is not done unasked."""
        from qnlang.runtime.quantiles import TableValues

        if not self.tables:
            self.tables, self.machine.most_tabulated = TableValues(), _LISTED_VALUES
            self.memory.resize("tabulations", _LISTED_VALUES + len(self.program.model.commands))

    def set_inputs(self, inputs: Inputs) -> None:
        self.inputs = inputs
        for key, param in self.program.model.params.items():
            unit_vector = [float(key == other) for other in inputs.wrt]
            self._set_constant(self.program.names[key], inputs.params.get(key, param.value), unit_vector)
        for key, slot in self.program.flows.items():
            if key in inputs.flows:
                self._set_constant(slot, inputs.flows[key], list(inputs.flow_slopes.get(key, ())))

    def _set_constant(self, slot: int, value: float, vector: list[float] | None = None) -> None:
        s = self.machine
        s.values[slot] = s.initial_values[slot] = value
        if vector and s.width:
            first = slot * s.width
            self.memory.raw("value_slopes").cast("d")[first : first + len(vector)] = array("d", vector)

    def value(self, slot: int) -> Value:
        return self.texts.decode(self.machine.values[slot])

    def entities(self) -> list[Entity]:
        s = self.machine
        return [s.entities[index] for index in range(1, s.entity_pool.used)]

    def block_position(self, block: int) -> Position:
        blocks = self.program.model.blocks
        return blocks[block - 1].at if 0 < block <= len(blocks) else self.at


class Names:
    """What to call each entity: a name that the text uses for its kind, an automatic name, or else its number."""

    def __init__(self, state: RunState) -> None:
        program, s = state.program, state.machine
        spellings = program.model.spellings
        number_of = {key: s.values[slot] for key, slot in program.names.items() if not values.tag_of(s.values[slot])}
        given = {*program.model.params, *program.model.assigned, *program.model.labels}
        self._automatic = {
            number: spellings.get(key, key)
            for key, number in reversed(number_of.items())
            if number >= values.FIRST_NAME and key not in given
        }
        self._by_kind = {(kinds.EQUATION, slot): spellings.get(key, key) for key, slot in program.names.items()} | {
            (kind, int(number_of[key])): spellings.get(key, key)
            for kind, keys in program.entity_names.items()
            for key in reversed(keys)
            if key in number_of and key not in program.model.assigned
        }

    def of(self, kind: int, number: int) -> str:
        return self._by_kind.get((kind, number)) or self._automatic.get(number) or str(number)

    def titled(self, entity: Entity) -> str:
        return f"{KIND_WORDS[entity.kind]} {self.of(entity.kind, entity.number)}"


KIND_WORDS = {
    kinds.FACILITY: "facility",
    kinds.QUEUE: "queue",
    kinds.SWITCH: "logic switch",
    kinds.SAVEVALUE: "savevalue",
    kinds.USER_CHAIN: "user chain",
    kinds.TRANSACTION_GROUP: "group",
    kinds.NUMERIC_GROUP: "group",
    kinds.PARAMETER: "parameter",
    kinds.BLOCK: "block",
    kinds.STREAM: "stream",
    kinds.SUBSTREAM: "stream",
    kinds.STORAGE: "storage",
    kinds.TABLE: "table",
    kinds.MATRIX: "matrix",
    kinds.FUNCTION: "function",
    kinds.VARIABLE: "variable",
    kinds.BVARIABLE: "Boolean variable",
    kinds.SCHEDULE: "schedule",
    kinds.EQUATION: "variable",
}
