"""What steers a model: the blocks and values that can affect its future, and whether a Markov chain can hold them."""

from collections.abc import Callable, Iterable

from qnlang.analysis import analyse
from qnlang.analysis.dependencies import Symbol
from qnlang.analytic.refusals import out_of_reach
from qnlang.model import Model, Node
from qnlang.model import blocks as b
from qnlang.model import expressions as e
from qnlang.model.node import descend
from qnlang.model.procedures import Assignment

PRESENT = frozenset(("F", "FI", "FV", "S", "R", "SE", "SF", "SV", "Q", "CH", "GT", "W", "X", "LS"))
"""The SNAs that the state of the model tells, with no transaction at hand and no look at the past."""
NUMBERS = (e.Atomic("XN1"), e.Atomic("A1"))

_READABLE = PRESENT | {"P", "PR", "XN1", "A1", "MB", "Z1", "FN", "V", "BV"}


class Steering:
    def __init__(self, model: Model, observed: Iterable[Node] = (), counting: Iterable[int] = ()) -> None:
        """The `observed` expressions and the `counting` blocks must work too, though nothing may depend on them."""
        self.model, self._values = model, analyse(model).dependencies
        self.blocks = {n for n, block in enumerate(model.blocks, 1) if not self._only_notes(block)} | set(counting)
        self.blocks &= analyse(model).flow.reached
        self.symbols: set[Symbol] = set()
        """All that is read."""
        self.nodes: list[Node] = []
        pending: list[Node] = [
            *observed,
            *(part for n in sorted(self.blocks) for part in self._read_by(model.block(n))),
        ]
        while pending:
            nodes, pending = list(self._values.evaluated(pending)), []
            self.nodes += nodes
            for symbol in dict.fromkeys(filter(None, map(self._values.symbol, nodes))):
                self.symbols.add(symbol)
                writers = {write.block for write in self._values.writes(symbol) if write.block} - self.blocks
                if symbol.kind != "trait":
                    self.blocks |= writers
                    pending += map(model.block, sorted(writers))

    @staticmethod
    def _read_by(block: b.AnyBlock) -> tuple[Node, ...]:
        """What a table records is observed only if it is wanted."""
        return (block.table, block.weight) if isinstance(block, b.Tabulate) else (block,)

    def _only_notes(self, block: b.AnyBlock) -> bool:
        if not isinstance(block, b.Store | b.Logic | b.Tabulate | b.Record):
            return False
        steps = (node for node in self._values.evaluated(block) if isinstance(node, Assignment))
        return all(isinstance(step.target, e.LocalName) for step in steps)

    def reads(self, symbol: Symbol) -> bool:
        is_any = symbol.key is None and any(other.kind == symbol.kind for other in self.symbols)
        return is_any or symbol in self.symbols or Symbol(symbol.kind, None) in self.symbols

    def check(self) -> None:
        """Refuses a model whose future depends on more than a chain's state can hold."""
        at = self.model.blocks[0].at
        for node in self.nodes:
            at = node.at if node.at.line else at
            if reason := _obstacle(node):
                raise out_of_reach(at, f"{reason}, so the model is no Markov chain")
        for block in self.model.blocks_of(b.Tabulate).values():
            if not self._only_notes(block):
                raise out_of_reach(block.at, "a Markov chain does not cover a table whose argument changes the model")
        self._check_numbers()

    def _check_numbers(self) -> None:
        """A state knows which transaction numbers are equal, and no more of them."""
        holders: set[Symbol | None] = set()

        def is_number(node: Node | None) -> bool:
            is_query = isinstance(node, e.Query) and node.name == "QUERYXNASSEMBLYSET"
            return node is not None and (node in NUMBERS or is_query or self._values.symbol(node) in holders)

        changes = [change for n in self.blocks for change in self.model.block(n).changes() if change.action == "="]
        while found := {self._values.written(c.target) for c in changes if is_number(c.value)} - holders:
            holders |= found
        if not any(map(is_number, self.nodes)):
            return
        for node in self.nodes:
            for part, parent, level in descend(node):
                if level == 2 and is_number(part) and not _only_identifies(part, parent, is_number):
                    reason = f"{part} is a transaction's number, which a Markov chain can only copy and match"
                    raise out_of_reach(part.at if part.at.line else node.at, reason)


def _only_identifies(number: Node, parent: Node | None, is_number: Callable[[Node | None], bool]) -> bool:
    match parent:
        case e.Binary("=" | "!=", one, other) | b.Criterion(one, "=" | "!=", other):
            return all(side is None or side == e.ZERO or is_number(side) for side in (one, other))
        case b.Store(_, value, "=") | b.Alter(value=value) | b.Scan(source=value):
            return value is number
    return isinstance(parent, b.Displace | b.Adopt | e.Query)


def _obstacle(node: Node) -> str:
    match node:
        case e.Atomic(name) | e.Attribute(name) if name not in _READABLE and node is not e.Scheduled.clock:
            return f"{node} depends on {'the clock' if name in e.TIMES else 'the whole past of the run'}"
        case e.OfValues():
            return f"{node} depends on the whole past of the run"
        case e.Query("QUERYXNM1"):
            return f"{node} depends on the clock"
        case e.StreamCall():
            return "a data stream is no part of a state"
        case e.ScriptCall():
            return f"{node} acts on the script"
        case b.Replay():
            return "these arrivals come at the times in a table"
        case b.Execute():
            return "EXECUTE may stand for any block"
        case b.Join(value=value) | b.Examine(value=value) | b.Remove(value=value) if value:
            return "a group of numbers is no part of a state"
    return ""
