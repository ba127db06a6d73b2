"""What SOLVE gives from a Markov chain: the choice of method, the cut, distributions, UNTIL and refusals."""

import functools
import json
import math

import pytest

import qnlang
from qnlang.api.stored import read_document
from tests.analytic import kit
from tests.analytic.kit import exp, fork, share, stream, timed, use

solve, refusal = (functools.partial(function, method="AUTO") for function in (kit.solve, kit.refusal))
chain = functools.partial(kit.solve, method="CHAIN")

MM1 = timed(0.8, use("Clerk", exp(1)))
CIRCUIT = f"GENERATE ,,,1\nRound {{}}ADVANCE {exp(1)}\nTRANSFER ,Round\n"


def values(result):
    assert all(found.exact for found in result.measures.values())
    return pytest.approx([found.value for found in result.measures.values()], rel=1e-7)


def room(places, service, rate=0.5):
    door = f"Come GENERATE RATE={rate}\nTEST L Q$Net,{places},Lost\nQUEUE Net\n"
    return f"{door}{use('Clerk', service)}DEPART Net\nTERMINATE 1\nLost TERMINATE 1\n"


def test_an_endless_queue_is_cut_and_the_result_says_where():
    result = chain(MM1, "QA$Net", "TB$Age", "TD$Age", "Quantile(Age,0.9)", "Within(Age,5)")
    assert values(result) == [4, 5, 5, 5 * math.log(10), 1 - math.exp(-1)]
    assert 0.8**result.chain.states < result.chain.lost < 1e-9


def test_both_engines_list_the_same_chain(on_both_engines):
    model = room(3, "(Erlang(1,1,2))")
    assert on_both_engines(lambda: solve(model, "N$Lost/N$Come").to_dict())["chain"]["states"] == 7


def test_a_rare_loss_is_found_beyond_the_first_cut():
    result = chain(room(90, exp(1)), "N$Lost/N$Come")
    assert result.measures["out0"].value == pytest.approx(0.5**91, rel=1e-7, abs=0)


def test_many_servers_are_solved_though_they_are_never_all_idle():
    model = "Lines STORAGE 400\n" + stream(380, share("Lines", exp(1)))
    assert values(chain(model, "QT$Net")) == [kit.solve(model, "QT$Net").measures["out0"].value]


def test_a_chain_of_many_dimensions_is_iterated():
    stations = "".join(use(f"Desk{k}", exp(1 + k / 4)) for k in range(6))
    model = f"GENERATE ,,,12\nRound {stations}TRANSFER ,Round\n"
    result = chain(model, "FR$Desk0")
    assert result.chain.states == math.comb(17, 5)
    assert values(result) == [kit.solve(model, "FR$Desk0").measures["out0"].value]


def test_exact_formulas_come_first_and_the_chain_replaces_approximate_ones():
    assert not solve(MM1, "QT$Net").chain
    line = stream(0.5, use("Wash", "(Erlang(1,1,2))") + use("Dry", exp(1)))
    assert solve(line, "QT$Net").measures["out0"][1:3] == (True, "Markov chain")
    assert not kit.solve(line, "QT$Net").measures["out0"].exact
    assert not solve(stream(0.5, use("Wash", 1) + use("Dry", exp(1))), "QT$Net").chain
    assert not solve(stream(0.1, fork(*(use(disk, exp(1)) for disk in "ABC"))), "QT$Net").chain


@pytest.mark.parametrize("law", ["1", "1,0.5", "(Lognormal(1,0,-0.5,1))", "(Gamma(1,0,0.4,2.5))"])
def test_a_fit_stands_in_for_another_law_and_says_so(law):
    result = solve(room(4, law, 0.8), "N$Lost/N$Come", options="COMPARE=ON,COUNT=100000,REPS=4")
    assert result.measures["out0"][1:3] == (False, "Markov chain; phase-type fit")
    assert any("phase-type fit" in text for text in result.warnings)
    assert abs(result.comparison["out0"].relative_error) < 0.1


