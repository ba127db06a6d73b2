"""Resolves expressions: says what each name is, and which kind of entity each SNA reads or each call takes."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from qnlang.errors import Fix, fixable
from qnlang.findings import Findings
from qnlang.frontend import lists, sheets, tree
from qnlang.language.attributes import ATTRIBUTES, CLASSES
from qnlang.language.catalogue import VERBS
from qnlang.language.entries import Kind, Routine
from qnlang.language.library import LIBRARY
from qnlang.language.refused import GPSS_H_CALLS, REFUSED_CALLS
from qnlang.model import Node, replace
from qnlang.model import expressions as e
from qnlang.model.data import Data
from qnlang.model.expressions import Expr, Number, Ref, Text
from qnlang.model.sums import total

_APPLICATIONS: dict[str, type[e.Maths | e.StringCall | e.StreamCall | e.ScriptCall]] = {
    "maths": e.Maths,
    "string": e.StringCall,
    "stream": e.StreamCall,
    "experiment": e.ScriptCall,
}


class Signature(NamedTuple):
    name: str
    arguments: tuple[str, ...]


@dataclass(frozen=True)
class Scope:
    """What the names mean at one place. A faulty expression is reported, and still gets a form that can be checked."""

    findings: Findings
    labels: Mapping[str, int]
    defined: Mapping[str, Mapping[str, str]]
    """For each of the catalogue's kinds, the keys that commands define and their spellings."""
    procedures: Mapping[str, Signature]
    experiments: frozenset[str]
    doubtful: Collection[str]
    """Names on faulty lines, which may be defined there."""
    lists: Mapping[str, int]
    """The length of each list PARAM."""
    data: Mapping[str, Data]
    """The tables that could be read."""
    variables: Mapping[str, str] = field(default_factory=dict)
    """Inside a procedure: the keys of its own variables, each with the procedure's."""

    def name(self, name: tree.Name, may_be_measure: bool = False) -> e.AnyName:
        key, at, spelling = name.key, name.at, name.spelling
        if key in self.variables:
            return e.LocalName(key, self.variables[key], at=at, spelling=spelling)
        if may_be_measure and key in self.defined["measure"]:
            return e.MeasureName(key, at=at, spelling=spelling)
        if key in self.labels:
            return e.LabelName(key, self.labels[key], at=at, spelling=spelling)
        return (e.ParamName if key in self.defined["param"] else e.GlobalName)(key, at=at, spelling=spelling)

    def ref(self, kind: Kind, expr: tree.Expr) -> Ref:
        """A measure may be named after the entity that it reads, so here a name is never a measure's."""
        if isinstance(expr, Text) and kind != "stream":
            self.findings.error(expr.at, f"a {kind} is named without quotes")
        return Ref(kind, self.name(expr) if isinstance(expr, tree.Name) else self.value(expr), at=expr.at)

    def values(self, exprs: Iterable[tree.Expr]) -> tuple[Expr, ...]:
        return tuple(map(self.value, exprs))

    def value(self, expr: tree.Expr) -> Expr:
        match expr:
            case Number() | Text():
                return expr
            case tree.Name():
                return self._named_value(expr)
            case tree.Sna() if self._is_misnamed(word := tree.described(expr)):
                return self.name(tree.Name(word, at=expr.at, spelling=word), may_be_measure=True)
            case tree.Sna():
                return self._sna(expr)
            case tree.Unary("+", operand):
                return self.value(operand)
            case tree.Unary(operator, operand):
                return e.Unary(operator, self.value(operand), at=expr.at)
            case tree.Binary(operator, left, right):
                return e.Binary(operator, self.value(left), self.value(right), at=expr.at)
            case tree.Call():
                return self._call(expr)
            case tree.Cell(name) if name.key in self.lists and name.key not in self.variables:
                return self._member(expr)
            case tree.Cell(name) if name.key in self.defined["data"] and name.key not in self.variables:
                return self._data_cell(expr)
            case tree.Cell():
                return self.cell(expr)
        hint = "a call needs the procedure's name, and a decimal fraction takes a point"
        self.findings.error(expr.at, "a list in parentheses has no meaning here", hint)
        return e.Unspecified(at=expr.at)

    def listed(self, exprs: Iterable[tree.Expr]) -> tuple[Expr, ...]:
        """The same, where the name of a list PARAM stands for all its members."""
        return tuple(value for expr in exprs for value in self.members(expr) or [self.value(expr)])

    def members(self, expr: tree.Expr | None) -> tuple[e.ParamName, ...]:
        """Nothing, unless this is the name of a list PARAM."""
        if not isinstance(expr, tree.Name):
            return ()
        return lists.members(expr.key, expr.spelling, self.lists.get(expr.key, 0), expr.at)

    def table(self, expr: tree.Expr) -> tuple[str, Data] | None:
        """The key and the content of the DATA table that an operand names. None after a fault, here or in the table."""
        key = expr.key if isinstance(expr, tree.Name) else ""
        if key not in self.defined["data"] and key not in self.doubtful:
            word = tree.described(expr)
            hint = self.findings.near_miss(word, self.defined["data"].values()) or 'add a line `name DATA "file"`'
            self.findings.error(expr.at, f"the name of a DATA table is needed here, not {word}", hint)
        return (key, self.data[key]) if key in self.data else None

    def column(self, data: Data, expr: tree.Expr) -> int | None:
        """None after a fault, also one in the column's cells."""
        found = sheets.find_column(data, expr)
        if fault := sheets.no_column(data, expr) if found is None else data.sheet.columns[found].fault:
            self.findings.add(fault)
            return None
        return found

    def _named_value(self, name: tree.Name) -> Expr:
        key, word = name.key, name.spelling
        if key in self.variables:
            pass
        elif key in self.defined["schedule"]:
            return e.Scheduled(self.ref("schedule", name), at=name.at)
        elif key in self.lists or key in self.defined["data"]:
            ways = f"{word}[1] or Sum({word})" if key in self.lists else f"{word}[row,column] or Rows({word})"
            what = "a list" if key in self.lists else "a table"
            self.findings.error(name.at, f"{word} is {what}, and one value is needed here", f"write {ways}")
            return e.Unspecified(at=name.at)
        return self.name(name, may_be_measure=True)

    def _member(self, cell: tree.Cell) -> Expr:
        items, index, name = self.members(cell.matrix), self.value(cell.subscripts[0]), cell.matrix.spelling
        if len(cell.subscripts) > 1:
            self.findings.error(cell.subscripts[1].at, f"{name} is a list, so it takes one subscript")
        elif not isinstance(index, Number):
            return e.Member(index, items, at=cell.at, spelling=f"{name}[{index}]")
        elif 1 <= index.value <= len(items) and index.value.is_integer():
            return items[int(index.value) - 1]
        else:
            self.findings.error(index.at, f"{name} has no member {index}", f"they count from 1 to {len(items)}")
        return items[0]

    def _data_cell(self, cell: tree.Cell) -> Expr:
        name = cell.matrix.spelling
        if len(cell.subscripts) != 2:
            self.findings.error(cell.at, f"a cell of {name} needs a row and a column", f"write {name}[row,column]")
        elif found := self.table(cell.matrix):
            (key, data), row, written = found, self.value(cell.subscripts[0]), cell.subscripts[1]
            if sheets.find_column(data, written) is None and self._is_computed(written):
                index, spelling = self.value(written), f"{name}[{row},{self.value(written)}]"
                self.findings.add(*(column.fault for column in data.sheet.columns if column.fault))
                items = (e.Datum(key, k, row, at=cell.at, spelling=spelling) for k in range(len(data.sheet.columns)))
                return e.Member(index, tuple(items), at=cell.at, spelling=spelling)
            if (column := self.column(data, written)) is not None:
                return e.Datum(key, column, row, at=cell.at, spelling=f"{name}[{row},{tree.described(written)}]")
        return e.Unspecified(at=cell.at)

    def _is_computed(self, column: tree.Expr) -> bool:
        if isinstance(column, tree.Name):
            return any(column.key in keys for keys in (self.variables, self.defined["param"], self.defined["value"]))
        return not isinstance(column, Number | Text)

    def _sample(self, call: tree.Call) -> Expr:
        stream, table, written = call.arguments
        if (found := self.table(table)) and (column := self.column(found[1], written)) is not None:
            if count := len(found[1].cells(column, filled_only=True)):
                row = e.Draw("DUNIFORM", source := self.ref("stream", stream), (e.ONE, Number(count)), at=call.at)
                spelling = f"{call.name.spelling}({source},{found[1].name},{tree.described(written)})"
                return e.Datum(found[0], column, row, True, at=call.at, spelling=spelling)
            self.findings.error(written.at, f"{found[1].title(column)} is empty, so there is nothing to sample")
        return e.Unspecified(at=call.at)

    def _of_whole(self, call: tree.Call) -> Expr:
        """Rows or Sum."""
        (argument,), word = call.arguments, tree.described(call.arguments[0])
        spelling = f"{call.name.spelling}({word})"
        if call.name.key == "ROWS":
            if found := self.table(argument):
                return Number(float(found[1].sheet.rows), at=call.at, spelling=spelling)
        elif items := self.members(argument):
            return replace(total(items, call.at), spelling=spelling) if len(items) > 1 else items[0]
        elif getattr(argument, "key", "") not in self.doubtful:
            hint = "a list is declared as in `staff PARAM (4,6,8)`"
            self.findings.error(argument.at, f"Sum takes the name of a list PARAM, not {word}", hint)
        return e.Unspecified(at=call.at)

    def _is_misnamed(self, word: str) -> bool:
        """Whether a line has tried to define this SNA as a name. That is the one fault, and its uses are none."""
        return self.findings.failed and (word in self.labels or any(word in keys for keys in self.defined.values()))

    def cell(self, cell: tree.Cell) -> e.Cell:
        if len(cell.subscripts) > len(VERBS["MATRIX"].operands) - 1:
            self.findings.error(cell.at, "a matrix has at most six dimensions")
        name = self.name(cell.matrix)
        matrix = name if isinstance(name, e.LocalName) else Ref("matrix", name, at=name.at)
        return e.Cell(matrix, self.values(cell.subscripts), at=cell.at)

    def _sna(self, sna: tree.Sna) -> Expr:
        kind = ATTRIBUTES[sna.kind].entity
        if sna.kind == "MX" and len(sna.subscripts) != 2:
            self.findings.error(sna.at, "MX needs a row and a column", "write MX$name(row,column)")
        elif sna.kind != "MX" and sna.subscripts:
            hint = "is an operator missing?"
            self.findings.error(sna.subscripts[0].at, f"only MX takes subscripts, not {sna.kind}", hint)
        if kind is None or sna.entity is None:
            return e.Atomic(sna.kind, at=sna.at)
        return attribute(sna.kind, self.ref(kind, sna.entity), sna, self.values(sna.subscripts))

    def _call(self, call: tree.Call) -> Expr:
        key, name, count = call.name.key, call.name.spelling, len(call.arguments)
        if key in self.experiments:
            self.findings.error(
                call.at, f"{name} is an EXPERIMENT, which only CONDUCT can run", f"write CONDUCT {name}(...)"
            )
        elif procedure := self.procedures.get(key):
            if count != len(procedure.arguments):
                hint = f"write {name}({','.join(procedure.arguments)})"
                self.findings.error(call.at, f"{name} takes {len(procedure.arguments)} argument(s), not {count}", hint)
        elif key in self.doubtful:
            pass
        elif routine := LIBRARY.get(key):
            most = len(routine.arguments)
            least = most - routine.optional
            if count >= least and (count <= most or routine.repeats):
                return self._library_call(call, routine)
            wanted = f"at least {least}" if routine.repeats else f"{least} or {most}" if least < most else most
            message = f"{routine.name} takes {wanted} argument(s), not {count}"
            self.findings.error(call.at, message, f"write {routine.usage}")
        else:
            self.findings.error(call.at, *self._unknown(key, name))
        return e.Call(key, self.values(call.arguments), at=call.at, spelling=name)

    def _library_call(self, call: tree.Call, routine: Routine) -> Expr:
        key, (first, *rest), at, name = call.name.key, call.arguments, call.at, call.name.spelling
        if routine.family == "distribution":
            return e.Draw(key, self.ref("stream", first), self.values(rest), at=at, spelling=name)
        if routine.family == "query":
            parameter = self.ref("parameter", rest[0]) if rest else None
            return e.Query(key, self.value(first), parameter, at=at, spelling=name)
        if routine.family == "data":
            return self._sample(call) if key == "SAMPLE" else self._of_whole(call)
        if routine.entity == "table":
            kind = e.Quantile if key == "QUANTILE" else e.Within
            return kind(self.ref("table", first), self.value(rest[0]), at=at, spelling=name)
        if key == "FLOW":
            return e.Flow(self.ref("queue", first), at=at, spelling=name)
        return _APPLICATIONS[routine.family](key, self.values(call.arguments), at=at, spelling=name)

    def _unknown(self, key: str, name: str) -> tuple[str, str]:
        """The message and the hint for a call of no procedure."""
        if key in REFUSED_CALLS:
            return f"qnlang does not run {name}", REFUSED_CALLS[key]
        if key in GPSS_H_CALLS or key in CLASSES:
            hint = GPSS_H_CALLS.get(key) or f"write {key}$name, or {key}1 for number 1"
            return f"{name}(...) belongs to GPSS/H, which qnlang does not run", hint
        hints = {
            "matrix": f"a cell is written MX${name}(row,column) or {name}[row,column]",
            "data": f"a cell is written {name}[row,column]",
            "schedule": "a SCHEDULE is read by its bare name",
            "function": f"a FUNCTION is read as FN${name}",
            **dict.fromkeys(("param", "value"), "a product needs its *"),
        }
        hint = next((hint for kind, hint in hints.items() if key in self.defined[kind]), "")
        known = [routine.name for routine in LIBRARY.values()] + [p.name for p in self.procedures.values()]
        if not hint and (meant := {"SQRT": "Sqr", "LN": "Log"}.get(key)):
            hint = fixable(f"write {meant}", Fix(meant, name))
        return f"there is no procedure {name}", hint or self.findings.near_miss(key, known)


def attribute(name: str, entity: Ref, place: Node, subscripts: tuple[Expr, ...] = ()) -> Expr:
    """The SNA of this class, at the position of another node."""
    if name == "RN":
        return e.Draw("DUNIFORM", entity, (e.ZERO, Number(999)), at=place.at, spelling=name)
    if name == "MX":
        return e.Cell(entity, subscripts, at=place.at, spelling=name)
    return e.Attribute(name, entity, at=place.at)
