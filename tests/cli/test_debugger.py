import pytest


@pytest.fixture
def answers(qnlang):
    """What the debugger says to each command, with blanks squeezed."""

    def debug(*commands, status=0):
        outcome = qnlang("debug shop.qn", "".join(f"{command}\n" for command in commands))
        assert outcome.status == status, outcome.err
        debug.errors = outcome.err
        replies = outcome.out.split("(qnlang) ")[1:]
        return [[" ".join(line.split()) for line in reply.splitlines()[1:] if line.strip()] for reply in replies]

    return debug


def test_step_prints_each_entry_and_an_empty_line_repeats_it(answers):
    assert answers("STEP 2", "", "show AC1 + N$Desk") == [
        [
            "10.000 transaction 1 block 1 line 2: GENERATE 10",
            "10.000 transaction 1 block 2 line 3: Desk SEIZE Clerk",
        ],
        ["10.000 transaction 1 block 3 line 4: ADVANCE work", "14.000 transaction 1 block 4 line 5: RELEASE Clerk"],
        ["15"],
    ]


def test_continue_runs_to_a_breakpoint_and_then_to_the_report(answers):
    stop, paused, listing, _, ended = answers("STOP 2,Desk", "CONTINUE", "LIST", "STOP ,,OFF", "CONTINUE")
    assert stop == ["Pauses when transaction 2 enters block 2."]
    assert paused == ["20.000 transaction 2 block 2 line 3: Desk SEIZE Clerk"]
    assert listing[2] == "-> 2 2 1 3 Desk SEIZE Clerk"
    assert "0.000 34.000 5 1 0" in ended


def test_the_chains_and_who_waits_for_what(answers, shop):
    shop.write_text(shop.read_text().replace("PARAM 4", "PARAM 25"))
    *_, current, future, waits = answers("STOP 3", "CONTINUE", "CEC", "FEC", "WAITS")
    assert current[1].startswith("3 0 30.000")
    assert [row.split()[:3] for row in future[1:]] == [["1", "0", "35.000"], ["4", "0", "40.000"]]
    assert "Clerk" in " ".join(waits)


def test_a_wait_with_a_timeout_shows_its_end(answers, shop):
    desk = "GENERATE 10\nSEIZE Clerk,TIMEOUT=4,ELSE=Out\nADVANCE 99\nRELEASE Clerk\nOut TERMINATE 1\n"
    shop.write_text(f"{desk}GENERATE 22\nLook TERMINATE\nSTART 5\n")
    *_, (waits,) = answers("STOP Look", "CONTINUE", "WAITS")
    assert waits.endswith("which transaction 1 took at line 2; transaction 3 gives up at time 24.000")


def test_a_mistake_leaves_the_session_alive(answers):
    replies = answers(
        "STEPP", "STEP 0", "SHOW Min()", "SHOW F$Clark", "STOP ,99", "START 1,NP", "QUIT", "STEP", status=1
    )
    assert answers.errors.count("error:") == 5
    assert "did you mean STEP?" in answers.errors
    assert "did you mean Clerk?" in answers.errors
    assert replies[5][0] == "The run has ended at time 14.000."
    assert len(replies) == 7


def test_a_run_that_failed_can_be_looked_at_but_not_continued(answers, shop):
    shop.write_text(shop.read_text().replace("ADVANCE work", "ADVANCE (15-AC1)"))
    assert answers("CONTINUE", "SHOW AC1", "STEP", status=1)[1] == ["20"]
    assert "ended in an error" in answers.errors


def test_the_active_transaction_enters_a_typed_block_and_goes_on_its_way(answers):
    replies = answers("STEP 2", "ASSIGN Size,3", "ADVANCE (P$Size+2)", "FEC", "STEP 2", "TRANSFER ,5", "STEP", "LIST")
    assert replies[3][1] == "1 0 15.000 1 2 3 SIZE 3.000"
    assert [line.split()[0] for line in replies[4] + replies[6]] == ["15.000", "19.000", "19.000"]
    assert [row.removeprefix("-> ").split()[1] for row in replies[7][1:]] == ["1"] * 5


def test_a_typed_block_may_make_the_transaction_wait_or_copy_it(answers):
    replies = answers("STEP", "SPLIT 1,Desk", "GATE LS Open", "STEP", "WAITS", "LOGIC S Open", "STEP 4", "WAITS")
    assert replies[3] == ["10.000 transaction 3 block 2 line 3: Desk SEIZE Clerk"]
    assert "transaction 1 waits" in replies[4][0]
    assert "14.000 transaction 1 block 2 line 3: Desk SEIZE Clerk" in replies[6]


def test_commands_and_blocks_about_entities_need_no_transaction(answers):
    replies = answers(
        "Rate EQU 2", "SAVEVALUE Sum+,Rate", "SHOW X$Sum", "SEIZE Clerk", "SHOW Exit(0)", "LIST", status=1
    )
    assert (replies[2], len(replies)) == (["2"], 5)
    assert "this SEIZE needs a transaction" in answers.errors
