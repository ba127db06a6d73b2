"""CONDUCT and DoCommand, commands that the caller adds, and those on GPSS World's function keys."""

import pytest

import qnlang

SHOP = """
Gap   EQU       5
Work  VARIABLE  2
Desks STORAGE   1
Stay  TABLE     M1,1,1,9
      GENERATE  Gap
      ENTER     Desks
      ADVANCE   (V$Work*Gap/5)
      LEAVE     Desks
      TABULATE  Stay
      TERMINATE 1
"""


def conducted(*commands, model=SHOP, folder=None):
    body = "\n".join('DoCommand("{}");'.format(command.replace('"', '""')) for command in commands)
    return qnlang.loads(f"{model}\nEXPERIMENT Try() BEGIN\n{body}\nEND;\nCONDUCT Try()", folder=folder).run()


def values(results):
    return [result.value for result in results if result.statement == "SHOW"]


def test_a_savevalue_that_only_a_command_sets_gets_no_warning():
    (shown,) = conducted("SAVEVALUE Price,5", "SHOW (V$Bill)", model=SHOP + "Bill VARIABLE 2*X$Price")
    assert (shown.value, shown.warnings) == (10, ())


@pytest.mark.parametrize(
    "commands",
    [
        ("Gap EQU 1", "Work VARIABLE 15", "Desks STORAGE 2", "START 4"),
        ("START 2,NP", "RESET", "Stay TABLE AC1,0,5,9", "START 3", "CLEAR", "START 1"),
        ("New MATRIX ,40,40", "INITIAL New,7", "Fresh EQU 2", "START 1", "SHOW (MX$New(40,40)*Fresh)"),
        ("Work VARIABLE Exponential(1,0,2)", "RMULT 7", "START 9", "CLEAR OFF", "RMULT 7", "START 9"),
    ],
)
def test_commands_from_strings_do_what_they_do_in_the_text(commands, on_both_engines):
    def figures(results):
        return [(it.end_time, it.storages, it.tables) if it.statement == "START" else it.value for it in results]

    assert on_both_engines(lambda: figures(conducted(*commands))) == figures(
        qnlang.loads(SHOP + "\n".join(commands)).run()
    )


def test_an_experiment_keeps_its_own_variables_while_the_blocks_use_the_same_procedure():
    text = """
          GENERATE  (Twice(1,0))
          TERMINATE 1
    PROCEDURE Twice(x,runs) BEGIN
        TEMPORARY MATRIX Own[3];
        Own[1] = 2*x;
        IF (runs) THEN BEGIN DoCommand("Late MATRIX ,9,9"); DoCommand("INITIAL Late,5"); DoCommand("START 3,NP"); END;
        RETURN Own[1];
    END;
    EXPERIMENT Try(x) BEGIN Found = Twice(x,1) + Twice(100,0); END;
          CONDUCT   Try(10)
          START     1,NP
          SHOW      (Found + AC1 + Late[9,9] + Late[1,1])
    """
    assert values(qnlang.loads(text).run()) == [220 + 8 + 10]


def test_a_generated_search_climbs_to_the_top():
    text = """
    Runs   MATRIX ,5,1
    Yields MATRIX ,5,1
    Mid    MATRIX ,1,1
    Half   MATRIX ,1,1
    Best   MATRIX ,2,1
    Where  MATRIX ,1,1
    Step_  MATRIX ,1,1
    Top    MATRIX ,1,1
           INITIAL   Best,UNSPECIFIED
           INITIAL   Half,1
           GENERATE  (100 - (Price - 7)^2 + Uniform(1,0,0.01))
           TERMINATE 1
    EXPERIMENT Climb() BEGIN
        TEMPORARY Code, k;
        Code = 0;
        WHILE (Code < 4) DO BEGIN
            k = 1;
            WHILE (k <= 5) DO BEGIN
                Price = Mid[1,1] + (k = 1) - (k = 2);
                DoCommand("CLEAR OFF"); DoCommand("START 1,NP");
                Runs[k,1] = Price; Yields[k,1] = AC1; k = k + 1;
            END;
            Code = RSM_FitSurfaceToData(Runs,Yields,Mid,Half,1,Best,Where,Step_,Top);
            IF (Code = 1) THEN Exit(0);
            Mid[1,1] = Mid[1,1] + Step_[1,1];
        END;
    END;
           CONDUCT   Climb
           SHOW      Top[1,1]
           SHOW      Best[2,1]
    """
    assert values(qnlang.loads(text).run()) == pytest.approx([7, 100], abs=0.03)


