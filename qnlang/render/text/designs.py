"""The tables of ANOVA, Effects and RSM_FitSurfaceToData, as text. The HTML report takes its cells from here."""

from collections.abc import Iterable
from typing import NamedTuple

from qnlang.render.text.layout import MISSING, number, p_value, paragraph, percent, table
from qnlang.results.designs import LEVEL, AnovaResult, EffectsResult, Source, SurfaceResult, letter

_TEST = ("squares", "degrees", "mean square", "F", "critical F", "p", "")


class Listing(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]


class Analysis(NamedTuple):
    subject: str
    summary: str
    listings: list[Listing]


def lines(result: AnovaResult | EffectsResult | SurfaceResult) -> list[str]:
    subject, summary, listings = described(result)
    found = [f"{result.statement} {subject}", *paragraph(summary)]
    for _, headings, rows in listings:
        found += ["", *table(headings, rows)]
    return found


def described(result: AnovaResult | EffectsResult | SurfaceResult) -> Analysis:
    if isinstance(result, SurfaceResult):
        return _surface(result)
    error = f" The standard error is {number(result.standard_error)}." * (result.standard_error is not None)
    summary = f"{_significant(result.sources)} The mean of all runs is {number(result.grand_mean)}.{error}"
    if isinstance(result, EffectsResult):
        rows = [(it.name, number(result.effects.get(it.name)), *_cells(it)) for it in result.sources]
        summary += " The runs cannot tell apart the effects in one line. The interactions make up the error."
        return Analysis(f"in {result.matrix}", summary, [Listing("Effects", ("aliases", "effect", *_TEST), rows)])
    rows = [
        (
            " ".join(f"{factor}{level}" for factor, level in zip(result.factors, it.levels, strict=True)) or "all",
            *map(number, (it.runs, it.mean, it.min, it.max)),
            *(MISSING if it.half_width is None else number(it.mean + side * it.half_width) for side in (-1, 1)),
        )
        for it in result.treatments
    ]
    headings = ("levels", "runs", "mean", "min", "max", f"{percent(1 - LEVEL)} from", "to")
    tests = _tests("Sources of variation", result.sources)
    return Analysis(f"of {result.matrix}", summary, [tests, Listing("Treatments", headings, rows)])


def _surface(result: SurfaceResult) -> Analysis:
    (_, constant), *terms = result.coefficients.items()
    equation = number(constant) + "".join(f" {'+-'[it < 0]} {number(abs(it))} {term}" for term, it in terms)
    points = {"best run": result.best, "predicted": result.predicted}
    rows = [(name, *map(number, (*point.levels, point.value))) for name, point in points.items() if point]
    if result.movement and result.code < 4:
        rows.append(("next step", *map(number, result.movement), MISSING))
    headings = ("point", *map(letter, range(len(result.best.levels))), "yield")
    return Analysis(
        f"for a {result.sense}imum, from {result.runs} runs",
        f"Yield = {equation}. {result.verdict}",
        [_tests("Goodness of fit", result.sources), Listing("Points", headings, rows)],
    )


def _significant(sources: Iterable[Source]) -> str:
    tested = [it for it in sources if it.p_value is not None]
    if not tested:
        return "No effect can be tested."
    found = ", ".join(it.name for it in tested if it.is_significant)
    return f"Significant at {percent(LEVEL)}: {found}." if found else f"No effect is significant at {percent(LEVEL)}."


def _tests(title: str, sources: Iterable[Source]) -> Listing:
    return Listing(title, ("source", *_TEST), [(it.name, *_cells(it)) for it in sources])


def _cells(it: Source) -> tuple[str, ...]:
    figures = (number(it.squares), str(it.degrees), number(it.mean_square), number(it.f, 4), number(it.critical_f, 4))
    return *figures, p_value(it.p_value), "*" * it.is_significant