@pytest.mark.parametrize(
    "time",
    ["(-0.5*Log(Uniform(1,0,1))*(1+LS1))", "V$Work", "(Job(LS1))", "FN$Pick", f"({exp(1)}/(2-LS1))", "P$Drawn"],
)
def test_a_time_that_depends_on_the_state_may_be_spelt_in_many_ways(time):
    definitions = (
        f"Work FVARIABLE {exp('0.5+LS1')}\nPick FUNCTION LS1,E2\n0,V$Work/1,V$Work\n"
        f"PROCEDURE Job(on) BEGIN IF (on) THEN RETURN {exp(1)}; RETURN {exp(0.5)}; END;\n"
    )
    switching = "GENERATE ,,,0\nLOGIC S 1\nTERMINATE\n"
    model = definitions + switching + stream(1, f"SEIZE Clerk\nASSIGN Drawn,V$Work\nADVANCE {time}\nRELEASE Clerk\n")
    assert values(chain(model, "QT$Net")) == [1]


def test_numbers_in_places_and_the_stay_in_a_queue():
    result = chain(MM1, "QA$Net", options="MARGINAL=Net,JOINT=(Net,Clerk),UPTO=1,CDF=Net,AT=5")
    assert [state.probability for state in result.marginals["Net"].states] == pytest.approx([0.2, 0.16])
    assert [state.probability for state in result.joint.states] == pytest.approx([0.2, 0, 0, 0.16])
    assert result.distributions["Net"].probabilities == pytest.approx([1 - math.exp(-1)])


def shares(result, place):
    assert result.marginals[place].exact
    return pytest.approx([state.probability for state in result.marginals[place].states])


def test_a_storage_is_listed_by_transactions_as_the_formulas_list_it():
    model = f"Bays STORAGE 4\nGENERATE RATE=1\nENTER Bays,2\nADVANCE {exp(1)}\nLEAVE Bays,2\nTERMINATE 1\n"
    for method in (chain, kit.solve):
        assert shares(method(model, options="MARGINAL=Bays"), "Bays") == [1 / 3] * 3


def test_a_block_is_counted_as_the_formulas_count_it_or_not_at_all():
    walk, options = f"Walk ADVANCE {exp(1)}\n", "MARGINAL=Walk,UPTO=1"
    result = chain(stream(0.5, f"{walk}QUEUE Line\n{use('Clerk', exp(1))}DEPART Line\n"), "QA$Net", options=options)
    assert shares(result, "Walk") == [math.exp(-0.5), 0.5 * math.exp(-0.5)]
    assert "put a QUEUE" in kit.refusal(stream(0.5, walk + use("Clerk", exp(1))), options=options, method="CHAIN")[0]
    forked = stream(0.5, fork(*[f"ADVANCE {exp(1)}\n"] * 2))
    assert "reached a MERGE" in kit.refusal(forked, options="MARGINAL=WayEnd", method="CHAIN")[0]


def test_a_savevalue_that_goes_up_and_down_by_one_is_a_level_unless_it_is_read_as_a_total():
    model = stream(1, f"SAVEVALUE Inside+,1\nADVANCE {exp(2)}\nSAVEVALUE Inside-,1\n")
    result = solve(model, "X$Inside", options="MARGINAL=Inside,UPTO=1")
    assert (values(result), shares(result, "Inside")) == ([2], [math.exp(-2), 2 * math.exp(-2)])
    bets = "GENERATE RATE=3\nSAVEVALUE Won+,1\nTERMINATE\nGENERATE RATE=1\nSAVEVALUE Won-,1\nTERMINATE\n"
    assert values(chain(bets, "X$Won/C1")) == [2]
    assert values(chain(bets, "X$Won", options="UNTIL=1e5")) == [2e5]
    assert "only adds up" in refusal(bets, "X$Won/C1", options="MARGINAL=Won")[0]


