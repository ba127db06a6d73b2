"""The result of SOLVE as text: the values, any comparison with simulation, the stations and the distributions."""

from qnlang.render.text import settings
from qnlang.render.text.layout import MISSING, matched, number, table
from qnlang.results.solution import (
    SHOWN_PHASES,
    CountDistribution,
    FragmentFlow,
    MarkovChain,
    PhaseTypeForm,
    SolvedValue,
    SolveResult,
    TimeDistribution,
)


def lines(result: SolveResult) -> list[str]:
    parts = [
        _values(result),
        [chain_in_words(result.chain)] if result.chain else [],
        _comparison(result),
        _stations(result),
        _fragments(result),
        *(_times(name, law) for name, law in result.distributions.items()),
        *map(_counts, filter(None, [*result.marginals.values(), result.joint])),
    ]
    title = f"SOLVE (line {result.line}): {subject(result)} {'from the Markov chain' if result.chain else 'by formula'}"
    return [title, *(line for part in parts if part for line in ("", *part))]


def subject(result: SolveResult) -> str:
    return "steady-state values" if result.until is None else f"expected values of a run of length {result.until:,.12g}"


def chain_in_words(chain: MarkovChain) -> str:
    size = f"{chain.states:,} state{'s' * (chain.states != 1)} and {chain.moves:,} move{'s' * (chain.moves != 1)}"
    return (
        f"The chain has {size}."
        if not chain.lost
        else f"Solved for {size}; at most about {chain.lost:.1g} of the probability is lost."
    )


def kind_of_fragment(flow: FragmentFlow) -> str:
    return f"fragments of {' in '.join(reversed(flow.forks))}" if flow.forks else "whole jobs"


def phase_rows(form: PhaseTypeForm) -> list[tuple[str, ...]]:
    """Each phase with its chance of being first, and its row of the generator."""
    rows = enumerate(zip(form.start or (), form.generator or (), strict=False), 1)
    return [
        (str(phase), *(number(value, 5) if value else "0" for value in (first, *row))) for phase, (first, row) in rows
    ]


def kind(exact: bool) -> str:
    return "exact" if exact else "approximate"


def _value(found: SolvedValue) -> str:
    return "unstable" if found.unstable else number(found.value, 7)


def _values(result: SolveResult) -> list[str]:
    rows = [(name, _value(found), kind(found.exact), found.method) for name, found in result.measures.items()]
    return table(("measure", "value", "kind", "method"), rows, left=(0, 2, 3)) if rows else []


def _comparison(result: SolveResult) -> list[str]:
    if not result.comparison or not result.settings:
        return []
    rows = [
        (name, _value(result.measures[name]), *matched(mean, half_width), MISSING if error is None else f"{error:+.2%}")
        for name, (_, mean, half_width, error) in result.comparison.items()
    ]
    headings = ("measure", "formula", "simulation", settings.plus_minus_heading(result.settings), "error")
    return [*settings.lines(result.settings, result.replications), "", *table(headings, rows)]


def _stations(result: SolveResult) -> list[str]:
    rows = [
        (name, str(channels), number(rate), number(load, 4), method)
        for name, (channels, rate, load, method) in result.stations.items()
    ]
    return table(("station", "servers", "arrival rate", "load", "method"), rows, left=(0, 4)) if rows else []


def _fragments(result: SolveResult) -> list[str]:
    rows = [(kind_of_fragment(flow), flow.place, number(flow.rate)) for flow in result.fragments]
    return table(("flow of", "to", "rate"), rows, left=(0, 1)) if rows else []


def _phase_type(form: PhaseTypeForm | None) -> list[str]:
    if not form or not form.order:
        return []
    if not (rows := phase_rows(form)):
        return ["", f"Its phase-type form has the order {form.order:,}. One of up to {SHOWN_PHASES} is listed."]
    title = f"Its phase-type form, of order {form.order}: the chance of starting in each phase, and the generator"
    return ["", title, "", *table(("phase", "start", *(row[0] for row in rows)), rows, left=0)]


def _times(name: str, law: TimeDistribution) -> list[str]:
    quantiles = ", ".join(f"{share}: {number(time)}" for share, time in law.quantiles.items())
    text = [
        f"Distribution of the time in {name} ({kind(law.exact)}; {law.method})",
        f"Mean {number(law.mean)}, standard deviation {number(law.std_dev)}. Quantiles {quantiles}.",
    ]
    columns = {
        "time": [number(time) for time in law.times],
        "P(at most)": [f"{share:.6f}" for share in law.probabilities],
    }
    if law.simulated:
        text.append(f"Kolmogorov distance from simulation: {number(law.kolmogorov, 2)}")
        columns["simulation"] = [f"{share:.4f}" for share in law.simulated]
    return [*text, "", *table(list(columns), zip(*columns.values(), strict=True), left=0), *_phase_type(law.phase_type)]


def _counts(law: CountDistribution) -> list[str]:
    rows = [(*map(str, counts), number(probability)) for counts, probability in law.states]
    rows.append((*["other"] * len(law.places), number(round(law.remainder, 12))))
    title = f"Distribution of the number in {' and '.join(law.places)} ({kind(law.exact)}; {law.method})"
    return [title, "", *table((*law.places, "probability"), rows, left=0)]
