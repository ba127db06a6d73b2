"""A model's outputs and run options, ready to be run at any values of its PARAMs."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from qnlang.analysis import Analysis, analyse
from qnlang.analysis.growth import degree, totals_in
from qnlang.analytic.flows import inputs_for
from qnlang.errors import Position, QnError, warning
from qnlang.lowering import lower
from qnlang.lowering.program import Program
from qnlang.model.expressions import Expr
from qnlang.results.studies import RunSettings
from qnlang.runtime.inputs import Inputs
from qnlang.runtime.replications import Plan, Stage
from qnlang.sampling.batches import Job, Pace, Runs, no_runs, run_jobs
from qnlang.sampling.context import StudyContext
from qnlang.sampling.failures import with_replay
from qnlang.sampling.likelihood_ratio import ratio_term, window_count
from qnlang.sampling.pooling import Pooling, Sample
from qnlang.sampling.progress import Advance
from qnlang.sampling.splitting import split
from qnlang.sampling.terms import Term

Point: TypeAlias = Mapping[str, float]
"""Values for some PARAMs, by key. The others keep the values in force."""

# Replication numbers for each purpose. Random numbers follow the number, so no two purposes share any.
_SIZE = 10**12
REPORTED = range(1, _SIZE)
"""ESTIMATE, SWEEP and GRADIENT. Replication 0 is START's."""
PILOT = range(_SIZE, 2 * _SIZE)
"""Runs that choose a warm-up, a step or a method."""
SEARCH = range(2 * _SIZE, 3 * _SIZE)
VALIDATION = range(3 * _SIZE, 4 * _SIZE)
"""Fresh runs for the winner of a search."""


