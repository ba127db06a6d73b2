"""ESTIMATE: means with confidence intervals, from independent replications."""

import dataclasses

from qnlang.limits import KEPT_SAMPLES
from qnlang.model.commands import Estimate
from qnlang.results.studies import EstimateResult, Period
from qnlang.sampling.context import StudyContext
from qnlang.sampling.estimation import estimate_at
from qnlang.sampling.experiment import REPORTED
from qnlang.sampling.failures import delivered
from qnlang.sampling.options import by_name, option_values, values_in_force
from qnlang.sampling.outputs import prepare_listed
from qnlang.sampling.periods import Periods
from qnlang.sampling.progress import Tally


def run(context: StudyContext, statement: Estimate, before: int) -> EstimateResult:
    experiment = prepare_listed(context, statement, before)
    every = statement.every
    periods = Periods(experiment, option_values(context, statement)["EVERY"], every.at) if every else None
    (found,) = estimate_at(dataclasses.replace(experiment, has_own_quantiles=experiment.reps <= KEPT_SAMPLES), [{}])
    own = found.sample.pooling.own_values(found.sample.columns[:KEPT_SAMPLES])
    result = EstimateResult(
        line=statement.at.outermost.line,
        warnings=(*experiment.warnings, *found.warnings),
        interrupted=not found.complete,
        settings=experiment.settings,
        params=by_name(context, values_in_force(context)),
        measures=found.measures,
        replications=len(found.values),
        samples={name: tuple(values) for name, values in zip(found.measures, own.T.tolist(), strict=False)},
        lists_samples=statement.samples == "ON",
    )
    if not (periods and found.complete):
        return delivered(result, found.failure, bool(found.measures))
    [samples] = periods.sample(
        [{}], REPORTED[: result.replications], Tally(context.control, "periods", result.replications)
    )
    result = dataclasses.replace(
        result,
        warnings=(*result.warnings, *periods.warnings(samples)),
        interrupted=not all(sample.complete for sample in samples),
        periods=tuple(
            Period(*span, periods.estimates(sample))
            for span, sample in zip(periods.spans, samples, strict=True)
            if len(sample.columns)
        ),
    )
    return delivered(result, next((sample.failure for sample in samples if sample.failure), None), has_runs=True)