def test_blocks_from_strings_need_no_transaction_and_obey_the_rules_for_files(tmp_path):
    done = conducted('OPEN ("out.txt"),2', 'WRITE "a",2', "CLOSE ,2", "SAVEVALUE Sum+,4", "SHOW X$Sum", folder=tmp_path)
    assert (values(done), (tmp_path / "out.txt").read_text()) == ([4], "a\n")
    with pytest.raises(qnlang.QnError, match="--overwrite"):
        conducted('OPEN ("out.txt")', 'WRITE "b"', folder=tmp_path)
    with pytest.raises(qnlang.QnError, match="outside"):
        conducted('OPEN ("../out.txt")', folder=tmp_path)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("STRAT 1", "did you mean START"),
        ("CONDUCT Try()", "cannot CONDUCT another"),
        ('INCLUDE "more.qn"', "INCLUDE cannot come while the model runs"),
        ("ESTIMATE REPS=2", "cannot come while the model runs"),
        ("GENERATE 1", "cannot be given as a command"),
        ("SEIZE Desk", "needs a transaction"),
        ('SHOW (DoCommand("RESET"))', "only in an EXPERIMENT"),
        ("SHOW (Within(Stay,2))", "has not counted"),
        ("Desks STORAGE 0-1", "negative|positive"),
    ],
)
def test_a_faulty_command_is_told_with_the_line_that_gave_it(command, words):
    with pytest.raises(qnlang.QnError, match=words) as caught:
        conducted("START 1", command)
    assert "line 17" in str(caught.value) or ":17:" in str(caught.value)
    assert len(caught.value.results) == 1


def test_the_guards_hold_within_an_experiment(monkeypatch):
    with pytest.raises(qnlang.QnError, match="deadlock"):
        conducted("START 2", model="GENERATE ,,,2\nSEIZE Desk\nSEIZE Desk\nTERMINATE 1")
    endless = f'{SHOP}EXPERIMENT Try() WHILE (1) DO DoCommand("START 1,NP");\nCONDUCT Try()'
    assert not qnlang.loads(endless).run(max_seconds=0.2).complete
    monkeypatch.setattr("qnlang.script.runner.EXPERIMENT_COMMANDS", 50)
    with pytest.raises(qnlang.QnError, match="has given 50 commands"):
        qnlang.loads(endless).run()


def test_exit_ends_the_script_in_good_order():
    results = conducted("SHOW 1", "EXIT", "SHOW 2")
    assert (values(results), results.complete) == ([1], True)


def test_added_commands_come_after_the_start_and_after_an_end(tmp_path):
    (tmp_path / "more.txt").write_text("SAVEVALUE Seen,AC1\nPROCEDURE Plus1(x) RETURN x+1;\nSHOW (Plus1(X$Seen))")
    model = qnlang.loads(SHOP + "END", folder=tmp_path)
    results = model.run(start=1, do=["Gap EQU 10", "START 2", tmp_path / "more.txt", 'INCLUDE "more.txt"'])
    assert [it.end_time for it in results[:2]] == [7, 24]
    assert (values(results), len(results.start.blocks)) == ([25, 25], 6)
    with pytest.raises(qnlang.QnError, match="<argument>:2:1"):
        model.run(do=["START 1", "STRAT 1"])
    with pytest.raises(qnlang.QnError, match="no such file"):
        model.run(do="missing.txt")


def saved_by_world(path, text, keys, streams=1):
    settings = b"\xbb\x0b".ljust(58, b"\0") + streams.to_bytes(4, "little") * 4
    fields = b"".join(keys.get(key, "").encode().ljust(40, b"\0") for key in range(1, 13))
    head = b"\xd3\x07\0\0\xaf\x0b".ljust(6410, b"\0") + settings.ljust(260, b"\0") + fields
    path.write_bytes(head.ljust(9620, b"\0") + b"{\\rtf1\\ansi " + text.replace("\n", "\\par ").encode() + b"}\r\n\0")
    return qnlang.load(path)


def test_a_conduct_on_a_function_key_is_run_where_nothing_else_is(tmp_path, capsys):
    text = SHOP + 'EXPERIMENT Try(n) DoCommand(Catenate("START ",n));'
    model = saved_by_world(tmp_path / "m.gps", text, {8: "SHOW AC1", 11: "CONDUCT Try(2)", 12: "CONDUCT Gone()"})
    assert model.run().start.end_time == 12
    assert "function key F11" in capsys.readouterr().err
    assert values(model.run(start=1, do="f8")) == [7]
    with pytest.raises(qnlang.QnError, match="F8 is SHOW AC1"):
        model.run(do="F9")


def test_a_file_of_worlds_gets_one_word_about_its_random_numbers(tmp_path, capsys):
    model = saved_by_world(tmp_path / "m.gps", "GENERATE 5,2\nTERMINATE 1\nSTART 1", {}, streams=2)
    for _ in range(2):
        model.run()
    assert capsys.readouterr().err.count("--random world") == 1
    model.run(random="world")
    assert "streams other than 1" in capsys.readouterr().err
