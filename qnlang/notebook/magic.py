"""Runs a cell as a model."""

import argparse
import functools
import shlex
from pathlib import Path
from typing import Any, NoReturn

from IPython.core.error import UsageError
from IPython.display import display

from qnlang.api.model import Model, loads
from qnlang.api.results import Results
from qnlang.errors import QnError
from qnlang.script.settings import ParamValue, parse_setting


class CellError(QnError):
    """Fails the cell with the model's own message, since Python's traceback would say nothing about the model."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def register(ipython: Any) -> None:
    magic = functools.partial(_run_cell, ipython.user_ns)
    magic.__doc__ = _parser().format_help()
    ipython.register_magic_function(magic, "cell", "qnlang")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="%%qnlang", add_help=False, description="Runs the cell as a qnlang model.")
    parser.add_argument("--model", type=_variable, metavar="NAME", help="keep the model in this Python variable")
    parser.add_argument("--results", type=_variable, metavar="NAME", help="keep the results in this Python variable")
    parser.add_argument("--no-run", action="store_true", help="only check the model, and show its diagram")
    parser.add_argument("--start", type=int, metavar="N", help="add START N, or replace the only START's count")
    parser.add_argument("--seed", type=int, default=1, metavar="S", help="of all random numbers")
    parser.add_argument("--set", type=_setting, action="append", default=[], metavar="NAME=VALUE", help="set a PARAM")
    parser.add_argument("--data", type=_table, action="append", default=[], metavar="NAME=FRAME", help="use other DATA")
    parser.add_argument("--jobs", type=int, metavar="N", help="threads for studies")
    parser.add_argument("--max-seconds", type=float, metavar="T", help="stop after this time")
    return parser


def _words(line: str) -> list[str]:
    """As a shell parts them, but a backslash stays, since Windows has it in paths."""
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    try:
        return list(words)
    except ValueError:
        raise UsageError("a quote among the flags is never closed") from None


def _variable(name: str) -> str:
    if not name.isidentifier():
        raise UsageError(f"{name} cannot name a Python variable")
    return name


def _setting(text: str) -> tuple[str, ParamValue]:
    try:
        return parse_setting(text)
    except ValueError:
        raise UsageError(f"--set {text} is not NAME=NUMBER, such as rate=2.5") from None


def _table(text: str) -> tuple[str, str]:
    name, _, source = text.partition("=")
    if not (name and source):
        raise UsageError(f"--data {text} is not NAME=FRAME or NAME=FILE, such as Visits=march")
    return name, source


def _run_cell(variables: dict[str, Any], line: str, cell: str) -> Model | Results:
    flags = _parser().parse_args(_words(line))
    # Anything that is not a Python variable is the name of a file.
    data = {name: variables.get(source, source) for name, source in flags.data}
    try:
        # The blank line stands for the magic's own, so that line numbers are those of the cell.
        model = loads("\n" + cell, "<cell>", Path.cwd(), data=data)
        if flags.model:
            variables[flags.model] = model
        if flags.no_run:
            return model
        results = model.run(
            flags.seed, flags.start, dict(flags.set), jobs=flags.jobs, max_seconds=flags.max_seconds, history=True
        )
    except (QnError, KeyboardInterrupt) as ending:
        if finished := getattr(ending, "results", None):
            display(finished)  # type: ignore[no-untyped-call]
        if isinstance(ending, QnError):
            raise CellError(*ending.diagnostics) from None
        raise
    if flags.results:
        variables[flags.results] = results
    return results