@pytest.mark.parametrize("test", [f"LE Q$Net,{exp(3)}", f"GE {exp(3)},Q$Net", "L (Log(Uniform(1,0,1))),(-Q$Net/3)"])
def test_jobs_balk_at_a_line_that_is_longer_than_an_exponential_draw(test):
    model = room(0, exp(1), rate=2).replace("L Q$Net,0", test)
    weights = [2**n * math.exp(-n * (n - 1) / 6) for n in range(40)]
    assert values(solve(model, "QA$Net")) == [sum(n * weight for n, weight in enumerate(weights)) / sum(weights)]


def test_a_batch_that_is_assembled_after_one_server_takes_the_time_of_one_erlang_job():
    model = f"GENERATE RATE=0.2\nSPLIT 2\n{use('Clerk', exp(1))}ASSEMBLE 3\nTABULATE Age\nTERMINATE 1\n"
    assert values(solve(f"Age TABLE M1,0,1,2\n{model}", "TB$Age")) == [3 + 0.2 * 12 / (2 * 0.4)]


def test_an_expression_of_the_present_state_gives_its_time_average():
    assert values(solve(MM1, "Q$Net>2", "Q$Net*Q$Net")) == [0.8**3, 36]


def test_a_run_from_the_empty_model():
    model = f"GENERATE RATE=3\nQUEUE Net\nADVANCE {exp(2)}\nDEPART Net\nDone TERMINATE 1\n"
    inside = 6 * (1 - math.exp(-1.5))
    assert values(solve(model, "Q$Net", "N$Done", "QA$Net", options="UNTIL=3")) == [
        inside,
        9 - inside,
        6 - inside / 1.5,
    ]
    assert not solve(model, "N$Done/QC$Net", options="UNTIL=3").measures["out0"].exact
    assert values(solve(model, "QA$Net", options="UNTIL=1e6")) == [6 - 12e-6]


def test_a_run_follows_its_schedules():
    model = (
        "Load SCHEDULE (1,4,2,0),EVERY=3,PERIOD=12\nRota SCHEDULE (1,3,0,2),EVERY=2.5\nAgents STORAGE Rota\n"
        f"Come GENERATE RATE=Load\nENTER Agents,TIMEOUT={exp(3)},ELSE=Gone\nADVANCE {exp(1)}\nLEAVE Agents\n"
        "TERMINATE 1\nGone SAVEVALUE Cost+,2\nTERMINATE 1\nINITIAL X$Cost,5\n"
    )
    result = solve(model, "N$Come", "X$Cost", "SA$Agents", options="UNTIL=20,COMPARE=ON,REPS=20000,CONFIDENCE=0.9999")
    assert result.measures["out0"].value == pytest.approx(21 + 3 + 12 + 4)
    for name, (value, mean, half_width, _) in result.comparison.items():
        assert result.measures[name].exact
        assert abs(value - mean) < half_width < 0.02 * mean
    assert "UNTIL=t" in refusal(model, "SA$Agents")[0]


CROSSED = "".join(
    f"{{source}}\nWay{one} SEIZE {one}\nADVANCE {exp(1)}\nSEIZE {other}\nRELEASE {one}\nRELEASE {other}\n{{end}}{one}\n"
    for one, other in ("AB", "BA")
)
EARLY_CHOICE = "GENERATE ,,,1\nSAVEVALUE Pace,(DUniform(1,1,2))\nTERMINATE\n"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (CROSSED.format(source="GENERATE ,,,1", end="TRANSFER ,Way"), "nobody can move"),
        (CROSSED.format(source="GENERATE ,,,1", end="TRANSFER ,Way") + CIRCUIT.format(""), "wait here for ever"),
        (CROSSED.format(source="GENERATE RATE=0.2", end="TERMINATE 1 ;"), "wait for each other"),
        (stream(1.2, "GATE NU A\n" + use("A", exp(1))), "unstable"),
        (EARLY_CHOICE + CIRCUIT.format(use("A", exp("X$Pace"))), "several closed classes"),
        (EARLY_CHOICE + stream(0.3, use("A", exp("X$Pace"))), "several closed classes"),
        (f"GENERATE {exp(1)},,,3\nGATE NU A\n{use('A', exp(1))}TERMINATE 1\n", "comes to an end"),
        (stream(0.3, use("A", exp("1+QA$Net"))), "whole past"),
        (stream(0.3, "TEST L M1,3,Out\n" + use("A", exp(1))) + "Out TERMINATE\n", "the clock"),
        (stream(0.3, use("A", exp("1+XN1@2"))), "transaction's number"),
        (stream(0.3, f"ASSIGN Work,{exp(1)}\nGATE NU A\n" + use("A", "P$Work") + "ADVANCE P$Work\n"), "twice"),
        (stream(0.3, f"PRIORITY {exp(2)}\nGATE NU A\n" + use("A", exp(1))), "only as the length of a wait"),
        (stream(0.3, "GATE NU A\n" + use("A", exp("1/(3-Q$Net)"))), "in one of the model's states"),
    ],
)
def test_what_has_no_answer_is_named(model, words):
    assert words in refusal(model, "FR$A")[0]


