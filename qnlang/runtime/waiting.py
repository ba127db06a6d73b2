"""Says who waits for what, for a deadlock's message and for the debugger."""

from collections.abc import Iterator

from qnlang.engine.machine import kinds, places
from qnlang.engine.machine.records import Entity, Transaction
from qnlang.engine.machine.state import Machine
from qnlang.runtime.state import Names, RunState

_SCANNED = 200_000
_LINES = 12
_SERVERS = (kinds.FACILITY, kinds.STORAGE)
_NOT_WAITING = (places.FREE, places.ACTIVE, places.CURRENT, places.FUTURE, places.SHARING, places.CARRIED)
_WAITING_IN_THEIR_BLOCK = (
    *(places.LINKED, places.MATCHING, places.FORKED, places.SUSPENDED, places.BATCHING, places.NOT_SHARING),
)


def linked_entities(s: Machine, x: Transaction, retry: bool) -> Iterator[int]:
    index = x.links
    while index:
        link = s.links[index]
        is_held = s.entities[link.entity].kind == kinds.STORAGE and s.xacts[link.claim].place == places.HOLDING
        if link.retry == retry and (retry or not is_held):
            yield link.entity
        index = link.sibling


def convoy(s: Machine, leader: int) -> Iterator[int]:
    yield leader
    xact = s.xacts[leader].behind
    while xact and xact != leader:
        yield xact
        xact = s.xacts[xact].behind


def current_chain(s: Machine) -> Iterator[int]:
    """The active transaction, and those that move after it at this time."""
    if s.active and s.xacts[s.active].place == places.ACTIVE and s.xacts[s.active].number:
        yield s.active
    leader = s.current.first
    while leader:
        yield from convoy(s, leader) if s.xacts[leader].number else ()
        leader = s.xacts[leader].next


def storages_of(s: Machine, line: int) -> list[Entity]:
    """Those that the transactions in a line wait for."""
    found = []
    while line:
        found.append(s.entities[s.lines[line].storage])
        line = s.lines[line].next
    return found


def describe(state: RunState, with_deadlines: bool = False) -> list[str]:
    s, names = state.machine, Names(state)
    groups: dict[tuple[int, int, int], list[Transaction]] = {}
    for index in range(1, min(s.xact_pool.used, _SCANNED)):
        x = s.xacts[index]
        if x.number and x.place not in _NOT_WAITING:
            place = places.RETRYING if x.place == places.FOLLOWING else x.place
            block = x.block if place in _WAITING_IN_THEIR_BLOCK else s.code[x.pc].block
            entity = x.entity if place in (places.DELAYED, places.PENDING, places.LINKED, places.IN_LINE) else 0
            groups.setdefault((block, place, entity), []).append(x)
    at_least = "at least " if s.xact_pool.used > _SCANNED else ""
    lines = []
    for (block, place, _), waiters in sorted(groups.items(), key=lambda group: group[0])[:_LINES]:
        first = min(waiters, key=lambda x: (x.place != place, x.number))
        who = f"transaction {first.number} waits"
        if len(waiters) > 1:
            who = f"transaction {first.number} and {at_least}{len(waiters) - 1:,} more wait"
        verb = state.program.model.blocks[block - 1].verb if block else "the end"
        message = f"{who} at line {state.block_position(block).outermost.line} ({verb}) {_cause(state, names, first)}"
        if with_deadlines and first.alarm:
            message += f"; transaction {first.number} gives up at time {s.xacts[first.alarm].due:.3f}"
        lines.append(message)
    return lines + [f"and so on, at {len(groups) - _LINES} more places"] * (len(groups) > _LINES)


def _cause(state: RunState, names: Names, x: Transaction) -> str:
    s = state.machine
    if x.place in (places.DELAYED, places.PENDING):
        return f"for {_resource(state, names, s.entities[x.entity])}"
    if x.place == places.IN_LINE:
        return f"for {', and for '.join(_resource(state, names, e) for e in storages_of(s, x.entity)[::-1])}"
    if x.place == places.BATCHING:
        return "for the rest of its batch"
    if x.place == places.LINKED:
        return f"on {names.titled(s.entities[x.entity])}, for an UNLINK"
    if x.place == places.MATCHING:
        return f"for other members of assembly set {x.family}"
    if x.place == places.FORKED:
        return "for its fragments to reach their MERGE"
    retrying = x.place in (places.RETRYING, places.FOLLOWING)
    entities = [s.entities[index] for index in linked_entities(s, x, retrying)]
    if retrying:
        return f"for a change in {' or '.join(map(names.titled, reversed(entities))) or 'its condition'}"
    lost = dict.fromkeys(_resource(state, names, e) for e in entities if e.kind in _SERVERS)
    return f"to get back {', and '.join(lost)}"


def _resource(state: RunState, names: Names, e: Entity) -> str:
    if e.unavailable:
        return f"{names.titled(e)}, which is unavailable"
    if e.kind == kinds.STORAGE:
        down = f" and {e.down} down" if e.down else ""
        return f"{names.titled(e)}, which has {e.content} of {e.capacity} units in use{down}"
    owner, line = state.machine.xacts[e.owner], state.block_position(e.seized_at).outermost.line
    carried = " before it joined a batch" * (owner.place == places.CARRIED)
    return f"{names.titled(e)}, which transaction {owner.number} took at line {line}{carried}"
