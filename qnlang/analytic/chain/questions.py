"""What must be observed in a chain to give the figures that are wanted.

A *probe* is an expression that the engine evaluates after each move. The statistics are set to 0 before each, so a
count such as `N$Lost` tells what the move added. Any other probe tells a level of the state that the move led to.
"""

import dataclasses
from collections.abc import Iterable
from typing import NamedTuple

from qnlang.analysis import analyse
from qnlang.analysis.dependencies import Symbol
from qnlang.analysis.growth import accumulation, is_constant
from qnlang.analytic.chain.little import waiting_to_be_recorded
from qnlang.analytic.chain.liveness import MARK
from qnlang.analytic.chain.steering import PRESENT, Steering
from qnlang.analytic.figures import AVERAGES, average_instead
from qnlang.analytic.reader.definitions import known
from qnlang.analytic.reader.graph import MARK_TIME
from qnlang.analytic.reader.scope import Scope
from qnlang.analytic.recorded_times import clock_of
from qnlang.analytic.refusals import Unreadable, out_of_reach
from qnlang.errors import near_miss
from qnlang.model import Model, Node
from qnlang.model import blocks as b
from qnlang.model import expressions as e
from qnlang.model.commands import Setup, Storage, Table
from qnlang.model.expressions import ONE, ZERO, Attribute, Binary, Expr, Number, Ref
from qnlang.model.sums import over_blocks

_COUNTS = ("N", "QC", "QZ", "FC", "SC", "CC", "TC")
_CONTENTS = {"Q": "Q", "F": "F", "S": "S", "C": "CH"}
_PER_THOUSAND = Number(1000)


class Probe(NamedTuple):
    expr: Expr
    kind: str
    """A `count` is wanted by the unit of time, a `level` as its time average, and a `final` level as it ends."""


class Ratio(NamedTuple):
    """How an SNA follows from the means of probes. It is 0 where the divisor is."""

    top: Probe
    bottom: Probe | None = None


class Ages(NamedTuple):
    """A table that records the time since a stamp, or a stay in a queue, times a scale."""

    number: Probe
    total: Probe
    scale: float
    waiting: Probe | None
    doubtful: Probe | None
    """The transactions whose time will be recorded, and those of which the text does not tell, for Little's law."""


