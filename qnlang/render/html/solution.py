"""The section for SOLVE."""

import math
from collections.abc import Iterator
from itertools import islice

from qnlang.render.html import charts, parts, states
from qnlang.render.html.parts import Chart, Section, Table, number, plus_minus
from qnlang.render.text import layout
from qnlang.render.text import solution as wording
from qnlang.render.text.solution import kind
from qnlang.results.solution import SolvedValue, SolveResult
from qnlang.results.studies import Estimate


def section(result: SolveResult) -> Section:
    summary = f"{wording.subject(result).capitalize()}, from {'the Markov chain' if result.chain else 'formulas'}."
    if result.chain:
        summary += f" {wording.chain_in_words(result.chain)}"
    if result.comparison:
        summary += f" Beside them, {result.replications:,} simulation runs of the same model"
        summary += f", with {layout.percent(result.confidence)} confidence intervals."
    values = [(name, _value(found), kind(found.exact), found.method) for name, found in result.measures.items()]
    shown: list[Table | Chart] = [
        Table("Values", ("Measure", "Value", "", "Method"), values, words=(0, 2, 3)),
        _comparison(result),
        *_diagram(result),
        _loads(result),
        _fragments(result),
        *_distributions(result),
        *_phase_types(result),
        *_counts(result),
    ]
    highlights = [(value, f"{name}, {mark}") for name, value, mark, _ in values] if len(values) <= 4 else []
    return Section("Markov chain" if result.chain else "Formulas", summary, shown, highlights)


def _value(found: SolvedValue) -> str:
    return "unstable" if found.unstable else layout.number(found.value)


def _comparison(result: SolveResult) -> Table:
    gaps = [
        Estimate(mean / formula - 1, half_width / abs(formula)) if formula else Estimate(math.nan, math.nan)
        for formula, mean, half_width, _ in result.comparison.values()
    ]
    gauges = parts.interval_gauges(gaps, bars=False, reach=0.02)
    rows = [
        (
            name,
            number(formula, 5),
            plus_minus(Estimate(mean, half_width)),
            "" if error is None else f"{error:+z.2%}",
            gauge,
        )
        for (name, (formula, mean, half_width, error)), gauge in zip(result.comparison.items(), gauges, strict=True)
    ]
    note = "The upright line is the formula. They agree where the simulation's interval crosses it."
    return Table("Formula against simulation", ("Measure", "Formula", "Simulation", "Error", ""), rows, note)


def _loads(result: SolveResult) -> Table:
    highest = max((station.load for station in result.stations.values()), default=0)
    rows = [
        (
            name,
            str(channels),
            number(rate),
            f"{load:.1%}",
            parts.share_gauge(load, "hot" if load == highest else "plain"),
        )
        for name, (channels, rate, load, _) in result.stations.items()
    ]
    return Table("Stations", ("Name", "Units", "Arrival rate", "Load", ""), rows)


def _diagram(result: SolveResult) -> Iterator[Chart]:
    if result.chain and (diagram := result.chain.diagram) and diagram.moves:
        note = f"Each state shows {', '.join(diagram.variables)}, and below that its probability."
        note += " The arrows bear the rates."
        if any(state.leaves_the_diagram for state in diagram.states):
            note += " These are the first states, and the chain goes on from the dashed ones."
        yield Chart("State diagram", states.picture(diagram), note)


def _fragments(result: SolveResult) -> Table:
    rows = [(wording.kind_of_fragment(flow), flow.place, number(flow.rate)) for flow in result.fragments]
    return Table("Flows of fragments", ("Flow of", "To", "Rate"), rows, words=(0, 1))


def _phase_types(result: SolveResult) -> Iterator[Table]:
    for name, law in islice(result.distributions.items(), parts.MOST_CHARTS):
        if law.phase_type and (rows := wording.phase_rows(law.phase_type)):
            note = "The chance of starting in each phase, and the generator: the rates from each phase to the others."
            yield Table(
                f"Phase-type form of {name}", ("Phase", "Start", *(row[0] for row in rows)), rows, note, words=()
            )


def _distributions(result: SolveResult) -> Iterator[Chart]:
    for name, law in islice(result.distributions.items(), parts.MOST_CHARTS):
        quantiles = (f"{layout.percent(float(share))} by {number(time)}" for share, time in law.quantiles.items())
        note = f"{kind(law.exact).capitalize()}: {', '.join(quantiles)}."
        if law.kolmogorov is not None:
            note += f" The Kolmogorov distance is {layout.number(law.kolmogorov, 2)}."
        yield Chart(f"Distribution of {name}", charts.distribution(law.times, law.probabilities, law.simulated), note)


def _counts(result: SolveResult) -> Iterator[Chart | Table]:
    for name, law in islice(result.marginals.items(), parts.MOST_CHARTS):
        counts, chances = [state.counts[0] for state in law.states], [state.probability for state in law.states]
        note = f"{kind(law.exact).capitalize()}. Larger numbers have the probability {number(law.remainder)}."
        yield Chart(f"Number in {name}", charts.probabilities(counts, chances, "number present"), note)
    if joint := result.joint:
        rows = [(*map(str, state.counts), number(state.probability)) for state in joint.states]
        note = f"{kind(joint.exact).capitalize()}. All other states have the probability {number(joint.remainder)}."
        yield Table("Joint distribution", (*joint.places, "Probability"), rows, note, words=())
