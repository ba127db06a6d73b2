"""COMPARE: scenarios on common random numbers, each as paired differences from the first.

The differences' intervals hold together, by Bonferroni's inequality: each takes an equal share of the risk.
"""

from collections.abc import Sequence

from qnlang.model.commands import Compare
from qnlang.results.studies import CompareResult, Estimate, ScenarioFigures
from qnlang.sampling.context import StudyContext
from qnlang.sampling.estimation import conclude, widened
from qnlang.sampling.evidence import Evidence, Gap
from qnlang.sampling.experiment import REPORTED, Experiment, Point
from qnlang.sampling.failures import delivered, with_note
from qnlang.sampling.intervals import intervals
from qnlang.sampling.options import by_name
from qnlang.sampling.outputs import prepare_listed
from qnlang.sampling.precision import refine
from qnlang.sampling.preparation import fixed_length_warnings
from qnlang.sampling.progress import Advance, Tally
from qnlang.sampling.scenarios import Paired, differing, scenario_point
from qnlang.sampling.stability import Watch


def run(context: StudyContext, statement: Compare, before: int) -> CompareResult:
    names = [context.model.scenarios[key].name for key in statement.scenarios]
    points = [scenario_point(context, key) for key in statement.scenarios]
    experiment = prepare_listed(context, statement, before, points)
    experiment.warnings.extend(fixed_length_warnings(context.model, statement, differing(points)))
    for place, point in enumerate(points):
        if (twin := points.index(point)) < place:
            experiment.warnings.append(experiment.remark(f"{names[place]} has the same PARAM values as {names[twin]}"))
    paired = _runs(experiment, points, names)
    samples = [sample.head(paired.runs) for sample in paired.samples]
    found = [conclude(experiment, *pair) for pair in zip(points, samples, strict=True)]
    gaps = [Evidence(experiment, point).gaps(sample) for point, sample in zip(points, samples, strict=True)]
    level = 1 - (1 - experiment.settings.confidence) / ((len(points) - 1) * len(experiment.names))

    def differences(place: int) -> dict[str, Estimate]:
        plain = intervals(experiment.names, found[place].values - found[0].values, level)
        return widened(plain, [*gaps[place], *(gap._replace(reach=-gap.reach) for gap in gaps[0])])

    warnings = [f"{text} (in {name})" for name, each in zip(names, found, strict=True) for text in each.warnings]
    result = CompareResult(
        line=statement.at.outermost.line,
        warnings=(*experiment.warnings, *warnings),
        interrupted=not paired.complete,
        settings=experiment.settings,
        scenarios={
            name: ScenarioFigures(
                by_name(context, points[place]), found[place].measures, differences(place) if place else {}
            )
            for place, name in enumerate(names if paired.runs else ())
        },
        replications=paired.runs,
    )
    failures = (
        with_note(it.failure, f"in the scenario {name}") for name, it in zip(names, found, strict=True) if it.failure
    )
    return delivered(result, next(failures, None), bool(paired.runs))


def _runs(experiment: Experiment, points: Sequence[Point], names: Sequence[str]) -> Paired:
    """PRECISION adds runs to all the scenarios alike, so that they stay paired."""
    tally = Tally(experiment.context.control, "COMPARE", experiment.reps * len(points))
    first = Paired(Watch(experiment).sample(points, REPORTED[: experiment.reps], tally))

    def draw(replications: range, advance: Advance) -> Paired:
        return Paired(experiment.sample(points, replications, advance=lambda runs: advance(runs / len(points))))

    def gaps(paired: Paired) -> list[Gap]:
        return [
            gap._replace(measure=gap.measure + place * len(experiment.names))
            for place, (point, sample) in enumerate(zip(points, paired.samples, strict=True))
            for gap in Evidence(experiment, point).gaps(sample)
        ]

    figures = [f"{measure} in {name}" for name in names for measure in experiment.names]
    paired, missed = refine(experiment, points[0], first, draw, REPORTED, figures, gaps)
    experiment.warnings.extend(missed)
    return paired
