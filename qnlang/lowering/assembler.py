"""Collects instructions, slots, lists and routines, and packs them into the engine's records."""

import struct
from array import array
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from qnlang.engine.loop import HANDLERS, Handler
from qnlang.engine.machine import slopes
from qnlang.errors import Position, error
from qnlang.limits import INSTRUCTIONS

_CODES = {handler: code for code, handler in enumerate(HANDLERS)}
INSTRUCTION = struct.Struct("4B9i")


class Label:
    """An address that may not be known yet."""

    __slots__ = ("address",)
    address: int


Target: TypeAlias = Label | int


class Op(NamedTuple):
    handler: Handler
    at: Position
    block: int = 0
    mode: int = 0
    kind: int = 0
    family: bool = False
    binding: int = 0
    target: Target = 0
    result: int = 0
    a: int = 0
    b: int = 0
    c: int = 0
    d: Target = 0
    e: Target = 0
    called: str = ""
    callers: tuple[Position, ...] = ()
    """For a definition that is written out where it is used: the calls that it stands for, outermost first."""


class Routine(NamedTuple):
    number: int
    start: Label
    slots: list[int]


class Assembler:
    def __init__(self) -> None:
        self.code: list[Op] = []
        self.values = array("d", [0.0] * slopes.RESERVED_SLOTS)
        self._first_slot = 0
        """The slot of the first of `values`."""
        self._packed = (0, 0, 0)
        """The instructions, list items and routines that `pack` has given."""
        self.invariant: set[int] = set()
        """The slots that cannot change during a run."""
        self.texts: dict[int, str] = {}
        self.binding_count = 1
        self.literals: set[int] = set()
        """The slots of the numbers that have been asked for."""
        self._bindings: dict[object, int] = {}
        self._constants: dict[float, int] = {}
        self._runs: dict[tuple[float, ...], int] = {}
        self._lists: list[Target] = [0]
        self.routines: list[Routine] = []

    def emit(self, op: Op) -> None:
        if len(self.code) > INSTRUCTIONS:
            raise error(op.at, f"the model needs over {INSTRUCTIONS:,} instructions", "make it smaller")
        self.code.append(op)

    def place(self, label: Label) -> None:
        label.address = len(self.code)

    @property
    def next_slot(self) -> int:
        return self._first_slot + len(self.values)

    def skip_to(self, slot: int) -> None:
        """For code that is added to a run, which has used slots of its own. The earlier values are dropped."""
        self._first_slot, self.values = slot, array("d")

    def slot(self, value: float = 0.0) -> int:
        self.values.append(value)
        return self.next_slot - 1

    def invariant_slot(self, value: float = 0.0) -> int:
        self.invariant.add(slot := self.slot(value))
        return slot

    def constant(self, value: float) -> int:
        if value not in self._constants:
            self._constants[value] = self.invariant_slot(value)
        self.literals.add(self._constants[value])
        return self._constants[value]

    def run_of(self, numbers: tuple[float, ...]) -> int:
        """The first of consecutive slots that hold these."""
        if numbers not in self._runs:
            self._runs[numbers] = self.next_slot
            self.values.extend(numbers)
        return self._runs[numbers]

    def binding(self, key: object, size: int = 1) -> int:
        """The middle one of so many places in `bindings`, which all instructions with this key share."""
        if key not in self._bindings:
            self._bindings[key] = self.binding_count + size // 2
            self.binding_count += size
        return self._bindings[key]

    def text(self, value: str) -> int:
        self.texts[slot := self.invariant_slot()] = value
        return slot

    def list_of(self, items: Iterable[Target]) -> int:
        first = len(self._lists)
        self._lists += items
        return first

    @property
    def listed(self) -> int:
        return len(self._lists)

    def labels_listed(self, first: int, count: int) -> list[Label]:
        return [item for item in self._lists[first : first + count] if isinstance(item, Label)]

    def routine(self) -> Routine:
        self.routines.append(Routine(len(self.routines) + 1, Label(), []))
        return self.routines[-1]

    def pack(self) -> tuple[bytes, bytes, bytes]:
        """The code, the lists and the routines that have been written since the last call."""
        first_op, first_item, first_routine = self._packed
        routines = array("i", [] if first_op else [0] * 4)
        for routine in self.routines[first_routine:]:
            routines.extend((routine.start.address, self.list_of(routine.slots), len(routine.slots), 0))
        code = b"".join(map(_packed, self.code[first_op:]))
        self._packed = len(self.code), len(self._lists), len(self.routines)
        return code, array("i", map(_address, self._lists[first_item:])).tobytes(), routines.tobytes()


def _packed(op: Op) -> bytes:
    head = _CODES[op.handler], op.mode, op.kind, op.family, op.binding, op.block
    return INSTRUCTION.pack(*head, _address(op.target), op.result, op.a, op.b, op.c, _address(op.d), _address(op.e))


def _address(target: Target) -> int:
    return target.address if isinstance(target, Label) else target
