"""Options on GPSS's blocks, schedules and lists; and old models that use those words for something else."""

import pytest

import qnlang
from qnlang.model import blocks
from tests.frontend.reading import assert_only, faults, load

FLOW = " | GENERATE 1 | {} | Away TERMINATE 1 | START 1"


@pytest.mark.parametrize(
    ("line", "verb", "label"),
    [
        ("SEIZE Data capture", "SEIZE", ""),
        ("QUEUE Batch", "QUEUE", ""),
        ("QUEUE Share,2", "QUEUE", ""),
        ("Share BUFFER", "BUFFER", "Share"),
        ("Record ADVANCE 2", "ADVANCE", "Record"),
        ("Compare MARK", "MARK", "Compare"),
        ("BUFFER Share the processor", "BUFFER", ""),
        ("SEIZE Failures again", "SEIZE", ""),
        ("Failures BUFFER", "BUFFER", "Failures"),
        ("Start BATCH 4", "BATCH", "Start"),
        ("SHARE Queue,1", "SHARE", ""),
        ("Mark RECORD Trace,wait=M1", "RECORD", "Mark"),
        ("Queue: SHARE Data,1", "SHARE", "Queue"),
    ],
)
def test_a_new_word_is_a_verb_only_where_an_old_model_cannot_mean_a_name(line, verb, label):
    model = load('INCLUDE "stations"' + FLOW.format(line))
    assert (model.block(2).verb, model.label_at.get(2, "")) == (verb, label)


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("Batch MACRO n | ADVANCE n | ENDMACRO" + FLOW.format("Batch 4"), 5),
        ('INCLUDE "stations" | Failures MACRO | ADVANCE 2 | ENDMACRO' + FLOW.format("Failures"), 3),
        ('Server MACRO t | ADVANCE t | ENDMACRO | INCLUDE "stations"' + FLOW.format("Server 2"), 3),
        ("Sum EQU 3" + FLOW.format("ADVANCE Sum (of both parts)"), 4),
        ("PROCEDURE Rows(n) RETURN 2*n;" + FLOW.format("ADVANCE (Rows(3))"), 7),
        ("Batch EQU 1 | Time FUNCTION 1,D2 | Batch,2 | 5,3" + FLOW.format("ADVANCE FN$Time"), 3),
        ("Hold MACRO sample | ADVANCE (sample(4)) | ENDMACRO" + FLOW.format("Hold Sqr"), 3),
    ],
)
def test_an_old_model_keeps_its_own_meaning_of_a_new_word(text, end):
    assert qnlang.loads(text.replace(" | ", "\n").replace("GENERATE 1", "GENERATE 1,,,1")).run().start.end_time == end


@pytest.mark.parametrize(
    ("text", "is_option"),
    [
        ("GENERATE RATE=2", True),
        ("GENERATE rate = 2", True),
        ("rate PARAM 2 | GENERATE RATE=rate", True),
        ("rate PARAM 2 | GENERATE RATE=0.5 * rate", True),
        ("rate PARAM 2 | GENERATE RATE=1,MAX=2", True),
        ('INCLUDE "sources" | GENERATE RATE=2', True),
        ("PROCEDURE Twice(rate) BEGIN rate = 2*rate; RETURN rate; END; | GENERATE RATE=2", True),
        ("rate EQU 2 | GENERATE RATE=2", False),
        ("Source MACRO rate | GENERATE rate=2 | ENDMACRO | Source 2", False),
    ],
)
def test_an_option_or_a_comparison(text, is_option):
    model = load(text + " | TERMINATE 1 | START 1")
    assert isinstance(model.block(1), blocks.Arrivals) == is_option
    assert any("this compares" in found.message for found in model.warnings) != is_option


