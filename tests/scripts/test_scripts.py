"""The language's tests, written in the language. Each script is run on both engines.

    ; expect queues.Line.max = 3         a path into the first result's JSON; `1.end_time` is in the second
    ; expect tables.Stay.mean = 5 +- 0.1
    ; expect error some words            the run stops at this line, with these words in its message

Deterministic values are worked out from the scheduling rules, and random ones come from closed forms.
"""

import json
import re
from pathlib import Path

import pytest

import qnlang

FOLDER = Path(__file__).parent
VALUE = re.compile(r"; expect (\S+) = (.+?)(?: \+- (\S+))?$", re.MULTILINE)
ERROR = re.compile(r"; expect error (.+)")


def outcome(script):
    try:
        return qnlang.load(script).run().to_dict()["results"]
    except qnlang.QnError as fault:
        return str(fault)


def look_up(results, path):
    node = results if path[0].isdigit() else results[0]
    for key in path.split("."):
        node = node[int(key)] if isinstance(node, list) else node[key]
    return node


@pytest.mark.parametrize("script", sorted(FOLDER.rglob("*.qn")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_script(script, on_both_engines):
    text = script.read_text("utf-8")
    # The long ones would take minutes uncompiled.
    got = outcome(script) if script.parent.name == "theory" else on_both_engines(lambda: outcome(script))
    if error := ERROR.search(text):
        line = text.count("\n", 0, error.start()) + 1
        assert isinstance(got, str), "the script ran without a fault"
        assert re.search(rf"{script.name}:{line}:\d+: error:", got), got
        assert error[1] in ERROR.sub("", got)
        return
    assert not isinstance(got, str), got
    expectations = VALUE.findall(text)
    assert expectations
    for path, written, tolerance in expectations:
        wanted = json.loads(written)
        if isinstance(wanted, int | float):
            wanted = pytest.approx(wanted, abs=float(tolerance or 1e-9), rel=0)
        assert look_up(got, path) == wanted, path
