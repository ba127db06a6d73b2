"""What `--start` and `--replication` do to a model, and whether a model has anything to run."""

import dataclasses

from qnlang.analysis.checks.script import NO_START
from qnlang.errors import Diagnostic, Position, error
from qnlang.model import Model, replace
from qnlang.model.commands import Clear, Conduct, Continue, Report, Reset, Show, Start, Step, Stop, Study
from qnlang.model.expressions import Number

NEED_A_SIMULATION = (Start, Step, Continue, Show, Report, Conduct)
_WORKING = (*NEED_A_SIMULATION, Study)


def with_start(model: Model, count: int | None) -> Model:
    """Adds a START after the model's last line, or replaces the count of the only one."""
    if count is None:
        return model
    commands = list(model.commands)
    own = len(commands) - model.added
    starts = [index for index, command in enumerate(commands[:own]) if isinstance(command, Start)]
    if len(starts) > 1:
        message = f"--start cannot tell which of the model's {len(starts)} STARTs to change"
        raise error(commands[starts[1]].at, message, "make the count a PARAM, and change it with --set")
    if starts:
        start = commands[starts[0]]
        commands[starts[0]] = replace(start, count=Number(count, at=start.at))
    else:
        at = _after_the_end(model, f"START {count}")
        commands.insert(own, Start(Number(count, at=at), at=at))
    return dataclasses.replace(model, commands=tuple(commands), warnings=other_warnings(model))


def for_replay(model: Model, count: int | None) -> Model:
    """Without its studies. With a count, only the empty model that they start from is left, and one START."""
    studies = [index for index, command in enumerate(model.commands) if isinstance(command, Study)]
    if count is None or not studies:
        kept = [command for command in model.commands if not isinstance(command, Study)]
    else:
        dropped = (*_WORKING, Stop, Reset, Clear)
        kept = [command for command in model.commands[: studies[-1]] if not isinstance(command, dropped)]
    added = set(map(id, model.commands[len(model.commands) - model.added :]))
    if count is not None and studies:
        kept = [it for it in kept if id(it) not in added]
        kept += [it for it in model.commands if id(it) in added and not isinstance(it, Study)]
    return dataclasses.replace(model, commands=tuple(kept), added=sum(id(it) in added for it in kept))


def has_work(model: Model) -> bool:
    return bool(model.commands_of(*_WORKING))


def require_work(model: Model) -> None:
    if not has_work(model):
        raise error(
            model.blocks[-1].at if model.blocks else _after_the_end(model, ""),
            "the model has no START, so there is nothing to run",
            "pass --start N to run until N terminations (start=N in Python), or add the line START N",
        )


def other_warnings(model: Model) -> tuple[Diagnostic, ...]:
    """All but the one that START is missing."""
    return tuple(warning for warning in model.warnings if warning.message != NO_START)


def _after_the_end(model: Model, text: str) -> Position:
    return Position(model.file, model.text.rstrip("\n").count("\n") + 2, 1, text)
