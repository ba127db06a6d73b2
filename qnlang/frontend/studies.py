"""Gives studies and scenarios their typed forms. Each option becomes the part of the same name."""

from collections.abc import Iterable
from typing import Any, get_args

from qnlang.errors import error
from qnlang.frontend import tree
from qnlang.frontend.operands import resolve
from qnlang.frontend.scope import Scope
from qnlang.language.commands import COMMANDS
from qnlang.language.entries import Kind
from qnlang.model import Scenario
from qnlang.model import commands as c
from qnlang.model import expressions as e

_KINDS: dict[str, type[c.AnyStudy]] = {kind.verb: kind for kind in get_args(c.AnyStudy)}
_RESERVED_OPTIONS = ("FROM", "AT")
"""Their parts end in an underscore, since Python and every node have these names already."""


def build(line: tree.Statement, scope: Scope) -> c.AnyStudy:
    entries, options, listed = COMMANDS[line.verb].options, dict(line.options), list(filter(None, line.operands))
    parts: dict[str, Any] = {"given": {name: value.at for name, value in options.items()}}
    if line.verb == "SWEEP":
        parts |= _swept(line, None if line.settings else listed.pop(0), options.pop("VALUES", None), scope)
    elif line.verb == "COMPARE":
        chosen = [item for item in listed if getattr(item, "key", "") not in scope.defined["measure"]]
        parts["scenarios"] = scenario_keys(chosen, scope) if chosen else tuple(scope.defined["scenario"])
        listed = [item for item in listed if item not in chosen]
    elif isinstance(among := options.pop("AMONG", None), tree.Group):
        parts["among"] = scenario_keys(among.items, scope)
    parts["measures"] = _several(listed, "measure", scope)
    for name, value in options.items():
        part, kind = name.lower() + "_" * (name in _RESERVED_OPTIONS), entries[name].kind
        if isinstance(value, tree.Group) and entries[name].listed:
            parts[part] = _several(value.items, kind, scope)
        else:
            parts[part] = _one(value, kind, scope)
    return _KINDS[line.verb](**parts)


def scenario(label: tree.Name, line: tree.Statement, scope: Scope) -> Scenario:
    settings = [setting for name, value in line.settings for setting in _settings(name, value, scope)]
    _once_each([setting.param for setting in settings], scope)
    return Scenario(label.spelling, tuple(settings), at=label.at)


def scenario_keys(names: Iterable[tree.Expr], scope: Scope) -> tuple[str, ...]:
    known, found = scope.defined["scenario"], list[e.Expr]()
    for name in names:
        word, key = tree.described(name), getattr(name, "key", "")
        if key in known:
            found.append(e.GlobalName(key, at=name.at, spelling=word))
        elif key not in scope.doubtful:
            hint = scope.findings.near_miss(word, known.values()) or "add a line such as `Faster SCENARIO mu=2`"
            scope.findings.error(name.at, f"there is no SCENARIO {word}", hint)
    _once_each(found, scope)
    return tuple(name.parts[0] for name in found)


def _swept(line: tree.Statement, param: tree.Expr | None, values: tree.Expr | None, scope: Scope) -> dict[str, Any]:
    if not param and (stray := line.options.keys() & {"FROM", "TO", "BY", "VALUES"}):
        raise error(
            line.options[min(stray)].at,
            f"a grid takes no {min(stray)}",
            "list each PARAM's values, as in a=(1,2),b=(3,4)",
        )
    if param and not values:
        if members := scope.members(param):
            hint = f"write one member, {members[0]}, or whole lists, as in VALUES=((1,2),(3,4))"
            raise error(param.at, f"{param.spelling} is a list, which FROM and TO cannot step through", hint)
        return {"param": _one(param, "param", scope)}
    axes = []
    for name, listed in [(param, values)] if param and values else line.settings:
        if (key := getattr(name, "key", "")) in COMMANDS["ESTIMATE"].options and key not in scope.defined["param"]:
            raise error(name.at, f"SWEEP has no option {key}", "ESTIMATE has it: run one for each value, with --set")
        items = listed.items if isinstance(listed, tree.Group) else (listed,)
        if scope.members(name) and not any(isinstance(item, tree.Group) for item in items):
            items = (listed,)
        points = tuple(_settings(name, item, scope) for item in items)
        axes.append(c.Axis(key or "".join(each.param.key for each in points[0]), points, at=name.at))
    _once_each([setting.param for axis in axes for setting in axis.points[0]], scope)
    return {"axes": tuple(axes)}


def _settings(name: tree.Expr, value: tree.Expr, scope: Scope) -> tuple[c.Setting, ...]:
    """Of one PARAM, or of all the members of a list."""
    if not (params := scope.members(name)):
        param = _one(name, "param", scope)
        return (c.Setting(param, scope.value(value), at=value.at),) if param else ()
    values = scope.listed(value.items if isinstance(value, tree.Group) else [value])
    if len(values) != len(params):
        hint = f"give them all in parentheses, or one as in {params[0]}=value"
        scope.findings.error(value.at, f"{name.spelling} has {len(params)} members, not {len(values)}", hint)
    return tuple(c.Setting(*pair, at=pair[1].at) for pair in zip(params, values, strict=False))


def _several(items: Iterable[tree.Expr], kind: Kind, scope: Scope) -> tuple[Any, ...]:
    found = [each for item in items for each in scope.members(item) or [_one(item, kind, scope)] if each]
    if kind in ("measure", "param"):
        _once_each(found, scope)
    return tuple(found)


def _once_each(names: Iterable[e.Expr], scope: Scope) -> None:
    first: dict[e.Expr, e.Expr] = {}
    for name in names:
        if first.setdefault(name, name) is not name:
            scope.findings.error(name.at, f"{name} is named twice")


def _one(item: tree.Expr | None, kind: Kind, scope: Scope) -> Any:
    """None in place of a measure or a PARAM that does not exist."""
    found = resolve(item, kind, scope)
    if kind not in ("measure", "param") or isinstance(found, e.MeasureName if kind == "measure" else e.ParamName):
        return found
    verb, text = kind.upper(), str(found)[:60]
    if not isinstance(found, e.Name):
        hint = f"add the line `result MEASURE {text}`, and write result here" if kind == "measure" else ""
        scope.findings.error(found.at, f"the name of a {verb} is needed here, not {text}", hint)
    elif found.key not in scope.doubtful:
        hint = scope.findings.near_miss(found.key, scope.defined[kind].values())
        if kind == "param" and found.key in scope.defined["value"]:
            hint = f"change its EQU to `{text} PARAM value`"
        scope.findings.error(found.at, f"there is no {verb} {text}", hint or f"add the line `{text} {verb} ...`")
    return None
