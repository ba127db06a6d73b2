"""Where Little's law gives the mean of a table's times: in which blocks a transaction's time is sure to be recorded."""

from collections.abc import Mapping

from qnlang.analysis import analyse, reach
from qnlang.analysis.dependencies import Symbol
from qnlang.analytic.chain.liveness import Liveness
from qnlang.model import Model
from qnlang.model import blocks as b
from qnlang.model.expressions import Ref

_MANY = 2


def waiting_to_be_recorded(
    model: Model, stamp: Symbol, recorders: Mapping[int, b.Tabulate], table: Ref
) -> tuple[set[int], set[int]] | None:
    """The blocks after which the time since this stamp is recorded just once, and those after which it may be.

    None where transactions are copied, joined or sent about by others, or go where the text does not tell.
    """
    analysis = analyse(model)
    flow, identity = analysis.flow, analysis.entities.identity
    is_named = all(identity(block.table) == identity(table) for block in recorders.values())
    if flow.senders or flow.computed or not is_named or model.blocks_of(b.Split, b.Fork, b.Batch, b.Assemble):
        return None
    stamps = Liveness(model).writers(stamp)

    def earlier(number: int) -> list[int]:
        return [] if number in stamps else flow.predecessors[number]

    leading = set(reach((one for number in recorders for one in flow.predecessors[number]), earlier))
    times = {number: set[int]() if number in leading else {0} for number in flow.exits}
    pending = list(leading)
    while pending:
        number = pending.pop()
        entered = ((to, {0} if to in stamps else times[to]) for to in flow.successors[number])
        found = {min(later + (to in recorders), _MANY) for to, counts in entered for later in counts}
        if found != times[number]:
            times[number] = found
            pending += (one for one in flow.predecessors[number] if one in leading)
    sure = {number for number in leading if times[number] == {1}}
    return sure, leading - sure
