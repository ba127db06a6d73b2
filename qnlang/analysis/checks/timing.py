"""Warns of times that do not fit together: arrivals and services, a changing rate, and the length of the run."""

import math
from itertools import pairwise
from typing import NamedTuple

from qnlang.analysis.checks.context import Checker
from qnlang.model import Node
from qnlang.model import blocks as b
from qnlang.model import expressions as e
from qnlang.model.commands import Function, Start

_ABSURD_LOAD = 10
"""An overloaded station is a fair thing to study. One that is so many times overloaded comes from a slip."""
_SHORT_GAP = 0.1
"""Gaps of this share of a period are too short to blur a change of rate."""
_LONG_TIMER = 100
"""Up to this, a START's count may equal the timer's period by chance."""
_CLOCKS = (e.CLOCK, e.Atomic("C1"))
_MOST_SOURCES = 200
"""That are checked, since each may take a search."""


class _Stream(NamedTuple):
    """A GENERATE with no limit, and the blocks that all its transactions pass."""

    source: b.Generate
    line: list[b.AnyBlock]


def check(checker: Checker) -> None:
    flow, streams = checker.flow, []
    for number, source in list(flow.sources.items())[:_MOST_SOURCES]:
        _check_rate(number, source, checker)
        if not source.limit:
            line = [checker.model.block(later) for later in flow.straight(number)]
            meeting = next((place for place, block in enumerate(line) if block.waits() == "inside"), None)
            streams.append(_Stream(source, line[:meeting]))
    # A transaction that is sent elsewhere does not finish its line.
    if not flow.senders:
        for stream in streams:
            _check_load(stream, checker)
    _check_length(streams, checker)


def _check_rate(number: int, source: b.Generate, checker: Checker) -> None:
    """A gap is drawn when the last arrival comes, and no later change shortens it."""
    value = checker.declared.value
    if isinstance(source, b.Arrivals) or value(source.gap) is not None or value(source.limit) == 1:
        return
    read = list(checker.dependencies.evaluated(source.gap))
    if any(isinstance(node, e.Binary) and node.operator == "-" and node.right in _CLOCKS for node in read):
        return  # The time left until some moment is a timetable, not a rate.
    periods = _clock_periods(read, checker) + _switched_periods(number, read, checker)
    if periods and not checker.bounds.mean(source.gap).high <= _SHORT_GAP * min(periods):
        message = "each gap is drawn at the rate of its start, so a long one jumps over a rise in the rate"
        hint = "write GENERATE RATE=rate, with a SCHEDULE for the rate, or with MAX=the highest rate"
        checker.warn(source.at.outermost, message, hint)


def _clock_periods(read: list[Node], checker: Checker) -> list[float]:
    """How long each rate lasts that the gap takes from the clock. 0 stands for an unknown time."""
    if not any(node in _CLOCKS for node in read):
        return []
    periods: list[float] = []
    for function in (node for node in read if isinstance(node, Function)):
        if _is_clock(function.argument, checker):
            times = [checker.declared.value(x) or 0 for x, _ in function.points]
            periods += [later - earlier for earlier, later in pairwise([0.0] * (times[0] > 0) + times)]
    return periods or [0]


def _is_clock(argument: e.Expr, checker: Checker) -> bool:
    """The clock itself, or the time of day."""
    meant = checker.fixed.meaning(argument) or argument
    return (meant.left if isinstance(meant, e.Binary) and meant.operator == "@" else meant) in _CLOCKS


def _switched_periods(number: int, read: list[Node], checker: Checker) -> list[float]:
    """The same for rates that another segment stores, and that change only with time."""
    flow, dependencies = checker.flow, checker.dependencies
    stored = (node for node in read if isinstance(node, e.Attribute) and node.entity.kind == "savevalue")
    writers = {write.block for node in stored for write in dependencies.writes(node) if write.block}
    segment = [checker.model.block(earlier) for earlier in flow.leading_to(writers)] if writers else []
    if number in flow.feeders(writers) or any(block.waits() for block in segment):
        return []
    times = (checker.bounds.mean(time).low for block in segment for time in block.durations())
    return [time for time in times if time > 0]


def _check_load(stream: _Stream, checker: Checker) -> None:
    bounds = checker.bounds
    gap = bounds.mean(stream.source.gap).high
    work: dict[b.Request, float] = {}
    for block in stream.line if 0 < gap < math.inf else ():
        match block:
            case b.Request(server) if checker.entities.identity(server) is not None:
                work[block] = 0
            case b.Advance(time):
                work = {request: total + max(bounds.mean(time).low, 0) for request, total in work.items()}
            case b.Release(server):
                for request in [each for each in work if checker.ranges.may_coincide(each.server, server)]:
                    service, servers = work.pop(request), bounds.capacity(request.server).high
                    if service >= _ABSURD_LOAD * gap * servers > 0:
                        message = (
                            f"{request.server} gets {service / gap / servers:,.3g} times the work that it can do: "
                            f"arrivals are {gap:.3g} apart on average, and a service takes {service:.3g}"
                        )
                        hint = "GENERATE and ADVANCE take mean times, not rates, and all in one unit"
                        checker.warn(stream.source.at.outermost, message, hint)


def _check_length(streams: list[_Stream], checker: Checker) -> None:
    value, starts = checker.declared.value, checker.model.commands_of(Start)
    if len(starts) != 1 or not (count := value(starts[0].count)):
        return
    timers = [stream for stream in streams if _period(stream, checker)]
    others = [stream for stream in streams if stream not in timers]
    for stream in others:
        match stream.line:
            case [*line, b.Terminate() as end] if any(isinstance(block, b.Request) for block in line):
                if (value(end.count) or 0) >= count and (timers or count > 1):
                    message = f"the first transaction to come here ends the run, since START's count is {count:g}"
                    hint = "write TERMINATE with no count, and leave the counting to the timer"
                    checker.warn(end.at, message, hint if timers else "write TERMINATE 1")
    if len(timers) != 1 or not others or len(checker.flow.counting) != 1:
        return
    period = _period(timers[0], checker)
    if count == period > _LONG_TIMER:
        message = f"this runs for {count:g} periods of the timer, which is {count * period:,.0f} units of time"
        checker.warn(starts[0].at, message, f"START counts terminations: for a time of {period:g}, write START 1")
    gap = min(checker.bounds.mean(stream.source.first or stream.source.gap).low for stream in others)
    is_all = len(streams) == len(checker.flow.sources)
    if is_all and gap > count * period and any(isinstance(block, b.Request) for block in others[0].line):
        message = f"the run ends at time {count * period:g}, and the first arrival takes {gap:.3g} on average"
        checker.warn(timers[0].source.at.outermost, message, "write all times in one unit: 8 hours are 480 minutes")


def _period(stream: _Stream, checker: Checker) -> float:
    """Of a timer: a GENERATE with a constant gap, and then TERMINATE 1. 0 for any other stream."""
    match stream.line:
        case [*line, b.Terminate(e.ONE)] if not stream.source.first:
            if not any(block.waits() or block.durations() for block in line):
                return checker.declared.value(stream.source.gap) or 0
    return 0
