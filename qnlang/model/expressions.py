"""Expressions whose leaves are resolved: each name is known for what it is, and each entity for its kind.

`str` of any of them gives it back as a model would spell it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from qnlang.language.attributes import ATTRIBUTES
from qnlang.language.entries import Kind
from qnlang.language.strings import literal
from qnlang.model.node import Node

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")

_LEVELS = (("|",), ("&",), COMPARISONS[:2], COMPARISONS[2:], ("+", "-"), ("@",), ("*", "/", "\\"), (), ("^",))
"""The operators, from the loosest to the tightest. The gap is for the prefixes."""
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
_PREFIX = _LEVELS.index(())


class Number(Node):
    value: float

    def __str__(self) -> str:
        return self.spelling or repr(float(self.value)).removesuffix(".0")


class Text(Node):
    value: str

    def __str__(self) -> str:
        return literal(self.value)


class Unspecified(Node):
    """No value."""

    def __str__(self) -> str:
        return "UNSPECIFIED"


class Name(Node):
    key: str
    """In upper case. A label inside a macro has a suffix for its call, which no user can write."""

    def __str__(self) -> str:
        return self.spelling or self.key


class ParamName(Name):
    """A PARAM's value."""


class MeasureName(Name):
    """A MEASURE's value."""


class LabelName(Name):
    """A block's number."""

    number: int


class LocalName(Name):
    """An argument or a TEMPORARY of the procedure with this key."""

    procedure: str


class GlobalName(Name):
    """Any other name. An EQU or a procedure may give it a value; if none does, its first use gives it a new number."""


class Ref(Node):
    """An entity or a block: its kind, and the expression that gives its number."""

    kind: Kind
    number: Expr

    def __str__(self) -> str:
        return str(self.number)

    def after(self, prefix: str) -> str:
        """As part of an SNA: `Q3`, `Q$Line` or `Q*2`."""
        match self.number:
            case Number():
                return f"{prefix}{self}"
            case Attribute("P", Ref(_, Name() | Number()) as parameter):
                return f"{prefix}*{parameter}"
        return f"{prefix}${self}" if isinstance(self.number, Name) else f"{prefix}$({self})"


class Atomic(Node):
    """An SNA with no entity: AC1, C1, TG1, Z1, and the active transaction's M1, PR, XN1 and A1."""

    name: str

    def __str__(self) -> str:
        return self.name


class Attribute(Node):
    """An SNA of an entity, by its class: `Q$Line`, `P2`, `FN$Size`. MX is a Cell, and RN a Draw."""

    name: str
    entity: Ref

    def __str__(self) -> str:
        return self.entity.after(self.name)


class Cell(Node):
    matrix: Ref | LocalName
    subscripts: tuple[Expr, ...]

    def __str__(self) -> str:
        if self.spelling and isinstance(self.matrix, Ref):
            return _applied(self.matrix.after(self.spelling), self.subscripts)
        return f"{self.matrix}[{','.join(map(str, self.subscripts))}]"


class Unary(Node):
    operator: str
    """`-` or `NOT`."""
    operand: Expr

    def __str__(self) -> str:
        return ("'NOT'" if self.operator == "NOT" else self.operator) + _within(self.operand, _PREFIX)


class Binary(Node):
    operator: str
    r"""One of `+ - * / \ @ ^ < <= > >= = != & |`, however it was spelt."""
    left: Expr
    right: Expr

    def __str__(self) -> str:
        if self.spelling:
            return self.spelling
        level = _BINDING[self.operator]
        # Blanks keep a product such as `n * 2` from being read as indirection.
        gap = "" if self.operator in ("/", "^") else " "
        return f"{_within(self.left, level)}{gap}{self.operator}{gap}{_within(self.right, level + 1)}"


class Draw(Node):
    """A random value. Its law is a distribution of the library, or SPREAD: a time `mean,spread`."""

    law: str
    stream: Ref
    arguments: tuple[Expr, ...]

    def __str__(self) -> str:
        if self.spelling == "RN":
            return self.stream.after("RN")
        return _applied(self.spelling or self.law.title(), (self.stream, *self.arguments))


