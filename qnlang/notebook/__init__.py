"""The `%%qnlang` cell of IPython and Jupyter, which `%load_ext qnlang` installs."""

from qnlang.notebook.magic import register

__all__ = ["register"]
