"""What an OPTIMIZE statement asks: the objective, the PARAMs to vary, and where they may go."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from qnlang.analysis import analyse
from qnlang.errors import error, warning
from qnlang.gradients.staircases import staircases
from qnlang.model.commands import Optimize
from qnlang.model.expressions import MeasureName
from qnlang.optimize import periodic
from qnlang.optimize.constraints import Rule, implied_rules, stated_rules
from qnlang.optimize.coordinates import Coordinates
from qnlang.optimize.means import Means
from qnlang.optimize.methods.lattice import Lattice
from qnlang.optimize.methods.limits import Array, Limit
from qnlang.optimize.methods.problem import Unsolvable
from qnlang.optimize.methods.region import Region
from qnlang.sampling.context import StudyContext
from qnlang.sampling.options import values_in_force
from qnlang.sampling.preparation import fixed_length_warnings
from qnlang.sampling.scenarios import differing, scenario_point

_NOTABLE_MOVE = 1e-3
"""A start that is moved by less than this share was only rounded."""


Sense: TypeAlias = Literal["MIN", "MAX"]
_SIGNS = {"MIN": 1, "MAX": -1}


class Aim(NamedTuple):
    """What one search is for. A front takes several."""

    measure: MeasureName
    sense: Sense
    beside: tuple[MeasureName, Sense] | None = None
    """A second objective. The runs record it, so a point at which it overloads is bad."""
    limit: Rule | None = None
    """One more than the script states."""
    share: float = 1
    """Of the statement's runs."""


@dataclass
class Goal:
    context: StudyContext
    statement: Optimize
    before: int
    aim: Aim
    coordinates: Coordinates
    means: Means
    rules: list[Rule]
    """Those on the varied PARAMs alone."""
    bounds: Region
    scenarios: dict[str, Array]
    """By name, if the choice is among them alone."""
    warnings: list[str]

    def __post_init__(self) -> None:
        self.given = np.array([self.coordinates.in_force[key] for key in self.coordinates.keys], dtype=float)
        self.limits = [self.limit(rule) for rule in self.rules]
        self.lattice, self.start = self._entered(self.limits)
        self.region = self.lattice.region
        self.choices = [point for point in self.scenarios.values() if self.region.contains(point)]
        if self.scenarios:
            if not self.choices:
                raise Unsolvable("no scenario meets the constraints on the PARAMs", "loosen them")
            self.start = self.choices[0]

    @property
    def sign(self) -> int:
        """Methods minimise the objective times this."""
        return _SIGNS[self.aim.sense]

    @property
    def measure(self) -> str:
        return next(iter(self.means.outputs))

    @property
    def more_room(self) -> str:
        """How to give the search more to choose from, as part of a hint."""
        return "add scenarios" if self.scenarios else "widen the PARAMs' MIN and MAX"

    def scenario_at(self, point: Array) -> str | None:
        return next((name for name, own in self.scenarios.items() if np.array_equal(own, point)), None)

    def limit(self, rule: Rule) -> Limit:
        return Limit(self.coordinates.function(rule.excess), rule.equal, str(rule))

    def warn(self, message: str) -> None:
        self.warnings.append(warning(self.statement.at, message).headline)

    def _entered(self, limits: list[Limit]) -> tuple[Lattice, Array]:
        if found := self._entry(limits):
            if not self.scenarios and not np.allclose(found[1], self.given, _NOTABLE_MOVE, 0):
                broken = next((limit.text for limit in limits if not limit.holds(self.given)), "a bound")
                self.warn(f"the start breaks {broken}, so the search begins at a near point that meets it")
            return found
        # Leaves only limits without any one of which the rest could be met.
        for limit in limits[::-1]:
            if not self._entry(rest := [other for other in limits if other is not limit]):
                limits = rest
        within = "MIN, MAX and STEP" if self.bounds.steps.any() else "MIN and MAX"
        listed = " together with ".join(limit.text for limit in limits)
        message = f"no point within the PARAMs' {within} meets the constraint {listed}"
        raise Unsolvable(message, "loosen the CONSTRAINT or the bounds")

    def _entry(self, limits: Sequence[Limit]) -> tuple[Lattice, Array] | None:
        lattice = Lattice(self.bounds.limited(limits), self.given)
        if np.any(lattice.region.low > lattice.region.high):
            return None
        start = lattice.place(self.given)
        return None if start is None else (lattice, start)


