"""The columns are those measured on GPSS World's own reports: where each number ends, counting from 1."""

import csv
import dataclasses
import io
import json
import math
import re

import pytest

from qnlang.render.data import to_csv, to_json
from qnlang.render.text.report import text
from qnlang.results import start as figures
from qnlang.results.base import ShowResult

REPORT = figures.StartResult(
    line=9,
    seed=1,
    start_time=0.0,
    end_time=480.0,
    names={"Oven": 10000.0, "again": 1.0, "Unused": None},
    blocks=(figures.BlockFigures("again", "GENERATE", 48, 0, 0, 1),),
    facilities={"Oven": figures.FacilityFigures(48, 0.25, 2.5, True, 7, 0, 0, 0, 3)},
    queues={"Line": figures.QueueFigures(4, 3, 51, 6, 1.5, 14.1176, 16.0, 0)},
    storages={"Racks": figures.StorageFigures(8, 2, 0, 8, 174, True, 6.0, 0.75, 0, 1)},
    tables={
        "Stay": figures.TableFigures(
            12.5,
            3.25,
            8,
            0,
            (figures.TableClass(None, 10, 2), figures.TableClass(10, 20, 5), figures.TableClass(20, None, 1)),
        )
    },
    user_chains={"Shelf": figures.UserChainFigures(2, 0.5, 9, 3, 26.7, 0)},
    transaction_groups={"Late": figures.GroupFigures(2, 0)},
    numeric_groups={},
    logic_switches={"Door": 1},
    savevalues={"Sold": 231.0, "Motto": "rye\x1b[2J"},
    matrices={"Grid": figures.MatrixFigures((2, 2), (1.0, 0.0, None, 4.0), 0)},
    retries={"savevalues": {"Sold": 2}},
    future_events=(figures.TransactionFigures(49, 0, 481.2, 49, 0, 1, {"1": 5.0, "Kind": 2.0}),),
)


def rows_under(heading, report=REPORT):
    sections = text([report]).split("\n\n")
    return next(rows for rows in (part.strip("\n").split("\n") for part in sections) if heading in rows[0])[1:]


def ends(row):
    return [word.end() for word in re.finditer(r"\S+", row) if re.fullmatch(r"[-\d._]+", word[0])]


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("START TIME", [[21, 40, 46, 55, 66]]),
        ("NAME   ", [[47], [47], []]),
        ("LABEL", [[21, 47, 61, 69]]),
        ("FACILITY ", [[23, 32, 44, 47, 56, 61, 66, 72, 79]]),
        ("QUEUE", [[22, 27, 34, 41, 51, 62, 73, 77]]),
        ("STORAGE ", [[22, 27, 31, 37, 46, 50, 59, 66, 71, 76]]),
        ("TABLE", [[24, 33, 61], [40, 43, 56, 70, 79], [40, 43, 56, 70, 79], [40, 43, 46, 70, 79]]),
        ("SAVEVALUE", [[27, 42], [27]]),
        ("FEC", [[6, 11, 27, 34, 41, 48, 56, 72], [72]]),
    ],
)
def test_columns(heading, columns):
    assert [ends(row) for row in rows_under(heading)] == columns


def test_contents():
    assert [row.split() for row in rows_under("NAME   ")] == [
        ["AGAIN", "1.000"],
        ["OVEN", "10000.000"],
        ["UNUSED", "UNSPECIFIED"],
    ]
    assert [row.split()[-1] for row in rows_under("TABLE")[1:]] == ["25.00", "87.50", "100.00"]
    assert [row.split() for row in rows_under("SAVEVALUE")] == [
        ["SOLD", "2", "231.000"],
        ["MOTTO", "0", '"rye\\x1b[2J"'],
    ]
    assert rows_under("MATRIX")[3].split() == ["2", "1", "UNSPECIFIED"]
    assert rows_under("USER CHAIN")[0].split() == ["SHELF", "2", "0", "0.500", "9", "3", "26.700"]


def test_empty_sections_are_left_out():
    assert "NUMERIC GROUP" not in text([REPORT])
    assert "CEC" not in text([REPORT])


def test_a_wide_value_pushes_the_row_and_is_not_cut():
    wide = dataclasses.replace(REPORT, queues={"Q" * 30: figures.QueueFigures(10**6, 3, 10**9, 6, 1.5, 1e9, 16, 0)})
    assert rows_under("QUEUE", wide)[0].split()[:4] == ["Q" * 30, "1000000", "3", "1000000000"]


def test_a_large_matrix_lists_only_what_it_holds():
    large = dataclasses.replace(REPORT, matrices={"M": figures.MatrixFigures((200, 200), (0.0,) * 39_999 + (7.0,), 0)})
    assert [row.split()[:3] for row in rows_under("MATRIX", large)[1:-1]] == [["200", "200", "7.000"]]


def test_an_interrupted_report_says_so_first():
    assert text([dataclasses.replace(REPORT, interrupted=True)]).startswith("INTERRUPTED")


def test_json_is_ascii_with_no_nan():
    written = to_json([ShowResult(line=1, expression="Цена\x9b", value=math.inf)], complete=True)
    assert written.isascii()
    assert json.loads(written)["results"][0]["value"] is None


def test_csv_has_one_figure_a_row():
    rows = list(csv.DictReader(io.StringIO(to_csv([REPORT]))))
    found = {(row["section"], row["name"], row["figure"]): row["value"] for row in rows}
    assert len(found) == len(rows)
    assert found["facilities", "Oven", "utilization"] == "0.25"
    assert found["tables", "Stay", "frequency (10 20]"] == "5"
    assert found["matrices", "Grid", "[2, 2]"] == "4.0"


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-x", "'-x"),
        ("a;=1+1", "a;'=1+1"),
        ("\r=1", "\\r=1"),
        ("a=b", "a=b"),
        (-1.5, "-1.5"),
    ],
)
def test_text_in_csv_cannot_become_a_formula(value, cell):
    (row,) = csv.DictReader(io.StringIO(to_csv([ShowResult(line=1, expression="-X$a", value=value)])))
    assert (row["name"], row["value"]) == ("'-X$a", cell)
