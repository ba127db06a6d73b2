import pytest

import qnlang
from tests.optimize.models import CALLS, ROOM, shop
from tests.studies.kit import study


def test_a_constraint_with_room_holds_and_one_that_keeps_the_answer_back_binds():
    limits = " CONSTRAINT level >= 0.84\n CONSTRAINT level >= 0.3\n"
    result = study(f"{CALLS}{limits} OPTIMIZE MIN=wages,COUNT=20000,RUNS=80")
    assert [state.in_words for state in result.constraints] == ["holds, binds", "holds"]
    assert not result.warnings


@pytest.mark.parametrize("method", ["ANALYTIC", "PERTURBATION"])
def test_a_broken_constraint_fails_and_does_not_bind(method):
    with pytest.raises(qnlang.QnError, match="no point was found") as caught:
        study(f"{shop()} CONSTRAINT stay <= 0.05\n OPTIMIZE MIN=price,METHOD={method},COUNT=2000,RUNS=40")
    state = caught.value.results[-1].constraints[0]
    assert (state.verdict, state.binding) == ("fails", False)


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("limit", ["loss <= 1e-7", "lost/came <= 1e-7", "1 - loss >= 0.9999999"])
def test_a_loss_too_rare_for_the_runs_is_never_said_to_hold(limit, seed):
    result = study(f"{ROOM} CONSTRAINT {limit}\n OPTIMIZE MIN=size,METHOD=DISCRETE,COUNT=2000,RUNS=60", seed=seed)
    state = result.constraints[0]
    assert state.verdict == "undecided"
    assert state.slack.low < 0
    assert not state.binding or state.slack.mean >= 0
    assert any("cannot tell whether" in warning for warning in result.warnings)
    assert "cannot be told" in str(result)


def test_formulas_meet_the_same_limit_exactly():
    """With K places in all at a load of one half, the loss is 1 / (2^(K+1) - 1), so K is 23."""
    result = study(f"{ROOM} CONSTRAINT loss <= 1e-7\n OPTIMIZE MIN=size")
    assert (result.params, result.constraints[0].in_words) == ({"room": 23}, "holds, binds")


def test_a_continuous_answer_on_its_limit_is_undecided_without_a_warning():
    options = "METHOD=PERTURBATION,COUNT=20000,RUNS=60,CONFIDENCE=0.999"
    result = study(f"{shop()} CONSTRAINT stay <= 0.5\n OPTIMIZE MIN=price,{options}")
    assert (result.constraints[0].in_words, result.warnings) == ("cannot be told, binds", ())


def test_a_single_run_does_not_make_a_constraint_with_room_bind():
    result = study(f"{shop()} CONSTRAINT stay <= 5\n OPTIMIZE MIN=cost,METHOD=PERTURBATION,COUNT=2000,RUNS=20,REPS=1")
    assert result.constraints[0].in_words == "cannot be told"


def test_a_choice_among_scenarios_that_all_fail_asks_for_more_of_them():
    text = f"{shop()}Today SCENARIO\nSlow SCENARIO mu=2\n CONSTRAINT stay <= 0.05\n"
    for objectives in ("price", "(price,stay)"):
        with pytest.raises(qnlang.QnError, match="or add scenarios"):
            study(f"{text} OPTIMIZE MIN={objectives},AMONG=(Today,Slow)")
