"""The result of COMPARE as text: a table for each measure, and then the real differences in words."""

import math

from qnlang.render.text import settings
from qnlang.render.text.estimate import NOTHING, ends, in_words, param_words
from qnlang.render.text.layout import matched, paragraph, percent, table
from qnlang.results.studies import CompareResult, Estimate


def lines(result: CompareResult) -> list[str]:
    text = [f"COMPARE (line {result.line})", *settings.lines(result.settings, result.replications)]
    if not result.scenarios:
        return [*text, "", NOTHING]
    for name, changes in scenario_words(result).items():
        text += paragraph(f"{name}: {changes}")
    for measure in next(iter(result.scenarios.values())).measures:
        headings = ("scenario", measure, settings.plus_minus_heading(result.settings), "difference", "from", "to", "")
        rows = [
            (name, *matched(*each.measures[measure]), *difference_cells(each.differences.get(measure)))
            for name, each in result.scenarios.items()
        ]
        text += ["", *table(headings, rows, left=(0, 6))]
    return [*text, "", *(line for sentence in conclusions(result) for line in paragraph(sentence))]


def scenario_words(result: CompareResult) -> dict[str, str]:
    """The PARAMs in which the scenarios differ."""
    every = [each.params for each in result.scenarios.values()]
    varied = [name for name in every[0] if any(params[name] != every[0][name] for params in every)]
    return {
        name: param_words({param: each.params[param] for param in varied}) or "the same as the others"
        for name, each in result.scenarios.items()
    }


def verdict(difference: Estimate) -> str:
    if math.isnan(difference.low):
        return "cannot be told"
    if difference.low == difference.high == 0:
        return "the same"
    return "higher" if difference.low > 0 else "lower" if difference.high < 0 else "may be chance"


def conclusions(result: CompareResult) -> list[str]:
    first, *others = result.scenarios
    found = [
        f"Each difference is from {first}, on the same random numbers. "
        f"Their intervals hold all together with {percent(result.settings.confidence, 6)} confidence."
    ]
    for name in others:
        differences = result.scenarios[name].differences
        real = [
            f"{measure} is {verdict(it)} by {in_words(it if it.mean > 0 else it.negated())}"
            for measure, it in differences.items()
            if it.low > 0 or it.high < 0
        ]
        unclear = [measure for measure, it in differences.items() if verdict(it) in ("may be chance", "cannot be told")]
        sentences = [f"In {name}, {'; '.join(real)}." if real else f"{name} shows no sure difference from {first}."]
        sentences += [f"These runs cannot tell its {', '.join(unclear)} from {first}'s."] * bool(unclear)
        found.append(" ".join(sentences))
    return found


def difference_cells(difference: Estimate | None) -> tuple[str, str, str, str]:
    return (matched(*difference)[0], *ends(difference), verdict(difference)) if difference else ("", "", "", "")
