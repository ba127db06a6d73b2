"""The words that are neither verbs, SNAs nor procedures."""

from qnlang.language.entries import Kind

RELATIONS = ("E", "NE", "L", "LE", "G", "GE")
EXTREMES = ("MIN", "MAX")

STATES: dict[str, Kind] = {
    **dict.fromkeys(("U", "NU", "I", "NI", "FV", "FNV"), "facility"),
    **dict.fromkeys(("SE", "SNE", "SF", "SNF", "SV", "SNV"), "storage"),
    **dict.fromkeys(("LS", "LR"), "switch"),
}
"""The logical operators of GATE, SELECT and COUNT, each with the kind of entity that it tests."""

MATCH_STATES = ("M", "NM")

TRANSFER_MODES = ("BOTH", "ALL", "PICK", "FN", "P", "SBR", "SIM")

PLUS_KEYWORDS = (
    *("PROCEDURE", "EXPERIMENT", "BEGIN", "END", "IF", "THEN", "ELSE"),
    *("WHILE", "DO", "RETURN", "GOTO", "TEMPORARY", "MATRIX"),
)

QUOTED_OPERATORS = {
    "E": "=",
    "NE": "!=",
    "L": "<",
    "LE": "<=",
    "G": ">",
    "GE": ">=",
    "AND": "&",
    "OR": "|",
    "NOT": "NOT",
}
"""`'LE'` and the like, each with the operator that it stands for."""
