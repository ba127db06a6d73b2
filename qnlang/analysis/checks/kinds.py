"""Warns of an entity that is used as one of another kind, and of one that is read or switched off but never used.

A facility and a storage of one name are two entities, so such a slip runs, and gives a wrong figure.
"""

from functools import cached_property

from qnlang.analysis.checks.context import Checker, Use
from qnlang.analysis.entities import Identity
from qnlang.analysis.ranges import ByEntity
from qnlang.language.keywords import STATE_TESTS
from qnlang.model import blocks
from qnlang.model import expressions as e
from qnlang.model.commands import Storage, Table

_STORAGE_SNAS = {"F": "S", "FC": "SC", "FR": "SR", "FT": "ST", "FV": "SV"}
_FACILITY_SNAS = {storage: facility for facility, storage in _STORAGE_SNAS.items()} | {"SA": "FR"}
_STORAGE_GATES = {"U": "SF", "NU": "SNF", "FV": "SV", "FNV": "SNV"}
_FACILITY_GATES = {"SE": "NU", "SNE": "U"} | {storage: facility for facility, storage in _STORAGE_GATES.items()}
_AVAILABILITY = ("FV", "FI", "SV")
_OF_CAPACITY = ("R", "SV")
"""These mean something even if nobody enters the storage."""


def check(checker: Checker) -> None:
    kinds = _Kinds(checker)
    for use in checker.uses:
        if isinstance(entity := use.node, e.Ref):
            if entity.kind == "facility":
                kinds.check_facility(use, entity)
            elif entity.kind == "storage":
                kinds.check_storage(use, entity)
    _check_tables(checker)


def other_kind(use: Use, entity: e.Ref, checker: Checker) -> str:
    """The hint for a facility's name that a STORAGE has, or a storage's name that a facility or a queue has."""
    if entity.kind == "facility":
        return _for_storage(use, entity) if checker.model.definitions(e.Ref("storage", entity.number)) else ""
    if entity.kind != "storage":
        return ""
    if checker.holdings.blocks("take", e.Ref("facility", entity.number)):
        return f"{entity} is a facility: {_for_facility(use, entity)}"
    if isinstance(use.parent, blocks.Leave) and checker.holdings.blocks("take", e.Ref("queue", entity.number)):
        return f"{entity} is a queue: write DEPART {entity}"
    return ""


def _for_storage(use: Use, entity: e.Ref) -> str:
    match use.parent:
        case blocks.Preempt():
            fix = f"write ENTER {entity},INTERRUPT=ON and LEAVE {entity}, with a PRIORITY"
        case blocks.Seize() | blocks.Release():
            fix = f"write ENTER {entity} and LEAVE {entity}"
        case blocks.FUnavail() | blocks.Availability():
            fix = f"write SUNAVAIL {entity} and SAVAIL {entity}, with UNITS=1 for one unit"
        case _:
            fix = _reading(use, entity, _STORAGE_GATES, _STORAGE_SNAS, "S")
    return f"{entity} is a storage: {fix}"


def _for_facility(use: Use, entity: e.Ref) -> str:
    match use.parent:
        case blocks.Enter() | blocks.Leave():
            return f"write SEIZE {entity} and RELEASE {entity}"
        case blocks.Availability():
            return f"write FUNAVAIL {entity} and FAVAIL {entity}"
    return _reading(use, entity, _FACILITY_GATES, _FACILITY_SNAS, "F")


def _reading(use: Use, entity: e.Ref, gates: dict[str, str], snas: dict[str, str], content: str) -> str:
    state = use.owner.operator if isinstance(use.owner, blocks.Test) else ""
    if state in STATE_TESTS and state in gates:
        return f"write GATE {gates[state]} {entity}"
    name = use.parent.name if isinstance(use.parent, e.Attribute) else ""
    return f"read it as {entity.after(snas.get(name, content))}"


