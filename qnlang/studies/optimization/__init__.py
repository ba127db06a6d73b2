"""OPTIMIZE: builds a problem from the model, gives it to a method, and checks the winner on fresh runs."""

from qnlang.studies.optimization.study import run

__all__ = ["run"]
