"""A whole model: its blocks, its script, and the names that hold everywhere."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from qnlang.errors import Diagnostic, Position
from qnlang.model.blocks import AnyBlock, Record
from qnlang.model.commands import AnyDefinition, Command, Definition, Equ, Integrate, Setting
from qnlang.model.data import Data
from qnlang.model.expressions import Expr, GlobalName, Name, Number, Ref
from qnlang.model.node import Node
from qnlang.model.procedures import Assignment, Procedure
from qnlang.model.statement import Statement

K = TypeVar("K")


class Param(NamedTuple):
    name: str
    value: float
    at: Position
    low: float = -math.inf
    high: float = math.inf
    step: float | None = None

    def size(self, value: float) -> float:
        """What a small change from this value is a share of."""
        return min(abs(value) or 1, self.high - self.low)

    def objection(self, value: float) -> str:
        """Why it cannot take a value, or the empty string."""
        if not self.low <= value <= self.high:
            return f"its MIN is {self.low:.15g}" if value < self.low else f"its MAX is {self.high:.15g}"
        off_step = self.step and abs(math.remainder(value - self.value, self.step)) > 1e-9 * self.step
        return f"it moves from {self.value:.15g} in steps of {self.step:.15g}" if off_step else ""


class Measure(Statement):
    name: str
    expression: Expr


class Scenario(Statement):
    name: str
    settings: tuple[Setting, ...]


@dataclass(frozen=True, eq=False)
class Model:
    """Macros and includes are expanded. Every mapping is keyed by `Name.key`."""

    file: str
    text: str
    blocks: tuple[AnyBlock, ...]
    """Block number n is `blocks[n - 1]`."""
    commands: tuple[Command, ...]
    """In running order, up to the end of the script."""
    labels: Mapping[str, int]
    procedures: Mapping[str, Procedure]
    """Without the experiments that nothing conducts, and the procedures that only those can use."""
    params: Mapping[str, Param]
    """With each member of a list on its own."""
    measures: Mapping[str, Measure]
    spellings: Mapping[str, str]
    """Every name, as first written."""
    lists: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The keys of each list PARAM's members."""
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    data: Mapping[str, Data] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    """The others from which it was read: those that it includes, those of added commands, and its tables."""
    awaits_data: bool = False
    """A table's file is missing, so the model cannot run as it is."""
    experiments: frozenset[str] = frozenset()
    """The keys of all its EXPERIMENTs, also of those that nothing conducts."""
    added: int = 0
    """So many of the last commands are the caller's."""
    is_open: bool = False
    """Further statements may come while it runs, so no definition is sure to last."""
    draws_as_world: bool = False
    warnings: tuple[Diagnostic, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        """What was worked out from a model is not sent along with it."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def block(self, number: int) -> AnyBlock:
        return self.blocks[number - 1]

    def block_name(self, number: int) -> str:
        """Its label, or else its verb and line."""
        block = self.block(number)
        return self.label_at.get(number) or f"{block.verb} on line {block.at.outermost.line}"

    def blocks_of(self, *kinds: type[K]) -> dict[int, K]:
        """The blocks of these kinds, by their numbers."""
        return {number: block for number, block in enumerate(self.blocks, 1) if isinstance(block, kinds)}

    def commands_of(self, *kinds: type[K], before: int | None = None) -> list[K]:
        return [command for command in self.commands[:before] if isinstance(command, kinds)]

    @property
    def trees(self) -> tuple[Node, ...]:
        """Everything that holds expressions."""
        return (
            *self.blocks,
            *self.commands,
            *self.measures.values(),
            *self.scenarios.values(),
            *self.procedures.values(),
        )

    @cached_property
    def label_at(self) -> Mapping[int, str]:
        """The spelling of each labelled block's first label."""
        return {number: self.spellings.get(key, key) for key, number in reversed([*self.labels.items()])}

    @cached_property
    def equs(self) -> Mapping[str, list[Equ]]:
        found: dict[str, list[Equ]] = {}
        for equ in self.commands_of(Equ):
            found.setdefault(equ.name.key, []).append(equ)
        return found

    @cached_property
    def assigned(self) -> frozenset[str]:
        """The global names that change during a run: procedures assign to them, or they are integrated."""
        steps = (step for procedure in self.procedures.values() for step in procedure.steps)
        targets = (step.target for step in steps if isinstance(step, Assignment))
        return self.integrated.union(target.key for target in targets if isinstance(target, GlobalName))

    @cached_property
    def integrated(self) -> frozenset[str]:
        return frozenset(command.name.key for command in self.commands_of(Integrate))

    @cached_property
    def logs(self) -> Mapping[str, list[str]]:
        """Each log's headings: those of all its RECORDs, in the order and the spelling in which they first come."""
        found: dict[str, dict[str, str]] = {}
        for record in self.blocks_of(Record).values():
            headings = found.setdefault(record.log, {"TIME": "time", "TRANSACTION": "transaction"})
            for heading, _ in record.columns:
                headings.setdefault(heading.upper(), heading)
        return {key: list(headings.values()) for key, headings in found.items()}

    def has_value(self, key: str) -> bool:
        return key in self.params or key in self.equs or key in self.assigned

    def definitions(self, entity: Ref) -> list[AnyDefinition]:
        """The commands that define an entity under the very name or number that is written here."""
        return self._definitions.get(entity, []) if isinstance(entity.number, Name | Number) else []

    @cached_property
    def _definitions(self) -> Mapping[Ref, list[AnyDefinition]]:
        found: dict[Ref, list[AnyDefinition]] = {}
        for command in self.commands:
            if isinstance(command, Definition):
                found.setdefault(command.entity, []).append(command)
        return found
