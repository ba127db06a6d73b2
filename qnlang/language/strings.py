"""How a string is written, and what it is worth where a number is needed."""

import math
import re

_PREFIX = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")


def literal(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def leading_number(text: str) -> float:
    """The number that it begins with, or 0."""
    found = _PREFIX.match(text)
    number = float(found[1]) if found else 0.0
    return number if math.isfinite(number) else 0.0
