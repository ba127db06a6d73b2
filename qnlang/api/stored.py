"""Stored JSON back into typed results, guided by their type hints."""

import functools
import math
import types
import typing
from typing import Any, Literal

from qnlang.errors import Position, error
from qnlang.render.data import FORMAT
from qnlang.results.base import Result, ShowResult
from qnlang.results.designs import AnovaResult, EffectsResult, SurfaceResult
from qnlang.results.fit import FitResult
from qnlang.results.optimization import FrontResult, OptimizeResult
from qnlang.results.solution import SolveResult
from qnlang.results.start import StartResult
from qnlang.results.studies import CompareResult, EstimateResult, GradientResult, SweepResult

_KINDS = (
    *(StartResult, ShowResult, EstimateResult, SweepResult, CompareResult),
    *(GradientResult, OptimizeResult, SolveResult, AnovaResult, EffectsResult, SurfaceResult, FitResult),
)
_BY_STATEMENT: dict[str, type[Result]] = {kind.statement: kind for kind in _KINDS} | {"REPORT": StartResult}

_hints = functools.cache(typing.get_type_hints)


def read_document(stored: Any, at: Position) -> tuple[list[Result], bool]:
    """The results, and whether their script was complete. Keys that this version does not know are passed over."""
    if not isinstance(stored, dict) or not isinstance(stored.get("results"), list) or "format" not in stored:
        raise error(at, "this JSON does not hold qnlang results")
    if stored["format"] != FORMAT:
        message = f"these results are in format {stored['format']}, and this is format {FORMAT}"
        raise error(at, message, "upgrade qnlang")
    results = []
    for number, entry in enumerate(stored["results"], 1):
        try:
            results.append(_typed(entry, FrontResult if "front" in entry else _BY_STATEMENT[entry["statement"]]))
        except (KeyError, TypeError, OverflowError) as fault:
            raise error(at, f"result {number} is damaged or of an unknown kind: {fault}") from None
    return results, bool(stored.get("complete", True))


def _typed(value: Any, hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _one_of(value, arguments)
    if origin is Literal:
        return _of_type(value, type(arguments[0]))
    if origin is dict:
        return {key: _typed(item, arguments[1]) for key, item in _of_type(value, dict).items()}
    if origin is list:
        return [_typed(item, arguments[0]) for item in _of_type(value, list)]
    if origin is tuple:
        hints = arguments[:1] * len(_of_type(value, list)) if arguments[-1] is ... else arguments
        return tuple(map(_typed, value, hints))
    if hint is float:
        return math.nan if value is None else float(_of_type(value, int | float))
    if hint in (int, str, bool):
        return _of_type(value, hint)
    fields, value = _hints(hint), _of_type(value, dict)
    stored = {name: value[key] for name in fields if (key := name.removesuffix("_")) in value}
    return hint(**{name: _typed(item, fields[name]) for name, item in stored.items()})


def _one_of(value: Any, hints: tuple[Any, ...]) -> Any:
    if value is None and types.NoneType in hints:
        return None
    *others, last = (hint for hint in hints if hint is not types.NoneType)
    for hint in others:
        try:
            return _typed(value, hint)
        except TypeError:
            continue
    return _typed(value, last)


def _of_type(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{str(value)[:40]} is not of the type {getattr(kind, '__name__', 'float')}")
    return value
