"""What all the code of one model shares while it is lowered: names, labels and routines."""

from __future__ import annotations

import itertools
from collections import defaultdict, deque
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from qnlang.analysis import analyse
from qnlang.analysis.ranges import ByEntity
from qnlang.engine.machine import values
from qnlang.engine.machine.state import PRIORITIES, WORLD
from qnlang.lowering.assembler import Assembler, Label, Op, Routine
from qnlang.model import Model, walk
from qnlang.model.blocks import Alter, AnyBlock, Availability, JointEnter, JointLeave, Link, Record
from qnlang.model.blocks.branching import All, Both, Execute, Test
from qnlang.model.blocks.life import Generate
from qnlang.model.commands import Continue, Discipline, Equ, Function, Start, Step, Storage, Study, Variable
from qnlang.model.expressions import ZERO, Atomic, Expr, GlobalName, Number, Ref, Scheduled, Within

if TYPE_CHECKING:
    from qnlang.lowering.bank import Bank


class Unit:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.analysis = analyse(model)
        self.asm = Assembler()
        self.asm.list_of(self._tried_blocks())
        self.starts = [Label() for _ in range(len(model.blocks) + 2)]
        """By block number. The last is the place after the last block."""
        self.names: dict[str, int] = {}
        self.flows: dict[str, int] = {}
        self.entity_names: dict[int, dict[str, None]] = {}
        self.parameters: set[int] = set()
        """The slots that hold parameter numbers."""
        self.host_calls: dict[str, int] = {}
        self.indexed = self.has_streams = False
        priorities = (change for block in model.blocks for change in block.changes() if change.target == Atomic("PR"))
        ranked = any(priorities) or any(source.priority != ZERO for source in model.blocks_of(Generate).values())
        self.features = PRIORITIES * ranked | WORLD * model.draws_as_world
        """Those that the instructions' handlers do not tell."""
        self.has_discipline = bool(model.commands_of(Discipline))
        self.records: list[Record] = []
        """By the numbers that their rows carry."""
        self._seeking: dict[int, Label] = defaultdict(Label)
        self._row_counters: dict[int, int] = {}
        self.limits: dict[Expr, int] = {}
        """The slots of Within's limits."""
        self.hoisted: list[Op] = []
        self.hoisting = True
        self.refresh = self.asm.routine()
        """Runs the hoisted instructions."""
        self.procedures = {key: self.asm.routine() for key in model.procedures}
        self.shared_slots: list[int] = []
        """No transaction gives way in the middle of a block, so all blocks can use the same temporaries."""
        self._routines: dict[object, Routine] = {}
        self._unwritten: deque[tuple[Routine, Callable[[Routine], None]]] = deque()
        self._movable = self._movable_names()
        self._movable_slots: set[int] = set()
        for key in (*model.labels, *model.params):
            self.name(key)

    def name(self, key: str) -> int:
        if key not in self.names:
            model, slot = self.model, self.asm.next_slot
            assigned = key in model.assigned
            if key in model.labels:
                value = float(model.labels[key])
            elif key in model.params:
                value = model.params[key].value
            else:
                value = values.box(values.UNASSIGNED if assigned else values.UNNAMED, slot)
            self.names[key] = self.asm.slot(value)
            if not assigned and (key in model.labels or model.has_value(key)):
                self.asm.invariant.add(slot)
            if key in self._movable:
                self._movable_slots.add(slot)
        return self.names[key]

    def keeps_its_value(self, name_slot: int) -> bool:
        """Whether a name, once a transaction has used it, stands for the same entity for good."""
        return name_slot not in self._movable_slots

    def seeking(self, source: int) -> Label:
        """Where the next transaction of a GENERATE with a varying rate begins."""
        return self._seeking[source]

    def row_counter(self, source: int) -> int:
        """The slot in which a GENERATE counts off the rows of its table."""
        if source not in self._row_counters:
            self._row_counters[source] = self.asm.slot()
        return self._row_counters[source]

    @property
    def bank(self) -> Bank:
        from qnlang.lowering.bank import bank_of

        return bank_of(self.model)

    @cached_property
    def withins(self) -> dict[Within, int]:
        """Each with its place in the model's order."""
        nodes = walk(self.model.trees if "WITHIN" in self.model.spellings else ())
        distinct = dict.fromkeys(node for node in nodes if isinstance(node, Within))
        return {within: place for place, within in enumerate(distinct)}

    def withins_of(self, table: Ref) -> list[Within]:
        return sorted(self._withins_by_table.of(table), key=self.withins.__getitem__)

    @cached_property
    def _withins_by_table(self) -> ByEntity[Within]:
        return ByEntity(self.analysis.ranges, ((within.table, within) for within in self.withins))

    @cached_property
    def interruptible(self) -> ByEntity[Ref]:
        """The storages whose units may be taken from their holders."""
        takers = (block for block in self.model.blocks if getattr(block, "interrupts", False) or _fails_in_part(block))
        targets = (change.target for block in takers for change in block.changes())
        return ByEntity(self.analysis.ranges, ((it, it) for it in targets if isinstance(it, Ref)))

    @cached_property
    def has_pools(self) -> bool:
        """Whether the storages need the engine's `requests`, and not its simpler `storages`."""
        storages = self.model.commands_of(Storage)
        is_special = any(line.is_strict or isinstance(line.capacity, Scheduled) for line in storages)
        return is_special or bool(self.interruptible or self.model.blocks_of(JointEnter, JointLeave))

    @cached_property
    def alters_members(self) -> bool:
        return bool(self.model.blocks_of(Alter))

    @cached_property
    def link_orders(self) -> ByEntity[Expr | str]:
        return ByEntity(
            self.analysis.ranges, ((link.chain, link.order) for link in self.model.blocks_of(Link).values())
        )

    def fixed_targets(self, number: int, block: Both | All) -> list[int] | None:
        """The blocks that a TRANSFER tries, if they are the same for every transaction."""
        tried = [to for edge in block.edges() for to in self.analysis.flow.targets(number, edge.target) or [0]]
        is_fixed = all(self.analysis.fixed.value(part.number) for part in block.parts if isinstance(part, Ref))
        return tried if is_fixed and all(0 < to <= len(self.model.blocks) for to in tried) else None

    def _tried_blocks(self) -> list[int]:
        """The first list, after its unused place 0: for each block, whether a transaction may attempt to enter it."""
        model, numbers = self.model, range(1, len(self.model.blocks) + 1)
        if model.is_open or model.blocks_of(Execute):
            return [1] * len(numbers)
        tried = {number for number, test in model.blocks_of(Test).items() if not test.otherwise}
        transfers: dict[int, Both | All] = model.blocks_of(Both, All)
        for number, block in transfers.items():
            tried.update(self.fixed_targets(number, block) or numbers)
        return [int(number in tried) for number in numbers]

    def sole_definition(self, entity: Ref) -> Function | Variable | None:
        """The FUNCTION or VARIABLE that a reference means in every run, if there is just one and it comes first."""
        if self.model.is_open:
            return None
        if not isinstance(entity.number, Number | GlobalName) or getattr(entity.number, "key", "") in self._movable:
            return None
        match self.analysis.dependencies.definitions(entity):
            case [Function() | Variable() as only] if only.entity == entity and id(only) in self._opening:
                return only
        return None

    @cached_property
    def _opening(self) -> set[int]:
        """The identities of the commands before anything runs."""
        runs = Start | Step | Continue | Study
        return set(map(id, itertools.takewhile(lambda command: not isinstance(command, runs), self.model.commands)))

    def _movable_names(self) -> set[str]:
        model = self.model
        late = itertools.dropwhile(lambda command: not isinstance(command, Start | Step | Continue), model.commands)
        computed = (equ for equ in model.commands_of(Equ) if not isinstance(equ.value, Number))
        return {*model.params, *model.assigned, *(c.name.key for c in (*late, *computed) if isinstance(c, Equ))}

    def routine(self, key: object, write: Callable[[Routine], None]) -> Routine:
        """The routine known by this key. A new one is written later, so long chains of calls need no recursion."""
        if key not in self._routines:
            self._routines[key] = self.asm.routine()
            self._unwritten.append((self._routines[key], write))
        return self._routines[key]

    def write_routines(self) -> None:
        while self._unwritten:
            routine, write = self._unwritten.popleft()
            self.asm.place(routine.start)
            write(routine)


def _fails_in_part(block: AnyBlock) -> bool:
    return isinstance(block, Availability) and block.units is not None
