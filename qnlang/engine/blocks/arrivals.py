"""Poisson arrivals whose rate steps with schedules.

The next arrival comes when the integral of the rate has used up one exponential variate (Çinlar, "Introduction to
Stochastic Processes", 4.7). Until then its transaction is in no block, keeps what is left of the variate in `mark`, and
wakes at each step to read the rate again.
"""

import math

from qnlang.engine.blocks.transactions import destroy
from qnlang.engine.machine import slopes, status
from qnlang.engine.machine.memory import inline, tailor
from qnlang.engine.machine.primitives import from_bits, to_bits
from qnlang.engine.machine.state import SCHEDULER, Instruction, Machine
from qnlang.engine.machine.status import fail
from qnlang.engine.machine.values import number
from qnlang.engine.scheduling.scheduler import MOST_IDLE_STEPS, sleep


@inline
def begin_gap(s: Machine, op: Instruction, pc: int) -> int:
    """A is the variate."""
    s.xacts[s.active].mark, s.xacts[s.active].amount = number(s, op.a), 0
    return pc + 1


@inline
def expect_steps(s: Machine, op: Instruction, pc: int) -> int:
    """Before the rate is computed."""
    s.steady_until = math.inf
    return pc + 1


@tailor
def await_arrival(s: Machine, op: Instruction, pc: int) -> int:
    """At the rate A. Go to `target` when the arrival is due, or to `d` at the next step if that comes first."""
    x, rate, span = s.xacts[s.active], number(s, op.a), s.steady_until - s.clock
    if rate < 0:
        return fail(s, status.NEGATIVE_RATE, rate, 0)
    if s.width:
        slopes.clear(s, slopes.of_xact(s, s.active, slopes.DUE))
    if rate > 0 and s.clock + x.mark / rate < s.steady_until:
        return sleep(s, s.clock + x.mark / rate, op.target)
    x.amount = 0 if rate else x.amount + 1
    if span == math.inf or x.amount > MOST_IDLE_STEPS:
        destroy(s, s.active)
        return SCHEDULER
    x.mark = max(x.mark - rate * span, 0.0)
    # Just after the step, so that a run which ends there does not take this for an event of its last instant.
    return sleep(s, from_bits(to_bits(s.steady_until) + 1), op.d)
