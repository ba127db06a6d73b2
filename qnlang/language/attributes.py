"""The system numeric attributes (SNAs)."""

import re

from qnlang.language.entries import Attribute

_ALL = (
    Attribute("AC1", None, "The clock: time since the last CLEAR."),
    Attribute("C1", None, "Time since the last RESET or CLEAR."),
    Attribute("TG1", None, "What is left of the termination count."),
    Attribute("Z1", None, "Free memory, in bytes."),
    Attribute("M1", None, "The transaction's age: the clock minus its mark time.", of_transaction=True),
    Attribute("PR", None, "The transaction's priority.", of_transaction=True),
    Attribute("XN1", None, "The transaction's number.", of_transaction=True),
    Attribute("A1", None, "The transaction's assembly set.", of_transaction=True),
    Attribute("P", "parameter", "The parameter's value. Reading one that was never set is an error.", True),
    Attribute("MP", "parameter", "The clock minus the parameter: time since `MARK parameter`.", True),
    Attribute("MB", "block", "1 if a member of the transaction's assembly set waits in the block.", True),
    Attribute("N", "block", "Entries into the block."),
    Attribute("W", "block", "Transactions now in the block."),
    Attribute("F", "facility", "1 if the facility is busy."),
    Attribute("FC", "facility", "Times that it was seized or preempted."),
    Attribute("FI", "facility", "1 if it is interrupted."),
    Attribute("FR", "facility", "Its utilization in parts per thousand, from 0 to 1000."),
    Attribute("FT", "facility", "Its mean holding time."),
    Attribute("FV", "facility", "1 if it is available."),
    Attribute("S", "storage", "Units in use."),
    Attribute("R", "storage", "Free units."),
    Attribute("SA", "storage", "Mean units in use."),
    Attribute("SC", "storage", "Units ever taken."),
    Attribute("SE", "storage", "1 if the storage is empty."),
    Attribute("SF", "storage", "1 if it is full."),
    Attribute("SM", "storage", "Most units ever in use."),
    Attribute("SR", "storage", "Its utilization in parts per thousand, from 0 to 1000."),
    Attribute("ST", "storage", "Mean holding time of a unit."),
    Attribute("SV", "storage", "1 if it is available."),
    Attribute("Q", "queue", "The queue's content."),
    Attribute("QA", "queue", "Its mean content."),
    Attribute("QC", "queue", "Its entries."),
    Attribute("QM", "queue", "Its greatest content."),
    Attribute("QT", "queue", "Mean time in it, unfinished stays included."),
    Attribute("QX", "queue", "Mean time in it, without the entries that took no time."),
    Attribute("QZ", "queue", "Entries that took no time."),
    Attribute("CH", "chain", "Transactions on the user chain."),
    Attribute("CA", "chain", "Its mean content."),
    Attribute("CC", "chain", "Its entries."),
    Attribute("CM", "chain", "Its greatest content."),
    Attribute("CT", "chain", "Mean time on it."),
    Attribute("TB", "table", "The mean of the table's values."),
    Attribute("TC", "table", "Their number."),
    Attribute("TD", "table", "Their standard deviation."),
    Attribute("GN", "group", "Values in the numeric group."),
    Attribute("GT", "group", "Transactions in the group."),
    Attribute("X", "savevalue", "The savevalue."),
    Attribute("MX", "matrix", "A cell of the matrix: `MX$Grid(row,column)`."),
    Attribute("LS", "switch", "1 if the logic switch is set."),
    Attribute("FN", "function", "The FUNCTION's value."),
    Attribute("V", "variable", "The VARIABLE's or FVARIABLE's value."),
    Attribute("BV", "condition", "1 if the BVARIABLE is true, else 0."),
    Attribute("RN", "stream", "A random whole number from 0 to 999; as a FUNCTION's argument, a fraction below 1."),
)

ATTRIBUTES = {attribute.name: attribute for attribute in _ALL}

CLASSES = tuple(attribute.name for attribute in _ALL if attribute.entity)
"""The classes that take an entity: `Q3`, `Q$Line`, `Q*2`."""

_NUMBERED = re.compile(rf"({'|'.join(CLASSES)})([0-9]+)")


def split_sna(word: str) -> tuple[str, str] | None:
    """The class and digits of an upper-case word that is an SNA by itself: `Q3` or `AC1`, which has no digits."""
    if found := _NUMBERED.fullmatch(word):
        return found[1], found[2]
    return (word, "") if word in ATTRIBUTES and not ATTRIBUTES[word].entity else None
