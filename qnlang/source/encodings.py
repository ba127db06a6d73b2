"""Plain text: which encoding it is in."""

from __future__ import annotations

import codecs
import itertools
import math
import re
from collections import Counter

from qnlang.errors import Diagnostic, Position, error, warning
from qnlang.language.catalogue import VERBS

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DOCUMENTS = {
    b"PK\3\4": "a Word document or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF-": "a PDF",
}
_CODE_PAGES = ("cp1251", "cp1252", "cp866", "koi8-r")
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}
_HINT = "name the right one with --encoding, such as utf-8, utf-16, cp1251, cp1252, cp866 or koi8-r"

_WORD = re.compile(rb"[A-Za-z\x80-\xff]{1,40}")
_SAMPLED_WORDS = 2000
_RUSSIAN_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёіїєґў"
_WESTERN_BY_FREQUENCY = "éóáüíäñèöãçàúßêåøõôâæìòùîûëïœÿ"
_LIKE_LATIN = "АВЕКМНОРСТХаеорсху"
_TO_LATIN = str.maketrans(_LIKE_LATIN, "ABEKMHOPCTXaeopcxy")
_PUNCTUATION = "\xa0–—‘’“”„«»…№°±×·§©€µ²³¿¡"
_BOX_DRAWING = "─│═║┌┐└┘╔╗╚╝"
_UNLIKELY = 12.0


def read(data: bytes, at: Position, encoding: str | None) -> tuple[str, tuple[Diagnostic, ...]]:
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise error(at, f"this is {kind}, not a model", "copy the model's text into a plain text file")
    chosen = encoding or _unicode_form(data) or guess_code_page(data)
    marked = next((form for mark, form in _MARKS if data.startswith(mark)), "")
    if chosen.lower().replace("-", "") == "utf16" and not marked:
        chosen = _unicode_form(data) or chosen
    # Ctrl-Z ended a DOS file, and what follows it is the rest of a disk sector.
    text = data.decode(chosen, "replace").partition("\x1a")[0].rstrip("\0")
    if "\0" in text:
        raise error(at, "this is neither text nor a GPSS World model", f"if it is text in another encoding, {_HINT}")
    before, broken, _ = text.partition("\ufffd")
    if broken and text != data.decode(chosen, "ignore")[: len(text)]:
        place = Position(at.file, before.count("\n") + 1, len(before) - before.rfind("\n"))
        return text, (warning(place, f"some bytes are not text in the encoding {chosen}", _HINT),)
    return text, ()


def check_name(encoding: str, at: Position) -> None:
    try:
        known = codecs.lookup(encoding).name not in _NOT_FOR_FILES and bool(b"text".decode(encoding, "replace"))
    except (LookupError, ValueError):
        known = False
    if not known:
        raise error(at, f"there is no encoding called {encoding}", _HINT)


def guess_code_page(data: bytes) -> str:
    """The one-byte encoding in which the words look most like Russian or a western language.

    General detectors need more prose than the few comments of a model hold.
    """
    foreign = (word for word in _WORD.findall(data) if not word.isascii())
    words = Counter(itertools.islice(foreign, _SAMPLED_WORDS))
    return min(_CODE_PAGES, key=lambda page: sum(_surprise(word.decode(page, "replace")) for word in words))


def _unicode_form(data: bytes) -> str:
    for mark, form in _MARKS:
        if data.startswith(mark):
            return form
    # Without a mark, UTF-16 shows in the zero half of every blank, digit and Latin letter.
    sample = data.rstrip(b"\0")[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 20 + 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    text = data.partition(b"\x1a")[0].decode("utf-8", "replace")
    broken = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if whole >= 4 * broken or "\ufffd".encode() in data else ""


def _surprise(word: str) -> float:
    """Roughly the negative logarithm of the chance that someone wrote this word."""
    if word.translate(_TO_LATIN).upper() in VERBS:
        return 0
    latin = any(letter.isascii() for letter in word)
    total = sum(_letter_surprise(letter, latin, alone=len(word) == 1) for letter in word if not letter.isascii())
    letters = "".join(filter(str.isalpha, word))
    if len(letters) > 1 and letters.isupper() and not latin:
        total += 0.3 * len(letters)
    elif not letters.isupper():
        total += 3 * sum(map(str.isupper, letters[1:]))
    return total


def _letter_surprise(letter: str, among_latin: bool, alone: bool) -> float:
    if letter in _PUNCTUATION:
        return 3.0 if among_latin or alone else 5.0
    if letter in _BOX_DRAWING:
        return _UNLIKELY if among_latin else 3.0
    if (rank := _RUSSIAN_BY_FREQUENCY.find(letter.lower())) >= 0:
        if among_latin:
            return _UNLIKELY if letter not in _LIKE_LATIN else 3.5 if letter.isupper() else 6.0
        return 2 + rank / 8
    if (rank := _WESTERN_BY_FREQUENCY.find(letter.lower())) >= 0:
        return math.log(8 + 2 * rank) + 2 * letter.isupper() + (0 if among_latin else 5)
    return _UNLIKELY
