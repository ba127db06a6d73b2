"""List PARAMs. Each member is a PARAM of its own, with a key such as `STAFF[2]`."""

from qnlang.errors import Position
from qnlang.model.expressions import ParamName


def members(key: str, spelling: str, count: int, at: Position) -> tuple[ParamName, ...]:
    return tuple(ParamName(f"{key}[{k}]", spelling=f"{spelling}[{k}]", at=at) for k in range(1, count + 1))
