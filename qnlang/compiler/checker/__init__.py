"""From a model's text to a CheckedModel, or to one QnError that lists every fault."""

from qnlang.compiler.checker.passes import check

__all__ = ["check"]