class Questions:
    """Each method notes the probes that it gives. They must all have been asked for before the chain is built."""

    def __init__(self, scope: Scope, until: float | None) -> None:
        self.scope, self.until = scope, until
        whole = scope.definitions.model
        setup = (command for command in whole.commands[: scope.definitions.before] if isinstance(command, Setup))
        self.model = dataclasses.replace(whole, commands=tuple(setup), is_open=False, draws_as_world=False)
        self._values, self._holdings = analyse(self.model).dependencies, analyse(self.model).holdings
        self._steering = Steering(self.model)
        self.probes: dict[Expr, int] = {}
        self.wanted: dict[Probe, None] = {}
        self.observed: list[Node] = []
        self.counting: set[int] = set()
        self.stamping: set[int] = set()
        """The expressions and blocks that the probes rest on: the last only note the clock."""
        self.summed: list[set[int]] = []
        """Sets of blocks whose transactions are only counted together."""
        self.stamps: set[Symbol] = set()
        self.tallies: dict[Symbol, Ref] = {}
        self._arguments: dict[int, Expr | Ref] = {}
        self.entrances = {
            number: self.probes.setdefault(Attribute("N", Ref("block", Number(number))), len(self.probes))
            for number in _lasting_waits(self.model)
        }
        """The probes that count the entries into the blocks at which a closed population could be stuck."""

    def watched_blocks(self, by: str) -> set[int]:
        """Those of which a block or a probe reads this SNA on its own."""
        sums = set(map(_number_in, self.summed))
        nodes = (*self._steering.nodes, *self._values.evaluated(probe for probe in self.probes if probe not in sums))
        blocks = [node.entity for node in nodes if isinstance(node, Attribute) and node.name == by]
        flow = analyse(self.model).flow
        return {number for block in blocks for number in flow.targets(0, block) or flow.exits}

    def probe(self, expr: Expr, kind: str) -> Probe:
        self.probes.setdefault(expr, len(self.probes))
        self.wanted[Probe(expr, kind)] = None
        return Probe(expr, kind)

    def is_tally(self, cell: Ref) -> bool:
        return cell.kind != "parameter" and any(
            self._values.written(cell) in (own, own._replace(key=None)) for own in self.tallies
        )

    def _only_adds_up(self, node: Node) -> bool:
        symbol = self._values.symbol(node)
        is_cell = isinstance(node, e.Cell) or (isinstance(node, Attribute) and node.name == "X")
        if not (is_cell and symbol and accumulation(self._values, node)) or self._steering.reads(symbol):
            return False
        is_level = self.until is None and self._is_head_count(node)  # With UNTIL its sum has a value, at less cost.
        return not is_level and all(write.action != "=" for write in self._values.writes(node))

    def _is_head_count(self, cell: Node) -> bool:
        """Whether it goes up and down by one, and no measure reads it beside a total, as it would a balance."""
        values, symbol = self._values, self._values.symbol(cell)
        if {(write.action, write.value) for write in values.writes(cell)} != {("+", ONE), ("-", ONE)}:
            return False
        measures = (list(values.evaluated(measure.expression)) for measure in self.model.measures.values())
        beside = (node for nodes in measures if symbol in map(values.symbol, nodes) for node in nodes)
        return not any(_is_clock(node) or (isinstance(node, Attribute) and node.name in _COUNTS) for node in beside)

    def present(self, expr: Expr) -> Probe | None:
        """For an expression that reads the state of the model as it is, and nothing of its past."""
        nodes = list(self._values.evaluated(expr))
        if is_constant(self._values, expr) or not all(map(self._is_of_the_present, nodes)):
            return None
        has_average = isinstance(expr, e.MeasureName) or (isinstance(expr, Attribute) and expr.name in AVERAGES)
        if self.until is None and has_average:
            return None
        self.observed.append(expr)
        return self.probe(expr, "final")

    def _is_of_the_present(self, node: Node) -> bool:
        if isinstance(node, Attribute) and node.name not in PRESENT:
            return node.entity.kind in e.FORMULA_KINDS
        is_past = isinstance(node, e.Atomic | e.Draw | e.OfValues | e.Query | e.StreamCall)
        return not is_past and not self._only_adds_up(node)

    def ratio(self, sna: Attribute | e.Cell) -> Ratio:
        if self._only_adds_up(sna):
            cell = sna.entity if isinstance(sna, Attribute) else sna.matrix
            assert isinstance(cell, Ref)
            self.tallies[self._values.written(cell)] = cell
            self.counting.update(write.block for write in self._values.writes(sna) if write.block)
            return Ratio(self.probe(sna, "count"))
        if isinstance(sna, e.Cell) or sna.name[1:] not in ("", "A", "C", "R", "T", "X", "Z") or sna.name in PRESENT:
            raise Unreadable(f"{sna} has no value that a Markov chain gives{average_instead(sna)}")
        self.scope.entity(sna.entity)
        if sna.name == "TC":
            self._record_in(sna.entity)
        if sna.name in _COUNTS:
            return Ratio(self.probe(sna, "count"))
        if sna.name[0] not in _CONTENTS or not sna.name[1:]:
            raise Unreadable(f"{sna} has no value that a Markov chain gives")
        content, entries = (Attribute(name, sna.entity) for name in (_CONTENTS[sna.name[0]], f"{sna.name[0]}C"))
        match sna.name[1]:
            case "A":
                return Ratio(self.probe(content, "level"))
            case "R":
                return self._utilization(content)
            case "X":
                delayed = Binary("-", entries, Attribute("QZ", sna.entity))
                return Ratio(self.probe(content, "level"), self.probe(delayed, "count"))
        return Ratio(self.probe(content, "level"), self.probe(entries, "count"))

    def _utilization(self, content: Attribute) -> Ratio:
        busy = Binary("*", _PER_THOUSAND, content)
        if content.name == "F":
            return Ratio(self.probe(busy, "level"))
        capacity = self.scope.definition(content.entity, Storage).capacity
        if isinstance(capacity, e.Scheduled):
            on_duty = e.Maths("MAX", (e.Maths("INT", (capacity,)), content))
            return Ratio(self.probe(busy, "level"), self.probe(on_duty, "level"))
        units = known(self.scope.definitions.numbers["storage", self.scope.entity(content.entity)])[0]
        return Ratio(self.probe(Binary("/", busy, Number(int(units))), "level"))

    def _record_in(self, table: Ref) -> Table:
        definition = self.scope.definition(table, Table)
        self.counting.update(self._recorders(table))
        if isinstance(definition.argument, Ref):
            self._arguments[id(definition)] = definition.argument
        return definition

    def _recorders(self, table: Ref) -> dict[int, b.Tabulate]:
        may_be = analyse(self.model).ranges.may_coincide
        return {n: block for n, block in self.model.blocks_of(b.Tabulate).items() if may_be(block.table, table)}

    def argument_of(self, table: Table) -> Expr | Ref:
        """In the model that is explored. A table whose values nobody asks for gets none."""
        return self._arguments.get(id(table), ZERO)

    def ages(self, table: Ref) -> Ages | None:
        """None for a table that records something else than a time."""
        definition = self._record_in(table)
        argument, recorders = definition.argument, self._recorders(table)
        if any(block.weight != ONE for block in recorders.values()):
            raise Unreadable("a Markov chain does not cover a TABULATE with a weight")
        if not isinstance(argument, Ref) and not any(map(_is_clock, self._values.evaluated(argument))):
            self._arguments[id(definition)] = argument or ZERO
            self.observed.append(argument or ZERO)
            return None
        if self.until is not None:
            raise Unreadable("UNTIL does not give the times that a table records; QT gives the mean time in a queue")
        scale, waiting, doubtful = 1.0, None, None
        if isinstance(argument, Ref):
            may_be = analyse(self.model).ranges.may_coincide
            holds = (*self._holdings.all("take", "queue"), *self._holdings.all("give", "queue"))
            if any(hold.units != ONE and may_be(hold.entity, argument) for hold in holds):
                raise Unreadable("a Markov chain gives the stays in a queue only if each takes one unit")
            if not self.model.blocks_of(b.Split, b.Fork, b.Batch):
                waiting, doubtful = self.probe(Attribute("Q", argument), "level"), self.probe(ZERO, "level")
        else:
            clock, scale = clock_of(argument, self.scope)
            stamp = self._stamp(definition, clock)
            if found := waiting_to_be_recorded(self.model, stamp, recorders, table):
                waiting, doubtful = (self.probe(_number_in(blocks), "level") for blocks in found)
                self.summed += found
        return Ages(self.sum_of(table, 0), self.sum_of(table, 1), scale, waiting, doubtful)

    def _stamp(self, table: Table, clock: int) -> Symbol:
        if clock == MARK_TIME:
            self._arguments[id(table)] = e.Atomic("M1")
            return MARK
        parameter = self.scope.definitions.ref("parameter", clock)
        symbol, writes = self._values.written(parameter), self._values.writes(Attribute("P", parameter))
        if not all(isinstance(it.source, b.Assign) and (it.value, it.action) == (e.CLOCK, "=") for it in writes):
            raise Unreadable(f"parameter {parameter}, from which the table counts, is not only set by MARK")
        self._arguments[id(table)] = Attribute("MP", parameter)
        self.stamps.add(symbol)
        self.stamping.update(write.block for write in writes if write.block)
        return symbol

    def sum_of(self, table: Ref, power: int) -> Probe:
        """Of the values that a table records, to the power 0, 1 or 2."""
        number, mean, deviation = (Attribute(name, table) for name in ("TC", "TB", "TD"))
        total = Binary("*", number, mean)
        spread = Binary("*", Binary("-", number, ONE), Binary("*", deviation, deviation))
        return self.probe((number, total, Binary("+", spread, Binary("*", total, mean)))[power], "count")

    def number_within(self, share: e.Within) -> Probe:
        return self.probe(Binary("*", Attribute("TC", share.table), share), "count")

    def place(self, ref: Ref) -> Probe:
        """The number in a queue, else in a storage, a facility, a user chain or a block, else a savevalue."""
        for name, kind, action in (("Q", "queue", "take"), ("S", "storage", "take"), ("F", "facility", "take")):
            if self._holdings.ever(action, entity := Ref(kind, ref.number)):  # type: ignore[arg-type]
                return self.probe(Binary("/", Attribute(name, entity), Number(self._units_each(entity))), "final")
        if isinstance(ref.number, e.LabelName):
            return self.probe(self._in_block(Ref("block", ref.number)), "final")
        if self._holdings.ever("take", entity := Ref("chain", ref.number)):
            return self.probe(Attribute("CH", entity), "final")
        if probe := self.present(cell := Attribute("X", Ref("savevalue", ref.number))):
            return probe
        if self._only_adds_up(cell):
            raise Unreadable(f"{ref} only adds up, so a Markov chain cannot give its distribution")
        message = f"{ref} is not a queue, storage, facility, user chain, block or savevalue in use"
        raise out_of_reach(ref.at, message, self.near_miss(ref))

    def _units_each(self, entity: Ref) -> int:
        """What every transaction takes of it, so that those are counted. It is 1 if their requests may differ."""
        may_be, sizes = analyse(self.model).ranges.may_coincide, set[int]()
        for hold in (it for it in self._holdings.all("take", entity.kind) if may_be(it.entity, entity)):
            sizes.add(int(self.scope.number(hold.units)) if hold.units and is_constant(self._values, hold.units) else 1)
        return max(sizes.pop(), 1) if len(sizes) == 1 else 1

    def _in_block(self, ref: Ref) -> Expr:
        """Refuses a block of which W counts others than the formulas do."""
        number = self.scope.entity(ref)
        block = self.model.block(number)
        if isinstance(block, b.Merge):
            raise Unreadable("a Markov chain does not count the fragments that have reached a MERGE")
        if isinstance(block, b.Advance) and number in analyse(self.model).flow.waiting_places:
            reason = "a Markov chain cannot tell those in this ADVANCE from those who wait in it for the next block"
            raise out_of_reach(block.at, reason, "put a QUEUE block after it, for them to wait in")
        return Attribute("W", ref)

    def near_miss(self, ref: Ref) -> str:
        return near_miss(str(ref), set(self.model.spellings.values()) - {str(ref)})


def _lasting_waits(model: Model) -> list[int]:
    """The blocks that a refused transaction waits for until it gets in. In an open model, a stuck queue just grows."""
    is_closed = any(source.limit for source in model.blocks_of(b.Generate).values())
    is_called_off = model.blocks_of(b.Displace) or any(it.waiting_to for it in model.blocks_of(b.FUnavail).values())
    waits = (n for n, it in enumerate(model.blocks, 1) if it.waits() == "before" and not getattr(it, "timeout", None))
    return list(waits) if is_closed and not is_called_off else []


def _is_clock(node: Node) -> bool:
    return isinstance(node, e.Atomic | Attribute) and node.name in e.TIMES


def _number_in(blocks: Iterable[int]) -> Expr:
    return over_blocks("W", sorted(blocks))
