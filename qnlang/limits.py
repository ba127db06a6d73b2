"""The limits on a model's text and on a run. docs/limits.md states them for users."""

from typing import NamedTuple

# On the text. Each is far above what people write, and keeps loading quick and small.

CHARACTERS = 16_000_000
"""In a model and all that it includes."""

LINES = 1_000_000
"""The same, with comments and blank lines."""

WORDS = 1_000_000
"""Names, numbers and signs in a model and all that it includes: some 100,000 blocks, which load in seconds."""

MACRO_CALLS = 100_000
"""Nested ones included. A few macros that each call the next twice would make billions."""

EXPANDED_NODES = 1_000_000
"""Statements, operands and parts of expressions that macro calls produce."""

NAME_LENGTH = 250
"""A whole line of GPSS World is no longer."""

NESTING = 100
"""Levels of parentheses, of operators or of PLUS statements, so that recursive passes stay within Python's stack."""

DEFINITION_NESTING = 200
"""The same, counted through the VARIABLEs, FUNCTIONs and MEASUREs that an expression reads."""

CHAIN = 32
"""A longer run of `+` and `-`, `*`, `&` or `|` is grouped in halves, and so has no limit on its length."""

MACRO_NESTING = 50
INCLUDE_NESTING = 20

INCLUDES = 2_000
"""INCLUDE statements met in all. Files that each include the next twice would never finish."""

MESSAGES = 100
"""Errors, or warnings, shown for one model. More mean that the file is something else."""

# On a table of data.

DATA_BYTES = 256 * 2**20
DATA_CELLS = 20_000_000
"""Empty ones included. While it is being read, a cell takes 100 to 300 bytes."""

DATA_COLUMNS = 16_384
"""As in Excel."""

WORKBOOK_BYTES, WORKBOOK_SECONDS = 4 * 2**30, 120
"""For the process that reads a workbook, which is compressed and so may be far larger than its file."""

# On a run.

ENTITY_NUMBER = 2**31 - 1
"""GPSS World's integers have 32 bits."""

CALL_DEPTH = 100_000
"""Procedure calls inside one another. Deeper recursion is almost surely endless."""

TABLE_CLASSES = 1_000_000
MATRIX_CELLS = 50_000_000
SCHEDULE_STEPS = 20_000
"""Two years by the hour."""
LIST_MEMBERS = 1_000
LOG_CELLS = 4_000_000
"""Of one log, in a report. A file takes any number of rows."""
INTEGRATION_STEPS = 50_000_000
"""Between two events. They take some tens of seconds."""
EXPERIMENT_COMMANDS = 200_000
"""That one CONDUCT may give, so that an endless one ends. A run takes about six."""
STRING_LENGTH = 10_000_000

INSTRUCTIONS = 2_000_000
"""In a lowered model. A block takes about three."""

MOST_REPS = 10_000_000
"""Each run's figures are kept until its study ends."""
KEPT_SAMPLES = 10_000
"""The runs whose own values an ESTIMATE's result holds."""
PERIODS = 10_000
MOST_SEARCH_RUNS = 100_000_000


class RunLimits(NamedTuple):
    """The limits that a user may raise."""

    memory_mb: float = 2048
    """For one run's state. It holds over ten million waiting transactions."""

    idle_seconds: float = 10
    """Processor time in the engine with no sign that the run will ever end."""
