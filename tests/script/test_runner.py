import pytest

import qnlang
from qnlang import QnError

# Arrivals at 10, 20, 30..., each of which leaves `work` later.
SHOP = """\
work  PARAM 4,MIN=1,MAX=9
      GENERATE 10
Desk  SEIZE Clerk
      ADVANCE work
      RELEASE Clerk
      TERMINATE 1
"""


def run(commands, **arguments):
    return qnlang.loads(SHOP + commands).run(**arguments)


def shown(commands, **arguments):
    return [result.value for result in run(commands, **arguments) if result.statement == "SHOW"]


def fault(commands, **arguments):
    with pytest.raises(QnError) as raised:
        run(commands, **arguments)
    return raised.value


def test_commands_run_in_order_on_one_simulation():
    results = run("START 2,NP\nRESET\nSTART 3\nSHOW FC$Clerk\nCLEAR\nSTART 1\nREPORT")
    assert [(result.statement, result.line) for result in results] == [
        ("START", 9),
        ("SHOW", 10),
        ("START", 12),
        ("REPORT", 13),
    ]
    assert (results[0].start_time, results[0].end_time, results[1].value, results[2].end_time) == (24, 54, 3, 14)


def test_the_chains_are_listed_unless_operand_d_is_zero():
    assert [transaction.time for transaction in run("START 1").start.future_events] == [20]
    assert run("START 1,,,0").start.future_events == ()


def test_long_chains_are_listed_only_for_operand_d():
    crowd = "GENERATE ,,,1500\nADVANCE 100\nTERMINATE\n"
    assert run(crowd + "START 1").start.future_events == ()
    assert len(run(crowd + "START 1,,,1").start.future_events) == 1501


class TestStart:
    def test_is_asked_for_when_missing(self):
        assert "--start" in str(fault(""))

    def test_is_added_without_a_warning(self):
        report = run("END", start=3).start
        assert (report.end_time, report.warnings) == (34, ())

    def test_replaces_the_count_and_keeps_the_other_operands(self):
        assert [result.value for result in run("START 100,NP\nSHOW AC1", start=2)] == [24]

    def test_cannot_choose_among_several(self):
        assert fault("START 1\nSTART 2", start=3).diagnostics[0].at.line == 8

    def test_gives_a_study_its_count(self):
        assert run("ESTIMATE", start=50).estimate.settings.length == 50

    def test_needs_a_positive_count(self):
        assert "START's count" in str(fault("START (work-4)"))


class TestSet:
    def test_ignores_letter_case(self):
        assert run("START 1", params={"WORK": 7}).start.end_time == 17

    @pytest.mark.parametrize(
        ("params", "words"),
        [
            ({"wrok": 2}, "did you mean work?"),
            ({"work": 0.5}, "its MIN is 1"),
            ({"work": 10}, "its MAX is 9"),
            ({"work": float("nan")}, "finite number"),
            ({"work": "3"}, "finite number"),
        ],
    )
    def test_is_checked_at_the_params_line(self, params, words):
        found = fault("START 1", params=params)
        assert words in str(found)
        assert found.diagnostics[0].at.line == 1

    def test_keeps_to_the_step(self):
        assert "steps of 1" in str(fault("seats PARAM 2,STEP=1\nSTART 1", params={"seats": 2.5}))

    def test_tells_how_to_make_an_equ_settable(self):
        assert "PARAM in place of EQU" in str(fault("seats EQU 2\nSTART 1", params={"seats": 3}))


class TestStepping:
    def test_stop_pauses_a_start_and_continue_ends_it(self):
        results = run("STOP 2,Desk\nSTART 3\nSHOW AC1\nCONTINUE\nSHOW AC1")
        assert [result.statement for result in results] == ["SHOW", "START", "SHOW"]
        assert (results[0].value, results[1].end_time, results[1].interrupted) == (20, 34, False)

    def test_a_stop_holds_until_it_is_switched_off(self):
        assert shown("STOP ,Desk\nSTART 5\nSHOW AC1\nCONTINUE\nSHOW AC1\nSTOP ,,OFF\nCONTINUE\nSHOW AC1") == [
            10,
            20,
            54,
        ]

    def test_step_counts_block_entries_and_needs_no_start(self):
        assert shown("STEP 3\nSHOW AC1\nSTEP 1\nSHOW AC1\nSTEP 3\nSHOW N$Desk") == [10, 14, 2]

    def test_a_start_left_paused_is_reported_as_interrupted(self):
        report = run("STOP 2\nSTART 3").start
        assert (report.end_time, report.interrupted) == (20, True)

    def test_pausing_changes_nothing(self):
        model = "GENERATE 5,4\nSEIZE Clerk\nADVANCE 4,3\nRELEASE Clerk\nTERMINATE 1\n"
        paused = qnlang.loads(model + "STOP 7\nSTART 20\nSTOP ,,OFF\nSTEP 9\nCONTINUE").run().start
        assert paused.facilities == qnlang.loads(model).run(start=20).start.facilities


class TestTrace:
    def test_has_the_clock_transaction_and_source_line(self):
        lines = []
        run("START 1", trace=lines.append)
        assert len(lines) == 5
        assert " ".join(lines[3].split()) == "14.000 transaction 1 block 4 line 5: RELEASE Clerk"

    def test_is_narrowed_by_trace_and_untrace(self):
        lines = []
        qnlang.loads("GENERATE 1\nTRACE\nADVANCE 0.5\nUNTRACE\nMARK\nTERMINATE 1\nSTART 2").run(trace=lines.append)
        verbs = [line.split(": ")[1].split()[0] for line in lines]
        assert verbs.count("ADVANCE") == 2
        assert not {"GENERATE", "MARK", "TERMINATE"} & set(verbs)


def test_the_best_params_stay_in_force_for_the_running_simulation():
    commands = "cost MEASURE (FT$Clerk-6)^2\nSTART 1\nOPTIMIZE MIN=cost,COUNT=5,RUNS=60,REPS=2\nSTART 1"
    first, best, second = run(commands)
    assert best.params["work"] == pytest.approx(6, abs=0.2)
    assert (first.end_time, second.end_time) == (14, pytest.approx(20 + best.params["work"]))


def test_a_study_leaves_the_state_of_start_alone():
    assert run("START 1\nESTIMATE COUNT=5,REPS=2\nSTART 1").start.end_time == 24


def test_replication_replays_a_run_of_a_study():
    model = qnlang.loads("GENERATE 10,9\nTERMINATE 1\nlast MEASURE AC1\nSTART 1\nSTART 2\nESTIMATE COUNT=5,REPS=2")
    replays = [model.run(start=5, replication=number) for number in (1, 2)]
    assert [len(results) for results in replays] == [1, 1]
    mean = sum(results.start.end_time for results in replays) / 2
    assert mean == pytest.approx(model.run().estimate.measures["last"].mean)


def test_results_before_a_fault_are_kept():
    results = fault("START 1\nSHOW 1/(AC1-14)\nSTART 1").results
    assert ([result.end_time for result in results], results.complete) == ([14], False)


def test_the_time_limit_gives_the_report_so_far_and_ends_the_script():
    results = run("START 1e15,NP\nSHOW AC1", max_seconds=0.2)
    assert [(result.statement, result.interrupted) for result in results] == [("START", True)]
    assert not results.complete


def test_the_models_warnings_are_in_its_results():
    model = qnlang.loads("Again GENERATE 1\nBack ADVANCE 1\nTRANSFER .9,Back\nTERMINATE 1\nSTART 1")
    assert model.warnings
    assert model.run().start.warnings == tuple(found.headline for found in model.warnings)
