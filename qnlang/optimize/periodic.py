"""`CONSTRAINT ...,EVERY=`: the periods of a run, and what each run gives in each of them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from qnlang.analysis import Constants
from qnlang.errors import QnError, error
from qnlang.model import replace
from qnlang.model.commands import Constraint, Optimize
from qnlang.model.expressions import ZERO, Number
from qnlang.model.sums import over_blocks
from qnlang.optimize.constraints import Span
from qnlang.optimize.means import Means
from qnlang.optimize.methods.limits import Array
from qnlang.results.studies import Estimate
from qnlang.sampling.context import StudyContext
from qnlang.sampling.experiment import Experiment, Point
from qnlang.sampling.options import values_in_force
from qnlang.sampling.periods import Periods
from qnlang.sampling.pooling import Sample
from qnlang.sampling.preparation import prepare

_Samples: TypeAlias = dict[Span, Sample]


def divided(context: StudyContext, statement: Optimize, before: int) -> tuple[Optimize, dict[Constraint, list[Span]]]:
    """Each constraint's periods, and the statement with its TIME and WARMUP settled, so that they stay in place."""
    found: dict[Constraint, list[Span]] = {}
    for line in context.model.commands_of(Constraint, before=before):
        if not line.every:
            continue
        every = Constants(context.model, values_in_force(context)).value(line.every)
        if every is None or not every > 0:
            raise error(line.every.at, "EVERY must be a number above 0 that is known before the run")
        experiment = prepare(context, statement, before, {"": statement.objectives[0][0]})
        spans = Periods(experiment, every, line.every.at).spans
        found[line] = [Span(every, number, *span) for number, span in enumerate(spans)]
        start, end = spans[0][0], spans[-1][1]
        statement = replace(statement, count=None, time=Number(end - start), warmup=Number(start) if start else ZERO)
    return statement, found


class ByPeriod:
    """The columns of `Means` that belong to periods."""

    def __init__(self, experiment: Experiment, means: Means) -> None:
        names = {leaf: name for name, leaf in means.outputs.items()}
        self._slots = [(names[leaf], span) for leaf, span in means.slots if span]
        outputs = {name: means.outputs[name] for name, _ in self._slots}
        waiting = over_blocks("W", experiment.analysis.flow.waiting_places)
        self._experiment = experiment.measuring(outputs | {"": waiting})
        lengths = {span.every for _, span in self._slots}
        self._periods = {every: Periods(self._experiment, every, experiment.at) for every in lengths}

    def sample(self, points: Sequence[Point], numbers: range) -> list[_Samples]:
        runs = {every: periods.sample(points, numbers) for every, periods in self._periods.items()}
        self._experiment.context.control.check()
        return [{span: runs[span.every][at][span.number] for _, span in self._slots} for at in range(len(points))]

    def columns(self, samples: _Samples) -> Array | QnError:
        """A mean is NaN in a period with no case of it. That is a fault if it is because nobody gets through."""
        if fault := next((sample.failure for sample in samples.values() if sample.failure), None):
            return fault
        values = {span: self._periods[span.every].values(sample) for span, sample in samples.items()}
        columns = [values[span][:, self._experiment.names.index(name)] for name, span in self._slots]
        for (name, span), column in zip(self._slots, columns, strict=True):
            if np.isnan(column).all() and values[span][:, -1].all():
                return error(self._experiment.at, f"{name} has no value {span}, while transactions wait")
        return np.column_stack(columns)

    def estimates(self, samples: _Samples) -> list[Estimate]:
        found = {span: self._periods[span.every].estimates(sample) for span, sample in samples.items()}
        return [found[span][name] for name, span in self._slots]

    def warnings(self, samples: _Samples) -> list[str]:
        return [
            warning
            for every, periods in self._periods.items()
            for warning in periods.warnings([sample for span, sample in samples.items() if span.every == every])
        ]
