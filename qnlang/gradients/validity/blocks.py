"""The blocks of the safe class: first-come stations, random routes, forks and joins.

In such a model every event's time is built from the drawn durations by max, min and +.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from qnlang.analysis import Analysis, Dependencies
from qnlang.analysis.growth import is_constant
from qnlang.gradients.validity.doubts import Doubt
from qnlang.gradients.validity.givens import Givens
from qnlang.gradients.validity.smoothness import TIMELESS, Smoothness
from qnlang.model import Node, tops
from qnlang.model.blocks import AnyBlock, branching, data, life, resources
from qnlang.model.commands import Storage
from qnlang.model.expressions import TIMES, Atomic, Attribute, OfValues, Query, Scheduled, StreamCall

STATIONS = (resources.Seize, resources.Enter)
FORKS = (life.Split, life.Fork)
RECORDERS = (data.Store, life.Mark, data.Plus, data.Record)
"""They only keep values, which matter where they are read."""

_NAMING = (*STATIONS, resources.Release, resources.Queue, resources.Depart, data.Tabulate, data.Assign)
_BY_STATE = (branching.Both, branching.All, branching.Sim)
_AT_ONCE = (resources.Release, resources.Queue, resources.Depart, data.Tabulate, branching.Test, *RECORDERS)
SAFE = (
    *(*FORKS, *RECORDERS, *_NAMING, *_BY_STATE, life.Meeting, life.Generate, life.Terminate, life.Advance),
    *(life.Buffer, life.Trace, branching.Transfer, branching.Route, branching.Pick, branching.Test, branching.Loop),
)
"""A kind of block that is not listed is doubted."""


def steering(block: AnyBlock) -> list[Node]:
    """The values that decide when and where transactions move. Random routes' probabilities are left out."""
    if isinstance(block, RECORDERS):
        return []
    parts = [edge.target for edge in block.edges()] if isinstance(block, branching.Route | life.Fork) else block.parts
    return tops(parts)


def block_doubts(analysis: Analysis, smoothness: Smoothness, givens: Givens) -> Iterator[Doubt]:
    alone = is_alone(analysis, givens)
    for number, block in enumerate(analysis.model.blocks, 1):
        if not isinstance(block, SAFE) or isinstance(block, life.Batch):
            yield Doubt(block.at, f"{block.verb} can change who goes first, and then the result jumps")
        elif upset := _upsetting_option(block, analysis):
            yield Doubt(block.at, f"with {upset}, the result jumps when two events change places")
        elif isinstance(block, _BY_STATE):
            yield Doubt(block.at, "this TRANSFER chooses by the state of the model, and then the result jumps")
        elif number in analysis.flow.computed:
            yield Doubt(block.at, f"this {block.verb} has a computed destination")
        elif isinstance(block, _NAMING) and analysis.entities.identity(block.changes()[0].target) is None:
            message = f"this {block.verb} has a computed operand A, so classes of jobs may meet at one server"
            yield Doubt(block.at, message)
        else:
            yield from _operand_doubts(number, analysis, smoothness, givens, alone)
    yield from _station_doubts(analysis, smoothness, givens)


def _upsetting_option(block: AnyBlock, analysis: Analysis) -> str:
    match block:
        case life.Arrivals() if block.bound or not is_constant(analysis.dependencies, block.rate):
            return "a RATE that changes"
        case resources.Enter(interrupts=True):
            return "INTERRUPT=ON"
    return "a TIMEOUT" if any(edge.cause == "timeout" for edge in block.edges()) else ""


def turns_read(analysis: Analysis, number: int) -> list[Node]:
    """The counts by which a TEST routes from a fixed table: those of a facility's RELEASE that the job has just passed.

    The j-th job to leave then takes the same way whenever it leaves. That is the case of Krivulin, "Unbiased estimates
    for gradients of stochastic network performance measures".
    """
    model, values, block = analysis.model, analysis.dependencies, analysis.model.block(number)
    read = list(values.evaluated(block))
    snas = [node for node in read if isinstance(node, Attribute | Atomic) and node.name not in TIMELESS]
    if not isinstance(block, branching.Test) or block.waits() or any(map(values.writes, read)):
        return []
    earlier = analysis.flow.straight(number, back=True)
    passed = itertools.takewhile(lambda one: isinstance(model.block(one), _AT_ONCE), earlier)
    releases = [one for one in passed if type(model.block(one)) is resources.Release]
    counts = (node for node in snas if isinstance(node, Attribute) and node.name == "N")
    turns: list[Node] = [count for count in counts if analysis.entities.identity(count.entity) in releases]
    return turns if len(turns) == len(snas) and not values.params_behind(block) else []


