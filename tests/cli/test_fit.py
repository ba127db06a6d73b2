import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

from qnlang import load_results

VISITS = "\ufeffVisits;\n\nArrived;Service\n14.03.2026 08:00;4,5\n14.03.2026 08:07;2\n14.03.2026 08:02;6\n"
VISITS += "14.03.2026 08:30;1,5\n"


def save(text):
    Path("a.csv").write_text(text, encoding="utf-8")


def test_the_text_ends_in_the_line_to_paste(qnlang):
    save(VISITS)
    status, out, err = qnlang("fit a.csv")
    assert status == 0
    assert "4 values, from 1.5 to 6, with mean 3.5" in out
    # Rounded to halves, the likeliest mean m solves exp(0.5/m) = (3.5 + 0.25) / (3.5 - 0.25).
    assert float(out.split()[-1].rstrip(")").split(",")[-1]) == pytest.approx(0.5 / np.log(3.75 / 3.25), abs=0.002)
    assert err.startswith("a.csv: warning: 4 values are too few")
    assert "3 gaps in seconds, from 120 to 1380" in qnlang("fit a.csv --gaps --column 1 --unit SECONDS --header 3").out


def test_json_is_ranked_and_opens_again(qnlang):
    save("talk\n" + "\n".join(map(str, np.random.default_rng(1).exponential(4, 300).round(2))))
    assert qnlang("fit a.csv -o fit.json") == (0, "", "")
    stored = json.loads(Path("fit.json").read_text())
    [result] = stored["results"]
    assert (stored["format"], stored["complete"], result["statement"]) == (1, True, "FIT")
    assert (result["fits"][0]["law"], result["fits"][0]["call"]) == ("Exponential", result["call"])
    assert [fit["bic"] for fit in result["fits"]] == sorted(fit["bic"] for fit in result["fits"])
    for share in ("observed", "fitted"):
        assert sum(bar[share] for bar in result["histogram"]) == pytest.approx(1, abs=0.02)
    reopened = load_results("fit.json")
    assert reopened.to_dict() == stored
    assert reopened.fit.fits[0].law == "Exponential"
    assert str(reopened) == qnlang("fit a.csv").out.rstrip("\n")


def test_a_heading_stays_text_in_every_form(qnlang):
    save("=x<img src=y>$a^$\x1b[m\n4.5\n2\n6\n")
    rows = list(csv.DictReader(io.StringIO(qnlang("fit a.csv --format csv").out)))
    assert rows[0]["name"] == "'=x<img src=y>$a^$\\x1b[m"
    assert [row["name"] for row in rows if row["figure"] == "rank"] == ["Exponential"]
    page = qnlang("fit a.csv --format html").out
    assert (page.count('<svg class="qn-chart"'), page.count("&lt;img src=y&gt;$a^$")) == (2, 4)
    assert not any(mark in page for mark in ("<img", "\x1b", "line 0"))
    assert "\x1b" not in qnlang("fit a.csv").out


@pytest.mark.parametrize(
    ("text", "flags", "status", "words"),
    [
        (VISITS, "--column Arrived", 1, "add --gaps"),
        ("a,b\n1,2\n", "", 1, 'choose with --column NAME among "a", "b"'),
        ("a;b\n1;2\n2;x\n3;4\n", "", 1, "several columns"),
        ("a;b\n1;2\n2;x\n3;4\n", "--column b", 1, 'a.csv:3:2: error: "x" in row 3'),
        ("t\nabout 4\n3\n5\n6\n", "--column t", 1, "and the row above it for a title; say so with --header 2"),
        ("t\n03/04/2026\n", "--gaps", 1, "add --dates DMY for 3 April 2026"),
        ("t\n03/04/2026\n04/04/2026\n06/04/2026\n09/04/2026\n", "--gaps --dates dmy --unit days", 0, "3 values"),
        ("4,5\n3,2\n1,5\n", "", 1, "add --decimal COMMA for one column"),
        ("4,5\n3,2\n1,5\n", "--decimal comma", 0, "3 values"),
        (VISITS, "-o a.csv", 2, "would replace the data itself"),
        (VISITS, "--unit weeks", 2, "--unit"),
    ],
    ids=range(11),
)
def test_messages_name_the_flag_that_settles_them(qnlang, text, flags, status, words):
    save(text)
    outcome = qnlang(f"fit a.csv {flags}")
    assert outcome.status == status
    assert words in outcome.err
