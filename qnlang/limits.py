"""The limits on a run. Those on the text are in syntax/limits.py, and docs/limits.md states all for users."""

from typing import NamedTuple

ENTITY_NUMBER = 2**31 - 1
"""GPSS World's integers have 32 bits."""

CALL_DEPTH = 100_000
"""Procedure calls inside one another. Deeper recursion is almost surely endless."""

TABLE_CLASSES = 1_000_000
MATRIX_CELLS = 50_000_000
STRING_LENGTH = 10_000_000

INSTRUCTIONS = 2_000_000
"""In a lowered model. A block takes about three."""


class RunLimits(NamedTuple):
    """The limits that a user may raise."""

    memory_mb: float = 2048
    """For one run's state. It holds over ten million waiting transactions."""

    idle_seconds: float = 10
    """Processor time in the engine with no sign that the run will ever end."""
