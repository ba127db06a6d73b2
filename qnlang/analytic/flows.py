"""The values of `Flow(queue)`, which a run takes as inputs."""

from __future__ import annotations

from collections.abc import Mapping

from qnlang.compiler.model import CheckedModel
from qnlang.runtime.inputs import Inputs


def inputs_for(
    model: CheckedModel, params: Mapping[str, float], wrt: tuple[str, ...] = (), before: int | None = None
) -> Inputs:
    """The inputs of a run at these PARAM values, under the definitions ahead of command `before`."""
    return Inputs(dict(params), wrt=wrt)
