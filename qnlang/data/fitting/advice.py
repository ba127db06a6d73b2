"""Fits and ranks all the laws, and says which to write in the model."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from qnlang.data.fitting import goodness, independence
from qnlang.data.fitting.laws import Law, candidates
from qnlang.data.fitting.likelihood import Estimate, estimate
from qnlang.data.fitting.observations import Observations
from qnlang.data.fitting.selection import select
from qnlang.data.sheet import Reading, Sheet
from qnlang.errors import Position, error, warning
from qnlang.language.library import LIBRARY
from qnlang.language.strings import literal
from qnlang.results.fit import TEST_LEVEL, Fit, FitClass, FitResult, QuantilePair, Summary

_TABLE = "Observed"
_CLOSE_BIC = 10
"""A greater difference is very strong evidence against a law (Kass and Raftery, Bayes factors)."""
_FEW_VALUES = 30
_NEVER = 1e-12
"""A chance that no run will meet."""
_OUTLIER = 1e-3
"""The chance that the law's largest draw, among as many as there are values, reaches an outlier."""
_FAR_APART = 10
"""A value that stretches the range so many times is an outlier under any law, as a slipped decimal sign is."""
_MOST_BARS, _PLOTTED_QUANTILES, _UNDRAWN_TAIL = 40, 100, 0.005


def fit_column(sheet: Sheet, wanted: str | int | None, gaps: bool, unit: str, reading: Reading) -> FitResult:
    index, seen, is_time, doubts = select(sheet, wanted, gaps, unit)
    at = Position(sheet.name)
    # The search tries arguments at which SciPy overflows, and passes them over.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ranked = _ranked(seen)
        if not ranked:
            raise error(at, f"{seen.count} values are too few for any law that could have given them", "add more")
        fits = tuple(_described(found, seen) for found in ranked)
        chosen = _choice(fits, seen)
        law = ranked[fits.index(chosen) if chosen else 0].law
        doubts += [*independence.doubts(seen), *(_doubts_of_law(law, seen) if chosen else ())]
        negative = float(law.cdf(np.array(0.0))) if seen.least >= 0 and not law.discrete else 0
        histogram, quantiles = _histogram(law, seen), _quantiles(law, seen)
    verdict = [_verdict(fits, chosen, seen)]
    call: str | None
    if chosen:
        call = f"Max(0,{chosen.call})" if negative > _NEVER else chosen.call
        verb = "GENERATE" if gaps else "ADVANCE"
        lines = [_line("ASSIGN", f"Amount,({call})") if law.discrete else _line(verb, f"({call})")]
        if negative > _NEVER:
            verdict.append(f"Max is there since about one draw in {float(f'{1 / negative:.2g}'):,.0f} is negative.")
        if seen.whole and not law.discrete:
            verdict += _for_counts(ranked, fits)
    else:
        column = _column_operand(sheet, index)
        call = None if gaps else f"Sample(1,{_TABLE},{column})"
        use = _line("ADVANCE", f"({call})") if call else _line("GENERATE", f"FROM={_TABLE},AT={column}")
        lines = [_data_statement(sheet.name, reading, unit if is_time else None), use]
    of_sheet = [f"{found.headline}; {found.hint}" for found in sheet.warnings]
    return FitResult(
        warnings=(*of_sheet, *(warning(at, doubt).headline for doubt in doubts)),
        source=sheet.name,
        column=sheet.columns[index].heading or str(index + 1),
        gaps=gaps,
        unit=unit if is_time else None,
        summary=Summary(seen.count, seen.mean, seen.deviation, seen.least, seen.most, seen.step),
        fits=fits,
        law=chosen.law if chosen else None,
        verdict=" ".join(verdict),
        call=call,
        lines=tuple(lines),
        histogram=histogram,
        quantiles=quantiles,
    )


def call_of(law: Law) -> str:
    return f"{law.name}(1,{','.join(f'{value:.15g}' for value in law.arguments)})"


def _ranked(seen: Observations) -> list[Estimate]:
    """Each law once, in the better of its forms. In a tie, a law of counts comes first."""
    best: dict[str, Estimate] = {}
    estimates = filter(None, (estimate(candidate, seen) for candidate in candidates(seen)))
    for found in sorted(estimates, key=lambda found: round(found.bic, 1)):
        best.setdefault(found.law.name, found)
    return list(best.values())


def _described(found: Estimate, seen: Observations) -> Fit:
    law = found.law
    arguments = dict(zip(LIBRARY[law.name.upper()].arguments[1:], law.arguments, strict=True))
    p_value = goodness.p_value(found, seen)
    return Fit(law.name, call_of(law), arguments, found.estimated, round(found.bic, 1), p_value, *law.moments())


def _choice(fits: Sequence[Fit], seen: Observations) -> Fit | None:
    if seen.count < goodness.FEWEST_VALUES:
        return fits[0]
    close = (fit for fit in fits if fit.bic <= fits[0].bic + _CLOSE_BIC)
    return next((fit for fit in close if (fit.p_value or 0) >= TEST_LEVEL), None)


