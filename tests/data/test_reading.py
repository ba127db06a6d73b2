import datetime as dt
import decimal
import math
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qnlang import QnError, limits
from qnlang.data.reading import from_frame, read_sheet
from qnlang.data.sheet import Reading
from qnlang.errors import Position

AT = Position("model.qn", 3, 1)
VISITS = {"Arrived": [480, 487.5, 1950], "Service": [4.5, 1200, None], "Kind": ["new", "café", "new"]}
CLEAN = "Arrived,Service,Kind\n2026-03-14 08:00,4.5,new\n2026-03-14 08:07:30,1200,café\n2026-03-15 08:30,,new\n"
GERMAN = "Arrived;Service;Kind\n14.03.2026 08:00;4,5;new\n14.03.2026 08:07:30;1.200;café\n15.03.2026 08:30;#NV;new\n"
CELLS = [
    ["Arrived", "Service", "Kind"],
    [dt.datetime(2026, 3, 14, 8), 4.5, "new"],
    [dt.datetime(2026, 3, 14, 8, 7, 30), "1 200", " café "],
    ["15.03.2026 08:30", "#DIV/0!", "new"],
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, **options):
    # Each file is new, since two of one size may be written within one tick of the file system's clock.
    path = Path(f"{len(list(Path().iterdir()))}.csv")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_sheet(path, "visits.csv", Reading(**options), AT)


