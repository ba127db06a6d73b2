import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qnlang import QnError
from qnlang.source.reader import decode

FONTS = (
    rb"{\fonttbl{\f0\fnil\fcharset204{\*\fname Mono;}Mono CYR;}{\f1\fnil\fcharset0 Mono;}"
    rb"{\f2\fnil\fcharset128 Gothic;}{\f3\fnil Plain;}}{\colortbl;\red0\green0\blue255;}"
)
HEADER = b"\xd3\x07\0\0\xaf\x0b".ljust(9620, b"\0")


def saved(body, start=rb"{\rtf1\ansi\ansicpg1252\deff0", header=HEADER):
    return header + start + FONTS + b"\r\n" + body + b"}\r\n\0"


def text_of(data, encoding=None):
    text, warnings = decode(data, "model.gps", encoding)
    assert not warnings
    return text


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (b"\\pard\\fs20 GENERATE\\tab 4\\par\r\nTERMINATE 1\r\n\\par ", "GENERATE\t4\nTERMINATE 1\n"),
        (rb"\'ea\'e0\'f1\'f1\'e0", "касса"),
        (rb"\f1 caf\'e9 \f0\'e4\'e0", "café да"),
        (rb"{\f1\'e9}\'e9", "éй"),
        (rb"\f1\'e9\plain\'e9", "éй"),
        (rb"\f2\'93\'fa\'83\\", "日ソ"),
        (rb"\f3\'e9", "é"),
        (rb"\u1046?\u1046\'c6x", "ЖЖx"),
        (rb"\uc0\u1046 x\uc2\u1046 abc", "ЖxЖc"),
        (rb"\u-10179?\u-8704?", "😀"),
        (rb"7\\2 \{\} a\~b\endash c", "7\\2 {} a b–c"),
        (rb"a{\*\generator Riched20;}{\pict\bin3 }}}}b", "ab"),
    ],
)
def test_rtf(body, text):
    assert text_of(saved(body)) == text


def test_the_page_65001_hides_windows_1251():
    assert text_of(saved(rb"\f3\'ea\'e0\'f1\'f1\'e0", rb"{\urtf1\ansi\ansicpg65001")) == "касса"


def test_a_named_encoding_overrules_the_font():
    assert text_of(saved(rb"\f1\'e4\'e0"), "cp1251") == "да"


@pytest.mark.parametrize(
    "header",
    [
        b"",
        b"\xd2\x07".ljust(3258, b"\0"),
        HEADER[:-4] + b"\1\0\0\0\2\0\0\0\5\0\x10Line 3, Col 5. {",
        b"?" + HEADER[1:],
        HEADER.replace(b"\0", b" "),
        HEADER.decode("cp1251").encode("utf-8-sig"),
    ],
    ids=["bare RTF", "older", "saved errors", "first byte lost", "zeros to blanks", "saved as UTF-8"],
)
def test_headers(header):
    assert text_of(saved(rb"GENERATE 4\par ", header=header)) == "GENERATE 4\n"


def test_text_that_mentions_rtf_is_text():
    assert text_of(rb"GENERATE 4 ; {\rtf1 x}") == r"GENERATE 4 ; {\rtf1 x}"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (saved(b"figures", header=b"C\x1f\0\0".ljust(3258, b"\0")), r"\.gpr"),
        (b"\n\n     GPSS World Simulation Report - shop.1.1\n", r"\.gpr"),
        (b"f\x1b\0\0" + bytes(100), r"\.sim"),
        (HEADER[:6], "holds no text"),
    ],
    ids=["report", "report as text", "simulation", "header alone"],
)
def test_what_is_not_a_model_is_explained(data, words):
    with pytest.raises(QnError, match=words):
        decode(data, "model.gps")


def test_a_file_cut_short_warns():
    text, (warning,) = decode(saved(rb"GENERATE 4\par TERMINATE 1\par ")[:-15], "model.gps")
    assert text == "GENERATE 4\nTERMI"
    assert "cut short" in warning.message


@pytest.mark.parametrize(
    "body", [b"{" * 100_000, rb"\u55357?", rb"\bin-5 ", rb"\bin9999999999 ", rb"\'", rb"\ansicpg-1\f3\'e9", b"\\"]
)
def test_odd_rtf_gives_text_that_can_be_written(body):
    assert decode(saved(b"x" + body), "model.gps")[0].encode().startswith(b"x")


PIECES = st.sampled_from([b"", b"{", b"}", b"\\", rb"\'", rb"\u", rb"\uc", rb"\bin", rb"\f", rb"\*", b"-9", b"\0"])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 5), PIECES | st.binary(max_size=6)), max_size=8))
def test_a_mutated_container_gives_text_or_a_message(edits):
    data = bytearray(saved(rb"\f0 GENERATE\tab 4 ;\'e4\'e0\par{\f1\u1046?}TERMINATE 1\par", header=HEADER[:12]))
    for place, removed, inserted in edits:
        data[place : place + removed] = inserted
    with contextlib.suppress(QnError):
        assert b"\r" not in decode(bytes(data), "model.gps")[0].encode()