def state_doubts(
    roots: Sequence[Node], reader: AnyBlock, values: Dependencies, alone: bool, harmless: Sequence[Node] = ()
) -> Iterator[Doubt]:
    """Values that depend on the order of events. A transaction that is alone in the model has only one order."""
    for node in values.upstream(roots):
        if node in harmless or ((symbol := values.symbol(node)) is None and not isinstance(node, Query)):
            continue
        state = isinstance(node, Attribute | Atomic) and node.name not in TIMELESS | TIMES
        varies = symbol and (symbol.key is None if symbol.personal else not alone and values.writes(symbol))
        if state or varies or isinstance(node, Query | StreamCall | OfValues):
            yield Doubt(reader.at, f"this {reader.verb} depends on {node}, which jumps when two events change places")


def is_alone(analysis: Analysis, givens: Givens) -> bool:
    """Whether the model has but one transaction."""
    limits = [givens.value(source.limit) for source in analysis.flow.sources.values()]
    return limits == [1] and not analysis.model.blocks_of(*FORKS)


def _operand_doubts(
    number: int, analysis: Analysis, smoothness: Smoothness, givens: Givens, alone: bool
) -> Iterator[Doubt]:
    block, turns = analysis.model.block(number), turns_read(analysis, number)
    operands, durations = (
        steering(block),
        [*block.durations(), *([block.rate] if isinstance(block, life.Arrivals) else [])],
    )
    chances = block.chances if isinstance(block, branching.Route) else ()
    yield from state_doubts([*operands, *chances], block, analysis.dependencies, alone, turns)
    for operand in [*operands, *(chance for chance in chances if givens.chance(chance) is None)]:
        if not turns and not any(operand is time for time in durations) and smoothness.varies(operand):
            reason = "its outcome" if isinstance(block, branching.Test) else "a count or a choice"
            yield Doubt(block.at, f"at this {block.verb}, {reason} jumps when the PARAMs move a little")
    yield from smoothness.jumps([*durations, *chances])
    if isinstance(block, resources.Enter | resources.Leave) and givens.value(block.units) is None:
        yield Doubt(block.at, "requests of different sizes can overtake one another at this storage")
    if isinstance(block, resources.Seize) and block.row:
        yield Doubt(block.at, "classes of jobs meet at this facility, and the result jumps when two change places")


def _station_doubts(analysis: Analysis, smoothness: Smoothness, givens: Givens) -> Iterator[Doubt]:
    entrances, flow = defaultdict(list), analysis.flow
    priorities = {number: givens.value(source.priority) for number, source in flow.sources.items()}
    for number, block in analysis.model.blocks_of(resources.Request).items():
        entrances[block.server.kind, analysis.entities.identity(block.server)].append(block)
        if len({*priorities.values()}) > 1 and len({priorities[source] for source in flow.feeders([number])}) > 1:
            yield Doubt(block.at, "jobs of different priorities meet here, and the result jumps when two change places")
    for first, *others in entrances.values():
        for block in others[:1]:
            where = f"this {block.verb} and that of line {first.at.outermost.line}"
            yield Doubt(block.at, f"{where} compete for one server, and the result jumps when two jobs change places")
    for number, priority in priorities.items():
        if priority is None:
            reason = "priorities differ from job to job, and the result jumps when two change places"
            yield Doubt(flow.sources[number].priority.at, reason)
    for storage in analysis.model.commands_of(Storage):
        if isinstance(storage.capacity, Scheduled):
            yield Doubt(storage.at, "the result jumps when a service and a change of this capacity change places")
        elif smoothness.varies(storage.capacity):
            yield Doubt(storage.at, "a capacity is a whole number, so it has no derivative; give its PARAM a STEP")
