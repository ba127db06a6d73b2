"""From a study's statement to an experiment with every run option settled."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence

from qnlang.analysis import analyse
from qnlang.analysis.growth import totals_in
from qnlang.errors import error, warning
from qnlang.model import Model, Node, tops
from qnlang.model.commands import Start, Study
from qnlang.model.expressions import CLOCK, Expr
from qnlang.results.studies import RunSettings
from qnlang.sampling.context import StudyContext
from qnlang.sampling.experiment import PILOT, Experiment, Point
from qnlang.sampling.options import RunOptions, run_options
from qnlang.sampling.run_length import Length, default_length, has_timer
from qnlang.sampling.warmup import choose_warmup


def prepare(
    context: StudyContext, statement: Study, before: int, outputs: Mapping[str, Expr], points: Sequence[Point] = ({},)
) -> Experiment:
    """WARMUP=AUTO runs its pilots at the points. Raises Stopped if the study is stopped among the pilots."""
    options = run_options(context, statement)
    settings = RunSettings("COUNT", 1, 0, options.confidence, options.seed, options.precision)
    draft = Experiment(context, statement.at, before, outputs, settings, options.reps)
    if not draft.analysis.flow.entrances:
        raise error(statement.at, f"{statement.verb} has nothing to run: the model has no GENERATE block")
    unit, length, warmup, source = _length(draft, options)
    notes = [f"The length of a run is taken from {source}."] if source else []
    draft = dataclasses.replace(draft, settings=settings._replace(unit=unit, length=length), has_own_length=not source)
    if warmup == "AUTO":
        warmup, note = _automatic_warmup(draft, points)
        notes.append(note)
    elif unit == "COUNT" and warmup % 1:
        raise error(statement.given["WARMUP"], f"WARMUP counts terminations here, so it cannot be {warmup:g}")
    experiment = dataclasses.replace(draft, settings=draft.settings._replace(warmup=warmup, notes=tuple(notes)))
    if warmup:
        experiment.warnings.extend(_warmup_warnings(experiment))
    return experiment


def fixed_length_warnings(
    model: Model, statement: Study, varied: Sequence[str], by_period: bool = False
) -> Iterator[str]:
    """A study settles its run options once, so they cannot follow a PARAM that it varies."""
    analysis = analyse(model)
    lengths = tops((statement.count, statement.time, statement.warmup))
    if not (statement.count or statement.time):
        lengths += [start.count for start in model.commands_of(Start)]
    if not statement.time and (by_period or statement.warmup == "AUTO") and has_timer(analysis):
        # Both turn the timer's period into a TIME.
        timer = analysis.flow.after(analysis.flow.feeders(analysis.flow.counting))
        lengths += [time for number in timer for time in model.block(number).durations()]
    for key in sorted(analysis.dependencies.params_behind(lengths).intersection(varied)):
        message = f"the length of the runs is set once, and does not follow {model.params[key].name} as it is varied"
        yield warning(statement.at, message).headline


def _length(draft: Experiment, options: RunOptions) -> Length:
    given = options.unit and options.length and Length(options.unit, options.length, 0, "")
    chosen = given or default_length(draft)
    if options.warmup is not None:
        chosen = chosen._replace(warmup=options.warmup)
    if chosen.warmup and math.isinf(chosen.length):
        message = "a warm-up needs a run of a stated length after it"
        raise error(draft.at, message, "give COUNT or TIME, or leave WARMUP out")
    if chosen.warmup == "AUTO" and chosen.unit == "COUNT" and has_timer(draft.analysis):
        # A timer's periods are too coarse to cut a warm-up from.
        if given:
            raise error(draft.at, "WARMUP=AUTO cannot count in the periods of a timer", "give TIME in place of COUNT")
        clock = draft.probing([CLOCK]).resized(chosen.length).pilot({}, PILOT[:1]).values[0, 0]
        return chosen._replace(unit="TIME", length=float(clock))
    return chosen


def _automatic_warmup(draft: Experiment, points: Sequence[Point]) -> tuple[float, str]:
    found = choose_warmup(draft, points)
    if not found.settled:
        pilots = f"pilot runs of {draft.settings.unit}={found.pilot_length:.12g}"
        draft.warnings.append(
            draft.remark(f"WARMUP=AUTO found no steady state in {pilots}, so its cut may be too short")
        )
        return found.cut, "The warm-up is a guess, since some pilot runs did not settle."
    return (
        found.cut,
        f"The warm-up was chosen from {found.pilots} separate pilot runs, by MSER-5 and their correlation time.",
    )


def _warmup_warnings(experiment: Experiment) -> Iterator[str]:
    unit, length, warmup, *_ = experiment.settings
    if length < warmup and not (unit == "COUNT" and has_timer(experiment.analysis)):
        message = f"the run ({unit}={length:.12g}) is too short for its warm-up ({warmup:.12g}); raise {unit}"
        yield experiment.remark(message)
    for name, expr in experiment.outputs.items():
        for total in dict.fromkeys(totals_in(experiment.analysis.dependencies, expr)):
            yield warmup_in_total(experiment, name, total)


def warmup_in_total(experiment: Experiment, name: str, total: Node) -> str:
    if total == CLOCK:
        message = f"{name} reads AC1, which takes in the warm-up; use C1, the time since it ended, or WARMUP=0"
    else:
        message = (
            f"{name} reads {total}, which is summed over the warm-up too, since RESET does not clear it; "
            "use a TABLE or a block count, or WARMUP=0"
        )
    return experiment.remark(message, total.at)
