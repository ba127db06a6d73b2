import codecs

import pytest

from qnlang import QnError
from qnlang.source.reader import FILE_BYTES, Source, decode, read_source

RUSSIAN = "; Парикмахерская с одним мастером\nGENERATE 18,6 ;приход клиентов\nSEIZE Мастер\nTERMINATE 1\n"
WESTERN = "; Café près de la gare – «ouvert»\nGENERATE 18,6\nSEIZE Friseurstühle\nTERMINATE 1\n"


def text_of(data, encoding=None):
    text, warnings = decode(data, "model.gps", encoding)
    assert not warnings
    return text


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866", "koi8-r"]
)
def test_every_encoding_and_line_end_gives_the_same_text(encoding, line_end):
    assert text_of(RUSSIAN.replace("\n", line_end).encode(encoding)) == RUSSIAN


def test_big_endian_utf16_with_a_mark():
    assert text_of(codecs.BOM_UTF16_BE + RUSSIAN.encode("utf-16-be")) == RUSSIAN


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r"])
@pytest.mark.parametrize("words", ["касса", "ОЧЕРЕДЬ К ВРАЧУ", "Станок", "время в сек", "ЭВМ занята"])
def test_a_few_russian_words_are_enough(encoding, words):
    text = f"GENERATE 5 ;{words}\n"
    assert text_of(text.encode(encoding)) == text


@pytest.mark.parametrize("text", [WESTERN, "GENERATE\xa05 ;año", "GENERATE 5 ;it’s “fine”", "; voilà", "; 18 ± 6"])
def test_western_text(text):
    assert text_of(text.encode("cp1252")) == text.replace("\xa0", " ")


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r"])
def test_a_lone_look_alike_in_a_keyword_stays_cyrillic(encoding):
    assert text_of("ADVANСE 5".encode(encoding)) == "ADVANСE 5"


def test_a_named_encoding_overrules_the_guess():
    assert text_of("; Łódź".encode("cp1250"), "cp1250") == "; Łódź"
    assert text_of(RUSSIAN.encode("utf-16-be"), "utf-16") == RUSSIAN


@pytest.mark.parametrize("name", ["klingon", "hex", "rot13", "unicode_escape", "idna", "a\0b"])
def test_unknown_encodings_are_refused(name):
    with pytest.raises(QnError, match="no encoding called"):
        decode(b"GENERATE 5", "model.gps", name)


def test_a_broken_byte_in_utf8_is_placed_and_spares_the_rest():
    text, (warning,) = decode(RUSSIAN.encode() + b"; \xff\n", "model.gps")
    assert text.startswith(RUSSIAN)
    assert (warning.at.line, warning.at.column) == (5, 3)
    assert "--encoding" in warning.hint


def test_what_editors_leave_behind_is_dropped():
    assert text_of(b"GENERATE 5\r\n\x1a\x00\xe5\xe5 rest of the sector") == "GENERATE 5\n"
    assert text_of(b"GENERATE 5\n" + b"\0" * 500) == "GENERATE 5\n"
    assert Source.from_text("\ufeffGENE\u200bRATE\u20095\x0c").text == "GENERATE 5 "


def test_strings_keep_their_blanks():
    assert Source.from_text('; 5" disk\nSHOW\xa0"a\xa0b"').text == '; 5" disk\nSHOW "a\xa0b"'


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"PK\3\4...", "Word document"), (b"%PDF-1.7", "PDF"), (b"\x7fELF\2\1\1\0\0\0\0\0\3\0>", "neither text")],
)
def test_other_kinds_of_file_are_named(data, words):
    with pytest.raises(QnError, match=words):
        decode(data, "model.gps")


def test_a_missing_file_gets_a_near_miss(tmp_path):
    (tmp_path / "barber.qn").touch()
    with pytest.raises(QnError, match=r"did you mean barber\.qn"):
        read_source(tmp_path / "barbr.qn")


def test_a_folder_is_no_model(tmp_path):
    with pytest.raises(QnError, match="is a folder"):
        read_source(tmp_path)


def test_the_size_limit(tmp_path):
    path = tmp_path / "big.qn"
    path.write_bytes(b";" * FILE_BYTES)
    assert len(read_source(path).text) == FILE_BYTES
    path.write_bytes(b";" * (FILE_BYTES + 1))
    with pytest.raises(QnError, match="larger than 8 MB"):
        read_source(path)
