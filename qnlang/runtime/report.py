"""Reads the standard report out of a run's state."""

import math
from array import array
from collections.abc import Callable, Iterator
from typing import TypeVar

from qnlang.engine.data import tables
from qnlang.engine.machine import kinds, places, values
from qnlang.engine.machine.records import Entity, LinkList
from qnlang.engine.scheduling import calendar
from qnlang.engine.scheduling.entities import area_at, duty_at, room
from qnlang.results import start as figures
from qnlang.results.start import StartResult, Value
from qnlang.runtime import waiting
from qnlang.runtime.simulation import Simulation
from qnlang.runtime.state import Names, RunState

Figures = TypeVar("Figures")


def waits(simulation: Simulation) -> list[str]:
    return waiting.describe(simulation.state, with_deadlines=True)


def report(
    simulation: Simulation, line: int, statement: str = "START", chains: int = 0, interrupted: bool = False
) -> StartResult:
    """An events chain is listed if it has no more than `chains` transactions."""
    state = simulation.state
    simulation.driver.call(simulation.program.entries.count_blocks, interruptible=False)
    s, read = state.machine, _Reader(state)
    retries = {
        "logic_switches": read.section(kinds.SWITCH, read.retrying),
        "savevalues": read.section(kinds.SAVEVALUE, read.retrying),
    }
    logs, log_rows = state.logs.tables() if state.logs else ({}, {})
    return StartResult(
        statement=statement,
        line=line,
        warnings=tuple(found.headline for found in state.streams.warnings()),
        interrupted=interrupted,
        seed=state.seed,
        random="world" if state.program.model.draws_as_world else "qnlang",
        start_time=s.reset_time,
        end_time=s.clock,
        names=read.name_values(),
        blocks=tuple(read.blocks()),
        facilities=read.section(kinds.FACILITY, read.facility),
        queues=read.section(kinds.QUEUE, read.queue),
        storages=read.section(kinds.STORAGE, read.storage),
        tables=read.section(kinds.TABLE, read.table),
        user_chains=read.section(kinds.USER_CHAIN, read.user_chain),
        transaction_groups=read.section(kinds.TRANSACTION_GROUP, read.group),
        numeric_groups=read.section(kinds.NUMERIC_GROUP, read.group),
        logic_switches=read.section(kinds.SWITCH, lambda e: e.content),
        savevalues=read.section(kinds.SAVEVALUE, lambda e: state.texts.decode(e.value)),
        matrices=read.section(kinds.MATRIX, read.matrix),
        retries={section: {name: n for name, n in counts.items() if n} for section, counts in retries.items()},
        current_events=tuple(read.current_events()) if 0 < chains >= s.current.size else (),
        future_events=tuple(read.future_events()) if 0 < chains >= s.events - s.cancelled else (),
        logs=logs,
        log_rows=log_rows,
        history=simulation.sampler.history(state, read.names) if simulation.sampler else None,
        replay=simulation.recorder.replay(read.names) if simulation.recorder else None,
    )


def _ratio(a: float, b: float) -> float:
    return a / b if b else 0.0


