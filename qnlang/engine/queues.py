"""QUEUE and DEPART."""

from qnlang.engine import slopes, status, tables
from qnlang.engine.entities import admit, bind, change_content
from qnlang.engine.memory import inline
from qnlang.engine.movement import enter
from qnlang.engine.pools import give_back, take
from qnlang.engine.primitives import to_bits
from qnlang.engine.retry import after_change, wake
from qnlang.engine.state import Instruction, Machine
from qnlang.engine.status import fail, lacks, spend
from qnlang.engine.values import units


@inline
def join_queue(s: Machine, op: Instruction, pc: int) -> int:
    queue = bind(s, op)
    if not queue or lacks(s, s.visit_pool, 1):
        return pc
    added = units(s, op.b)
    enter(s, op.block, s.active)
    admit(s, queue, added)
    x = s.xacts[s.active]
    index = x.visits
    while index and s.visits[index].queue != queue:
        index = s.visits[index].next
        spend(s, 1)
    if index:
        s.visits[index].units += added
    else:
        index = take(s.visit_pool, s.visits)
        visit = s.visits[index]
        visit.queue = queue
        visit.units = added
        visit.next = x.visits
        x.visits = index
    s.visits[index].since = s.clock
    if s.width and s.entities[queue].table:
        slopes.copy(s, slopes.of_visit(s, index), slopes.of_slot(s, slopes.CLOCK))
    return after_change(s, queue, pc + 1)


@inline
def depart(s: Machine, op: Instruction, pc: int) -> int:
    queue = bind(s, op)
    if not queue:
        return pc
    q = s.entities[queue]
    removed = units(s, op.b)
    if removed > q.content:
        return fail(s, status.NEGATIVE_CONTENT, removed, queue)
    enter(s, op.block, s.active)
    change_content(s, queue, -removed)
    x = s.xacts[s.active]
    previous, index = 0, x.visits
    while index and s.visits[index].queue != queue:
        previous, index = index, s.visits[index].next
        spend(s, 1)
    if index:
        visit = s.visits[index]
        q.zero_entries += removed * (to_bits(visit.since) == to_bits(s.clock))
        if q.table:
            _tabulate_stay(s, q.table, index)
        visit.units -= removed
        if visit.units <= 0:
            if previous:
                s.visits[previous].next = visit.next
            else:
                x.visits = visit.next
            give_back(s.visit_pool, s.visits, index)
    return after_change(s, queue, pc + 1)


def _tabulate_stay(s: Machine, table: int, visit: int) -> None:
    s.values[slopes.RETURNED] = s.clock - s.visits[visit].since
    if s.width:
        clock = slopes.of_slot(s, slopes.CLOCK)
        slopes.combine(s, slopes.of_slot(s, slopes.RETURNED), 1.0, clock, -1.0, slopes.of_visit(s, visit))
    while table:
        tables.add(s, table, slopes.RETURNED, 1)
        wake(s, table)
        table = s.entities[table].table
