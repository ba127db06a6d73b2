"""A model that has been read and checked, and the ways to run it."""

from __future__ import annotations

import dataclasses
import numbers
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from qnlang.api.results import Results
from qnlang.errors import Diagnostic, Position, QnError, printable
from qnlang.frontend.sheets import DataSources
from qnlang.model import Model as CheckedModel
from qnlang.results.base import Params, Result, grouped
from qnlang.script.interruption import ctrl_c_sets
from qnlang.script.opening import Opener
from qnlang.script.runner import Script
from qnlang.script.settings import ParamValue, Settings
from qnlang.source.access import reach
from qnlang.source.reader import Source, read_source

if TYPE_CHECKING:
    from qnlang.results.optimization import FrontResult, OptimizeResult
    from qnlang.results.solution import SolveResult
    from qnlang.results.studies import CompareResult, EstimateResult, GradientResult, SweepResult

AnyPath: TypeAlias = str | os.PathLike[str]
Tables: TypeAlias = Mapping[str, object] | None
_SETTINGS = {field.name for field in dataclasses.fields(Settings)}


def load(path: AnyPath, encoding: str | None = None, allow: Iterable[AnyPath] = (), data: Tables = None) -> Model:
    """Reads and checks a file. `allow` names folders, besides its own, that the model may reach.

    `data` replaces DATA tables, by their names, with data frames or other files.
    """
    return Model(read_source(path, encoding), allow, encoding, data)


def loads(
    text: str, name: str = "<model>", folder: AnyPath | None = None, allow: Iterable[AnyPath] = (), data: Tables = None
) -> Model:
    """Checks a model's text. Without a folder, it reaches no file but the standard library."""
    return Model(Source.from_text(text, name, None if folder is None else Path(folder).resolve()), allow, data=data)