def _verdict(fits: Sequence[Fit], chosen: Fit | None, seen: Observations) -> str:
    best = fits[0]
    if chosen is best:
        if best.p_value is None:
            return f"{best.law} ranks first, but {seen.count} values are too few to test it."
        return f"{best.law} fits: it ranks first, and the test does not reject it ({_p(best)})."
    if best.p_value is None:
        first = f"{best.law} ranks first, but there are too few different values to test it."
    else:
        first = f"{best.law} ranks first, but the test rejects it ({_p(best)})."
    if chosen:
        return f"{first} {chosen.law} is close behind, and fits ({_p(chosen)})."
    advice = "Replay the recorded times, or put the gaps in a column for Sample" if seen.gaps else "Draw from the data"
    return f"No law {'is shown to fit' if best.p_value is None else 'fits'}. {first} {advice} instead."


def _p(fit: Fit) -> str:
    return "p < 0.001" if (fit.p_value or 0) < 0.001 else f"p = {fit.p_value:.2g}"


def _for_counts(ranked: Sequence[Estimate], fits: Sequence[Fit]) -> Iterator[str]:
    yield "It takes the whole numbers for rounded measurements, and draws fractions."
    for found, fit in zip(ranked, fits, strict=True):
        if found.law.discrete and (fit.p_value is None or fit.p_value >= TEST_LEVEL):
            yield f"If they are counts, use {fit.call}."
            return
    yield "If they are counts, use Sample, since no law of counts fits."


def _doubts_of_law(law: Law, seen: Observations) -> Iterator[str]:
    if seen.count < _FEW_VALUES:
        yield f"{seen.count} values are too few to tell one law from another; collect {_FEW_VALUES} or more"
    mean, deviation = law.moments()
    if deviation is None:
        infinite = "mean" if mean is None else "variance"
        yield f"this {law.name} law has an infinite {infinite}, so mean waits will not settle; cap it with Min"
    # One wild value either lies beyond the law, or has bent the law to itself.
    beyond = seen.count * seen.recorded(law.sf, seen.lows[-1:])[0] < _OUTLIER
    alone = seen.most - seen.least > _FAR_APART * (seen.sorted[-2] - seen.least + seen.step)
    if alone or (beyond and not math.isfinite(law.quantiles(np.array(1.0)))):
        yield f"the largest value, {seen.most:.6g}, lies far beyond the others; check that it is real"


def _line(verb: str, operands: str, label: str = "") -> str:
    return f"{label:<10}{verb:<11}{operands}"


def _column_operand(sheet: Sheet, index: int) -> str:
    heading = sheet.columns[index].heading
    return literal(heading) if heading.isprintable() and sheet.find(heading) == index else str(index + 1)


def _data_statement(file: str, reading: Reading, unit: str | None) -> str:
    sheet = literal(reading.sheet) if isinstance(reading.sheet, str) else reading.sheet
    options = reading._asdict() | {"sheet": sheet, "unit": unit}
    given = [f"{name.upper()}={value}" for name, value in options.items() if value is not None]
    return _line("DATA", ",".join([literal(file), *given]), _TABLE)


def _histogram(law: Law, seen: Observations) -> tuple[FitClass, ...]:
    """Each bar has the same number of steps. The far tails are left out, or they would squeeze the rest."""
    tail = int(_UNDRAWN_TAIL * seen.count)
    low, high = seen.sorted[tail], seen.sorted[-1 - tail]
    margin = (high - low) / 4 or math.inf
    low, high = (seen.least if low - seen.least < margin else low), (seen.most if seen.most - high < margin else high)
    bars = min(math.ceil(2 * seen.count ** (1 / 3)), _MOST_BARS)
    if seen.step:
        steps = round((high - low) / seen.step) + 1
        each = 1 if seen.whole and steps <= _MOST_BARS else math.ceil(steps / bars)
        edges = low + seen.step * (float(each) * np.arange(math.ceil(steps / each) + 1) - 0.5)
    else:
        edges = np.linspace(np.nextafter(low, -np.inf), high, bars + 1)
    observed, fitted = np.diff(seen.up_to(edges)) / seen.count, np.diff(seen.recorded(law.cdf, edges))
    return tuple(map(FitClass._make, np.column_stack([edges[:-1], edges[1:], observed, fitted]).tolist()))


def _quantiles(law: Law, seen: Observations) -> tuple[QuantilePair, ...]:
    count = min(seen.count, _PLOTTED_QUANTILES)
    ranks = ((np.arange(count) + 0.5) * seen.count / count).astype(np.intp)
    pairs = np.column_stack([seen.sorted[ranks], law.quantiles((ranks + 0.5) / seen.count)])
    return tuple(map(QuantilePair._make, pairs[np.isfinite(pairs[:, 1])].tolist()))
