"""Random networks as model text: stations, delays, choices, loops and forks, put together at random."""

import itertools
import random

from tests.analytic.kit import exp, fork

LAWS = ("0.7", "0.8,0.5", "(Erlang(1,1,2))", "(HyperExp(1,0.6,1.5))", "(0.2+Exponential(1,0,0.5))")
PHASE_TYPE = (exp(0.5), exp(1), "(Erlang(1,1,2))", "(HyperExp(1,0.6,1.5))")


class Generator:
    """An open network has the PARAM `pace`, which scales its arrivals."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.closed = seed % 4 == 3
        self.ranked = seed % 4 == 2
        self.numbers = itertools.count()
        self.definitions = ["pace PARAM 1"]
        self.shared = [self._new_station(exponential=True) for _ in range(2)]

    def text(self):
        classes = [self._job_class(level) for level in range(self.random.randint(1 + self.ranked, 2 + self.ranked))]
        return "\n".join([*self.definitions, "".join(classes)])

    def _name(self, stem):
        return f"{stem}{next(self.numbers)}"

    def _job_class(self, level):
        table, start = self._name("Age"), self._name("Start")
        self.definitions.append(f"{table} TABLE M1,0,1,2")
        body = f"{start} MARK\n{self._first(level)}{self._part(3)}{self._part(2)}TABULATE {table}\n"
        if self.closed:
            return f"GENERATE ,,,{self.random.randint(2, 5)}\n{body}ADVANCE 1\nTRANSFER ,{start}\n"
        return f"GENERATE {exp(f'{level + 1}/pace')},,,,{level * self.ranked}\n{body}TERMINATE\n"

    def _first(self, level):
        """All classes meet at one facility, if they have priorities."""
        if not self.ranked:
            return ""
        claim = self.random.choice(["SEIZE Cpu", "PREEMPT Cpu,PR"])
        return self._queue(f"{claim}\nADVANCE {self.random.choice(LAWS)}\nRELEASE Cpu\n")

    def _new_station(self, exponential):
        name, channels = self._name("Node"), self.random.choice([1, 1, 2, 3])
        self.definitions.append(f"{name} STORAGE {channels}")
        return name, exp(self.random.choice([0.4, 0.8])) if exponential else self.random.choice(LAWS)

    def _queue(self, body):
        name = self._name("Line")
        return f"QUEUE {name}\n{body}DEPART {name}\n"

    def _part(self, depth, forked=False, stations=True):
        kinds = ["delay", *["station"] * 2 * stations, *["series", "choice", "loop", "fork", "queue"] * (depth > 0)]
        kind, label = self.random.choice(kinds), self._name("At")
        chance = self.random.choice([0.2, 0.35])

        def inner():
            return self._part(depth - 1, forked, stations)

        if kind == "delay":
            return f"ADVANCE {self.random.choice(PHASE_TYPE if forked else LAWS + PHASE_TYPE)}\n"
        if kind == "station":
            fresh = self._new_station(exponential=forked or self.closed or self.random.random() < 0.6)
            name, time = self.random.choice([fresh, fresh, *self.shared])
            line = self._name("Wait")
            return f"QUEUE {line}\nENTER {name}\nDEPART {line}\nADVANCE {time}\nLEAVE {name}\n"
        if kind == "series":
            return inner() + inner()
        if kind == "choice":
            first = f"TRANSFER {chance},,{label}\n{inner()}TRANSFER ,{label}Out\n"
            return f"{first}{label} BUFFER\n{inner()}{label}Out BUFFER\n"
        if kind == "loop":
            return f"{label} BUFFER\n{inner()}TRANSFER {chance},,{label}\n"
        if kind == "queue":
            return self._queue(inner())
        queueing = stations and not self.closed and not self.ranked and self.random.random() < 0.4
        branches = ["BUFFER\n" + self._part(depth - 1, True, queueing) for _ in range(self.random.randint(2, 3))]
        return self._queue(fork(*branches, name=f"{label}Way", merge=self.random.choice(["MERGE", "MERGE", "MERGE 2"])))
