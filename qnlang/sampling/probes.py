"""Expressions by which a study watches any model."""

from collections.abc import Iterable

from qnlang.model import Model
from qnlang.model.expressions import Attribute, Binary, Expr, Number, Ref
from qnlang.sampling.splitting import MEAN_TIMES


def over_blocks(name: str, numbers: Iterable[int]) -> Expr:
    """The sum of an SNA over these blocks. The tree is balanced, so a large model does not make it deep."""
    terms: list[Expr] = [Attribute(name, Ref("block", Number(number))) for number in numbers] or [Number(0)]
    while len(terms) > 1:
        pairs = [Binary("+", terms[place - 1], terms[place]) for place in range(1, len(terms), 2)]
        terms = [*pairs, *terms[2 * len(pairs) :]]
    return terms[0]


def inside(model: Model) -> Expr:
    """The transactions now in the model."""
    return over_blocks("W", range(1, len(model.blocks) + 1))


def entries(model: Model) -> Expr:
    """Block entries since the last RESET: a measure of work that does not depend on the machine."""
    return over_blocks("N", range(1, len(model.blocks) + 1))


def share(part: Expr, count: Expr) -> Expr:
    """The part over the count, which is taken as 1 while it is 0."""
    return Binary("/", part, Binary("+", count, Binary("=", count, Number(0))))


def unfinished_share(mean_time: Attribute) -> Expr:
    """Of the stays that an SNA such as QT counts."""
    begun, unfinished = (Attribute(name, mean_time.entity) for name in MEAN_TIMES[mean_time.name])
    return share(unfinished, begun)
