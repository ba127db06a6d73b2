"""Names the chains that get no answer: deadlocked, split into closed classes, unstable, or too large."""

from collections import defaultdict

import numpy as np

from qnlang.analysis import Constants, analyse
from qnlang.analytic.chain import views
from qnlang.analytic.chain.balance import Balance, Classes, Escape
from qnlang.analytic.chain.graph import Cut, Graph
from qnlang.analytic.chain.outcome import MOST_LOST, Outcome
from qnlang.analytic.chain.questions import Questions
from qnlang.analytic.linear import Array
from qnlang.analytic.refusals import LOWER_THE_LOAD, SIMULATE, NoSteadyState, Oversized, TooLarge
from qnlang.errors import Diagnostic, Position
from qnlang.model import walk
from qnlang.model.blocks import Displace, FUnavail, Preempt
from qnlang.model.commands import Initial, Storage
from qnlang.model.expressions import Expr
from qnlang.runtime import waiting
from qnlang.runtime.state import RunState

_SAMPLE, _SAMPLED_TRANSACTIONS = 200, 20_000
"""The most states that are looked at to say what makes a chain large, and the most transactions in them all."""
_CROWD, _STEADY = 200, 0.98
"""Heuristic: a model is unstable if it still gains transactions at this share of the earlier pace when their number has
doubled, and is beyond both this and twice any number that its blocks could hold it against."""


