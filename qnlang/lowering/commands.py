"""Lowers the commands that the engine carries out: definitions, and those that only need a value."""

from typing import TypeAlias, assert_never

from qnlang.engine import runs
from qnlang.engine.blocks import facilities, requests, storages
from qnlang.engine.data import calls, cells, functions, schedules, tables
from qnlang.engine.random import streams
from qnlang.lowering import equations
from qnlang.lowering.assembler import Routine
from qnlang.lowering.expressions import ExpressionWriter
from qnlang.lowering.functions import function_value
from qnlang.lowering.unit import Unit
from qnlang.model import Node, walk
from qnlang.model import commands as c
from qnlang.model.expressions import FORMULA_KINDS, Attribute, Call, MeasureName, Number, Ref, Scheduled

Lowered: TypeAlias = c.Setup | c.Reset | c.Clear | c.Start | c.Step | c.Show | c.Conduct


def lower_command(unit: Unit, command: Lowered) -> Routine:
    routine = unit.asm.routine()
    w = ExpressionWriter(unit, command.at, routine=routine)
    w.in_command = True
    w.place(routine.start)
    if not isinstance(command, c.Variable | c.Function | c.Integrate) and any(map(_calls_routine, walk(command))):
        w.call(unit.refresh)
    w.finish(_carry_out(w, command))
    return routine


def _calls_routine(node: Node) -> bool:
    """Routines rely on the constant expressions that were hoisted out of them."""
    return isinstance(node, Call | MeasureName) or (isinstance(node, Attribute) and node.entity.kind in FORMULA_KINDS)


def _carry_out(w: ExpressionWriter, command: Lowered) -> int:
    """Gives the slot of the command's value, if it has one."""
    match command:
        case c.Start(value) | c.Step(value) | c.Show(value) | c.Conduct(value):
            return w.value(value)
        case c.Equ(name, value):
            source, slot = w.value(value), w.value(name)
            if name.key not in w.model.assigned:
                # As in GPSS World's reports, the name uses up an automatic number before it gets its value.
                w.copy(slot)
            w.copy(source, slot)
        case c.Storage() if w.unit.has_pools:
            _define_pool(w, command)
        case c.Schedule(schedule, times, values, period):
            pairs = w.asm.list_of([w.value(part) for step in zip(times, values, strict=True) for part in step])
            w.emit(schedules.define_schedule, w.entity(schedule), b=pairs, c=len(times), d=w.value(period))
        case c.Storage(storage, capacity):
            w.emit(storages.define_storage, w.entity(storage), b=w.value(capacity))
        case c.Table(table, argument, first_limit, width, classes):
            limit, step, count = w.values((first_limit, width, classes))
            queue = w.entity(argument).slot if isinstance(argument, Ref) else 0
            routine = 0 if isinstance(argument, Ref | None) else w.formula(id(command), argument).number
            w.emit(tables.define_table, w.entity(table), b=limit, c=step, d=count, e=queue, target=routine)
            if limits := dict.fromkeys(w.limit(it.limit) for it in w.unit.withins_of(table)):
                w.emit(tables.define_limits, w.entity(table), b=w.asm.list_of(limits), c=len(limits))
        case c.Matrix(matrix, sizes):
            listed = w.asm.list_of(list(map(w.value, sizes)))
            w.emit(cells.define_matrix, w.entity(matrix), c=listed, d=len(sizes))
        case c.Variable(variable, formula):
            body = w.formula(id(command), formula, as_truth=variable.kind == "condition")
            w.emit(calls.define_routine, w.entity(variable), target=body.number)
        case c.Function():
            _define_function(w, command)
        case c.Discipline(facility, rows):
            entries = w.asm.list_of([w.copy(w.value(entry)) for row in rows for entry in row])
            w.emit(facilities.define_discipline, w.entity(facility), b=entries, c=len(rows))
        case c.Initial(target, subscripts, value):
            source = w.value(value)
            if subscripts:
                entity, fields = w.cell_fields(target, subscripts)
                w.emit(cells.write_cell, entity, b=source, **fields)
            else:
                writers = {"savevalue": cells.write_savevalue, "switch": cells.write_switch}
                w.emit(writers.get(target.kind, cells.initialise_matrix), w.entity(target), b=source)
        case c.Integrate():
            equations.define(w, command)
        case c.RMult(seeds):
            for stream, seed in enumerate(seeds, 1):
                if seed:
                    w.emit(streams.reseed, w.entity(Ref("stream", Number(stream))), b=w.value(seed))
        case c.Reset():
            w.emit(runs.reset)
        case c.Clear(switch):
            w.emit(runs.clear, mode=runs.KEEPING_CELLS if switch == "OFF" else 0)
        case _:
            assert_never(command)
    return 0


def _define_pool(w: ExpressionWriter, storage: c.Storage) -> None:
    capacity, is_interruptible = storage.capacity, bool(w.unit.interruptible.of(storage.entity))
    mode = requests.STRICT * storage.is_strict | requests.INTERRUPTIBLE * is_interruptible
    entity = w.entity(storage.entity)
    size = {"c": w.entity(capacity.schedule).slot} if isinstance(capacity, Scheduled) else {"b": w.value(capacity)}
    w.emit(requests.define_pool, entity, mode=mode, **size)


def _define_function(w: ExpressionWriter, function: c.Function) -> None:
    routine = w.unit.routine(id(function), lambda routine: _function_body(w.unit, function, routine))
    w.emit(calls.define_routine, w.entity(function.entity), target=routine.number)
    if function.shape in "CDE" and not all(isinstance(x, Number) for x, _ in function.points):
        pairs = [slot for x, _ in function.points for slot in (w.value(x), 0)]
        w.emit(functions.check_order, b=w.asm.list_of(pairs), c=len(function.points))


def _function_body(unit: Unit, function: c.Function, routine: Routine) -> None:
    w = ExpressionWriter(unit, function.at, routine=routine)
    w.finish(function_value(w, function))
