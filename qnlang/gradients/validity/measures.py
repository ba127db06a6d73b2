"""Which statistics of a model in the safe class have unbiased derivatives.

Time averages always have. A mean over jobs divides by a count, which jumps, and is safe only if the count is fixed
by the run's end or its jumps are few beside it.
"""

import math
from collections.abc import Iterator
from functools import cached_property

from qnlang.analysis.growth import degree, is_stored, is_sum
from qnlang.gradients.validity.blocks import STATIONS, is_alone, state_doubts
from qnlang.gradients.validity.doubts import Doubt
from qnlang.gradients.validity.drift import may_drift
from qnlang.gradients.validity.givens import Givens
from qnlang.gradients.validity.order import Order, Record
from qnlang.gradients.validity.smoothness import Smoothness
from qnlang.model import tops
from qnlang.model.blocks import Advance, Buffer, Meeting, Split
from qnlang.model.commands import Table
from qnlang.model.expressions import ONE, ZERO, Atomic, Attribute, Binary, Cell, Expr, Ref
from qnlang.model.sums import over_blocks
from qnlang.sampling.experiment import Experiment
from qnlang.sampling.probes import inside, share, unfinished_share

_ALWAYS = frozenset(("AC1", "C1", "QA", "FR", "SA", "SR", "V", "BV", "FN"))
_MEAN_TIMES = frozenset(("QT", "FT", "ST"))
_COUNTS = frozenset(("N", "QC", "FC", "SC", "TC"))