class _Kinds:
    def __init__(self, checker: Checker) -> None:
        self._checker, self._ever = checker, checker.holdings.ever
        self._storages = {checker.entities.identity(line.entity): line for line in checker.model.commands_of(Storage)}
        self._both_taken: dict[e.Ref, bool] = {}

    def check_facility(self, use: Use, facility: e.Ref) -> None:
        checker = self._checker
        meant = checker.ranges.identities(facility)
        storage = self._storages[min(meant, key=str)].entity if meant and meant <= self._storages.keys() else None
        hint = _for_storage(use, storage) if storage else ""
        if isinstance(use.parent, blocks.Request):
            if storage and not self._are_both_meant(facility, storage):
                message = f"{use.parent.verb} takes a separate facility with one server, not the STORAGE {storage}"
                checker.warn(facility.at, message, hint)
        elif self._ever("take", facility) or not self._ever("disable", facility):
            pass  # If nothing touches it at all, the checks of names and of paths say so.
        elif isinstance(use.parent, blocks.FUnavail) and not self._is_signal(facility):
            message = f"no block seizes the facility {facility}, so this {use.parent.verb} stops nobody"
            checker.warn(facility.at, message, hint or self._seized_instead(facility))
        elif isinstance(use.parent, e.Attribute) and use.parent.name not in _AVAILABILITY:
            message = f"no block seizes the facility {facility}, so {use.parent} is always 0"
            checker.warn(facility.at, message, hint or self._seized_instead(facility))

    def check_storage(self, use: Use, storage: e.Ref) -> None:
        checker = self._checker
        if self._ever("take", storage) or self._storages.keys().isdisjoint(checker.ranges.identities(storage)):
            return
        if isinstance(use.parent, blocks.Availability) and not use.parent.available and not self._is_signal(storage):
            effect = f"this {use.parent.verb} stops nobody"
        elif isinstance(use.parent, e.Attribute) and use.parent.name not in _OF_CAPACITY:
            effect = f"{use.parent} never changes"
        else:
            return
        hint = other_kind(use, storage, checker) or f"add ENTER {storage} and LEAVE {storage}"
        checker.warn(storage.at, f"no block enters the storage {storage}, so {effect}", hint)

    def _are_both_meant(self, facility: e.Ref, storage: e.Ref) -> bool:
        """Facility 1 and storage 1 may be, if both are taken. Two of one name are if one transaction takes both."""
        if not self._ever("take", storage):  # An unused storage of one unit says what the facility does anyway.
            return self._checker.fixed_bounds.capacity(storage) == (1, 1)
        holdings, flow = self._checker.holdings, self._checker.flow
        by_name = isinstance(self._checker.entities.identity(storage), str) or facility.number == storage.number
        if not by_name or isinstance(storage.number, e.Number):
            return True
        if facility not in self._both_taken:
            seizes, enters = holdings.blocks("take", facility), holdings.blocks("take", storage)
            apart = flow.possibly_after(seizes).isdisjoint(enters) and flow.possibly_after(enters).isdisjoint(seizes)
            self._both_taken[facility] = not enters or not apart
        return self._both_taken[facility]

    def _is_signal(self, entity: e.Ref) -> bool:
        """Whether the model reads its availability, and so may use it as a switch."""
        return bool(self._watched.of(entity))

    @cached_property
    def _watched(self) -> ByEntity[str]:
        snas = (use.node for use in self._checker.uses if isinstance(use.node, e.Attribute))
        return ByEntity(self._checker.ranges, ((sna.entity, sna.name) for sna in snas if sna.name in _AVAILABILITY))

    def _seized_instead(self, facility: e.Ref) -> str:
        seized = (str(hold.entity) for hold in self._checker.holdings.all("take", "facility"))
        return self._checker.findings.near_miss(str(facility), seized) or "name a facility that a SEIZE takes"


def _check_tables(checker: Checker) -> None:
    """A table that nothing fills is warned of where it is read, or else where it is defined."""
    identity, tables = checker.entities.identity, checker.model.commands_of(Table)
    # A QTABLE fills itself, and a table with no argument is not meant for TABULATE.
    exempt = {None, *(identity(line.entity) for line in tables if not isinstance(line.argument, e.Expr))}
    empty: dict[Identity, e.Ref] = {
        identity(line.entity): line.entity
        for line in tables
        if identity(line.entity) not in exempt and not checker.holdings.ever("record", line.entity)
    }
    used = (use.node for use in checker.uses if isinstance(use.node, e.Ref) and use.node.kind == "table")
    read = [table for table in used if identity(table) in empty]
    unread = empty.keys() - set(map(identity, read))
    for table in (*read, *(empty[key] for key in unread)):
        message = f"no TABULATE block records in the table {table}, so it stays empty"
        checker.warn(table.at, message, f"add TABULATE {table} where the value should be recorded")
