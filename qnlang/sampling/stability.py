"""Watches a study's first runs for queues that do not settle, and for a warm-up that does not fit the run."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from qnlang.analysis.growth import accumulation
from qnlang.model import walk
from qnlang.model.blocks import AnyBlock, Queue, Share
from qnlang.model.expressions import CLOCK, Attribute, Expr, LocalName
from qnlang.model.sums import over_blocks
from qnlang.runtime.control import Stopped
from qnlang.sampling.experiment import Experiment, Point
from qnlang.sampling.first_reports import first_reports
from qnlang.sampling.intervals import Array
from qnlang.sampling.pooling import Sample
from qnlang.sampling.preparation import warmup_in_total
from qnlang.sampling.probes import entries, inside, unfinished_share
from qnlang.sampling.progress import Advance
from qnlang.sampling.trends import drifts, grows, wanders

_WATCHED_RUNS = 32
_CHECKPOINTS = 16
_FEW_ENTRIES = 100
"""A run with fewer block entries has no trend to speak of."""
_CROWDED = 0.02
"""At full load, the square of a line's length is about ten times this share of the block entries."""
CUT_STAYS = 0.03
"""The share of a queue's entries that may be unfinished before its mean time is noticeably low."""


class Watch:
    """An experiment whose first runs also record how many transactions wait where."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        model, analysis = experiment.context.model, experiment.analysis
        joining: dict[int, Queue | Share] = model.blocks_of(Queue, Share)
        queues = {analysis.entities.identity(block.queue): block for block in reversed(joining.values())}
        self._has_computed_queue = queues.pop(None, None) is not None
        self._queues = list(queues.values())[::-1]
        self._places = analysis.flow.waiting_places
        values, warmup = analysis.dependencies, experiment.settings.warmup
        self._stays = mean_stays(experiment) if warmup or not experiment.has_own_length else []
        self._balances = {
            node: name
            for name, expr in (experiment.outputs if warmup else {}).items()
            for node in values.evaluated(expr)
            if isinstance(node, Expr) and len(accumulation(values, node)) > 1 and _stands_alone(node)
        }
        """What the run both adds to and takes from. Only its course tells a profit from a stock."""
        groups: dict[str, list[Expr]] = {
            "balances": list(self._balances),
            "queues": [Attribute("Q", block.queue) for block in self._queues],
            "places": [over_blocks("W", [number]) for number in self._places],
            "unfinished": list(map(unfinished_share, self._stays)),
            "totals": [inside(model), entries(model), CLOCK],
        }
        ends = len(experiment.pooling.columns) + np.cumsum([len(group) for group in groups.values()])
        self._columns = {name: slice(end - len(groups[name]), end) for name, end in zip(groups, ends, strict=True)}
        self._probe = experiment.watching(expr for group in groups.values() for expr in group)

    def sample(self, points: Sequence[Point], replications: range, advance: Advance) -> list[Sample]:
        """What `Experiment.sample` gives, with warnings."""
        watched, rest = replications[:_WATCHED_RUNS], replications[_WATCHED_RUNS:]
        plan = self._probe.plan(self._probe.marks(_CHECKPOINTS, with_warmup=True) if self._is_divisible() else ())
        samples = []
        for point, runs in zip(points, self._probe.record(points, watched, plan, advance=advance), strict=True):
            sample = self._probe.sample_of(runs, watched)
            samples.append(_finished(sample, self._warnings(point, watched, runs.values) if sample.complete else ()))
        going = [index for index, sample in enumerate(samples) if sample.complete and rest]
        later = self._experiment.sample([points[index] for index in going], rest, advance=advance)
        for index, sample in zip(going, later, strict=True):
            samples[index] = samples[index].followed_by(sample)
        return samples

    def sample_with_gradients(self, point: Point, replications: range, wrt: Sequence[str], advance: Advance) -> Sample:
        """Runs with derivatives have checkpoints of their own. If they end crowded, some are repeated to be watched."""
        experiment = self._experiment
        model = experiment.context.model
        (sample,) = experiment.watching([inside(model), entries(model)]).sample([point], replications, wrt, advance)
        warnings: Sequence[str] = ()
        if sample.complete:
            crowd, work = sample.columns[:, -2:].mean(axis=0)
            if crowd**2 > _CROWDED * work:
                warnings = self.sample([point], replications[: experiment.DEFAULT_REPS], lambda runs: None)[0].warnings
        return _finished(sample, warnings)

    def _is_divisible(self) -> bool:
        settings = self._experiment.settings
        return settings.unit == "TIME" or 2 * _CHECKPOINTS <= settings.warmup + settings.length < math.inf

    def _warnings(self, point: Point, watched: range, recorded: Array) -> list[str]:
        _, work, clock = recorded[:, -1, self._columns["totals"]].T
        if work.mean() < _FEW_ENTRIES or math.isinf(self._experiment.settings.length):
            return self._cut_stays(recorded)
        path = recorded
        if not self._is_divisible():
            # A timer's few counts leave no room for checkpoints, so some runs are repeated by the clock.
            timed = self._probe.timed(float(clock.min()))
            (runs,) = timed.record([point], watched[: timed.DEFAULT_REPS], timed.plan(timed.marks(_CHECKPOINTS)))
            path = runs.values
        if not len(path):
            return []
        # Each later warning would only repeat the one before it.
        return self._growing_balances(path) + (
            self._lines(point, path, grows, "keeps growing, to {} at the end of a run: arrivals outpace service")
            or self._lines(point, path, wanders, "keeps growing or settles too slowly, with {} at the end of a run")
            or self._drift(path)
            or self._cut_stays(recorded)
        )

    def _lines(self, point: Point, path: Array, test: Callable[[Array], bool], message: str) -> list[str]:
        """A warning for each queue that meets the test, or else for each line that no QUEUE block measures."""

        def meeting(group: str) -> Iterator[tuple[int, str]]:
            for place, contents in enumerate(np.moveaxis(path[..., self._columns[group]], 2, 0)):
                if test(contents):
                    ending = message.format(f"{contents[:, -1].mean():,.0f}")
                    yield place, f"{ending}, so the means depend on the run's length"

        found: list[tuple[AnyBlock, str]] = [(self._queues[place], text) for place, text in meeting("queues")]
        blocks = list(map(self._experiment.context.model.block, self._places.values()))
        found = found or [(blocks[place], text) for place, text in meeting("places")]
        remarks = (
            self._experiment.remark(f"{self._describe(point, block)} {text}", block.at.outermost)
            for block, text in found
        )
        return list(dict.fromkeys(remarks))

    def _describe(self, point: Point, block: AnyBlock) -> str:
        if isinstance(block, Queue | Share):
            return f"queue {block.queue}"
        taken = [change.target for change in block.changes() if change.action == "take"]
        line = f"the line at {block.verb} {taken[0]}" if taken else f"the line at this {block.verb}"
        with contextlib.suppress(Stopped):
            if self._has_computed_queue and (queues := first_reports(self._experiment, [point])[0].queues):
                return f"{line} (the longest is queue {max(queues, key=lambda name: queues[name].content)})"
        return line

    def _growing_balances(self, path: Array) -> list[str]:
        courses = np.moveaxis(np.abs(path[..., self._columns["balances"]]), 2, 0)
        return [
            warmup_in_total(self._experiment, name, balance)
            for (balance, name), course in zip(self._balances.items(), courses, strict=True)
            if grows(course)
        ]

    def _drift(self, path: Array) -> list[str]:
        unit, length, warmup, *_ = self._experiment.settings
        measured = int(_CHECKPOINTS * length / (warmup + length))
        if warmup and drifts(path[:, _CHECKPOINTS - measured :, self._columns["totals"].start]):
            message = "the warm-up is too short: the number of transactions in the model is still on its way after it"
            return [self._experiment.remark(f"{message}; raise WARMUP and {unit}")]
        return []

    def _cut_stays(self, recorded: Array) -> list[str]:
        shares = recorded[:, -1, self._columns["unfinished"]].mean(axis=0)
        unit, _, warmup, *_ = self._experiment.settings
        message = (
            "the run is too short for its warm-up: the RESET and the end cut stays off, so {stay} "
            f"is about {{share:.0%}} too low; raise {unit}"
            if warmup
            else "{share:.0%} of the stays that {stay} counts are cut off by the end of the run, so it is too low; "
            "give a longer COUNT or TIME, or measure the finished stays with a QTABLE"
        )
        return [
            self._experiment.remark(message.format(stay=stay, share=share))
            for stay, share in zip(self._stays, shares, strict=True)
            if share > CUT_STAYS
        ]


def mean_stays(experiment: Experiment) -> list[Attribute]:
    """The queues' mean times that the outputs read. They count the stays that have not ended, too."""
    read = dict.fromkeys(experiment.analysis.dependencies.evaluated(experiment.outputs.values()))
    return [node for node in read if isinstance(node, Attribute) and node.name in ("QT", "QX") and _stands_alone(node)]


def _stands_alone(expr: Expr) -> bool:
    """Whether it can be evaluated outside the procedure in which it may stand."""
    return not any(isinstance(node, LocalName) for node in walk(expr))


def _finished(sample: Sample, warnings: Sequence[str]) -> Sample:
    """Without what was only watched, and with the warnings from it."""
    own = len(sample.pooling.columns)
    found = tuple(dict.fromkeys([*sample.warnings, *warnings]))
    return replace(sample, columns=sample.columns[:, :own], slopes=sample.slopes[:, :own], warnings=found)