class Model:
    """Made by `load` and `loads`. It never changes, so each run is independent of the others.

    The methods for studies take the statement's options in lower case, and the keyword arguments of `run`.
    """

    def __init__(
        self, source: Source, allow: Iterable[AnyPath] = (), encoding: str | None = None, data: Tables = None
    ) -> None:
        self._source = source
        self._opener = Opener(source, reach(source.folder, allow), encoding)
        self._told: set[str] = set()
        self._data = _tables(data)
        self._checked = self._opener.load(DataSources(self._data, may_come_later=True))

    @property
    def text(self) -> str:
        return self._source.text

    @property
    def params(self) -> Params:
        """Each PARAM's declared value."""
        return grouped({param.name: param.value for param in self._checked.params.values()})

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._checked.warnings

    def run(
        self, seed: int = 1, start: int | None = None, params: Mapping[str, ParamValue] | None = None, **flags: Any
    ) -> Results:
        """Runs the model's commands.

        The flags are those of the command: random, do, data, logs, jobs, cluster, replication, overwrite, bom, trace (a
        function that takes a line), history, max_seconds, max_memory and max_idle_seconds. A QnError or
        KeyboardInterrupt from here has what was finished in its `results`.
        """
        settings = Settings(seed=seed, start=start, params=params, **flags).checked(Position(self._source.name))
        model, data = self._checked, self._sources(settings)
        if settings.data or settings.do or model.awaits_data:
            model = self._opener.load(data, settings.do)
        model = self._opener.with_keys(model, data, settings, self._tell_once)
        if remark := self._opener.remark(model, settings):
            self._tell_once(remark)
        return self._run(model, settings)

    def estimate(self, *measures: str, **options: Any) -> EstimateResult:
        """ESTIMATE, as in `model.estimate("stay", count=1000, reps=20)`."""
        return self._study("ESTIMATE", measures, options).estimate

    def sweep(self, param: str | Mapping[str, Iterable[ParamValue]], *measures: str, **options: Any) -> SweepResult:
        """SWEEP, as in `model.sweep("mu", from_=2, to=3, by=0.5)`, or `model.sweep({"mu": [2, 3], "n": [1, 2]})`."""
        _check_sweep(param, measures)
        axes = [param] if isinstance(param, str) else [f"{name}={_written(it)}" for name, it in param.items()]
        return self._study("SWEEP", (*axes, *measures), options).sweep

    def compare(self, *scenarios: str, **options: Any) -> CompareResult:
        """COMPARE, as in `model.compare("Today", "Faster", reps=20)`. Measures may be listed among the scenarios."""
        return self._study("COMPARE", scenarios, options).comparison

    def gradient(self, *measures: str, **options: Any) -> GradientResult:
        """GRADIENT, as in `model.gradient("stay", wrt=["mu"])`."""
        return self._study("GRADIENT", measures, options).gradient

    def optimize(self, **options: Any) -> OptimizeResult | FrontResult:
        """OPTIMIZE, as in `model.optimize(min="cost", runs=200)`. Two objectives give a front."""
        return self._study("OPTIMIZE", (), options).optimization

    def solve(self, *measures: str, **options: Any) -> SolveResult:
        """SOLVE, as in `model.solve("stay")`."""
        return self._study("SOLVE", measures, options).solution

    def __repr__(self) -> str:
        return f"<qnlang.Model {self._source.name}: {len(self._checked.blocks)} blocks>"

    def _repr_html_(self) -> str:
        return Results((), model=self._checked)._repr_html_()

    def _study(self, verb: str, operands: Sequence[str], options: dict[str, Any]) -> Results:
        """Writes the statement out, so that it meets the same checks as one in the model's text."""
        if options.keys() & {"start", "replication", "do"}:
            raise TypeError("start, replication and do are arguments of run(); a study takes count or time")
        for operand in operands:
            if not isinstance(operand, str):
                raise TypeError(f'give each measure as a string of its own, as in "wait", "cost", not {operand!r:.60}')
        settings = Settings(**{name: value for name, value in options.items() if name in _SETTINGS})
        written = [
            f"{name.rstrip('_').upper()}={_written(value)}"
            for name, value in options.items()
            if name not in _SETTINGS and value is not None
        ]
        statement = f"{verb} {','.join([*operands, *written])}"
        settings = settings.checked(Position(self._source.name))
        return self._run(self._opener.load(self._sources(settings), [statement]), settings, study_only=True)

    def _sources(self, settings: Settings) -> DataSources:
        return DataSources({**self._data, **_tables(settings.data)})

    def _tell_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            _tell(text)

    def _run(self, model: CheckedModel, settings: Settings, study_only: bool = False) -> Results:
        control = settings.control(tuple(self._opener.folders))
        control.notice = _tell
        found: list[Result] = []
        try:
            with ctrl_c_sets(control.stop), Script(model, settings, control, found.append) as script:
                complete = script.run(only=len(model.commands) - 1 if study_only else None)
            if control.stop.is_set():
                raise KeyboardInterrupt
        except (QnError, KeyboardInterrupt) as ending:
            ending.results = Results(found, complete=False, model=model)  # type: ignore[union-attr]
            raise
        return Results(found, complete, script.model)


def _tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def _tables(data: Tables) -> dict[str, object]:
    if data is not None and not isinstance(data, Mapping):
        raise TypeError('data gives each table under its name, as in data={"Calls": frame}')
    return dict(data or {})


def _check_sweep(param: object, rest: Sequence[object]) -> None:
    """Other libraries take the values by position. The message gives the call that is meant."""
    values: list[object] = []
    if isinstance(param, str) and rest and not isinstance(rest[0], str):
        values = list(rest[0]) if isinstance(rest[0], Iterable) else list(rest)
    if (values and not any(isinstance(value, str) for value in values)) or not isinstance(param, str | Mapping):
        name, listed = param if values else "mu", ", ".join(map(_written, values or [1, 2]))
        raise TypeError(f'sweep takes the name of a PARAM: write model.sweep("{name}", values=[{listed}])')


def _written(value: object) -> str:
    if isinstance(value, bool):
        return "ON" if value else "OFF"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Iterable) and not isinstance(value, str):
        items = list(map(_written, value))
        return f"({','.join(items)}{',' * (len(items) == 1)})"
    return str(value)
