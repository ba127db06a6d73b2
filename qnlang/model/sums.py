"""Builds the expressions of long sums. Their trees are balanced, so many terms do not make them deep."""

from collections.abc import Iterable, Sequence

from qnlang.errors import Position
from qnlang.model.expressions import ZERO, Attribute, Binary, Expr, Number, Ref
from qnlang.model.node import NOWHERE


def total(terms: Sequence[Expr], at: Position = NOWHERE) -> Expr:
    if len(terms) <= 1:
        return terms[0] if terms else ZERO
    half = len(terms) // 2
    return Binary("+", total(terms[:half], at), total(terms[half:], at), at=at)


def over_blocks(name: str, numbers: Iterable[int]) -> Expr:
    """The sum of an SNA over these blocks."""
    return total([Attribute(name, Ref("block", Number(number))) for number in numbers])