class MeasureCheck:
    """Use `doubts` first: it fills `unfinished`."""

    def __init__(self, experiment: Experiment, smoothness: Smoothness, givens: Givens) -> None:
        self._experiment, self._smoothness = experiment, smoothness
        self._analysis = analysis = experiment.analysis
        self._model, self._values, self._flow = analysis.model, analysis.dependencies, analysis.flow
        self._order = Order(analysis, givens)
        self._by_count = experiment.settings.unit == "COUNT"
        self._alone = is_alone(analysis, givens) and self._by_count
        self._records: list[Record] = []
        self.unfinished: dict[Expr, list[Expr]] = {}
        """For each statistic that is safe only in a long run: shares of unfinished jobs, which must be small."""

    def doubts(self) -> Iterator[Doubt]:
        for output in self._experiment.outputs.values():
            for node in self._values.evaluated(output):
                if isinstance(node, Attribute | Atomic | Cell):
                    yield from self._statistic(node, output)
                elif self._values.writes(node) and not self._alone:
                    yield Doubt(node.at, f"{node} depends on the order in which jobs assign to it")
        for number, value, _ in self._records:
            yield from state_doubts([value], self._model.block(number), self._values, self._alone)
        yield from self._order.doubts(self._records)

    def _statistic(self, sna: Attribute | Atomic | Cell, output: Expr) -> Iterator[Doubt]:
        name, stored, writes = "" if isinstance(sna, Cell) else sna.name, is_stored(sna), self._values.writes(sna)
        if name in _ALWAYS or (stored and not writes):
            return
        if isinstance(sna, Atomic) or not (stored or name in (*_COUNTS, *_MEAN_TIMES, "TB", "TD")):
            yield Doubt(sna.at, f"{sna} counts jobs, so it moves only by jumps")
            return
        blocks, in_order = self._recording(sna), self._order.fixed
        if self._alone or not (blocks or stored):
            return
        if stored and not is_sum(self._values, sna):
            if len(writes) > len(blocks) or not self._is_last_word(blocks):
                yield Doubt(sna.at, f"{sna} depends on which job writes it last")
        elif name not in _MEAN_TIMES and self._counts_the_end(blocks) and (name in _COUNTS or blocks[0] in in_order):
            return
        elif isinstance(sna, Cell) or name in _COUNTS or stored:
            moving = stored and self._smoothness.varies(sna)
            if not self._in_step(blocks) or not (moving or degree(self._values, output) == 0):
                yield Doubt(sna.at, f"{sna} grows with the number of jobs, which moves only by jumps")
            self.unfinished[sna] = [self._inside_over_seen(blocks)]
        else:
            if not self._keeps_its_mix(sna, blocks):
                reason = f"the PARAMs change how many jobs {sna} averages over, and that number moves only by jumps"
                yield Doubt(sna.at, reason)
            self.unfinished[sna] = self._unfinished_shares(sna, blocks)

    def _recording(self, sna: Attribute | Cell) -> list[int]:
        """The blocks that add to a statistic. What they add is noted in the records."""
        values, holdings = self._values, self._analysis.holdings
        if isinstance(sna, Cell) or is_stored(sna):
            blocks = [write.block for write in values.writes(sna) if write.block]
            added = ((number, part) for number in blocks for part in tops(self._model.block(number).parts[1:]))
            self._records += [Record(number, part, is_sum(values, sna)) for number, part in added]
            return blocks
        if sna.name == "N":
            key = self._analysis.entities.identity(sna.entity)
            return [key] if isinstance(key, int) and key in self._flow.exits else list(self._flow.exits)
        if sna.entity.kind != "table":
            return holdings.blocks("take", sna.entity)
        blocks = []
        for argument in (table.argument for table in values.definitions(sna.entity) if isinstance(table, Table)):
            found = holdings.blocks(*(("give", argument) if isinstance(argument, Ref) else ("record", sna.entity)))
            if sna.name != "TC" and argument:
                self._records += [Record(number, argument, sna.name == "TB") for number in found]
            blocks += found
        return blocks

    def _counts_the_end(self, blocks: list[int]) -> bool:
        """Whether one block is passed just by the jobs that count the run down, at the moment that they do."""
        flow = self._flow
        if not self._by_count or len(blocks) != 1 or len(flow.counting) != 1:
            return False
        number = flow.counting[0]
        while number != blocks[0]:
            earlier = flow.predecessors[number]
            waits = isinstance(self._model.block(number), (Advance, Buffer, Meeting, *STATIONS))
            if waits or len(earlier) != 1 or len(flow.successors[earlier[0]]) != 1:
                return False
            number = earlier[0]
        return not isinstance(self._model.block(number), Advance | Meeting)

    def _is_last_word(self, blocks: list[int]) -> bool:
        """Whether a savevalue is set at the run's end, to the same whichever job ends it."""
        personal = self._order.tells_apart(self._model.block(blocks[0]))
        return self._counts_the_end(blocks) and (blocks[0] in self._order.fixed or not personal)

    def _in_step(self, blocks: list[int]) -> bool:
        """Whether the jobs that come to these blocks and those that count the run down flow in a fixed ratio."""
        if math.isinf(self._experiment.settings.length):
            return True
        flow = self._flow
        return self._by_count and len(flow.feeders([*blocks, *flow.counting])) == 1 and not self._has_free_loops

    def _keeps_its_mix(self, sna: Attribute, blocks: list[int]) -> bool:
        flow = self._flow
        involved = flow.feeders([*blocks, *(flow.counting if self._by_count else ())])
        if self._in_step(blocks) or not any(map(self._sets_pace, involved)):
            return True
        # A table holds only finished stays, so their number does not matter if all are alike.
        one_kind = len(flow.feeders(blocks)) == 1 and not self._has_free_loops
        return sna.name in ("TB", "TD") and one_kind and not may_drift(self._analysis, sna)

    def _sets_pace(self, number: int) -> bool:
        """Whether the PARAMs change how often a source's jobs come by. In a closed loop, every duration does."""
        source = self._flow.sources[number]
        return bool(source.limit) or number in self._circulating or self._smoothness.varies(source)

    @cached_property
    def _circulating(self) -> set[int]:
        return self._flow.leading_to(self._flow.trapped)

    @cached_property
    def _has_free_loops(self) -> bool:
        """Whether a SPLIT starts jobs that circulate apart from their parent, each at its own pace."""
        return any(self._circulating.intersection(self._flow.exits[n].others) for n in self._model.blocks_of(Split))

    def _unfinished_shares(self, sna: Attribute, blocks: list[int]) -> list[Expr]:
        if sna.name in _MEAN_TIMES:
            return [unfinished_share(sna), self._inside_over_seen(blocks)]
        # Unless the same jobs end the run, one more can always slip in at the end.
        extra = ZERO if self._in_step(blocks) else ONE
        return [share(Binary("+", inside(self._model), extra), Attribute("TC", sna.entity))]

    def _inside_over_seen(self, blocks: list[int]) -> Expr:
        """Jobs in the whole model, over the entries at these blocks and at their sources."""
        return share(inside(self._model), over_blocks("N", [*blocks, *self._flow.feeders(blocks)]))
