"""Checks how a model uses its DATA tables: rows that exist, and text where a number is needed."""

import dataclasses

from qnlang.analysis.checks.context import Checker, Use
from qnlang.analysis.checks.names import is_quantity
from qnlang.model.blocks import Replay
from qnlang.model.commands import Show, Variable
from qnlang.model.expressions import Attribute, Datum, Name

_DAY = 86_400
_FAR_DAYS = 2
"""A first arrival so long after time 0 leaves a run mostly empty."""


def check(checker: Checker) -> None:
    for use in checker.uses if checker.model.data else ():
        if isinstance(use.node, Datum) and not isinstance(use.owner, Replay):
            _check_row(use.node, checker)
            _check_content(use, use.node, checker)
        elif isinstance(use.node, Attribute) and use.node.name == "P":
            for write in checker.dependencies.writes(use.node):
                if isinstance(write.value, Datum) and checker.entities.identity(use.node.entity) is not None:
                    _check_content(use, write.value, checker)
    for source in checker.model.blocks_of(Replay).values():
        if isinstance(source.gap, Datum):
            _check_origin(source.gap, checker)
            _check_hidden_columns(source.gap, checker)


def _check_row(datum: Datum, checker: Checker) -> None:
    data, row = checker.model.data[datum.table], checker.fixed.value(datum.row)
    if row is not None and not 1 <= row < data.sheet.rows + 1:
        checker.error(datum.row.at, f"{data.name} has no row {row:g}", f"they count from 1 to {data.sheet.rows:,}")


def _check_content(use: Use, datum: Datum, checker: Checker) -> None:
    """As in GPSS, a text would count as the number that it begins with, or as 0."""
    data = checker.model.data[datum.table]
    column = data.sheet.columns[datum.column]
    if column.fault:
        checker.findings.add(dataclasses.replace(column.fault, notes=(f"{use.node.at}: note: read here",)))
    elif (
        data.is_text(datum.column) and column.texts and is_quantity(use) and not isinstance(use.parent, Show | Variable)
    ):
        message = (
            f'a number is needed here, but {data.title(datum.column)} holds text, such as "{column.texts[0][:40]}"'
        )
        checker.error(use.node.at, message, "compare it with a string in double quotes, or name another column")


def _check_hidden_columns(times: Datum, checker: Checker) -> None:
    """After `Rate EQU 2`, P$Rate is P2, whatever the table's columns are called."""
    model, data = checker.model, checker.model.data[times.table]
    for node in (use.node for use in checker.uses if isinstance(use.node, Attribute) and use.node.name == "P"):
        name = node.entity.number
        if isinstance(name, Name) and model.has_value(name.key) and data.sheet.find(name.spelling) is not None:
            message = f"{name} has a value, so this reads the parameter of that number, and not {data.name}'s column"
            checker.warn(node.at, message, "rename the PARAM or the EQU")


def _check_origin(times: Datum, checker: Checker) -> None:
    data = checker.model.data[times.table]
    if (column := data.sheet.columns[times.column]).kind == "date":
        days = (column.numbers.min() - data.origin) // _DAY
        if days >= _FAR_DAYS:
            message = f"the first arrival comes {days:,.0f} days after time 0, which is the earliest date in the data"
            checker.warn(
                times.at, message, "delete the earlier dates, or the columns that hold them, if they are not meant"
            )