def test_a_chain_that_is_too_large_says_what_makes_it_so():
    model = stream(3.6, f"SELECT MIN Lane,1,4,,Q\nQUEUE P$Lane\n{use('P$Lane', exp(1))}DEPART P$Lane\n")
    with pytest.raises(qnlang.QnError, match=r"(?s)too large: it has over 2 MB.*goes as far as"):
        qnlang.loads(f"{model}SOLVE\n").run(max_memory=2)


def test_a_fork_with_too_many_phases_is_not_tried_as_a_chain():
    assert "phases" in refusal(stream(1, fork(*(f"ADVANCE {exp(k)}\n" for k in range(1, 20)))), "QT$Net")[0]


def test_a_stop_is_seen_while_a_chain_grows():
    model = stream(7, f"SELECT MIN Lane,1,8,,Q\nQUEUE P$Lane\n{use('P$Lane', exp(1))}DEPART P$Lane\n")
    assert not qnlang.loads(f"{model}SOLVE\n").run(max_seconds=0.2).complete


def test_options_that_until_rules_out():
    assert "takes no TIME" in refusal(MM1, options="UNTIL=5,TIME=5")[0]
    assert "needs the Markov chain" in kit.refusal(MM1, options="UNTIL=5")[0]


def test_a_small_chain_is_stored_and_drawn():
    results = qnlang.loads(f"{room(2, exp(1))}SOLVE METHOD=CHAIN\n").run()
    (entry,) = json.loads(json.dumps(results.to_dict(), allow_nan=False))["results"]
    diagram = entry["chain"]["diagram"]
    assert [state["values"] for state in diagram["states"]] == [["0"], ["1"], ["2"]]
    assert [state["probability"] for state in diagram["states"]] == pytest.approx([4 / 7, 2 / 7, 1 / 7])
    assert sorted(tuple(move.values()) for move in diagram["moves"]) == [(0, 1, 0.5), (1, 0, 1), (1, 2, 0.5), (2, 1, 1)]
    assert "The chain has 3 states and 4 moves." in str(results)
    assert results._repr_html_().count('class="qn-state"') == 3
    assert read_document(results.to_dict(), None)[0] == list(results)


def test_optimize_takes_a_small_chain_for_a_formula():
    model = "places PARAM 8,MIN=1,MAX=12,STEP=1\n" + room("places", "(Erlang(1,1,2))", 0.9)
    cost = "cost MEASURE 10*N$Lost/C1+QA$Net\n"
    result = qnlang.loads(f"{model}{cost}OPTIMIZE MIN=cost\n").run()[-1]
    costs = [solve(room(places, "(Erlang(1,1,2))", 0.9), "10*N$Lost/C1+QA$Net") for places in range(1, 13)]
    costs = [each.measures["out0"].value for each in costs]
    assert (result.method, result.params["places"]) == ("ANALYTIC", costs.index(min(costs)) + 1)
