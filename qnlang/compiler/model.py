"""A model that has passed the checker: what lowering, the studies and the analytic reader start from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from qnlang.errors import Diagnostic, Position
from qnlang.syntax.tree import Expr, Procedure, Statement


@dataclass(frozen=True)
class Param:
    name: str
    value: float
    at: Position
    low: float = -math.inf
    high: float = math.inf
    step: float | None = None


@dataclass(frozen=True)
class Measure:
    name: str
    expression: Expr
    at: Position


@dataclass(frozen=True)
class CheckedModel:
    """Macros and includes are expanded. Every mapping is keyed by `Name.key`.

    Each operand stands where the catalogue puts it (`TRANSFER Next` has become `TRANSFER ,Next`), required
    operands are present, and a word with a meaning of its own in its operand is a `Keyword`.
    """

    file: str
    text: str
    blocks: tuple[Statement, ...]
    """Block number n is `blocks[n - 1]`."""
    commands: tuple[Statement, ...]
    """In running order, up to the end of the script. PARAM and MEASURE hold everywhere, and are not here."""
    labels: Mapping[str, int]
    procedures: Mapping[str, Procedure]
    """Without experiments and the procedures that only they can use."""
    params: Mapping[str, Param]
    measures: Mapping[str, Measure]
    spellings: Mapping[str, str]
    """Every name, as first written."""
    warnings: tuple[Diagnostic, ...] = ()
