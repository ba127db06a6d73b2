"""Runs that would never end are stopped with their cause, and long ones that will end are not."""

import pytest

import qnlang

IDLE = 0.15

ENDLESS = {
    "zero-time loop": ("GENERATE 1\nSpin TEST L AC1,0,Spin\nTERMINATE 1", r":2:\d+: error: zero-time loop"),
    "GENERATE 0": ("GENERATE 0\nTERMINATE\nGENERATE 5\nTERMINATE 1", r":1:\d+: error: zero-time loop"),
    "PLUS loop": (
        "GENERATE 1\nPLUS (Spin())\nTERMINATE 1\nPROCEDURE Spin() BEGIN\nWHILE (AC1) DO Turns = 1;\nEND;",
        r":5:\d+: error: this loop of a procedure",
    ),
    "loop of strings": (
        'PROCEDURE Spin() BEGIN\nWHILE (1) DO Text = Catenate("a","b");\nEND;\nSHOW Spin()\nGENERATE 1\nTERMINATE 1',
        r":2:\d+: error: this loop of a procedure",
    ),
    "count out of reach": ("GENERATE 1\nTERMINATE\nGENERATE 1,,,2\nTERMINATE 1", "would never end"),
    "a test of what nothing changes": ("GENERATE 1\nTEST G Q$Line,5,Skip\nTERMINATE 1\nSkip TERMINATE", "never end"),
    "a gate that nothing opens": ("GENERATE 1\nGATE LS Door,Skip\nTERMINATE 1\nSkip TERMINATE", "never end"),
    "a count that is always 0": ("GENERATE 1\nSAVEVALUE Other,1\nTERMINATE X$Zero", "never end"),
    "deadlock beside a clock": (
        "GENERATE 1\nTERMINATE\nGENERATE 1,,,9\nGATE LS Door\nTERMINATE 1",
        r"(?s)never end.*and 8 more wait at line 4 \(GATE\) for a change in logic switch Door",
    ),
}

TOO_BIG = {
    "growing queue": (
        "GENERATE 1\nQUEUE Line\nSEIZE Clerk\nDEPART Line\nADVANCE 2\nRELEASE Clerk\nTERMINATE\n"
        "GENERATE 1e12\nTERMINATE 1",
        r"(?s):2:\d+: error: .* piled up.*queue Line holds",
    ),
    "SPLIT": ("GENERATE 1\nSPLIT (2e9/AC1)\nTERMINATE 1", r":2:\d+: error: the run needs over 20 MB"),
    "entities": ("GENERATE 1\nQUEUE XN1\nTERMINATE\nGENERATE 1e12\nTERMINATE 1", r":2:\d+: error: .* for its entities"),
    "matrix": ("size PARAM 5000\nGrid MATRIX ,size,size\nGENERATE 1\nTERMINATE 1", r":2:\d+: error: .* matrices"),
    "table": ("size PARAM 1\nLaw TABLE M1,1,1,(size*1e9+AC1)\nGENERATE 1\nTERMINATE 1", r":2:\d+: error: .* too many"),
    "stream": ('GENERATE 1\nOPEN ""\nMore WRITE (Copies("x",9999))\nTRANSFER ,More\nTERMINATE 1', "data streams"),
}

SLOW_BUT_SURE = {
    "a timer": "GENERATE 1\nTERMINATE\nGENERATE 3e7\nTERMINATE 1",
    "a test on the clock": "GENERATE 1\nTEST GE AC1,2e7,Skip\nTERMINATE 1\nSkip TERMINATE",
    "a gate that a timer opens": "GENERATE 1\nTERMINATE\nGENERATE ,,,1\nGATE LS Door\nTERMINATE 1\n"
    "GENERATE 3e7\nLOGIC S Door\nTERMINATE",
    "a test that a timer changes": "GENERATE 1\nTEST E X$Over,1,Skip\nTERMINATE 1\nSkip TERMINATE\n"
    "GENERATE 2e7\nSAVEVALUE Over,1\nTERMINATE",
    "a long repair": "GENERATE ,,1,1\nSEIZE Press\nRELEASE Press\nTERMINATE 1\nGENERATE 1\nTERMINATE\n"
    "GENERATE ,,,1\nSEIZE Press\nADVANCE 3e7\nRELEASE Press\nTERMINATE",
    "a wait on a total": "GENERATE 1\nSAVEVALUE Sum+,1\nTERMINATE\nGENERATE ,,,5\nTEST GE X$Sum,6e6\nTERMINATE 1",
}


@pytest.mark.parametrize("name", ENDLESS)
def test_an_endless_run_is_named(name):
    text, message = ENDLESS[name]
    with pytest.raises(qnlang.QnError, match=message):
        qnlang.loads(text).run(start=5, max_idle_seconds=IDLE)


@pytest.mark.parametrize("name", TOO_BIG)
def test_a_run_that_outgrows_its_memory_is_named(name):
    text, message = TOO_BIG[name]
    with pytest.raises(qnlang.QnError, match=message):
        qnlang.loads(text).run(start=5, max_memory=20)


@pytest.mark.parametrize("name", SLOW_BUT_SURE)
def test_a_run_that_will_end_is_not_cut_short(name):
    assert qnlang.loads(SLOW_BUT_SURE[name]).run(start=1, max_idle_seconds=IDLE)[0].end_time >= 6e6


def test_counting_down_at_one_instant_is_no_zero_time_loop():
    result = qnlang.loads("GENERATE 0\nTERMINATE 1").run(start=30_000_000, max_idle_seconds=IDLE)[0]
    assert result.blocks[1].entries == 30_000_000