def book(corner=(1, 1), **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row, cells in rows.items() if isinstance(rows, dict) else enumerate(rows):
            for column, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
                sheet.cell(row + corner[0], column + corner[1], cell)
    workbook.save("book.xlsx")
    return Path("book.xlsx").read_bytes()


def contents(sheet):
    """By heading, with times in minutes."""
    assert [column.fault for column in sheet.columns if column.fault] == []
    return {
        column.heading or number: [
            None if math.isnan(value) else column.texts[int(value)] if column.kind == "text" else value
            for value in column.in_unit("MINUTES", sheet.first_midnight).tolist()
        ]
        for number, column in enumerate(sheet.columns, 1)
    }


def one_column(*cells, **options):
    return read("x\tid\n" + "".join(f"{cell}\tz\n" for cell in cells), **options).columns[0]


def refusal(content, **options):
    with pytest.raises(QnError) as caught:
        read(content, **options)
    return str(caught.value)


SAVED = {
    "clean": CLEAN,
    "German": GERMAN,
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "bars": CLEAN.replace(",", " | "),
    "code page": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "mark and sep": "\ufeffsep=~\n" + CLEAN.replace(",", "~"),
    "accents apart": CLEAN.replace("é", "e\u0301"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "quotes": "".join('"' + line.replace(",", '" , "') + '"\n' for line in CLEAN.splitlines()),
    "title": "Visits, March\nYear;2026;\n\n" + GERMAN,
    "gaps": "".join(f",{line},,\n,,,\n" for line in CLEAN.splitlines()),
    "joined": CLEAN.replace("café\n", "café\nArrived,Service,Kind\n"),
    "joined with a gap": CLEAN.replace("4.5,new\n", "4.5,new\n\nArrived,Service,Kind\n"),
    "many blank lines": "Visits\n" + "\n" * 300 + GERMAN,
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_is_the_same_however_it_was_saved(name):
    sheet = read(SAVED[name])
    assert (contents(sheet), sheet.rows, sheet.warnings) == (VISITS, 3, ())


@pytest.mark.parametrize("ending", ["Total,1204.5,\n", "\nSource: the desk\n", ",1204.5,\n", "Average,602.25,\n"])
def test_totals_and_notes_are_left_out_with_a_warning(ending):
    sheet = read(CLEAN + ending)
    assert contents(sheet) == VISITS
    assert [found.at.line for found in sheet.warnings] == [4 + ending.count("\n")]


@pytest.mark.parametrize("units", [",(min),", "-,min,-"])
def test_a_row_of_units_is_left_out_with_a_warning(units):
    sheet = read(CLEAN.replace("Kind\n", f"Kind\n{units}\n"))
    assert contents(sheet) == VISITS
    assert "units" in sheet.warnings[0].message


def test_a_spoilt_first_value_does_not_become_the_heading_unnoticed():
    text = "Service\nabout 4\n3\n5\n"
    assert '"about 4" in row 2 is taken for the heading' in read(text).warnings[0].message
    assert "is not a number" in read(text, header=1).columns[0].fault.message
    assert read("Visits\n\nService\n3\n5\n").warnings == ()


@pytest.mark.parametrize(
    ("text", "row"),
    [("NA,3\n1,4\n2,5\n", 1), ("a,b\n1,2\n\nc,d\n5,6\n7,8\n", 2), (",kind\nAnn,new\nBob,old\n", 1)],
)
def test_a_row_of_the_table_is_not_taken_for_a_title_unnoticed(text, row):
    [found] = read(text).warnings
    assert (found.at.line, "is left out as a title" in found.message) == (row, True)


def test_the_option_finds_headings_under_a_title_of_any_length():
    sheet = read("A remark\n" * 300 + "a,b\n1,2\n3,4\nAverage,3\n", header=301)
    assert contents(sheet) == {"a": [1, 3], "b": [2, 4]}


@pytest.mark.parametrize(("separator", "heading"), [(",", "Wait {} (min)"), (" ", "wait_{}")])
def test_the_separator_of_a_table_with_very_long_lines(separator, heading):
    headings = [heading.format(f"{number:0200}") for number in range(400)]
    sheet = read("Waits\n" * (separator == ",") + "\n".join(map(separator.join, [headings, ["1.5"] * 400])))
    assert contents(sheet) == {name: [1.5] for name in headings}


def test_empty_rows_at_the_end_do_not_count_toward_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "DATA_CELLS", 12)
    assert contents(read(CLEAN + ",,\r\n" * 100)) == VISITS


def test_dates_that_have_lost_their_format_are_pointed_out():
    sheet = read("Arrived,Pay\n46095.3333,38000\n46095.3385,52000\n")
    assert [found.message for found in sheet.warnings] == [
        'column "Arrived" is read as numbers, but they may stand for dates'
    ]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Service\n4,5\n3,25\n", {}, {"Service": [4.5, 3.25]}),
        ("Time, min\n4,5\n3\n", {}, {"Time, min": [4.5, 3]}),
        ("Visits\nService\n4\nNA\n5\n", {}, {"Service": [4, None, 5]}),
        ("a,b\n4,5\n3,25\n", {}, {"a": [4, 3], "b": [5, 25]}),
        ("a,b\n4,500\n3,250\n", {}, {"a": [4, 3], "b": [500, 250]}),
        ("4,5\n3,25\n", {"decimal": "COMMA"}, {1: [4.5, 3.25]}),
        ("4,5\n3,25\n", {"decimal": "POINT"}, {1: [4, 3], 2: [5, 25]}),
        ("4,5;2\n3,5;1\n", {}, {1: [4.5, 3.5], 2: [2, 1]}),
        ("Title\n1,new\n2,old\n", {}, {1: [1, 2], 2: ["new", "old"]}),
        (" a   b\n1.5  20\n2.5  30\n", {}, {"a": [1.5, 2.5], "b": [20, 30]}),
        ("name,kind\nAnn,new\nBob,old\n", {}, {"name": ["Ann", "Bob"], "kind": ["new", "old"]}),
        ("new\nold\n", {"header": 0}, {1: ["new", "old"]}),
        ("day,8,9\nMon,1,2\n", {"header": 1}, {"day": ["Mon"], "8": [1], "9": [2]}),
        (",x\n0,2.5\n1,3.5\n", {}, {1: [0, 1], "x": [2.5, 3.5]}),
        ('n,note\n1,"two\nlines"\n', {}, {"n": [1], "note": ["two\nlines"]}),
        ("n,kind\n1,old\xa0hand\n", {}, {"n": [1], "kind": ["old hand"]}),
        ("rating,n\nGood,1\nAverage,2\n", {}, {"rating": ["Good", "Average"], "n": [1, 2]}),
        ("x\n1\n2\n3\n6\n", {}, {"x": [1, 2, 3, 6]}),
        ("a,b\n1.200,2\n", {}, {"a": [1.2], "b": [2]}),
        ("a;b\n1,200;2\n", {}, {"a": [1.2], "b": [2]}),
        ('a,b\n"1,200",2.5\n', {}, {"a": [1200], "b": [2.5]}),
        ("a,b\n04/03/2026,03/14/2026\n", {}, {"a": [20 * 1440], "b": [0]}),
        ("a,b\n2026-03-29T01:30+01:00,2026-03-29T03:30+02:00\n", {}, {"a": [90], "b": [150]}),
    ],
)
def test_the_table_is_found_and_read(text, options, expected):
    assert contents(read(text, **options)) == expected


