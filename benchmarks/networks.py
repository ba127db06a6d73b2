"""Queueing networks as model text: the two of Zadorozhnyi's paper, and large random ones made as the paper makes them.

Each has the PARAMs mu1, mu2, ..., the measure `stay`, and a CONSTRAINT with its budget. A study is added by the caller.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

POISSON = "(Exponential(1,0,1))"
WEIBULL = "(Weibull(1,0,0.5,0.5))"
"""Gaps of mean 1 and CV 2.24."""

UNIFORM, EXPONENTIAL, ERLANG = "Uniform(1,0,2/{mu})", "Exponential(1,0,1/{mu})", "Erlang(1,1/{mu},2)"
_LAWS = (
    UNIFORM,
    EXPONENTIAL,
    ERLANG,
    "Triangular(1,0,2/{mu},1/{mu})",
    "Gamma(1,0,2/{mu},0.5)",
    "HyperExp(1,1/{mu},3)",
    "Weibull(1,0,0.5/{mu},0.5)",
)
_EXIT = -1

Choices = dict[int, float]
"""Probabilities by node, counted from 0."""


@dataclass(frozen=True)
class Network:
    """Jobs arrive at rate 1, unless a population circulates. A node's rate costs channels * rate ^ power."""

    entry: Choices
    routes: Sequence[Choices]
    laws: Sequence[str]
    channels: Sequence[int]
    budget: float
    arrivals: str = POISSON
    population: int = 0
    powers: Sequence[float] | float = 1.0

    @property
    def visits(self) -> np.ndarray:
        size = len(self.routes)
        moves = np.array([[choices.get(node, 0) for node in range(size)] for choices in (self.entry, *self.routes)])
        return np.linalg.solve(np.eye(size) - moves[1:].T, moves[0])

    @property
    def centre(self) -> np.ndarray:
        """The rates of equal loads that spend the budget."""
        shares, low, high = self.visits / self.channels, 0.0, 1e6
        for _ in range(100):
            speed = (low + high) / 2
            cost = np.dot(self.channels, (speed * shares) ** np.array(self.powers))
            low, high = (low, speed) if cost > self.budget else (speed, high)
        return low * shares

    def text(self, rates: Sequence[float] | None = None) -> str:
        """The PARAMs start at these rates, or at the centre."""
        numbers = range(1, len(self.routes) + 1)
        start = self.centre if rates is None else rates
        lines = [f"mu{number} PARAM {rate:.12g},MIN=0" for number, rate in zip(numbers, start, strict=True)]
        lines += [f"Node{number} STORAGE {count}" for number, count in zip(numbers, self.channels, strict=True)]
        if self.population:
            lines += [f" GENERATE ,,,{self.population}", "Again QUEUE Net"]
        else:
            lines += [f" GENERATE {self.arrivals}", " QUEUE Net"]
        lines.append(_routing(self.entry))
        for number, law, choices in zip(numbers, self.laws, self.routes, strict=True):
            service = law.format(mu=f"mu{number}")
            lines += [f"At{number} ENTER Node{number}", f" ADVANCE ({service})", f" LEAVE Node{number}"]
            lines.append(_routing(choices))
        lines += ["Done DEPART Net", " TRANSFER ,Again" if self.population else " TERMINATE 1", "stay MEASURE QT$Net"]
        powers = np.broadcast_to(self.powers, len(numbers))
        costs = [
            f"{count}*mu{number}" + (f"^{power:g}" if power != 1 else "")
            for number, count, power in zip(numbers, self.channels, powers, strict=True)
        ]
        return "\n".join([*lines, f" CONSTRAINT {' + '.join(costs)} = {self.budget:.12g}", ""])


def nine_nodes(budget: float = 30, arrivals: str = POISSON) -> Network:
    """The paper's network A."""
    routes: list[Choices] = [{3: 1}, {3: 0.7, 4: 0.3}, {4: 1}, {5: 0.3, 6: 0.4, 8: 0.3}, {7: 0.9, 8: 0.1}]
    routes += [{3: 1}, {3: 1}, {4: 1}, {_EXIT: 1}]
    laws = [UNIFORM] * 3 + [EXPONENTIAL] * 2 + [ERLANG] * 3 + [UNIFORM]
    return Network({0: 0.2, 1: 0.3, 2: 0.5}, routes, laws, (1, 2, 1, 1, 1, 1, 1, 3, 1), budget, arrivals)


def two_lines(eps: float, budget: float) -> Network:
    """The paper's network B. The smaller eps is, the more nodes 1 and 4 vary."""
    scale = 1 / (math.log(1 + 1 / eps) - 1 / (1 + eps))
    heavy = f"{scale!r}*(1/(Uniform(1,0,1)+{eps})-{1 / (1 + eps)!r})/{{mu}}"
    routes: list[Choices] = [{1: 1}, {_EXIT: 1}, {3: 1}, {_EXIT: 1}]
    return Network({0: 0.5, 2: 0.5}, routes, (heavy, "1/{mu}", "1/{mu}", heavy), (1, 1, 1, 1), budget, "1,1")


def generated(nodes: int, slack: float = 1.5, seed: int = 1) -> Network:
    """A random connected network with 2.6 channels a node, and a budget `slack` times the least that is stable.

    A job makes ten visits on average. Every law of the paper is used, with CVs up to 3.
    """
    random = np.random.default_rng(seed)
    channels = np.ones(nodes, int)
    while channels.sum() < round(2.6 * nodes):
        channels[random.choice(np.flatnonzero(channels < 6))] += 1

    def choices(targets: Sequence[int], leaving: float) -> Choices:
        shares = np.floor(random.dirichlet(np.full(len(targets), 2.0)) * (1 - leaving) * 1000) / 1000
        found = dict(zip(map(int, targets), shares.tolist(), strict=True))
        found[_EXIT if leaving else targets[0]] = round(1 - sum(shares[0 if leaving else 1 :]), 3)
        return found

    # The link to the next node makes a ring, which keeps the network connected.
    others = ([other for other in range(nodes) if other not in (node, (node + 1) % nodes)] for node in range(nodes))
    routes = [
        choices([(node + 1) % nodes, *random.choice(rest, 2, replace=False)], 0.1) for node, rest in enumerate(others)
    ]
    entry = choices(random.choice(nodes, max(2, nodes // 5), replace=False).tolist(), 0)
    laws = [_LAWS[index] for index in random.integers(len(_LAWS), size=nodes)]
    network = Network(entry, routes, laws, channels.tolist(), 0, WEIBULL)
    return replace(network, budget=round(slack * float(network.visits.sum()), 6))


def _routing(choices: Choices) -> str:
    labels = ["Done" if node == _EXIT else f"At{node + 1}" for node in choices]
    pairs = [f"{share:g},{label}," for share, label in zip(choices.values(), labels[:-1], strict=False)]
    return f" ROUTE {''.join(pairs)}{labels[-1]}" if pairs else f" TRANSFER ,{labels[0]}"
