"""The Pygments lexer, which an entry point offers to Sphinx, MkDocs, minted and pygmentize."""

from __future__ import annotations

import re
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups
from pygments.token import Whitespace, string_to_tokentype

from qnlang.render.token_rules import REGIONS, STATEMENTS, Rule


def _entry(rule: Rule, change: str = "") -> tuple[Any, ...]:
    action = bygroups(*(string_to_tokentype(kind.token) for kind in rule.kinds))  # type: ignore[no-untyped-call]
    state = change or rule.opens
    return (rule.pattern, action, state) if state else (rule.pattern, action)


def _states() -> dict[str, list[Any]]:
    line_end = (r"\n", Whitespace)
    regions = {name: [_entry(end, "#pop"), *map(_entry, rules), line_end] for name, (end, rules) in REGIONS.items()}
    return {"root": [*map(_entry, STATEMENTS), line_end], **regions}


class QnLexer(RegexLexer):
    """For qnlang and GPSS World models."""

    name = "qnlang"
    aliases: ClassVar = ["qn", "qnlang", "gpss"]
    filenames: ClassVar = ["*.qn", "*.gps"]
    flags = re.IGNORECASE | re.MULTILINE
    tokens = _states()
