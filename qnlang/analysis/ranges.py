"""The few values that an expression can take: the destinations in a FUNCTION, or the facilities that a SELECT picks."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import product
from typing import Generic, TypeAlias, TypeVar

from qnlang.analysis.constants import Constants, compute, probability
from qnlang.analysis.dependencies import Dependencies, Symbol
from qnlang.analysis.entities import Entities, Identity
from qnlang.model.commands import Function
from qnlang.model.expressions import Attribute, Binary, Expr, GlobalName, Ref, Span, Thousandths

T = TypeVar("T")

Values: TypeAlias = frozenset[float | str] | None
"""Numbers, and the keys of names that stand for entities. None if they are unknown or too many."""

MOST_VALUES = 200
"""More count as unknown, which keeps the flow graph's size linear in the model's."""
_MOST_STEPS = 8
"""Functions and parameters that are followed one behind another."""


class Ranges:
    def __init__(self, fixed: Constants, entities: Entities, dependencies: Callable[[], Dependencies]) -> None:
        """Most models have only constant destinations, so the dependencies are asked for only when needed."""
        self._fixed, self._identity, self._dependencies = fixed, entities.identity, dependencies
        self._known: dict[tuple[Symbol | None, int, bool], Values] = {}

    def values(self, expr: Expr | None, through_parameters: bool = False, steps: int = _MOST_STEPS) -> Values:
        """A parameter that several blocks set is followed only on request: it then has all the values that any of
        them gives it, also where no transaction can bring them.
        """
        if (value := self._fixed.value(expr)) is not None:
            return frozenset([value])
        match expr:
            case GlobalName() if (key := self._identity(expr)) is not None:
                return frozenset([key])
            case Span():
                first, last, step = map(self._fixed.value, expr.parts)
                if first is not None and last is not None and step is not None and step >= 1:
                    numbers = range(int(first), int(last) + 1, int(step))
                    return frozenset(numbers) if numbers and not numbers[MOST_VALUES:] else None
            case Binary(operator, left, right):
                lefts, rights = (self.values(side, through_parameters, steps) for side in (left, right))
                if lefts and rights and len(lefts) * len(rights) <= MOST_VALUES:
                    return _union(_combined(operator, a, b) for a, b in product(lefts, rights))
            case Thousandths(written) if shares := self.values(written, through_parameters, steps):
                return _union(
                    None if isinstance(each, str) else frozenset([probability(expr, each)]) for each in shares
                )
            case Attribute(name) if steps and (
                name == "FN" or (name == "P" and self._follows(expr, through_parameters))
            ):
                asked = self._dependencies().symbol(expr), steps, through_parameters
                if asked not in self._known:
                    sources = self._sources(expr)
                    self._known[asked] = _union(self.values(each, through_parameters, steps - 1) for each in sources)
                return self._known[asked]
        return None

    def may_coincide(self, first: Ref, second: Ref) -> bool:
        """Whether two references can ever mean one entity."""
        ours, theirs = self.identities(first), self.identities(second)
        return first.kind == second.kind and (not ours or not theirs or not ours.isdisjoint(theirs))

    def identities(self, entity: Ref) -> set[int | str]:
        """The entities that a reference can mean. Empty if only a run can tell."""
        return _whole(self.values(entity.number, through_parameters=True) or ())

    def _follows(self, parameter: Attribute, on_request: bool) -> bool:
        return on_request or len(self._dependencies().writes(parameter)) == 1

    def _sources(self, read: Attribute) -> list[Expr | None]:
        """The expressions of which a function or a parameter takes the value. None stands for any other value."""
        dependencies = self._dependencies()
        if read.name == "P":
            return [write.value if write.action == "=" else None for write in dependencies.writes(read)]
        functions = [each for each in dependencies.definitions(read.entity) if isinstance(each, Function)]
        return [None if function.shape == "C" else y for function in functions for _, y in function.points]


class ByEntity(Generic[T]):
    """Items that each belong to a reference. Trying `may_coincide` on all, for each entity, would be quadratic."""

    def __init__(self, ranges: Ranges, items: Iterable[tuple[Ref, T]]) -> None:
        self._identities = ranges.identities
        self._kinds: dict[str, dict[Identity, set[T]]] = defaultdict(dict)
        for entity, item in items:
            for identity in self._identities(entity) or [None]:
                self._kinds[entity.kind].setdefault(identity, set()).add(item)

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def of(self, entity: Ref) -> set[T]:
        """The items whose references may coincide with this one."""
        known = self._kinds.get(entity.kind, {})
        ours = self._identities(entity) if known else ()
        return set[T]().union(*(known.get(key, ()) for key in ((None, *ours) if ours else known)))


def _combined(operator: str, left: float | str, right: float | str) -> Values:
    result = None if isinstance(left, str) or isinstance(right, str) else compute(operator, left, right)
    return None if result is None else frozenset([result])


def _union(parts: Iterable[Values]) -> Values:
    found: set[float | str] = set()
    for part in parts:
        if part is None or len(found := found | part) > MOST_VALUES:
            return None
    return frozenset(found) or None


def _whole(values: Iterable[float | str]) -> set[int | str]:
    return {value if isinstance(value, str) else int(value) for value in values}