def test_an_option_keeps_its_place_among_the_operands():
    source = load("GENERATE RATE=2,,,7,3 | TERMINATE 1 | START 1").block(1)
    assert (str(source.limit), str(source.priority)) == ("7", "3")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("SEIZE Desk,TIMEOUT=3", 3, "needs an ELSE"),
        ("SEIZE Desk,ELSE=Away", 3, "needs a TIMEOUT"),
        ("SEIZE Desk,TIMEOUT=3,ELSE=Awya", 3, "did you mean Away"),
        ("TEST E Q1,1,Away,TIMEOUT=3,ELSE=Away", 3, "never waits"),
        ("Red STORAGE 1 | ENTER (Red,Blue)", 4, "no STORAGE Blue"),
        ("Red STORAGE 1 | ENTER (Red,Red),2", 4, "units for 1"),
        ("Red STORAGE 1 | ENTER Red,INTERRUPT=YES", 4, "ON or OFF"),
        ("Red STORAGE 1,ORDER=FIFO", 3, "must be STRICT"),
        ("BATCH 3,TIMEOUTS=1", 3, "did you mean TIMEOUT"),
        ("RECORD Log,time=AC1", 3, "every row has its time"),
        ("RECORD Log,a=1,A=2", 3, "already"),
        ("TERMINATE | GENERATE RATE=AC1", 4, "needs MAX"),
        ("TERMINATE | GENERATE RATE=3,MAX=2", 4, "raise MAX"),
        ("TERMINATE | GENERATE RATE=AC1,MAX=C1", 4, "before the run"),
        ("TERMINATE | GENERATE 5,RATE=3", 4, "left empty"),
        ("TERMINATE | GENERATE 5,MAX=3", 4, "goes with RATE"),
        ("Load SCHEDULE (1,2)", 3, "either EVERY"),
        ("Load SCHEDULE 1,2,EVERY=1", 3, "parentheses"),
        ("Load SCHEDULE (1,2),AT=(0,1,2)", 3, "2 value(s), but 3 time(s)"),
        ("Load SCHEDULE (1,2),AT=(5,5)", 3, "must rise"),
        ("Load SCHEDULE (1,2),EVERY=0", 3, "must rise"),
        ("Load SCHEDULE (1,2),EVERY=5,PERIOD=5", 3, "whole round"),
        ("Load SCHEDULE (1,2),EVERY=5 | Red STORAGE Load+1", 4, "bare name"),
        ("Load SCHEDULE (1,-2),EVERY=5 | Red STORAGE Load", 3, "at least 0"),
        ("Load SCHEDULE (1,2),EVERY=5 | SHARE Cpu,1,SERVERS=Load", 4, "cannot follow"),
        ("Load SCHEDULE (1,2),EVERY=5 | Load EQU 2", 4, "already a SCHEDULE"),
        ("n PARAM (1,2) | ADVANCE n", 4, "n[1] or Sum(n)"),
        ("n PARAM (1,2) | ADVANCE n[3]", 4, "no member 3"),
        ("n PARAM (1,9),MAX=5", 3, "n[2] is 9"),
        ("n PARAM 1 | ADVANCE (Sum(n))", 4, "list PARAM"),
        ("Ages TABLE M1,1,1,3 | ADVANCE (Within(Ages,AC1))", 4, "before the run"),
        ("n PARAM 1 | Big SCENARIO m=2", 4, "no PARAM m"),
        ("n PARAM 1,MAX=2 | Big SCENARIO n=3", 4, "at most 2"),
        ("n PARAM 1 | Big SCENARIO n=AC1", 4, "known before the run"),
        ("n PARAM (1,2) | Big SCENARIO n=3", 4, "2 members, not 1"),
        ("Today SCENARIO | COMPARE", 4, "two scenarios"),
        ("Today SCENARIO | COMPARE Today,Todya", 4, "did you mean Today"),
        ("a PARAM 1 | SWEEP a=(1,2),a=(3,4)", 4, "named twice"),
        ("a PARAM 1 | SWEEP a=(1,2),BY=1", 4, "a grid takes no BY"),
        ("a PARAM 1 | SWEEP a=(1,2),EVERY=30", 4, "SWEEP has no option EVERY"),
    ],
)
def test_faults(text, line, words):
    assert_only(faults(";" + FLOW.format(text)), line, words)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("QUEUE Line | SEIZE Desk,TIMEOUT=1,ELSE=Away | DEPART Line | ADVANCE 1 | RELEASE Desk", 3, "with no DEPART"),
        ("QUEUE Line | BATCH 2 | DEPART Line | UNBATCH", 5, "all but one"),
        ("UNBATCH", 3, "no BATCH"),
        (
            "Red STORAGE 1 | Blue STORAGE 1 | ENTER (Red,Blue) | ADVANCE 1 | LEAVE Blue",
            5,
            "nothing leaves the storage Red",
        ),
        ("Load SCHEDULE (1,2),AT=(8,9) | ADVANCE Load", 3, "is 0 until"),
        ("Load SCHEDULE (1,2.5),EVERY=1 | Red STORAGE Load | ENTER Red | ADVANCE 1 | LEAVE Red", 3, "cut to 2"),
        ("Load SCHEDULE (1,2),EVERY=9 | TERMINATE | GENERATE (Exponential(1,0,1/Load))", 5, "GENERATE RATE=rate"),
    ],
)
def test_warnings(text, line, words):
    assert_only(load(";" + FLOW.format(text)).warnings, line, words)


def test_one_who_gives_up_holds_nothing():
    assert not load(";" + FLOW.format("SEIZE Desk,TIMEOUT=1,ELSE=Away | ADVANCE 1 | RELEASE Desk")).warnings
