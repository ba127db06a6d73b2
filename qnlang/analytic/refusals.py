"""The ways in which SOLVE fails to give an answer, and the sizes at which it stops."""

from collections.abc import Iterator
from contextlib import contextmanager

from qnlang.errors import Diagnostic, Position, QnError

PATH_STATES = 100_000
"""Pairs of a block and a state of the transaction in it."""

FORK_DEPTH = 100
PHASES = 300_000
"""States of one phase-type law. Eighteen different exponential branches have 262,143."""

BUFFER_PLACES = 100_000
POPULATION_STATES = 200_000
"""The product, over the closed populations, of one more than their size."""

LISTED_STATES = 100_000
"""Rows of a marginal or joint distribution."""

CHAIN_STATES = 250_000
CHAIN_WORK = 600
"""For each state that is allowed. Listing a move takes 1 for each transaction that is there, and 30 besides."""
CHAIN_POPULATION = 5_000
"""Transactions in one state. A move takes time in proportion to them."""
CHAIN_DEPTH = 20_000
"""Rounds of exploring, each of which finds the states one move further on."""

SIMULATE = "use ESTIMATE, which simulates any model"
LOWER_THE_LOAD = "bring the load below 1 with faster service, more servers or fewer jobs"


class Unreadable(Exception):
    """A reason for refusal that has yet to be given its place in the text."""


class TooManyPhases(Unreadable):
    """A phase-type law is too large, and the whole model's Markov chain would be larger still."""


class TooLarge(Unreadable):
    def __init__(self, limit: str) -> None:
        super().__init__(f"its Markov chain is too large: it has over {limit}")
        self.limit = limit


class OutOfReach(QnError):
    """The method does not cover the model as it is written."""


class Oversized(OutOfReach):
    """The model's Markov chain, or a part of it, is too large."""


class NoSteadyState(QnError):
    """The model's Markov chain deadlocks, ends, splits or grows without end."""


class Unstable(QnError):
    """A station gets more work than it can do, so it has no steady state."""

    station = ""
    load = 1.0


def out_of_reach(at: Position, reason: str, hint: str = SIMULATE) -> OutOfReach:
    return OutOfReach(Diagnostic(at, reason, hint))


def unstable(at: Position, station: str, load: float) -> Unstable:
    message = f"{station} is unstable: its load is {load:.4g}, so its line grows without end"
    fault = Unstable(Diagnostic(at, message, LOWER_THE_LOAD))
    fault.station, fault.load = station, load
    return fault


@contextmanager
def refusing_at(at: Position) -> Iterator[None]:
    try:
        yield
    except TooManyPhases as reason:
        raise Oversized(Diagnostic(at, str(reason), SIMULATE)) from None
    except Unreadable as reason:
        raise out_of_reach(at, str(reason)) from None
    except OverflowError:
        raise out_of_reach(at, "its numbers are too large to compute with") from None
    except RecursionError:
        raise out_of_reach(at, "the expression is nested too deeply") from None
