"""Standard reports of a study's first runs, which show the entities that its blocks name by computed numbers."""

import contextlib
import math
from collections.abc import Sequence

from qnlang.errors import QnError
from qnlang.results.start import StartResult
from qnlang.runtime.control import Control
from qnlang.runtime.report import report
from qnlang.runtime.simulation import Simulation
from qnlang.sampling.batches import Job
from qnlang.sampling.experiment import REPORTED, Experiment, Point

_MOST_RUNS = 200
_ENTRIES = 200_000
"""Runs are added until they have made this many block entries, so that a rarely used entity shows."""


def first_reports(experiment: Experiment, points: Sequence[Point]) -> list[StartResult]:
    def reports(replications: range) -> list[StartResult]:
        jobs = [
            experiment.job(experiment.inputs(point), range(number, number + 1), experiment.plan())
            for point in points
            for number in replications
        ]
        return experiment.context.map(_report_of, jobs)

    first = reports(REPORTED[:1])
    work = max(sum(block.entries for found in first for block in found.blocks), 1)
    runs = _MOST_RUNS if experiment.settings.precision else min(experiment.reps, _MOST_RUNS)
    return first + reports(REPORTED[1 : min(runs, math.ceil(_ENTRIES / work))])


def _report_of(job: Job, control: Control) -> StartResult:
    """A fault is left for the study's own runs to report."""
    simulation = Simulation(job.program, job.inputs, job.seed, job.replications[0], control)
    simulation.define()
    amount = sum(stage.amount for stage in job.plan.stages)
    with contextlib.suppress(QnError):
        simulation.run_for(job.plan.unit, amount, job.plan.at)
    return report(simulation, job.plan.at.line)
