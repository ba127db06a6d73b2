"""How model text divides into coloured tokens. The Pygments lexer and the TextMate grammar are both made from this.

Patterns ignore case, never span lines, and keep to what Python's `re` and Oniguruma have in common.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from qnlang.language.attributes import ATTRIBUTES, CLASSES
from qnlang.language.blocks import BLOCKS
from qnlang.language.catalogue import OPERAND_KEYWORDS, VERBS
from qnlang.language.commands import COMMANDS
from qnlang.language.keywords import PLUS_KEYWORDS, QUOTED_OPERATORS
from qnlang.language.library import LIBRARY


class Kind(Enum):
    """A kind of token: its type in Pygments, and its scope in TextMate."""

    BLANK = "Text.Whitespace", ""
    BLOCK = "Keyword", "keyword.control.block"
    COMMAND = "Keyword.Type", "storage.type.command"
    COMMENT = "Comment", "comment"
    DEFINED = "Name.Function", "entity.name.function"
    LABEL = "Name.Label", "entity.name.type.label"
    LIBRARY = "Name.Builtin", "support.function"
    NAME = "Name", ""
    NUMBER = "Literal.Number", "constant.numeric"
    OPERATOR = "Operator", "keyword.operator"
    OPTION = "Name.Attribute", "entity.other.attribute-name.option"
    PLUS = "Keyword.Reserved", "keyword.control.plus"
    PUNCTUATION = "Punctuation", "punctuation.separator"
    SNA = "Name.Variable", "variable.other.sna"
    STRING = "Literal.String", "string.quoted.double"
    WORD = "Name.Constant", "constant.language"

    def __init__(self, token: str, scope: str) -> None:
        self.token = token
        self.scope = scope


class Rule(NamedTuple):
    """A pattern whose groups cover all that it matches, with a kind for each. It may open a region."""

    pattern: str
    kinds: tuple[Kind, ...]
    opens: str = ""


class Region(NamedTuple):
    end: Rule
    rules: tuple[Rule, ...]


def _one_of(words: Iterable[str]) -> str:
    return "(?:" + "|".join(sorted(set(words))) + r")\b"


def _token(pattern: str, kind: Kind, opens: str = "") -> Rule:
    return Rule(f"({pattern})", (kind,), opens)


_BLANK = r"[^\S\n]"
_NAME = r"[^\W\d]\w*"
_MARGIN = rf"^({_BLANK}*)(\d+{_BLANK}+)?"
_MARGIN_KINDS = (Kind.BLANK, Kind.NUMBER)
_MORE_FOLLOWS = rf"(?={_BLANK}+[^\s;,])"

# qnlang's own verbs are not reserved, so they may be labels.
_LABEL = rf"(?:((?!{_one_of(name for name, verb in VERBS.items() if not verb.extension)}){_NAME}:?)({_BLANK}+))?"
# In `Server Start,3` and `ESTIMATE COUNT=5` the second word is no verb, but in `Back TRANSFER,Again` it is.
_VERB_ENDS = r"(?:(?<=TRANSFER|GENERATE)|(?![=,]))"
_OPERATORS = _one_of(word for verb in BLOCKS.values() for word in verb.operators)
_ENTITY = rf"(?:\${_NAME}|\*\$?\w+|\d+\b)"
_PLAIN_SNAS = _one_of(name for name in ATTRIBUTES if name not in CLASSES)

_EXPRESSION = (
    _token(f"{_BLANK}+", Kind.BLANK),
    _token(r"/\*", Kind.COMMENT, opens="comment"),
    _token(r'"(?:[^"\n]|"")*"?', Kind.STRING),
    _token(rf"(?:{'|'.join(CLASSES)}){_ENTITY}|{_PLAIN_SNAS}", Kind.SNA),
    _token(rf"{_one_of(LIBRARY)}(?={_BLANK}*\()", Kind.LIBRARY),
    _token(rf"{_NAME}(?=\()", Kind.DEFINED),
    _token(_NAME, Kind.NAME),
    _token(r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?", Kind.NUMBER),
    _token(rf"'{_one_of(QUOTED_OPERATORS)}'|[-+*/\\#@^<>=!&|$]", Kind.OPERATOR),
    _token(r"[,()\[\]:.]", Kind.PUNCTUATION),
)
_COMMENT = _token(";.*", Kind.COMMENT)
_COMMENT_LINE = Rule(rf"{_MARGIN}([*;].*)", (*_MARGIN_KINDS, Kind.COMMENT))
_PLUS = (
    _COMMENT_LINE,
    _token(r"BEGIN\b", Kind.PLUS, opens="compound"),
    _token(_one_of(PLUS_KEYWORDS), Kind.PLUS),
    *_EXPRESSION,
)

STATEMENTS = (
    _COMMENT_LINE,
    _COMMENT,
    Rule(
        rf"{_MARGIN}(PROCEDURE|EXPERIMENT)({_BLANK}+)({_NAME})",
        (*_MARGIN_KINDS, Kind.PLUS, Kind.BLANK, Kind.DEFINED),
        opens="procedure",
    ),
    Rule(
        rf"{_MARGIN}{_LABEL}(?:({_one_of(COMMANDS)})|({_one_of(BLOCKS)})){_VERB_ENDS}"
        rf"(?:({_BLANK}+)({_OPERATORS}){_MORE_FOLLOWS})?",
        (*_MARGIN_KINDS, Kind.LABEL, Kind.BLANK, Kind.COMMAND, Kind.BLOCK, Kind.BLANK, Kind.WORD),
        opens="operands",
    ),
    # Any other statement is a macro's call. Lines of a FUNCTION's points fall through to the last rules.
    Rule(
        rf"{_MARGIN}(?:({_NAME}:?)({_BLANK}+)(?={_NAME}{_MORE_FOLLOWS}))?({_NAME})(?![^\s;])",
        (*_MARGIN_KINDS, Kind.LABEL, Kind.BLANK, Kind.DEFINED),
        opens="operands",
    ),
    *_EXPRESSION,
)

REGIONS = {
    "operands": Region(
        _token("$", Kind.BLANK),
        (
            _COMMENT,
            _token(_one_of(name for verb in VERBS.values() for name in verb.options) + "(?==)", Kind.OPTION),
            _token(rf"{_one_of(OPERAND_KEYWORDS - {'PR'})}(?![$*(])", Kind.WORD),
            *_EXPRESSION,
        ),
    ),
    "procedure": Region(_token(";", Kind.PUNCTUATION), _PLUS),
    "compound": Region(
        _token(r"END\b", Kind.PLUS),
        (*_PLUS, Rule(rf"(;)(?:({_BLANK}*)(;.*))?", (Kind.PUNCTUATION, Kind.BLANK, Kind.COMMENT))),
    ),
    "comment": Region(_token(r"\*/", Kind.COMMENT), (_token(r"[^*\n]+|\*", Kind.COMMENT),)),
}
