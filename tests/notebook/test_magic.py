"""The %%qnlang cell, in a real kernel on loopback."""

import re

import pytest
from jupyter_client.manager import start_new_kernel

SHOP = "gap PARAM 3\nGENERATE gap\nQUEUE Line\nSEIZE Clerk\nDEPART Line\nADVANCE 2\nRELEASE Clerk\nTERMINATE 1\n"


@pytest.fixture(scope="module")
def execute(tmp_path_factory):
    """Runs a cell, and gives its outputs as pairs of a message type and its content."""
    folder = tmp_path_factory.mktemp("notebook")
    (folder / "timer.qn").write_text("GENERATE 7\nTERMINATE 1\n", encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        # Keeps the user's own kernels and start-up files out of it.
        for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
            patch.setenv(variable, str(folder))
        manager, client = start_new_kernel(cwd=str(folder))

    def run(cell):
        messages = []
        client.execute_interactive(cell, output_hook=messages.append, timeout=120)
        shown = ("execute_result", "display_data", "error", "stream")
        return [(message["msg_type"], message["content"]) for message in messages if message["msg_type"] in shown]

    try:
        assert run("%load_ext qnlang") == []
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def value(outputs, form="text/plain"):
    kind, content = outputs[-1]
    assert kind == "execute_result", content
    return content["data"][form]


def test_a_cell_runs_and_shows_its_report(execute):
    report = value(execute(f"%%qnlang --start 10 --set gap=4 --model shop --results found\n{SHOP}"), "text/html")
    assert "utilization of Clerk" in report
    assert "Queue lengths over time" in report
    assert value(execute("found.start.end_time")) == "42.0"
    assert value(execute("shop.run(start=10).start.end_time")) == "32.0"


def test_a_model_shows_its_diagram_and_source(execute):
    for cell in (f"%%qnlang --no-run\n{SHOP}", f"import qnlang; qnlang.loads({SHOP!r})"):
        shown = value(execute(cell), "text/html")
        assert 'class="qn-diagram"' in shown
        assert '<span class="k">SEIZE</span>' in shown


def test_a_cell_includes_files_beside_the_notebook(execute):
    assert "<b>14</b>" in value(execute('%%qnlang\nINCLUDE "timer.qn"\nSTART 2,NP\nSHOW AC1'), "text/html")


def test_flags_may_stand_in_quotes(execute):
    execute("import pathlib; pathlib.Path('my day.csv').write_text('x\\n1\\n2\\n')")
    model = 'Day DATA "day.csv"\nstaff PARAM (1,2)\nSHOW 10*Sum(staff)+Rows(Day)'
    shown = execute(f'%%qnlang --set "staff=(4, 5)" --data Day="my day.csv"\n{model}')
    assert "<b>92</b>" in value(shown, "text/html")


def test_a_fault_fails_the_cell_at_its_own_line_and_keeps_earlier_results(execute):
    *_, (first, report), (second, fault) = execute(
        "%%qnlang\nGENERATE 5\nADVANCE (7-AC1)\nTERMINATE 1\nSTART 1\nSTART 1"
    )
    assert (first, second) == ("display_data", "error")
    assert "START, line 5" in report["data"]["text/html"]
    assert re.match(r"<cell>:3:\d+: error", fault["traceback"][0])


@pytest.mark.parametrize("flags", ["--set gap", "--results 2x", "--nonsense", "--data Visits", '--set "gap=4'])
def test_a_wrong_flag_gets_a_message(execute, flags):
    [(kind, content)] = execute(f"%%qnlang {flags}\n{SHOP}")
    assert kind == "stream"
    assert content["text"].startswith("UsageError")
