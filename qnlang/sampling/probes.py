"""Expressions by which a study watches any model."""

from qnlang.model import Model
from qnlang.model.expressions import Attribute, Binary, Expr, Number
from qnlang.model.sums import over_blocks
from qnlang.sampling.splitting import MEAN_TIMES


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
