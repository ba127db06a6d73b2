"""Whether a value changes smoothly when the PARAMs, and with them the times of events, move a little."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from qnlang.analysis.dependencies import Dependencies, Roots
from qnlang.gradients.validity.doubts import Doubt
from qnlang.model import Node, tops
from qnlang.model import expressions as e
from qnlang.model.blocks import MSaveValue, Store
from qnlang.model.commands import Function, Schedule, Variable
from qnlang.model.procedures import Jump
from qnlang.model.statement import Statement

TIMELESS = frozenset(("P", "X", "V", "BV", "FN", "PR"))
"""The SNAs that depend on the times of events only through the values put into them."""
DISCRETE_LAWS = frozenset(("BINOMIAL", "DUNIFORM", "GEOMETRIC", "NEGBINOM", "POISSON"))

_SMOOTH_OPERATORS = frozenset("+-*/^")


class Smoothness:
    def __init__(self, values: Dependencies, wrt: Collection[str], times_move: bool) -> None:
        self._values, self._wrt, self._times_move = values, frozenset(wrt), times_move

    def varies(self, roots: Roots) -> bool:
        """Whether any of these values moves with the PARAMs."""
        return any(map(self._moves, self._values.upstream(roots)))

    def jumps(self, roots: Roots) -> Iterator[Doubt]:
        """The places behind these values at which something that moves is rounded, compared or counted."""
        for node in self._values.upstream(roots):
            if self.varies(_stepped_inputs(node)):
                yield Doubt(node.at, f"{_name(node)} jumps when the PARAMs move a little")

    def _moves(self, node: Node) -> bool:
        if isinstance(node, e.ParamName):
            return node.key in self._wrt
        timed = isinstance(node, e.OfValues) or (isinstance(node, e.Attribute | e.Atomic) and node.name not in TIMELESS)
        return isinstance(node, e.Flow) or (timed and self._times_move)


def _stepped_inputs(node: Node) -> Sequence[Node | None]:
    """The inputs in which a node is not continuous."""
    match node:
        case e.Binary(operator, left, right) if operator not in _SMOOTH_OPERATORS:
            return left, right
        case e.Unary("NOT", condition) | Jump(_, condition) | Variable(e.Ref("condition"), condition):
            return (condition,)
        case e.Attribute() | e.Cell() | e.StringCall() | e.StreamCall() | e.Query() | e.Maths("INT"):
            return tops(node.parts)
        case e.OfValues():
            return (node,)
        case e.Scheduled(_, picker) | e.Datum(row=picker) | e.Member(picker):
            return (picker,)
        case Schedule(_, times, _, period):
            return *times, period
        case e.Draw(law, stream, arguments):
            # The stream is a whole number, and so are Erlang's phases.
            return stream, *(arguments if law in DISCRETE_LAWS else arguments[1:] if law == "ERLANG" else ())
        case Function(_, argument, shape, points):
            places = [x for x, _ in points]
            continuous = shape == "C" and all(left != right for left, right in pairwise(places))
            return places if continuous else [*places, argument]
        case Store(target):
            return target, *(node.subscripts if isinstance(node, MSaveValue) else ())
    return ()


def _name(node: Node) -> str:
    if isinstance(node, Statement):
        return f"the place that this {node.verb} writes" if isinstance(node, Store) else f"this {node.verb}"
    return f"the branch taken on {node.unless}" if isinstance(node, Jump) else str(node)
