"""Keeps the runs at a bad trial point cheap, and tells from finished runs whether a point deadlocks or overloads."""

import math

import numpy as np

from qnlang.model import Model
from qnlang.model.expressions import Attribute, Expr, Ref
from qnlang.model.sums import over_blocks
from qnlang.optimize.methods.limits import Array
from qnlang.runtime.allowance import Allowance
from qnlang.runtime.control import Control
from qnlang.sampling.experiment import Experiment
from qnlang.sampling.probes import entries, inside

OVERLOADED = "a line keeps growing"
DEADLOCKED = "transactions that hold a server wait for half of the run or more, so it may be deadlocked"

_ENTRIES_A_SECOND, _ENTRIES_A_COUNT = 2e6, 20
"""With nothing to go by, a run gets so many block entries for each idle second, and for each count and block."""
_FIRST_CROWD, _CROWD_A_COUNT = 2e5, 10
"""And room for so many transactions, and so many more for each count."""
_WORK_MULTIPLE, _LEAST_ENTRIES, _LEAST_CROWD = 50, 2e6, 3e4
"""A trial may take this multiple of the best point's work. The least limits cost some hundredths of a second."""
_FEWEST_COUNTS = 32
"""A run of fewer counts, such as one day of a timer, has no trend to speak of."""
_LEFT_OVER, _CHANCE_ROOTS, _GROWTH = 0.05, 3, 1.3
"""An overloaded line ends with this share of its entries, with more than full load would leave by chance (in square
roots of the entries), and with this multiple of its length half way."""
_LINE_FIGURES = frozenset(("Q", "QA", "QM", "QT", "QX"))


def first_allowance(model: Model, control: Control, counts: float = 0) -> Allowance:
    """For runs of so many counts, before any has shown how much work is usual."""
    work = _ENTRIES_A_SECOND * control.limits.idle_seconds + _ENTRIES_A_COUNT * counts * len(model.blocks)
    return Allowance(work, _FIRST_CROWD + _CROWD_A_COUNT * counts)


def allowance_beside(work: float) -> Allowance:
    """For a trial, if a run at the best point takes so much work."""
    return Allowance(max(_LEAST_ENTRIES, _WORK_MULTIPLE * work), max(_LEAST_CROWD, work))


class TrialWatch:
    """An experiment whose runs also record their work and their lines, half way and at the end.

    Only lines that the outputs can feel count as overloads: a surplus of arrivals is a fair way to model a throughput.
    """

    def __init__(self, experiment: Experiment) -> None:
        analysis, settings = experiment.analysis, experiment.settings
        read = dict.fromkeys(analysis.dependencies.evaluated(experiment.outputs.values()))
        queues = [
            node.entity
            for node in read
            if isinstance(node, Attribute) and node.name in _LINE_FIGURES and analysis.entities.identity(node.entity)
        ]
        places, holdings = analysis.flow.waiting_places, analysis.holdings
        taken = (
            change.target for block in analysis.model.blocks for change in block.changes() if change.action == "take"
        )
        servers = {entity for entity in taken if isinstance(entity, Ref) and entity.kind in ("facility", "storage")}
        held = (holdings.within(server).difference(holdings.blocks("give", server)) for server in servers)
        holding = sorted(places.keys() & set().union(*held))
        waiting = [over_blocks(name, holding) for name in ("W", "N")]
        lines: list[Expr] = [Attribute(name, queue) for queue in dict.fromkeys(queues) for name in ("Q", "QC")]
        if any(isinstance(node, Ref) and node.kind == "table" for node in read):
            lines += [over_blocks(name, places) for name in ("W", "N")]
        self.experiment = experiment.watching([entries(analysis.model), inside(analysis.model), *waiting, *lines])
        divisible = settings.unit == "TIME" or _FEWEST_COUNTS <= settings.length < math.inf
        self.plan = self.experiment.plan(self.experiment.marks(2) if divisible else ())
        self._first = len(experiment.pooling.columns)

    def entries(self, recorded: Array) -> float:
        """The most that any of the runs made after its warm-up. `recorded` is by run, checkpoint and column."""
        return float(recorded[:, -1, self._first].max())

    def work(self, recorded: Array) -> float:
        """About the size of the largest run, in block entries."""
        _, length, warmup, *_ = self.experiment.settings
        crowd = float(recorded[:, -1, self._first + 1].max())
        return max(self.entries(recorded) * (1 + warmup / length), 4 * crowd)

    def jam(self, recorded: Array) -> str:
        return DEADLOCKED if self._is_deadlocked(recorded) else OVERLOADED * self._is_overloaded(recorded)

    def _is_deadlocked(self, recorded: Array) -> bool:
        """A deadlock cannot stop a run for a TIME, whose figures may then look very good."""
        if self.experiment.settings.unit != "TIME":
            return False
        waiting, entered = np.moveaxis(recorded[..., self._first + 2 : self._first + 4], 2, 0)
        passed = entered - waiting
        return bool(np.all((waiting[:, 0] > 0) & (passed[:, 0] == passed[:, -1])))

    def _is_overloaded(self, recorded: Array) -> bool:
        lines = recorded[..., self._first + 4 :].mean(axis=0)
        left, entered = lines[-1, ::2], lines[-1, 1::2]
        least = np.maximum(np.maximum(_LEFT_OVER * entered, _CHANCE_ROOTS * np.sqrt(entered)), _GROWTH * lines[0, ::2])
        return bool(np.any(left > least))
