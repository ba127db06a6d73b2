"""Picks the method for a model: the formulas if they are exact, else its Markov chain, else their approximations."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from qnlang.analytic.formulas import Formulas
from qnlang.analytic.refusals import CHAIN_STATES, NoSteadyState, OutOfReach, Oversized
from qnlang.errors import Position
from qnlang.model import Model
from qnlang.model.expressions import Ref
from qnlang.runtime.control import Control

if TYPE_CHECKING:
    from qnlang.analytic.chain.figures import Chain

Source: TypeAlias = "Formulas | Chain"
Answer = TypeVar("Answer")

_FITS = ((20, 10), (4, 1))
"""The most phases of a fit, each with the part of the limit on states that it may take. A finer fit is tried first."""


@dataclass(frozen=True)
class Request:
    model: Model
    params: Mapping[str, float]
    before: int | None
    at: Position
    control: Control
    method: str = "AUTO"
    until: float | None = None
    timed: Sequence[Ref] = ()
    """The tables and queues whose times' distributions are wanted."""
    most_states: int = CHAIN_STATES
    may_fit: bool = True


def answer(request: Request, ask: Callable[[Source], Answer], is_exact: Callable[[Answer], bool]) -> Answer:
    """`ask` takes what is wanted from a method. It is also called before a chain is solved, to see what that is."""
    if request.method == "CHAIN" or request.until is not None:
        return from_chain(request, ask)
    try:
        formulas = Formulas(request.model, request.params, request.before)
        found = ask(formulas)
    except OutOfReach as refusal:
        if request.method == "FORMULA" or isinstance(refusal, Oversized):
            raise
        return _in_place_of_formulas(request, ask, refusal)
    if request.method == "AUTO" and not is_exact(found) and formulas.chain_size() < request.most_states / 2:
        with suppress(OutOfReach, NoSteadyState):
            if is_exact(better := from_chain(replace(request, may_fit=False), ask)):
                return better
    return found


def _in_place_of_formulas(request: Request, ask: Callable[[Source], Answer], first: OutOfReach) -> Answer:
    try:
        return from_chain(request, ask)
    except OutOfReach as refusal:
        own, cause = refusal.diagnostics[0], first.diagnostics[0]
        opening = "" if cause.message.startswith("no formula") else "no formula holds either: "
        notes = (*own.notes, f"{cause.at}: note: {opening}{cause.message}")
        refusal.diagnostics = (own if cause.message == own.message else replace(own, notes=notes),)
        raise


def from_chain(request: Request, ask: Callable[[Source], Answer]) -> Answer:
    from threadpoolctl import threadpool_limits

    from qnlang.analytic.chain.figures import Chain

    chain = Chain(request.model, request.params, request.before, request.until, request.timed)
    ask(chain)
    # The vectors are too short for more threads to pay, and on a busy machine those cost many times the work.
    with threadpool_limits(1):
        for most_phases, part in _FITS if request.may_fit else ((0, 1),):
            chain.prepare(most_phases)
            try:
                chain.solve(request.control, request.at, request.most_states // (part if chain.fitted else 1))
                break
            except Oversized:
                if part == 1 or not chain.fitted:
                    raise
        return ask(chain)