def read_goal(context: StudyContext, statement: Optimize, before: int, method: str, aim: Aim) -> Goal:
    model = context.model
    scenarios = {model.scenarios[key].name: scenario_point(context, key) for key in statement.among}
    keys, held = (_differing(statement, [*scenarios.values()]), []) if scenarios else _keys(context, statement, method)
    coordinates = Coordinates(model, next(iter(scenarios.values()), values_in_force(context)), keys)
    timed, spans = periodic.divided(context, statement, before)
    stated = list(stated_rules(coordinates, before, spans))
    if limit := aim.limit:
        lesser, greater = map(coordinates.inlined, limit[:2])
        stated.append(limit._replace(lesser=lesser, greater=greater))
    objectives = [(aim.measure, aim.sense), *filter(None, [aim.beside])]
    on_measures = [rule for rule in stated if not coordinates.is_known(rule.excess)]
    on_params = [rule for rule in stated if rule not in on_measures and _is_open(coordinates, rule)]
    params = [model.params[key] for key in keys]
    goal = Goal(
        context,
        timed,
        before,
        aim,
        coordinates,
        Means(coordinates, [(measure, _SIGNS[sense]) for measure, sense in objectives], on_measures),
        [*on_params, *implied_rules(coordinates, margin=0)],
        Region(*np.array([(param.low, param.high, param.step or 0) for param in params], dtype=float).T),
        {name: np.array([point[key] for key in keys]) for name, point in scenarios.items()},
        list(fixed_length_warnings(model, statement, keys, by_period=bool(spans))),
    )
    for key, stair in () if scenarios else staircases(analyse(model), coordinates.in_force, keys).items():
        name, step = model.params[key].name, f"STEP={stair.step:g}" if stair.step else "a STEP"
        message = f"{name} {stair.use}, so it has no slope to follow, and the search may stop anywhere; give it {step}"
        goal.warnings.append(warning(stair.at, message).headline)
    if held:
        goal.warn(f"METHOD={method} cannot vary a PARAM with a STEP, so it leaves {', '.join(held)} alone")
    return goal


def _differing(statement: Optimize, points: Sequence[dict[str, float]]) -> list[str]:
    if keys := differing(points):
        return keys
    raise error(statement.given["AMONG"], "these scenarios all have the same PARAM values")


def _keys(context: StudyContext, statement: Optimize, method: str) -> tuple[list[str], list[str]]:
    """The keys of the PARAMs to vary, and the names of those that the method must leave."""
    params = context.model.params
    listed = [name.key for name in statement.wrt]
    keys = [key for key in listed or params if params[key].low < params[key].high]
    if not keys:
        raise error(statement.at, "OPTIMIZE has no PARAM to vary", "declare one with `name PARAM value,MIN=,MAX=`")
    stepped = [key for key in keys if params[key].step]
    if method == "DISCRETE" and not stepped:
        raise error(statement.at, "METHOD=DISCRETE needs a PARAM with a STEP", "add STEP=1 to one, or leave METHOD out")
    if method in ("AUTO", "DISCRETE", "ANALYTIC") or not stepped:
        return keys, []
    if listed or stepped == keys:
        message = f"METHOD={method} cannot vary {params[stepped[0]].name}, which has a STEP"
        raise error(statement.at, message, "use METHOD=DISCRETE, or leave METHOD out")
    return [key for key in keys if key not in stepped], [params[key].name for key in stepped]


def _is_open(coordinates: Coordinates, rule: Rule) -> bool:
    """Whether the search can change what the rule says. If it cannot, the rule must hold as it is."""
    if coordinates.read_by(rule.excess):
        return True
    lesser, greater = (coordinates.value(side, coordinates.in_force) for side in (rule.lesser, rule.greater))
    if math.isclose(lesser, greater, rel_tol=1e-8) or (lesser < greater and not rule.equal):
        return False
    message = f"the constraint {rule} does not hold, and no varied PARAM is in it"
    raise Unsolvable(message, "vary one of its PARAMs, in WRT= or in a scenario")