class _Reader:
    def __init__(self, state: RunState) -> None:
        self._state, self._s = state, state.machine
        self.names = Names(state)
        self._elapsed = self._s.clock - self._s.reset_time
        self._by_kind: dict[int, list[Entity]] = {}
        for entity in sorted(state.entities(), key=lambda e: e.number):
            self._by_kind.setdefault(entity.kind, []).append(entity)

    def section(self, kind: int, read: Callable[[Entity], Figures]) -> dict[str, Figures]:
        return {self.names.of(kind, e.number): read(e) for e in self._by_kind.get(kind, [])}

    def name_values(self) -> dict[str, Value]:
        """A name that only a typed statement has mentioned is left out until it has a value."""
        program = self._state.program
        spellings = program.model.spellings
        found = ((key, self._state.value(program.names[key])) for key in sorted(program.names))
        return {spellings.get(key, key): value for key, value in found if key in spellings or value is not None}

    def blocks(self) -> Iterator[figures.BlockFigures]:
        model, s = self._state.program.model, self._s
        for number, statement in enumerate(model.blocks, 1):
            block, at = s.blocks[number], statement.at.outermost
            retry = self.retrying(s.entities[block.entity]) if block.entity else 0
            line = at.line if at.file == model.file else 0
            label = model.label_at.get(number, "")
            yield figures.BlockFigures(label, statement.verb, block.entries, block.current, retry, line)

    def _members(self, members: LinkList) -> Iterator[int]:
        index = members.first
        while index:
            yield self._s.links[index].transaction
            index = self._s.links[index].next

    def retrying(self, e: Entity) -> int:
        return sum(1 for leader in self._members(e.retry) for _ in waiting.convoy(self._s, leader))

    def facility(self, e: Entity) -> figures.FacilityFigures:
        busy = area_at(e, self._s.clock)
        return figures.FacilityFigures(
            entries=e.entries,
            utilization=_ratio(busy, self._elapsed),
            average_time=_ratio(busy, e.entries),
            available=not e.unavailable,
            owner=self._s.xacts[e.owner].number if e.owner else 0,
            pending=e.pending.size,
            interrupted=sum(1 for _ in self._members(e.members)),
            retry=self.retrying(e),
            delay=e.waiting.size,
        )

    def queue(self, e: Entity) -> figures.QueueFigures:
        area = area_at(e, self._s.clock)
        return figures.QueueFigures(
            max=e.maximum,
            content=e.content,
            entries=e.entries,
            zero_entries=e.zero_entries,
            average_content=_ratio(area, self._elapsed),
            average_time=_ratio(area, e.entries),
            average_nonzero_time=_ratio(area, e.entries - e.zero_entries),
            retry=self.retrying(e),
        )

    def storage(self, e: Entity) -> figures.StorageFigures:
        s = self._s
        mean, part, in_lines = _ratio(area := area_at(e, s.clock), self._elapsed), e.lines, 0
        while part:
            in_lines += s.lines[s.lines[part].first].waiting.size
            part = s.lines[part].after
        return figures.StorageFigures(
            capacity=e.capacity,
            remaining=room(e),
            min=e.minimum,
            max=e.maximum,
            entries=e.entries,
            available=not e.unavailable,
            average_content=mean,
            utilization=_ratio(area, duty_at(e, s.clock)) if e.schedule else _ratio(mean, e.capacity),
            retry=self.retrying(e),
            delay=e.waiting.size + in_lines,
        )

    def user_chain(self, e: Entity) -> figures.UserChainFigures:
        area = area_at(e, self._s.clock)
        mean, stay = _ratio(area, self._elapsed), _ratio(area, e.entries)
        return figures.UserChainFigures(e.content, mean, e.entries, e.maximum, stay, self.retrying(e))

    def group(self, e: Entity) -> figures.GroupFigures:
        return figures.GroupFigures(e.content, self.retrying(e))

    def _slots(self, first: int, count: int) -> list[float]:
        return array("d", bytes(self._state.memory.raw("values")[8 * first : 8 * (first + count)])).tolist()

    def table(self, e: Entity) -> figures.TableFigures:
        cells = self._slots(e.base, tables.CLASSES + e.capacity)
        n, total, squares = cells[tables.WEIGHTED : tables.WEIGHTED + 3]
        mean = cells[tables.ORIGIN] + total / n if n else 0.0
        deviation = math.sqrt(max(0.0, squares - total * total / n) / (n - 1)) if n > 1 else 0.0
        frequencies = cells[tables.CLASSES :]
        used = [index for index, frequency in enumerate(frequencies) if frequency]

        def limit(index: int) -> float | None:
            inside = 0 <= index < e.capacity - 1
            return float(f"{cells[tables.FIRST_LIMIT] + index * cells[tables.WIDTH]:.15g}") if inside else None

        shown = range(used[0], used[-1] + 1) if used else ()
        classes = tuple(figures.TableClass(limit(k - 1), limit(k), int(frequencies[k])) for k in shown)
        return figures.TableFigures(mean, deviation, int(n), self.retrying(e), classes)

    def matrix(self, e: Entity) -> figures.MatrixFigures:
        dimensions = int(self._s.values[e.base])
        shape = tuple(map(int, self._slots(e.base + 1, dimensions)))
        cells = self._slots(e.base + 1 + dimensions, e.capacity) if e.capacity <= figures.REPORTED_CELLS else []
        return figures.MatrixFigures(shape, tuple(map(self._state.texts.decode, cells)), self.retrying(e))

    def current_events(self) -> Iterator[figures.TransactionFigures]:
        s = self._s
        for xact in waiting.current_chain(s):
            x = s.xacts[xact]
            yield self._transaction(xact, x.mark, s.pc if x.place == places.ACTIVE else x.pc)

    def future_events(self) -> Iterator[figures.TransactionFigures]:
        s = self._s
        live = [calendar.transaction_at(s, place) for place in range(1, s.events + 1) if calendar.is_live(s, place)]
        for xact in sorted(
            (xact for xact in live if s.xacts[xact].number), key=lambda xact: (s.xacts[xact].due, s.xacts[xact].key)
        ):
            yield self._transaction(xact, s.xacts[xact].due, s.xacts[xact].pc)

    def _transaction(self, xact: int, time: float, pc: int) -> figures.TransactionFigures:
        s = self._s
        x = s.xacts[xact]
        held = ((e, s.parameters[xact * s.columns + e.base]) for e in self._by_kind.get(kinds.PARAMETER, []))
        parameters = {
            self.names.of(e.kind, e.number): self._state.texts.decode(value)
            for e, value in held
            if values.tag_of(value) != values.ABSENT
        }
        return figures.TransactionFigures(x.number, x.priority, time, x.family, x.block, s.code[pc].block, parameters)
