"""The future events chain: a binary heap on time, from place 1, with an infinite time after its end.

A cancelled event stays in the heap with an outdated stamp. The heap has room for as many of those as there are
transactions, and is swept before they exceed that.
"""

import math

from qnlang.engine import places
from qnlang.engine.memory import inline
from qnlang.engine.state import Machine
from qnlang.engine.status import spend
from qnlang.engine.values import LARGEST_INDEX


@inline
def schedule(s: Machine, xact: int, time: float) -> None:
    x = s.xacts[xact]
    x.place = places.FUTURE
    x.due = time
    s.tickets += 1
    x.key = s.tickets
    calendar = s.calendar
    s.events += 1
    hole = s.events
    calendar[hole + 1].time = math.inf
    while hole > 1 and calendar[hole >> 1].time > time:
        _copy(s, hole, hole >> 1)
        hole >>= 1
    event = calendar[hole]
    event.time = time
    event.transaction = xact
    event.stamp = x.stamp


@inline
def remove_first(s: Machine) -> None:
    last = s.events
    s.events = last - 1
    _copy(s, 0, last)
    s.calendar[last].time = math.inf
    if last > 1:
        _sink(s, 1)


@inline
def _copy(s: Machine, place: int, source: int) -> None:
    s.calendar[place] = s.calendar[source]


@inline
def _sink(s: Machine, hole: int) -> None:
    """Put the event that is set aside in place 0 at or below this hole."""
    calendar = s.calendar
    time = calendar[0].time
    child = 2 * hole
    while child <= s.events:
        child += calendar[child + 1].time < calendar[child].time
        if calendar[child].time >= time:
            break
        _copy(s, hole, child)
        hole = child
        child = 2 * hole
    _copy(s, hole, 0)


@inline
def is_live(s: Machine, place: int) -> bool:
    event = s.calendar[place]
    return event.stamp == s.xacts[event.transaction].stamp


def skip_cancelled(s: Machine) -> None:
    while s.events and not is_live(s, 1):
        remove_first(s)
        s.cancelled -= 1


def cancel(s: Machine, xact: int) -> None:
    x = s.xacts[xact]
    x.stamp = (x.stamp + 1) & LARGEST_INDEX
    s.cancelled += 1
    if 2 * s.cancelled > s.events:
        _sweep(s)


def _sweep(s: Machine) -> None:
    spend(s, s.events)
    kept = 0
    for place in range(1, s.events + 1):
        if is_live(s, place):
            kept += 1
            _copy(s, kept, place)
    s.events = kept
    s.cancelled = 0
    s.calendar[kept + 1].time = math.inf
    for place in range(kept >> 1, 0, -1):
        _copy(s, 0, place)
        _sink(s, place)
