"""The compiled twin of `engine.loop.run`: a C function of the machine's address, built around a jump table."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from qnlang.engine import loop
from qnlang.engine.memory import INLINED
from qnlang.engine.state import Instruction, Machine
from qnlang.runtime.native.loading import ENTRY_POINT
from qnlang.runtime.native.pointers import BYTE_POINTER, item_address, read_field, write_field

_WORD = ir.IntType(64)
_ALMOST_NEVER = [1, 100_000]


def write_entry_point(module: Any, call: Callable[..., Any]) -> None:
    """`call(builder, function, *arguments)` writes a call of one of the engine's functions."""
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [BYTE_POINTER]), ENTRY_POINT)
    builder, machine = ir.IRBuilder(entry.append_basic_block()), entry.args[0]
    call(builder, loop.begin, machine)
    plain = builder.icmp_signed("==", read_field(builder, machine, Machine, "width"), _WORD(0))
    # In one of the two copies LLVM knows that there are no derivatives, and drops every test for them.
    with builder.if_else(plain) as branches:
        for branch in branches:
            with branch:
                _write_loop(builder, machine, call)
    builder.ret_void()


def _write_loop(builder: Any, machine: Any, call: Callable[..., Any]) -> None:
    first_pc, all_fuel = (read_field(builder, machine, Machine, name) for name in ("pc", "fuel"))
    before = builder.block
    top, impossible, end = (builder.append_basic_block() for _ in range(3))
    builder.branch(top)
    builder.position_at_end(top)
    pc, fuel = builder.phi(_WORD), builder.phi(_WORD)
    pc.add_incoming(first_pc, before)
    fuel.add_incoming(all_fuel, before)
    op = item_address(builder, read_field(builder, machine, Machine, "code"), Instruction, pc)
    switch = builder.switch(read_field(builder, op, Instruction, "code"), impossible)
    for code, handler in enumerate(loop.HANDLERS):
        switch.add_case(code, case := builder.append_basic_block(handler.__name__))
        builder.position_at_end(case)
        builder.assume(builder.icmp_signed("==", read_field(builder, machine, Machine, "status"), _WORD(0)))
        following = call(builder, handler, machine, op, pc)
        left = builder.sub(fuel, _WORD(1))
        stopped = builder.icmp_signed("!=", read_field(builder, machine, Machine, "status"), _WORD(0))
        for reason in (stopped, builder.icmp_signed("==", left, _WORD(0))):
            leave, stay = builder.append_basic_block(), builder.append_basic_block()
            builder.cbranch(reason, leave, stay).set_weights(_ALMOST_NEVER)
            builder.position_at_end(leave)
            write_field(builder, machine, Machine, "stopped_at", pc)
            write_field(builder, machine, Machine, "pc", following)
            builder.branch(end)
            builder.position_at_end(stay)
        pc.add_incoming(following, builder.block)
        fuel.add_incoming(left, builder.block)
        builder.branch(top)
    switch.set_weights([0, *(100 if handler in INLINED else 1 for handler in loop.HANDLERS)])
    builder.position_at_end(impossible)
    builder.unreachable()
    builder.position_at_end(end)
