"""The errors and warnings of `qnlang check`, each with the text to underline and the edit that its hint suggests."""

from typing import Literal, NamedTuple

from qnlang.editing.document import Document
from qnlang.editing.text import Edit, Span, line_end
from qnlang.errors import Diagnostic, Fix, Position, printable
from qnlang.frontend.tokens import tokenize
from qnlang.language.lookalikes import key_of, latin


class QuickFix(NamedTuple):
    title: str
    edit: Edit


class Problem(NamedTuple):
    span: Span
    severity: Literal["error", "warning"]
    message: str
    hint: str = ""
    related: tuple[tuple[Span, str], ...] = ()
    fix: QuickFix | None = None


def problems(document: Document, file: str | None = None) -> list[Problem]:
    """Those to show in one of the document's files, by default its own.

    That one shows them all: a problem elsewhere stands at the macro's call, the INCLUDE or the DATA that leads to it.
    """
    file, shown = file or document.name, []
    for found in document.diagnostics:
        calls = [found.at]
        while calls[-1].via:
            calls.append(calls[-1].via)
        here = next((at for at in calls if at.file == file), None)
        if not here and file != document.name:
            continue
        at = here or _way_to(document, calls[-1].file)
        notes = [(it, "in the macro called here" if it is not found.at else "the fault is here") for it in calls]
        related = [(_word(document, it), note) for it, note in notes if it is not at and it.file in document.files]
        message = "\n".join([found.message if here else f"{found.at}: {found.message}", *found.notes])
        fix = _quick_fix(document, found, found.fix, file) if found.fix else None
        shown.append(
            Problem(_word(document, at), found.severity, printable(message), printable(found.hint), tuple(related), fix)
        )
    return shown


def _way_to(document: Document, file: str) -> Position:
    """The place in the document's own text that names another file, or the one that includes it."""
    for _ in document.files:
        at = next((at for at, path in document.parsed.included.items() if str(path) == file), None)
        if at and at.file == document.name:
            return at
        file = at.file if at else file
    strings = (token for line in document.parsed.tokens for token in line if token.type == "STRING")
    naming = (token.at for token in strings if token.text[1:-1] == file and token.at.file == document.name)
    return next(naming, Position(document.name))


def _word(document: Document, at: Position) -> Span:
    """The token that begins there, or the whole of an SNA."""
    tokens = tokenize(at.file, at.line, at.text, max(at.column - 1, 0))
    last = next(tokens, None)
    if not last or last.at.column != at.column:
        return document.span(at, 0)
    if (sign := next(tokens, None)) and sign.type == "DOLLAR" and not sign.spaced:
        last = next(tokens, sign)
    return document.span(at, last.end.column - at.column)


def _quick_fix(document: Document, found: Diagnostic, fix: Fix, file: str) -> QuickFix | None:
    if fix.is_line:
        span = Span(document.name, _top(document), 0, 0)
        return QuickFix(f"Add the line {fix.new}", Edit(span, fix.new + line_end(document.text(document.name))))
    at = fix.at or found.at
    if at.file != file or not fix.new.isprintable():
        return None
    if not fix.old.strip():
        return QuickFix(f"Insert {fix.new.strip()}", Edit(document.span(at, len(fix.old)), fix.new))
    old, tokens = latin(key_of(fix.old)), [*tokenize(at.file, at.line, at.text)]
    # A fault may point past its word, as that of an unknown option does at the value.
    ahead = [token for token in tokens if token.at.column >= at.column]
    for token in [*ahead, *reversed(tokens)]:
        if token.type == "STRING" and latin(key_of(token.text[1:-1])) == old and '"' not in fix.new:
            new = f'"{fix.new}"'
        elif latin(token.key) == old:
            new = fix.new if " " not in fix.new else f'"{fix.new}"'
        else:
            continue
        if all(word.type in ("NAME", "DOLLAR", "STRING") for word in tokenize("", 0, new)):
            return QuickFix(f"Change to {new}", Edit(document.span(token.at, len(token.text)), new))
    return None


def _top(document: Document) -> int:
    """The first line after the opening comments."""
    own = (line[0].at for line in document.parsed.tokens if line[0].at.file == document.name)
    first = min(own, key=lambda at: at.line, default=None)
    return first.line - 1 if first and "*/" not in first.text[: first.column] else 0