class Application(Node):
    """A procedure, by its key, applied to values."""

    name: str
    arguments: tuple[Expr, ...]

    def __str__(self) -> str:
        return _applied(self.spelling or self.name.title(), self.arguments)


class Call(Application):
    """Of one of the model's own procedures."""


class Maths(Application):
    """Of a function of numbers from the library."""


class StringCall(Application):
    """Of a function of strings from the library."""


class StreamCall(Application):
    """An operation on a data stream. The stream's number comes first."""


class ScriptCall(Application):
    """Of a library procedure that acts on the script: it runs a command, prints an analysis or ends it all."""


class Query(Node):
    """Something about the transaction with a given number."""

    name: str
    transaction: Expr
    parameter: Ref | None = None

    def __str__(self) -> str:
        return _applied(self.spelling, filter(None, (self.transaction, self.parameter)))


class OfValues(Node):
    """A figure of the values that a table has recorded, whatever its classes."""

    table: Ref

    def __str__(self) -> str:
        return _applied(self.spelling or type(self).__name__, self.parts)


class Quantile(OfValues):
    share: Expr


class Within(OfValues):
    limit: Expr


class Scheduled(Node):
    """The present value of a SCHEDULE. The clock is a part, so that whoever looks for the clock finds it here."""

    schedule: Ref
    clock: Atomic = Atomic("AC1")

    def __str__(self) -> str:
        return str(self.schedule)


class Datum(Node):
    """A cell of the DATA table with this key. The column counts from 0, and the row from 1."""

    table: str
    column: int
    row: Expr
    filled_only: bool = False
    """Rows are counted without the empty cells, as for Sample."""

    def __str__(self) -> str:
        return self.spelling


class Member(Node):
    """The item that a computed index picks, counting from 1: of a list PARAM, or of a row of data."""

    index: Expr
    items: tuple[Expr, ...]

    def __str__(self) -> str:
        return self.spelling


class Flow(Node):
    """The weighted arrival rate at a queue, which the traffic equations give before a run."""

    queue: Ref

    def __str__(self) -> str:
        return _applied(self.spelling or "Flow", (self.queue,))


class Thousandths(Node):
    """TRANSFER's probability. From the threshold up, the value is in parts per thousand."""

    value: Expr
    threshold: float = 1

    def __str__(self) -> str:
        return str(self.value)


class Span(Node):
    """Each whole number from the first to the last, as a block that searches tries them."""

    first: Expr
    last: Expr
    step: Expr = Number(1)

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


AnyName: TypeAlias = ParamName | MeasureName | LabelName | LocalName | GlobalName
AnyCall: TypeAlias = Call | Maths | StringCall | StreamCall | ScriptCall | Draw | Query | Quantile | Within | Flow
Leaf: TypeAlias = Number | Text | Unspecified | AnyName | Atomic
_Lookup: TypeAlias = Attribute | Cell | Scheduled | Datum | Member
Expr: TypeAlias = Leaf | _Lookup | Unary | Binary | AnyCall | Thousandths | Span

ZERO, ONE = Number(0), Number(1)
CLOCK = Atomic("AC1")
TIMES = frozenset(("AC1", "C1", "M1", "MP"))
"""The SNAs that run on with the clock."""
FORMULA_KINDS = ("variable", "condition", "function")
"""The entities that are evaluated anew whenever they are read."""


def of_transaction(node: Node) -> bool:
    """Whether this reads the active transaction."""
    return isinstance(node, Atomic | Attribute) and ATTRIBUTES[node.name].of_transaction


def _applied(name: str, arguments: Iterable[Node]) -> str:
    return f"{name}({','.join(map(str, arguments))})"


def _within(expr: Expr, level: int) -> str:
    """In parentheses if it binds more loosely than this."""
    if isinstance(expr, Binary):
        loose = _BINDING[expr.operator] < level and not expr.spelling
    else:
        loose = level > _PREFIX and (isinstance(expr, Unary) or (isinstance(expr, Number) and expr.value < 0))
    return f"({expr})" if loose else str(expr)
