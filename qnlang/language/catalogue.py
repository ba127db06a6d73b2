"""Views over the whole catalogue."""

from qnlang.language.blocks import BLOCKS
from qnlang.language.commands import COMMANDS

VERBS = BLOCKS | COMMANDS

OPERAND_KEYWORDS = frozenset(
    word
    for verb in VERBS.values()
    for operand in (*verb.operands, *verb.options.values())
    if operand.name != "class"
    for word in operand.keywords
)
"""FIFO, BOTH, AUTO and the like: words that have a meaning of their own in some operand."""