class Verdicts:
    def __init__(self, graph: Graph, questions: Questions, at: Position) -> None:
        self._graph, self._questions, self._at = graph, questions, at
        self._drifts: list[tuple[float, float]] = []

    def _shown(self, state: int) -> RunState:
        return self._graph.explorer.shown(self._graph.states[state])

    def check_classes(self, cut: Cut, classes: Classes) -> None:
        firsts = [int(cut.states[np.argmax(classes.labels == label)]) for label in classes.closed[:_SAMPLE]]
        for state in firsts:
            if self._graph["is_idle"][state]:
                raise self._standstill(state)
        if firsts[1:]:
            raise self._split(*firsts[:2])

    def _standstill(self, state: int) -> NoSteadyState:
        shown = self._shown(state)
        if crowds := views.crowds(shown):
            return self._deadlock(shown, min(crowds), "nobody can move")
        message = "every run comes to an end with no transaction left, so the model has no steady state"
        return NoSteadyState(Diagnostic(self._at, message, "SOLVE UNTIL=t gives the expected values at a time t"))

    def _deadlock(self, shown: RunState, block: int, who: str) -> NoSteadyState:
        message = f"deadlock: sooner or later a run may come to a state in which {who}"
        hint = "take servers in one order everywhere, or give a wait a TIMEOUT"
        return NoSteadyState(Diagnostic(shown.block_position(block), message, hint, notes=self._waiting(shown)))

    @staticmethod
    def _waiting(shown: RunState) -> tuple[str, ...]:
        s = shown.machine
        for number, xact in enumerate(views.transactions(s), 1):
            s.xacts[xact].number = s.xacts[xact].family = number
        return tuple(waiting.describe(shown))

    def _split(self, one: int, other: int) -> NoSteadyState:
        first, second = (views.figures(self._shown(state)) for state in (one, other))
        differing = [name for name in first | second if first.get(name, 0) != second.get(name, 0)][:2]

        def worded(figures: dict[str, float | str]) -> str:
            return " and ".join(f"{name} = {views.worded(figures.get(name, 0))}" for name in differing)

        notes = tuple(
            f"{which} has a state with {worded(each)}"
            for which, each in (("one", first), ("another", second))
            if differing
        )
        message = "the chain has several closed classes: where a run ends up depends on its early draws"
        hint = "make the early choice a PARAM and solve each case, or use SOLVE UNTIL=t"
        return NoSteadyState(Diagnostic(self._at, message, hint, notes=notes))

    def check_movement(self, cut: Cut, found: Balance) -> None:
        """Some transactions may be deadlocked while others go on. They wait at a block that is never entered."""
        rates = found.probabilities @ self._graph["counts"][cut.states]
        if unentered := {block for block, probe in self._questions.entrances.items() if not rates[probe]}:
            shown = self._shown(int(cut.states[found.anchor]))
            if stuck := unentered & views.refused(shown):
                raise self._deadlock(shown, min(stuck), "some transactions wait here for ever")

    def check_trap(self, cut: Cut, found: Balance, early: Escape) -> None:
        """An endless class is never closed within a cut, but its leaks become negligible."""
        if early.trapped > MOST_LOST > found.lost:
            raise self._split(int(cut.states[found.anchor]), int(cut.states[early.trap]))

    def check_growth(self, cut: Cut, found: Balance) -> None:
        shown = self._shown(int(found.inflow.argmax()))
        if not self._questions.model.blocks_of(Preempt, FUnavail, Displace) and (block := views.circle(shown)):
            raise self._deadlock(shown, block, "transactions wait for each other for ever")
        population, shares = self._graph["population"], found.probabilities
        inside = population[cut.states]
        drift = float(shares @ (cut.rates @ inside + cut.leaks @ population - cut.leaving * inside))
        crowd = float(found.inflow @ population / (found.inflow.sum() or 1))
        earlier = [pace for size, pace in self._drifts if 2 * size <= crowd]
        self._drifts.append((crowd, drift))
        is_steady = bool(earlier) and drift > _STEADY * earlier[-1] > 0 and found.lost > MOST_LOST
        if is_steady and crowd > max(_CROWD, 2 * self._largest_number()):
            ((block, _),) = views.crowds(shown).most_common(1)
            message = (
                f"the model is unstable: transactions pile up here without end, about {drift:.2g} in a unit of time"
            )
            notes = self._waiting(shown)[:4]
            raise NoSteadyState(Diagnostic(shown.block_position(block), message, LOWER_THE_LOAD, notes=notes))

    def _largest_number(self) -> float:
        """Of those that may limit a crowd. Times do not."""
        model = self._questions.model
        times = {id(node) for block in model.blocks for node in walk(block.durations())}
        roots = [*model.blocks, *model.commands_of(Storage, Initial)]
        nodes = (node for node in analyse(model).dependencies.evaluated(roots) if id(node) not in times)
        value = Constants(model, self._questions.scope.definitions.params).value
        return max((abs(value(node) or 0) for node in nodes if isinstance(node, Expr)), default=0)

    def too_large(self, limit: TooLarge, outcome: Outcome | None) -> Oversized:
        graph = self._graph
        count = min(_SAMPLE, len(graph.states), max(int(_SAMPLED_TRANSACTIONS / (graph["population"].mean() + 1)), 5))
        sample: Array = np.linspace(0, len(graph.states) - 1, count).astype(int)
        seen: dict[str, list[float | str]] = defaultdict(list)
        for state in sample.tolist():
            for name, value in views.figures(self._shown(state)).items():
                seen[name].append(value)
        widest = sorted(seen, key=lambda name: -len(set(seen[name])))[:4]
        notes = [_range(name, seen[name]) for name in widest if len(set(seen[name])) > 2]
        looks = {tuple(views.figures(self._shown(state)).items()) for state in range(len(graph.states))[-count:]}
        if 2 * len(looks) < count:
            notes.append("many states differ only in the order of unlike transactions, or in their parameters")
        if outcome and outcome.lost > 0.1 and graph["population"].max() > _CROWD:
            notes.append("the queues keep growing, so the model may be unstable, or nearly so")
        return Oversized(Diagnostic(self._at, str(limit), SIMULATE, notes=tuple(notes)))


def _range(name: str, values: list[float | str]) -> str:
    numbers = [value for value in values if not isinstance(value, str)]
    if len(numbers) < len(values):
        return f"the {name} combine in many ways"
    subject = f"the number {name}" if name.startswith("at ") else name
    return f"{subject} goes as far as {views.worded(max(numbers, key=abs))} or so"
