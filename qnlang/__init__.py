"""A GPSS-style language for queueing models: simulation, gradients, formulas and optimisation."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from qnlang.errors import QnError

if TYPE_CHECKING:
    from qnlang.api.fitting import fit
    from qnlang.api.model import Model, load, loads
    from qnlang.api.results import Results, load_results

__version__ = "0.2.0"
__all__ = ["Model", "QnError", "Results", "fit", "load", "load_results", "loads"]

# Loaded at first use, so that a cluster worker or a highlighter does not pay for the parser.
_HOMES = {
    **dict.fromkeys(("Model", "load", "loads"), "model"),
    **dict.fromkeys(("Results", "load_results"), "results"),
    "fit": "fitting",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'qnlang' has no attribute '{name}'")
        return getattr(importlib.import_module(f"qnlang.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def load_ipython_extension(ipython: Any) -> None:
    """Called by `%load_ext qnlang`."""
    importlib.import_module("qnlang.notebook").register(ipython)
