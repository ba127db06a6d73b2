"""Reads one statement for a model that is already running: from DoCommand, or from the debugger's prompt."""

import re
from collections import defaultdict

from qnlang.errors import Position, QnError, error
from qnlang.findings import Findings
from qnlang.frontend import commands, parser
from qnlang.frontend.assembly import ENDINGS
from qnlang.frontend.operands import normalise
from qnlang.frontend.scope import Scope, Signature
from qnlang.language.blocks import BLOCKS
from qnlang.language.catalogue import VERBS
from qnlang.model import Model
from qnlang.model.commands import Command, Definition, Show
from qnlang.model.expressions import ZERO, Name, ScriptCall
from qnlang.source.reader import Source

_INCLUDE = re.compile(r'\s*INCLUDE\s*"', re.IGNORECASE)
_NOT_LATE = ("INCLUDE", "SIMULATE")


class LateReader:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._defined: dict[str, dict[str, str]] = defaultdict(dict)
        declared = {"param": [*model.params, *model.lists], "measure": model.measures, "data": model.data}
        for kind, keys in (declared | {"value": model.equs}).items():
            self._defined[kind] = {key: model.spellings.get(key, key) for key in keys}
        for entity in (command.entity for command in model.commands_of(Definition)):
            if isinstance(entity.number, Name):
                self._defined[entity.kind][entity.number.key] = str(entity)
        self._procedures = {
            key: Signature(procedure.spelling, tuple(map(str, procedure.arguments)))
            for key, procedure in model.procedures.items()
        }

    def read(self, text: str, origin: str) -> Command | None:
        """None for a blank line or a comment. `origin` stands for the file in a message."""
        model, findings, whole = self._model, Findings(), Position(origin, 1, 1, text.partition("\n")[0])
        if _INCLUDE.match(text):  # The parser would go looking for the file.
            raise _not_late("INCLUDE", whole)
        parsed = parser.parse([Source.from_text(text, origin)], findings)
        findings.raise_errors()
        if parsed.procedures or len(parsed.statements) > 1:
            hint = "a procedure goes in the model, or in a file for --do"
            raise error(whole, "this must be one statement", hint)
        if not parsed.statements:
            return None
        line = parsed.statements[0]
        if line.verb in ENDINGS:
            return Show(ScriptCall("EXIT", (ZERO,), at=line.at), at=line.at)
        if line.verb not in BLOCKS and (VERBS[line.verb].extension or line.verb in _NOT_LATE):
            raise _not_late(line.verb, line.at)
        line = normalise(line, {*self._defined["param"], *self._defined["value"]}, findings)
        key = getattr(line.label, "key", "")
        if VERBS[line.verb].defines == "value" and (not key or key in model.labels or key in self._defined["param"]):
            raise error(line.at, f"{line.verb} needs a name that is neither a block's label nor a PARAM")
        lengths = {key: len(members) for key, members in model.lists.items()}
        scope = Scope(
            findings, model.labels, self._defined, self._procedures, model.experiments, (), lengths, model.data
        )
        command = commands.build(line, scope)
        findings.raise_errors()
        if findings.warnings:  # In a model's text these are lenient, but here the statement can be put right at once.
            doubt = findings.warnings[0]
            raise error(doubt.at, doubt.message, doubt.hint)
        return command


def _not_late(verb: str, at: Position) -> QnError:
    return error(at, f"{verb} cannot come while the model runs", "put it in the model, or use --do")