NUMBERS = {"1 200,5": 1200.5, "1\xa0200": 1200, "1'200.5": 1200.5, "1,234,567": 1234567, "12,34,567": 1234567}
NUMBERS |= {"12.3%": 0.123, "0,125": 0.125, "−3": -3, "(4.5)": -4.5, "$5": 5, "5,5 €": 5.5, "1,5E-3": 0.0015}
NUMBERS |= {".5": 0.5, "TRUE": 1, '="007"': 7, "１２": 12, "－４．５": -4.5, "４，５": 4.5, "1234.567": 1234.567}
DURATIONS = {"08:30": 510, "8:30:15": 510.25, "12:05 AM": 5, "1:30 p.m.": 810, "36:00:00": 2160, "-0:30": -30}
DURATIONS |= {"1 days 02:00:00": 1560, "1h 30min": 90, "PT1H30M": 90, "4,5 min": 4.5, "01:30.0": 1.5, "9am": 540}
DATES = ["2026-03-04T20:05:00.000Z", "4.3.2026 20:05", "04.03.26 20.05", "2026/3/4 8:05 PM", "4 March 2026, 20:05"]
DATES += ["Mar 4th, 2026 8:05pm", "04-MAR-26 20:05", "Wed, 04 Mar 2026 20:05:00 +0100", "4 марта 2026 г. 20:05"]
DATES += ["20260304T200500"]


@pytest.mark.parametrize(("cell", "value"), [*NUMBERS.items(), *DURATIONS.items()])
def test_numbers_and_durations(cell, value):
    column = one_column(cell)
    assert (column.kind, column.in_unit("MINUTES", 0)[0]) == ("number" if cell in NUMBERS else "duration", value)


@pytest.mark.parametrize("cell", DATES)
def test_dates(cell):
    assert one_column(cell).numbers[0] == dt.datetime(2026, 3, 4, 20, 5, tzinfo=dt.UTC).timestamp()


@pytest.mark.parametrize(
    ("cells", "row", "words"),
    [
        (["1", "soon", "3"], 3, '"soon" in row 3 of column "x" is not a number'),
        (["1", "1e999"], 3, "is not a number"),
        (["08:00", "08:61"], 3, "is not a time"),
        (["2026-02-28", "2026-02-30"], 3, "is not a date"),
        (["35", "1,200"], 3, "DECIMAL=POINT for 1200, or DECIMAL=COMMA for 1.2"),
        (["03/03/2026", "03/04/2026"], 3, "DATES=DMY for 3 April 2026, or DATES=MDY for 4 March 2026"),
        (["13/04/2026", "14/04/2026", "04/15/2026"], 4, "another order"),
        (["4.5", "3.5", "2,5", "1,200"], 4, "another decimal sign"),
    ],
)
def test_a_doubtful_column_keeps_its_text_and_names_the_cell(cells, row, words):
    column = one_column(*cells)
    assert (column.kind, column.texts, column.fault.at) == ("text", tuple(cells), Position("visits.csv", row, 1))
    assert words in str(column.fault)


def test_options_settle_doubts_but_never_overrule_a_cell():
    assert one_column("1,200", decimal="COMMA").numbers[0] == 1.2
    assert one_column("01/02/1970", dates="MDY").numbers[0] == 86400
    assert "DECIMAL=COMMA" in one_column("4.5", decimal="COMMA").fault.message


def test_columns_are_found_by_heading_or_number_and_cells_by_their_place_in_the_file():
    sheet = read("Title\n\n,Wait (min),Größe,x,x\n\n,1,2,3,4\n")
    names = ["wait_min", "WAIT (MIN)", "wait__min_", "GRÖSSE", "x", 4, 5, 0, "", "y"]
    assert [sheet.find(name) for name in names] == [0, 0, 0, 1, 2, 3, None, None, None, None]
    assert sheet.cell_at(0, 1) == Position("visits.csv", 5, 3)
    assert "both headed" in sheet.warnings[0].message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("\n ,\n", "is empty"),
        ("a,b\n", "no rows"),
        ("4,5\n3,2\n", "DECIMAL=COMMA for one column"),
        ("a,b\n1,x\n4,5,y\n", "visits.csv:3:3: error: row 3 has 3 cells"),
        ('a,b\n1,"x\n2,y\n3,z\n', "row 2 has no end"),
        ('a,b\n1,2\n"3,4', "row 3 has no end"),
        ("a,b\n1," + "x" * 140_000, "within 131,072 characters"),
        ('{"a": [1, 2]}', "JSON"),
        ("<html><table>", "HTML"),
        (bytes(range(256)).replace(b"\x1a", b"") * 4, "neither a text file nor a workbook"),
        (b"PK\3\4 and no more", "damaged workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "damaged workbook"),
        ("," * 20000 + "1", "16,384 columns"),
    ],
    ids=range(13),
)
def test_a_file_that_is_no_table_is_refused(content, words):
    assert words in refusal(content)


def test_a_missing_or_huge_file_is_blamed_on_the_line_that_names_it(monkeypatch):
    Path("visits.csv").write_text(CLEAN, encoding="utf-8")
    with pytest.raises(QnError, match=r"(?s)model.qn:3:1.*did you mean visits.csv"):
        read_sheet(Path("vists.csv"), "vists.csv", Reading(), AT)
    monkeypatch.setattr(limits, "DATA_BYTES", 10)
    assert "model.qn:3:1" in refusal(CLEAN)


