"""The order of the checker's passes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qnlang.compiler.checker import cycles, expressions, names, network, procedures, script, studies, tutor, values
from qnlang.compiler.checker.assemble import assemble
from qnlang.compiler.checker.survey import Survey
from qnlang.compiler.model import CheckedModel
from qnlang.source.reader import Source
from qnlang.syntax import macros, parser
from qnlang.syntax.findings import Findings

ARGUMENT = "<argument>"


def check(source: Source, folders: Sequence[Path] = (), encoding: str | None = None, extra: str = "") -> CheckedModel:
    """`folders` and `encoding` are for included files. `extra` is a command to run last, even after an END."""
    findings = Findings()
    parsed = parser.parse([source, Source.from_text(extra, ARGUMENT)], findings, folders, encoding)
    statements = macros.expand(parsed.statements, findings)
    model = assemble(source, script.until_end(statements, ARGUMENT, findings), parsed, findings)
    survey = Survey(model, parsed, findings)
    for each in (expressions, procedures, names, cycles, values, studies):
        each.check(survey)
    # With a line missing or wrong, whatever is said about the paths through the blocks would mislead.
    if not findings.failed:
        network.check_forks(survey)
    network.check_operands(survey)
    findings.raise_errors()
    script.check(survey)
    tutor.check(survey)
    return replace(model, warnings=findings.warnings)
