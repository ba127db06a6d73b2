"""The operands and run options of a study's statement, as checked numbers."""

from typing import Literal, NamedTuple

from qnlang.analysis import Constants
from qnlang.analysis.options import numeric_options, option_faults
from qnlang.errors import QnError, error
from qnlang.model.commands import Study
from qnlang.model.expressions import Expr
from qnlang.results.base import Params, grouped
from qnlang.sampling.context import StudyContext


class RunOptions(NamedTuple):
    """None stands for an option that the statement leaves open."""

    unit: Literal["COUNT", "TIME"] | None
    length: float | None
    warmup: float | Literal["AUTO"] | None
    reps: int | None
    precision: float | None
    confidence: float
    seed: int


def run_options(context: StudyContext, study: Study) -> RunOptions:
    given = option_values(context, study)
    return RunOptions(
        unit="COUNT" if study.count else "TIME" if study.time else None,
        length=given.get("COUNT") or given.get("TIME"),
        warmup="AUTO" if study.warmup == "AUTO" else given.get("WARMUP"),
        reps=int(given.get("REPS", 0)) or None,
        precision=given.get("PRECISION"),
        confidence=given.get("CONFIDENCE", 0.95),
        seed=int(given.get("SEED", context.seed)),
    )


def option_values(context: StudyContext, study: Study) -> dict[str, float]:
    """The numeric options that are given, by their names."""
    if faults := option_faults(study, Constants(context.model, context.params).value):
        raise QnError(*faults)
    return {name: number(context, expr, name) for name, expr in numeric_options(study).items()}


def number(context: StudyContext, expr: Expr, what: str) -> float:
    value = Constants(context.model, context.params).value(expr)
    if value is None:
        raise error(expr.at, f"{what} must be a number that is known before the run", "use numbers, PARAMs and EQUs")
    return float(value)


def values_in_force(context: StudyContext) -> dict[str, float]:
    """Every PARAM's value, by key."""
    return {key: context.params.get(key, param.value) for key, param in context.model.params.items()}


def by_name(context: StudyContext, values: dict[str, float]) -> Params:
    """Every PARAM's value, as a result holds it."""
    return grouped({param.name: values[key] for key, param in context.model.params.items()})