def test_a_sheet_is_kept_until_its_file_changes():
    path = Path("x.csv")
    path.write_text("x\n1\n")
    first = read_sheet(path, "x.csv", Reading(), AT)
    assert read_sheet(path, "x.csv", Reading(), AT) is first
    path.write_text("x\n1\n2\n")
    assert read_sheet(path, "x.csv", Reading(), AT).rows == 2


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from([*'019,,;.\n\n\t "-:/%eTİ', "000", "2026", "Total", "NA", "pm", "Mar"]), max_size=40))
def test_any_text_gives_a_sheet_or_a_message(pieces):
    try:
        sheet = read("".join(pieces))
    except QnError as fault:
        hint = fault.diagnostics[0].hint
        sheet = None
    assert {len(column.numbers) for column in sheet.columns} == {sheet.rows} if sheet else hint


def test_a_workbook_gives_the_same_as_a_text_file():
    sheet = read(book(corner=(3, 2), Visits=CELLS))
    assert (contents(sheet), sheet.warnings, sheet.cell_at(0, 0)) == (VISITS, (), Position("visits.csv", 4, 2))
    times = [["clock", "span", "flag", "x"], [dt.time(8, 30), dt.timedelta(hours=30), True, 1.234]]
    assert contents(read(book(Times=times))) == {"clock": [510], "span": [1800], "flag": [1], "x": [1.234]}


def test_an_opendocument_workbook():
    cell = '<table:table-row><table:table-cell office:value-type="{}" office:{}="{}"/></table:table-row>'
    rows = cell.format("string", "string-value", "x") + cell.format("time", "time-value", "PT08H30M00S")
    with zipfile.ZipFile("book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="A">{rows}</table:table></office:body>')
    assert contents(read(Path("book.ods").read_bytes())) == {"x": [510]}


def test_the_choice_of_a_sheet():
    several = book(Cover=[["Our visits"]], March=CELLS, April=[["x"], [1]])
    sheet = read(several)
    assert contents(sheet) == VISITS
    assert "SHEET=" in sheet.warnings[0].hint
    assert contents(read(several, sheet="APRIL")) == contents(read(several, sheet=4)) == {"x": [1]}
    assert "did you mean March" in refusal(several, sheet="Marhc")
    assert "is empty" in refusal(several, sheet=1)


def test_a_cell_in_the_far_corner_of_a_workbook():
    assert contents(read(book(corner=(1048576, 16384), Far=[[7]]))) == {1: [7]}
    assert "stray cell" in refusal(book(Far={0: ["x"], 1048575: {16383: 7}}))


def test_a_frame_gives_the_same_as_a_file():
    index = pandas.DatetimeIndex(["2026-03-14 08:00", "2026-03-14 08:07:30", "2026-03-15 08:30"], name="Arrived")
    columns = {"Service": pandas.array(VISITS["Service"], "Float64"), "Kind": pandas.Categorical(VISITS["Kind"])}
    for dates in (index, index.tz_localize(dt.timezone(dt.timedelta(hours=3)))):
        assert contents(from_frame(pandas.DataFrame(columns, dates), "Visits", AT)) == VISITS
    lists = {row[0]: list(row[1:]) for row in zip(*CELLS, strict=True)}
    assert contents(from_frame(lists, "Visits", AT)) == VISITS


def test_the_other_kinds_of_column_in_a_frame():
    columns = {
        "span": pandas.to_timedelta(["90s", None]),
        "flag": pandas.array([True, None], "boolean"),
        "word": pandas.array(["a", None], "string"),
        "mixed": [decimal.Decimal("1.5"), pandas.NA],
        "objects": np.array([np.timedelta64(90, "s"), pandas.NaT], object),
    }
    expected = {"span": 1.5, "flag": 1, "word": "a", "mixed": 1.5, "objects": 1.5}
    assert contents(from_frame(pandas.DataFrame(columns), "T", AT)) == {k: [v, None] for k, v in expected.items()}
    assert from_frame({"x": np.array([1, np.inf])}, "T", AT).columns[0].fault.at == Position("T", 2, 1)


@pytest.mark.parametrize("frame", [3, {}, {"a": []}, {"a": 1}, {"a": [1], "b": [1, 2]}, {"a": np.eye(2)}])
def test_what_is_no_frame_is_refused(frame):
    with pytest.raises(QnError, match=r"model\.qn:3:1"):
        from_frame(frame, "T", AT)


def test_a_clock_time_and_a_count_are_two_columns():
    assert contents(read("From,Calls\n08:00,45\n09:00,90\n")) == {"From": [480, 540], "Calls": [45, 90]}
