"""Finds where a statement's operands end. In GPSS a blank ends them, but people also put blanks inside."""

import re

from qnlang.errors import error
from qnlang.language.commands import FORMULAS
from qnlang.syntax.findings import Findings
from qnlang.syntax.heads import Head
from qnlang.syntax.lookalikes import latin
from qnlang.syntax.scanner import Line
from qnlang.syntax.tokens import ATOMS, BINARY, CLOSERS, SIGNS, Token, depths
from qnlang.syntax.vocabulary import Vocabulary

_FUNCTION_TYPE = re.compile("[CDELM][0-9]{1,9}")
_UNFINISHED = BINARY | {"COMMA", "NOT", "DOLLAR"}


class Fields:
    """Turns a line into the tokens of the grammar's `statement`."""

    def __init__(self, vocabulary: Vocabulary, findings: Findings) -> None:
        self._vocabulary = vocabulary
        self._findings = findings

    def statement(self, head: Head) -> Line:
        label, word, verb, rest = head
        tokens = [_as("LABEL", label)] if label else []
        tokens.append(_as("VERB", word))
        if verb.operators and rest and _is_operator(head):
            rest[0].key = latin(rest[0].key)
            tokens.append(_as("OPERATOR", rest[0]))
            rest = rest[2:] if verb.needs_operator and len(rest) > 1 and rest[1].type == "COMMA" else rest[1:]
        elif verb.needs_operator:
            hint = f"write {verb.usage}, where op is one of {' '.join(verb.operators)}"
            raise error(rest[0].at if rest else word.end, f"{verb.name} needs an operator before its operands", hint)
        operands = self._operands(head, rest)
        for index, token, depth in depths(operands):
            starts_field = not index or operands[index - 1].type == "COMMA"
            following = operands[index + 1].type if index + 1 < len(operands) else ""
            if verb.options and starts_field and not depth and token.key and following == "EQUALS":
                token.type, token.key = "OPTION", latin(token.key)
        if verb.signed:
            end = next(
                (i for i, token, depth in depths(operands) if token.type == "COMMA" and not depth), len(operands)
            )
            if end > 1 and operands[end - 1].type in SIGNS:
                operands[end - 1].type = "SIGN"
        return tokens + operands

    def function(self, head: Head, data: list[Line]) -> Line:
        """A FUNCTION's line together with the lines of its points."""
        tokens = self.statement(head)
        if len(tokens) < 4 or tokens[-2].type != "COMMA" or not _FUNCTION_TYPE.fullmatch(latin(tokens[-1].key)):
            hint = "write `name FUNCTION RN1,D3`: the type is C, D, E, L or M, followed by the number of points"
            raise error(tokens[-1].at, "a FUNCTION needs its argument and its type", hint)
        if not data:
            raise error(head.word.at, "this FUNCTION has no points", "write them on the next line, as x,y/x,y")
        head.word.type, tokens[-1].type = "FUNCTION", "FUNCTION_TYPE"
        for line in data:
            if tokens[-1].type not in ("FUNCTION_TYPE", "_NEXT_POINT", "COMMA") and line[0].text != "/":
                tokens.append(Token("_NEXT_POINT", "/", line[0].at))
            tokens += self._points(line)
        return tokens[:-1] if tokens[-1].type == "_NEXT_POINT" else tokens

    def _points(self, line: Line) -> Line:
        if len(line) > 1 and line[0].type == "NUMBER" and line[1].spaced and line[1].type != "COMMA":
            line = line[1:]
        tokens: Line = []
        for index, token, depth in depths(line):
            apart = index and token.spaced and not depth and tokens[-1].type in ATOMS | CLOSERS
            if not depth and token.text == "/":
                token.type = "_NEXT_POINT"
            elif apart and token.type in {"NUMBER", *SIGNS} and any(t.type == "COMMA" for t in line[index : index + 3]):
                tokens.append(Token("_NEXT_POINT", "/", token.at))
            elif apart and token.type in {*ATOMS, "STAR", "STRAY"}:
                self._comment(token)
                break
            tokens.append(token)
        return tokens

    def _operands(self, head: Head, rest: Line) -> Line:
        verb = head.verb
        if rest and self._is_all_comment(head, rest):
            self._comment(rest[0])
            return []
        operands: Line = []
        count, continued = 1, False
        for index, token, depth in depths(rest):
            if index and token.spaced and not depth and token.type != "COMMA":
                before = rest[index - 1]
                ends_a = verb.signed and count == 1 and before.type in SIGNS and not before.spaced
                if (before.type in _UNFINISHED and not ends_a) or self._is_call(before, token):
                    pass
                elif token.type in BINARY and (continued or self._continues(head, rest[index:], count)):
                    continued = True
                elif self._takes_another(head, count) and self._is_operand(rest[index:]):
                    self._findings.warn(
                        token.at, f"the blank before {token.text} is read as a comma", "write the comma"
                    )
                    operands.append(Token("COMMA", ",", token.at))
                    count += 1
                elif verb.options and index + 1 < len(rest) and rest[index + 1].type == "EQUALS":
                    raise error(token.at, f"a comma is missing before {token.text}")
                elif verb.name in ("MEASURE", "CONSTRAINT"):
                    pass
                else:
                    self._comment(token)
                    break
            count += token.type == "COMMA" and not depth
            operands.append(token)
        return operands

    def _is_all_comment(self, head: Head, rest: Line) -> bool:
        """`TERMINATE the job leaves`."""
        if not head.verb.operands and not head.verb.options:
            return rest[0].type != "COMMA"
        if head.verb.extension or head.verb.operands[0].required or len(rest) < 2 or not rest[1].key:
            return False
        if rest[0].type == "STAR":
            return head.verb.name in ("TERMINATE", "MARK") and not self._vocabulary.makes_sense(rest)
        return bool(rest[0].key) and head.verb.name != "TRANSFER" and not self._is_operand(rest)

    def _is_call(self, name: Token, opening: Token) -> bool:
        return opening.type == "LPAR" and self._vocabulary.is_procedure(name)

    def _continues(self, head: Head, rest: Line, count: int) -> bool:
        """Whether the operator after a blank belongs to the operand: `9 * 2` does, `9 *baking time` does not."""
        verb = head.verb
        if verb.extension or verb.name in FORMULAS:
            words_in_a_row = len(rest) > 2 and rest[1].key and rest[2].key
            starred = rest[0].type == "STAR" and len(rest) > 1 and not rest[1].spaced
            return verb.extension or not (words_in_a_row or starred) or self._vocabulary.makes_sense(rest)
        if rest[-1].type in _UNFINISHED - {"COMMA"} or not self._vocabulary.makes_sense(rest):
            return False
        if verb.signed and count == 1 and rest[0].type in SIGNS:
            return rest[1].type == "COMMA"
        hint = "put the whole expression in parentheses"
        self._findings.warn(rest[0].at, "this is read as part of the operand; GPSS World reads it as a comment", hint)
        return True

    def _takes_another(self, head: Head, count: int) -> bool:
        if head.verb.name == "SEIZE" and not self._vocabulary.has_discipline:
            return False
        return head.verb.operand(count) is not None

    def _is_operand(self, rest: Line) -> bool:
        """Whether the text up to the next blank or comma is a number or a known name."""
        ends = (i for i, token, depth in depths(rest) if i and not depth and (token.spaced or token.type == "COMMA"))
        word = rest[: next(ends, len(rest))]
        return word[0].type != "STAR" and word[-1].type in ATOMS | CLOSERS and self._vocabulary.makes_sense(word)

    def _comment(self, token: Token) -> None:
        hint = "put ; before a comment, or a comma before an operand"
        self._findings.warn(token.at, f"the text from `{token.text}` on is read as a comment", hint)


def _is_operator(head: Head) -> bool:
    """In `UNLINK L,Next` the L is a chain."""
    verb, rest = head.verb, head.rest
    if latin(rest[0].key) not in verb.operators:
        return False
    if len(rest) == 1 or rest[1].type == "COMMA":
        return verb.needs_operator
    return rest[1].spaced or rest[1].type == "LPAR"


def _as(type: str, token: Token) -> Token:
    token.type = type
    return token