@dataclass(frozen=True)
class Experiment:
    context: StudyContext
    at: Position
    before: int
    outputs: Mapping[str, Expr]
    settings: RunSettings
    stated_reps: int | None = None
    warnings: list[str] = field(default_factory=list)
    is_named: bool = True
    """Whether the user chose the outputs."""
    has_own_length: bool = True
    """Whether the user chose the length of the runs for this study."""
    is_pooled: bool = True
    """Otherwise each output is just each run's own value."""
    has_own_quantiles: bool = False
    """Whether each run also records its own value of a pooled quantile, which makes short runs slow."""
    watched: tuple[Expr, ...] = ()
    """What the runs record after the pooling's columns."""

    DEFAULT_REPS = 10

    @property
    def reps(self) -> int:
        return self.stated_reps or self.DEFAULT_REPS

    @property
    def names(self) -> list[str]:
        return list(self.outputs)

    @cached_property
    def pooling(self) -> Pooling:
        outputs = self.outputs.values()
        if not self.is_pooled:
            return Pooling.plain(outputs)
        return Pooling([split(self.analysis, expr, self.has_own_quantiles) for expr in outputs])

    @cached_property
    def program(self) -> Program:
        return lower(self.context.model, (*self.pooling.columns, *self.watched), self.before)

    @property
    def analysis(self) -> Analysis:
        return analyse(self.context.model)

    def inputs(self, point: Point, wrt: Sequence[str] = ()) -> Inputs:
        return inputs_for(self.context.model, {**self.context.params, **point}, tuple(wrt), self.before)

    def resized(self, length: float | None = None, warmup: float | None = None) -> Experiment:
        """The same with other lengths, which are rounded up if they are counts."""
        old = self.settings
        length, warmup = old.length if length is None else length, old.warmup if warmup is None else warmup
        if old.unit == "COUNT" and math.isfinite(length):
            length, warmup = math.ceil(length), math.ceil(warmup)
        return dataclasses.replace(self, settings=old._replace(length=length, warmup=warmup))

    def timed(self, time: float) -> Experiment:
        """The same for a TIME, with no warm-up."""
        return dataclasses.replace(self, settings=self.settings._replace(unit="TIME", length=time, warmup=0))

    def measuring(self, outputs: Mapping[str, Expr], is_named: bool = True) -> Experiment:
        return dataclasses.replace(self, outputs=outputs, is_named=is_named)

    def watching(self, expressions: Iterable[Expr]) -> Experiment:
        return dataclasses.replace(self, watched=tuple(expressions))

    def probing(self, expressions: Iterable[Expr]) -> Experiment:
        """The same with outputs that are for the study's own use, and so need no names."""
        outputs = {str(place): expr for place, expr in enumerate(expressions)}
        return dataclasses.replace(self, outputs=outputs, is_pooled=False, watched=())

    def remark(self, message: str, at: Position | None = None) -> str:
        """A warning as results hold it. Where there is no line to point at, it points at the study."""
        return warning(at if at and at.line else self.at, message).headline

    def marks(self, parts: int, with_warmup: bool = False) -> list[float]:
        """Checkpoints at the ends of equal parts of the run."""
        start, length = self.settings.warmup, self.settings.length
        if with_warmup:
            start, length = 0, start + length
        ends = [start + length * (part / parts) for part in range(1, parts + 1)]
        return [math.ceil(end) for end in ends] if self.settings.unit == "COUNT" else ends

    def plan(self, checkpoints: Iterable[float] = ()) -> Plan:
        """The outputs are recorded at the end, and at each checkpoint, which counts from before the warm-up."""
        warmup = self.settings.warmup
        recorded = {*checkpoints, warmup + self.settings.length}
        ends = sorted((recorded | {warmup}) - {0})
        stages = (
            Stage(end - start, reset=0 < start == warmup, record=end in recorded)
            for start, end in zip([0, *ends], ends, strict=False)
        )
        return Plan(self.settings.unit, tuple(stages), self.at, pools_tables=any(self.pooling.sectioned))

    def job(self, inputs: Inputs, replications: range, plan: Plan) -> Job:
        plan = plan._replace(allowance=self.context.allowance)
        return Job(self.program, inputs, plan, self.settings.seed, replications, len(self.program.outputs))

    def record(
        self,
        points: Sequence[Point],
        replications: range,
        plan: Plan,
        wrt: Sequence[str] = (),
        advance: Advance = lambda runs: None,
    ) -> list[Runs]:
        """Run a plan at each point, on the same random numbers. A fault ends only its own point."""
        job = self.job(Inputs(wrt=tuple(wrt)), replications, plan)
        jobs: dict[int, Job] = {}
        found: dict[int, Runs] = {}
        for index, point in enumerate(points):
            try:
                jobs[index] = job._replace(inputs=self.inputs(point, wrt))
            except QnError as fault:
                found[index] = no_runs(job, fault)
        for index, runs in zip(jobs, run_jobs(self.context, [*jobs.values()], self._pace, advance), strict=True):
            if runs.failure:
                failing = jobs[index]._replace(replications=replications[len(runs.values) :])
                runs = dataclasses.replace(runs, failure=with_replay(runs.failure, self.context.model, failing))
            found[index] = runs
        return [found[index] for index in range(len(points))]

    def sample(
        self,
        points: Sequence[Point],
        replications: range,
        wrt: Sequence[str] = (),
        advance: Advance = lambda runs: None,
    ) -> list[Sample]:
        """The outputs of each run at each point, with their derivatives by the PARAMs in `wrt`."""
        settings = self.settings
        routed = not self.analysis.routing_params.isdisjoint(wrt) if wrt else False
        windows = window_count(settings.unit, settings.length, len(replications)) if routed else 1
        plan = self.plan(self.marks(windows) if windows > 1 else ())
        return [
            self.sample_of(runs, replications, wrt) for runs in self.record(points, replications, plan, wrt, advance)
        ]

    def sample_of(self, runs: Runs, replications: range, wrt: Sequence[str] = ()) -> Sample:
        routing = np.zeros((len(runs.values), len(self.outputs), len(wrt)))
        sample = Sample(
            self.pooling,
            replications.start,
            runs.values[:, -1].copy(),
            runs.slopes,
            routing,
            runs.tables,
            runs.failure,
            complete=len(runs.values) == len(replications),
            warnings=tuple(found.headline for found in runs.warnings),
        )
        routed = [column for column, key in enumerate(wrt) if key in self.analysis.routing_params]
        warmup_share = self.settings.warmup / self.settings.length
        for output, factor, term, fit in self.pooling.fits(sample.columns, sample.pool) if routed else ():
            running, growth = fit.influence(self.pooling.parts(term, runs.values)), self._degree(term)
            for column in routed:
                routing[:, output, column] += factor * ratio_term(
                    running, runs.scores[..., column], growth, warmup_share
                )
        return sample

    def pilot(self, point: Point, replications: range) -> Sample:
        """Runs that the study cannot go on without: raises their fault, or Stopped."""
        (sample,) = self.sample([point], replications)
        if sample.failure:
            raise sample.failure
        self.context.control.check()
        return sample

    @cached_property
    def _pace(self) -> Pace:
        return Pace()

    def _degree(self, term: Term) -> float | None:
        """How a term's influence grows with the run. None also if it mixes in the warm-up, and so is out of step."""
        values = self.analysis.dependencies
        if self.settings.warmup and totals_in(values, term.expr):
            return None
        return degree(values, term.expr) if type(term) is Term else 1
