"""Models and results as HTML that needs no network."""

from qnlang.render.html.document import fragment, page

__all__ = ["fragment", "page"]
