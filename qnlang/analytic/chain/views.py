"""Puts a state into words, by looking at the machine in that state."""

from collections import Counter

from qnlang.engine.exploring import draws, words
from qnlang.engine.exploring.describing import is_refused
from qnlang.engine.machine import kinds, places
from qnlang.engine.machine.state import Machine
from qnlang.runtime.state import Names, RunState


def transactions(s: Machine) -> list[int]:
    return [k for k in range(1, s.xact_pool.used) if s.xacts[k].number and s.xacts[k].block]


def crowds(state: RunState) -> Counter[int]:
    """The transactions by block: the one that they wait to enter, or else the one that they are in."""
    s = state.machine
    found = (s.xacts[k] for k in transactions(s))
    return Counter(s.code[x.pc].block if is_refused(x.place) else x.block for x in found)


def refused(state: RunState) -> set[int]:
    """The blocks that transactions wait to enter."""
    s = state.machine
    return {s.code[s.xacts[k].pc].block for k in transactions(s) if is_refused(s.xacts[k].place)}


def circle(state: RunState) -> int:
    """A block at which the owner of a facility waits, through any others, for one that waits for it. Otherwise 0."""
    s = state.machine
    facilities = [e for e in state.entities() if e.kind == kinds.FACILITY]
    for x in (s.xacts[e.owner] for e in facilities):
        for _ in facilities:
            is_stuck = x.place == places.DELAYED and not x.alarm and s.entities[x.entity].kind == kinds.FACILITY
            x = s.xacts[s.entities[x.entity].owner if is_stuck and not s.entities[x.entity].base else 0]
        if x.place == places.DELAYED:
            return s.code[x.pc].block
    return 0


def figures(state: RunState) -> dict[str, float | str]:
    """What tells states apart, by the names that a model would use, with the likeliest to be of interest first."""
    s, names, block_name = state.machine, Names(state), state.program.model.block_name
    found: dict[str, float | str] = {}
    classes = {kinds.QUEUE: "Q", kinds.STORAGE: "S", kinds.FACILITY: "F", kinds.USER_CHAIN: "CH", kinds.SWITCH: "LS"}
    for entity in range(1, s.entity_pool.used):
        e = s.entities[entity]
        name = names.of(e.kind, e.number)
        name = name if name.isdecimal() else f"${name}"
        if e.kind in classes:
            found[classes[e.kind] + name] = e.content
        if e.kind in (kinds.FACILITY, kinds.STORAGE):
            found[f"{classes[e.kind]}V{name}"] = 1 - e.unavailable
        if e.kind == kinds.SAVEVALUE and words.role_of_entity(s, entity) == words.KEPT:
            found[f"X{name}"] = e.value if e.value < words.FIRST_NUMBER else "*"
    for block, count in sorted(crowds(state).items()):
        found[f"at {block_name(block)}"] = count
    phases = sorted(_phases(s).items())
    for block, times in phases:
        found[f"phases left at {block_name(block)}"] = "+".join(str(left) for left, _ in sorted(times))
    for block, times in phases:
        found[f"phase means at {block_name(block)}"] = "+".join(f"{mean:.2g}" for _, mean in sorted(times))
    return found


def worded(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"


def _phases(s: Machine) -> dict[int, list[tuple[int, float]]]:
    """By block, for each time that is passing: its number of phases left, and the mean of the present one."""
    found: dict[int, list[tuple[int, float]]] = {}
    for k in range(1, s.xact_pool.used):
        x = s.xacts[k]
        if x.number and x.place in (places.FUTURE, places.SUSPENDED, places.SHARING):
            left, phase = 0, int(x.due)
            while phase:
                left, phase = left + 1, draws.phase_after(s, phase)
            found.setdefault(x.block or s.code[x.pc].block, []).append((left, draws.mean_of(s, int(x.due))))
    return found
