"""The result of `qnlang fit` as text: the data, the best laws, the verdict and the lines to paste."""

from qnlang.render.text.layout import number, p_value, paragraph, table
from qnlang.results.fit import TEST_LEVEL, Fit, FitResult

HEADINGS = ("call", "mean", "std dev", "BIC", "p", "test")
KEY = f"BIC is counted from the best law, and below 2 is as good. The test rejects a law if p is below {TEST_LEVEL}."

_LISTED = 8


def lines(result: FitResult) -> list[str]:
    listed = [fit for rank, fit in enumerate(result.fits) if rank < _LISTED or fit.law == result.law]
    rest = len(result.fits) - len(listed)
    return [
        f"FIT {subject(result)}",
        *paragraph(summary(result)),
        "",
        *table(HEADINGS, [cells(fit, result) for fit in listed], left=(0, 5)),
        "",
        *paragraph(KEY + f" The other formats list {rest} more." * (rest > 0)),
        "",
        *paragraph(result.verdict),
        "",
        *result.lines,
    ]


def subject(result: FitResult) -> str:
    return f'{"gaps of " * result.gaps}column "{result.column}" in {result.source}'


def summary(result: FitResult) -> str:
    count, mean, std_dev, least, most, step = result.summary
    unit = f" in {result.unit.lower()}" if result.unit else ""
    rounding = f" Taken as rounded to {number(step, 4)}." if step else ""
    return (
        f"{count:,} {'gaps' if result.gaps else 'values'}{unit}, from {number(least)} to {number(most)}, "
        f"with mean {number(mean, 4)} and standard deviation {number(std_dev, 4)}.{rounding}"
    )


def cells(fit: Fit, result: FitResult) -> tuple[str, ...]:
    moments = ("infinite" if value is None else number(value, 4) for value in (fit.mean, fit.std_dev))
    test = "untested" if fit.p_value is None else "rejected" if fit.p_value < TEST_LEVEL else "passed"
    return fit.call, *moments, f"{fit.bic - result.fits[0].bic:.1f}", p_value(fit.p_value), test
