"""DATA in a model: cells, samples, replayed rows and schedules, from files and from frames."""

import json

import pandas
import pytest

import qnlang
from qnlang.cli.commands import status_of

VISITS = """\
Arrived,Service time (min),Kind,Age
2026-03-14 08:07,2,old,
2026-03-14 08:00,4.5,new,30
2026-03-14 08:02,6,old,50
2026-03-14 08:02,1.5,new,40
"""
DESK = """\
Visits DATA "visits.csv"
       GENERATE FROM=Visits,AT=Arrived
       SEIZE Desk
       RECORD Served,wait=M1,kind=P$Kind
       ADVANCE P$Service_time_min
       RELEASE Desk
       TERMINATE 1
       START (Rows(Visits))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "visits.csv").write_text(VISITS)
    return tmp_path


def model(text, **options):
    return qnlang.loads(text.replace(" | ", "\n"), folder=".", **options)


def shown(*expressions, options=""):
    text = f'Visits DATA "visits.csv"{options} | k EQU 2' + "".join(f" | SHOW {it}" for it in expressions)
    return [result.value for result in model(text).run()]


def refusal(text):
    with pytest.raises(qnlang.QnError) as caught:
        model(text).run()
    return str(caught.value)


def test_cells_by_heading_number_or_formula():
    cells = ("Visits[2,age]", 'Visits[k,"SERVICE TIME (MIN)"]', "Visits[k+1,3]", "Visits[1,k]", "Visits[1,Age]")
    assert shown(*cells, "Rows(Visits)", "Visits[2,Arrived]") == [30, 4.5, "old", 2, None, 4, 480]
    assert shown("Visits[2,Arrived]", options=",UNIT=HOURS") == [8]


def test_rows_come_in_order_of_time_and_then_of_the_file(on_both_engines):
    run = on_both_engines(lambda: model(DESK).run().start)
    assert run.logs["Served"]["time"] == (480, 484.5, 490.5, 492)
    assert run.logs["Served"]["kind"] == ("new", "old", "new", "old")


def test_a_replay_begins_anew_after_clear_and_in_each_replication():
    results = model(DESK + "CLEAR | START 4 | end MEASURE AC1 | ESTIMATE REPS=3").run(jobs=2)
    assert [results[0].end_time, results[1].end_time, *results.estimate.samples["end"]] == [494] * 5


def test_text_compares_with_a_string_that_the_run_makes():
    text = DESK.replace("SEIZE Desk", 'SAVEVALUE New+,(P$Kind=Catenate("ne","w"))\nSEIZE Desk')
    assert model(text).run().start.savevalues["New"] == 2


def test_a_sample_leaves_out_empty_cells_and_is_solved_exactly():
    text = (
        'Visits DATA "visits.csv" | GENERATE RATE=0.01 | QUEUE Line | SEIZE Desk | DEPART Line'
        " | ADVANCE (Sample(2,Visits,Age)) | RELEASE Desk | TERMINATE 1 | wait MEASURE QT$Line | SOLVE"
        " | ESTIMATE COUNT=50000"
    )
    results, wait = model(text).run(), 0.01 * (30**2 + 40**2 + 50**2) / 3 / (2 * (1 - 0.4))
    assert results.solution.measures["wait"][:2] == (pytest.approx(wait), True)
    found = results.estimate.measures["wait"]
    assert abs(found.mean - wait) < 2 * found.half_width < 0.1 * wait


def test_a_schedule_from_two_columns(folder):
    (folder / "rota.csv").write_text("From;Staff\n00:00;0\n08:30;2\n17:00;1\n")
    text = 'Shifts DATA "rota.csv" | Rota SCHEDULE Shifts,Staff,AT=From | GENERATE ,,,1 | TEST E Rota,1 | TERMINATE 1'
    assert model(text).run(start=1).start.end_time == 17 * 60


def test_tables_share_time_0_unless_they_are_only_sampled(folder):
    (folder / "stops.csv").write_text("Down,Length\n2026-03-15 01:00,5\n")
    (folder / "old.csv").write_text("When,Length\n2020-01-01,5\n")
    text = DESK + 'Stops DATA "stops.csv" | Old DATA "old.csv" | SHOW Stops[1,Down]+Sample(1,Old,Length)'
    assert model(text).run()[-1].value == 25 * 60 + 5


def test_an_earlier_date_in_another_column_is_warned_of(folder):
    (folder / "visits.csv").write_text("Born,Arrived\n1950-01-01,2026-03-14 08:00\n")
    (found,) = model('V DATA "visits.csv" | GENERATE FROM=V,AT=Arrived | TERMINATE 1 | START 1').warnings
    assert "27,831 days after time 0" in found.message


def test_a_column_that_a_value_of_the_same_name_hides_is_warned_of(folder):
    (folder / "visits.csv").write_text("At,Rate\n1,2\n")
    text = 'V DATA "visits.csv" | Rate PARAM 1 | GENERATE FROM=V,AT=At | ADVANCE (P$Rate+P$Talk) | TERMINATE 1'
    hidden, missing = model(f"{text} | START 1").warnings
    assert "and not V's column" in hidden.message
    assert "add a column of that name" in missing.hint


def test_a_frame_or_another_file_takes_its_place(folder, capsys):
    frame = pandas.read_csv("visits.csv", parse_dates=["Arrived"]).head(2)
    assert model(DESK).run(data={"visits": frame}).start.end_time == 489
    assert model(DESK, data={"Visits": frame}).run().start.end_time == 489
    assert qnlang.loads(DESK).run(data={"Visits": frame}).start.end_time == 489
    frame.to_excel("april.xlsx", index=False)
    (folder / "desk.qn").write_text(DESK)
    assert status_of(["desk.qn", "--data", "Visits=april.xlsx", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"][0]["end_time"] == 489
    with pytest.raises(qnlang.QnError, match="did you mean Visits"):
        model(DESK).run(data={"Visit": frame})


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("visits.csv", "visit.csv", "did you mean visits.csv"),
        ("visits.csv", "../visits.csv", "outside the model's folder"),
        ("AT=Arrived", "AT=Arived", "did you mean Arrived"),
        ("AT=Arrived", "AT=Kind", 'holds text, such as "old"'),
        ("AT=Arrived", "AT=Age", 'visits.csv:2:4: error: row 2 of column "Age" of Visits is empty'),
        ("P$Service_time_min", "P$Kind", "a number is needed here"),
        ("P$Service_time_min", "P$Age", "fill in the cell at visits.csv:2:4"),
        ("P$Service_time_min", "Visits[5,2]", "no row 5"),
        ("P$Service_time_min", "Visits[XN1+3,2]", "they count from 1 to 4"),
        ("P$Service_time_min", "Visits", "Visits is a table"),
    ],
)
def test_faults(old, new, words):
    assert words in refusal(DESK.replace(old, new))


def test_a_spoilt_column_matters_only_if_it_is_read(folder):
    (folder / "visits.csv").write_text(VISITS.replace(",50", ",fifty"))
    assert model(DESK).run().start.end_time == 494
    assert 'visits.csv:4:4: error: "fifty" in row 4' in refusal(DESK.replace("wait=M1", "age=P$Age"))


def test_the_advice_of_fit_runs(folder):
    (folder / "odd.csv").write_text("Time (s)\n" + "".join(f"{100 * (k % 2) + k / 100}\n" for k in range(200)))
    declaration, use = qnlang.fit("odd.csv").lines
    run = model(f"{declaration} | GENERATE ,,,1 | {use} | TERMINATE 1 | START 1").run().start
    assert run.end_time in map(float, (folder / "odd.csv").read_text().splitlines()[1:])
