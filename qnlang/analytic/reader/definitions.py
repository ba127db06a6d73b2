"""What the names and entities of a model stand for when a run begins."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from qnlang.analytic.refusals import Unreadable
from qnlang.errors import Position
from qnlang.language.entries import Kind
from qnlang.model import Model
from qnlang.model.commands import AnyDefinition
from qnlang.model.expressions import AnyName, Name, Number, Ref

_FIRST_UNNUMBERED = 2**40

T = TypeVar("T")


class Unnumbered(float):
    """The number of a name that was given no value. It tells entities apart, and is no use in arithmetic."""


class Hop(NamedTuple):
    """A link whose time is written with `rate - Flow(queue)`."""

    load: float
    at: Position


@dataclass
class Definitions:
    """A string in place of a value says why the value is not known."""

    model: Model
    params: Mapping[str, float]
    before: int | None
    flows: Mapping[str, float] | None
    """None while the traffic equations are being read."""
    names: dict[str, float | str] = field(default_factory=dict)
    commands: dict[tuple[str, int], AnyDefinition] = field(default_factory=dict)
    """The last definition of each entity, by the kind of entity and its number."""
    numbers: dict[tuple[str, int], tuple[float, ...] | str] = field(default_factory=dict)
    """The values in the definitions of storages, matrices and disciplines, as of their place in the script."""
    initials: dict[tuple[str | int, ...], float | str] = field(default_factory=dict)
    """By the kind of entity, its number and any subscripts."""
    hops: dict[str, Hop] = field(default_factory=dict)
    addressed: dict[int, AnyName] = field(default_factory=dict)
    """The names by which entities were addressed."""

    def value_of(self, name: AnyName) -> float | str:
        if name.key not in self.names:
            self.names[name.key] = Unnumbered(_FIRST_UNNUMBERED + len(self.names))
            self.addressed[_FIRST_UNNUMBERED + len(self.names) - 1] = name
        return self.names[name.key]

    def spelt(self, name: Name) -> str:
        return self.model.spellings.get(name.key, str(name))

    def name_of(self, entity: int) -> str:
        return self.spelt(self.addressed[entity]) if entity in self.addressed else str(entity)

    def ref(self, kind: Kind, entity: int) -> Ref:
        return Ref(kind, self.addressed.get(entity) or Number(float(entity)))


def known(value: T | str) -> T:
    if isinstance(value, str):
        raise Unreadable(value)
    return value
