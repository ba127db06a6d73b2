"""GRADIENT: derivatives of measures by PARAMs, from one run where that is unbiased and else from differences."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeVar

from qnlang.errors import error
from qnlang.gradients.crosscheck import disagreement
from qnlang.gradients.differences import Differences, choose_stencils, differences
from qnlang.gradients.paths import doubt_beforehand, on_the_allowed_side
from qnlang.model.commands import Gradient
from qnlang.results.studies import GradientResult
from qnlang.runtime.control import Stopped
from qnlang.sampling.context import StudyContext
from qnlang.sampling.estimation import conclude
from qnlang.sampling.evidence import Evidence
from qnlang.sampling.experiment import REPORTED, Experiment
from qnlang.sampling.failures import delivered
from qnlang.sampling.intervals import Array, intervals
from qnlang.sampling.options import by_name, values_in_force
from qnlang.sampling.outputs import prepare_listed
from qnlang.sampling.pooling import Sample
from qnlang.sampling.precision import refine
from qnlang.sampling.preparation import fixed_length_warnings
from qnlang.sampling.progress import Advance, Tally
from qnlang.sampling.stability import Watch

Runs = TypeVar("Runs", Sample, Differences)


class Found(NamedTuple):
    method: Literal["PERTURBATION", "DIFFERENCES"]
    reason: str
    sample: Sample
    """At the values in force."""
    gradients: Array
    steps: dict[str, float]


def run(context: StudyContext, statement: Gradient, before: int) -> GradientResult:
    wrt = [name.key for name in statement.wrt] or [key for key, param in context.model.params.items() if not param.step]
    if not wrt:
        raise error(statement.at, "every PARAM has a STEP, so GRADIENT has none to vary", "list some in WRT=(...)")
    experiment = prepare_listed(context, statement, before)
    experiment.warnings.extend(fixed_length_warnings(context.model, statement, wrt))
    if statement.method == "DIFFERENCES":
        found = _by_differences(experiment, wrt, "as asked")
    else:
        found = _by_perturbation(experiment, wrt, forced=statement.method == "PERTURBATION")
    means = conclude(experiment, {}, found.sample)
    params, confidence = [context.model.params[key].name for key in wrt], experiment.settings.confidence
    result = GradientResult(
        line=statement.at.outermost.line,
        warnings=(*experiment.warnings, *means.warnings),
        interrupted=not means.complete,
        settings=experiment.settings,
        method=found.method,
        reason=found.reason,
        params=by_name(context, values_in_force(context)),
        measures=means.measures,
        gradients={
            name: intervals(params, found.gradients[:, place], confidence) for place, name in enumerate(means.measures)
        },
        steps={context.model.params[key].name: step for key, step in found.steps.items()},
        replications=len(means.values),
    )
    return delivered(result, means.failure, bool(means.measures))


def _by_perturbation(experiment: Experiment, wrt: Sequence[str], forced: bool) -> Found:
    """Unless it is forced, this gives way to differences at the first doubt, before its runs or after them."""
    doubt = doubt_beforehand(experiment, wrt, {})
    if doubt and not forced:
        return _by_differences(experiment, wrt, str(doubt))
    point, watch = on_the_allowed_side(experiment, values_in_force(experiment.context), wrt), Watch(experiment)

    def draw(replications: range, advance: Advance) -> Sample:
        return watch.sample_with_gradients(point, replications, wrt, advance)

    sample = _first_runs(experiment, draw)
    if sample.complete and not doubt:
        try:
            doubt = disagreement(experiment, point, wrt, sample)
        except Stopped:
            sample = replace(sample, complete=False)
    if doubt and not forced:
        return _by_differences(experiment, wrt, str(doubt))
    if doubt:
        message = f"METHOD=PERTURBATION may give wrong derivatives: {doubt.reason}; METHOD=AUTO would use differences"
        experiment.warnings.append(experiment.remark(message, doubt.at))
    sample = _refined(experiment, wrt, sample, draw, lambda sample: sample)
    reason = "as asked" if forced else "a small change in the PARAMs changes a run only a little"
    return Found("PERTURBATION", reason, sample, sample.gradients, {})


def _by_differences(experiment: Experiment, wrt: Sequence[str], reason: str) -> Found:
    stencils = choose_stencils(experiment, wrt)
    watch = Watch(experiment)

    def draw(replications: range, advance: Advance) -> Differences:
        def advance_in_part(runs: float) -> None:
            advance(runs / (1 + sum(len(stencil.others) for stencil in stencils)))

        (here,) = watch.sample([{}], replications, advance_in_part)
        return differences(experiment, stencils, here, replications, advance_in_part)

    found = _refined(experiment, wrt, _first_runs(experiment, draw), draw, lambda found: found.here)
    return Found("DIFFERENCES", reason, found.here, found.gradients, {it.key: it.step for it in stencils})


def _first_runs(experiment: Experiment, draw: Callable[[range, Advance], Runs]) -> Runs:
    return draw(REPORTED[: experiment.reps], Tally(experiment.context.control, "GRADIENT", experiment.reps))


def _refined(
    experiment: Experiment,
    wrt: Sequence[str],
    first: Runs,
    draw: Callable[[range, Advance], Runs],
    centre: Callable[[Runs], Sample],
) -> Runs:
    params, evidence = experiment.context.model.params, Evidence(experiment, {})
    names = [f"the derivative of {name} by {params[key].name}" for name in experiment.names for key in wrt]
    runs, missed = refine(experiment, {}, first, draw, REPORTED, names, lambda runs: evidence.gaps(centre(runs)))
    experiment.warnings.extend(missed)
    return runs
