"""On one sample path, the engine's derivative must be the limit of differences on the same random numbers."""

import pytest

from qnlang.runtime.inputs import Inputs
from qnlang.runtime.replications import Stage
from tests.engine.rig import program_of, samples_of

PARAMS = {"GAP": 2.0, "WORK": 1.3}
HEAD = "gap PARAM 2\nwork PARAM 1.3\n"
ARRIVALS = "GENERATE (Exponential(1,0,gap))\n"

MODELS = {
    "facility": (
        f"Waits QTABLE Line,1,1,5\n{ARRIVALS}QUEUE Line\nSEIZE Desk\nDEPART Line\nADVANCE work,(work/2)\n"
        "RELEASE Desk\nTERMINATE 1",
        "QT$Line QX$Line QA$Line FR$Desk FT$Desk TB$Waits TD$Waits AC1 C1",
    ),
    "storage and marks": (
        f"Pool STORAGE 3\nStays TABLE MP$Came,1,1,5\n{ARRIVALS}MARK Came\nENTER Pool,2\n"
        "ADVANCE (Weibull(1,0,work,gap))\nLEAVE Pool,2\nTABULATE Stays\nSAVEVALUE Ages+,(M1^2)\nTERMINATE 1",
        "SA$Pool SR$Pool ST$Pool TB$Stays X$Ages",
    ),
    "expressions": (
        "scale EQU Sqr(work)*Exp(-gap)+Log(gap)/Atn(work)\nGrid MATRIX ,1,1\n"
        "Curve FUNCTION V$Noise,C3\n0,work/gap,1/9,gap\nSteps FUNCTION RN2,E2\n.5,work/1,(Abs(Sin(gap)-Cos(work)))\n"
        "Noise VARIABLE Uniform(1,0,3*work)\n"
        "PROCEDURE Raise(Base,Times) BEGIN IF (Times=0) THEN RETURN Tan(work/2); "
        "RETURN Base#Raise(Base,Times-1)+gap^Base; END;\n"
        f"{ARRIVALS}ASSIGN 1,(scale*FN$Curve)\nMSAVEVALUE Grid+,1,1,(Max(P1,FN$Steps)+Min(P1,1))\n"
        "ADVANCE (Raise(P1,2))\nTERMINATE 1",
        "MX$Grid(1,1) AC1",
    ),
    "split, fork and a user chain": (
        f"Stays TABLE M1,1,1,5\n{ARRIVALS}ASSIGN Size,(work#Exponential(1,0,1))\nSPLIT 2\n"
        "ADVANCE (P$Size#Uniform(1,0,1))\nASSEMBLE 3\nFORK Both,Both\nBoth ADVANCE (Exponential(1,0,P$Size))\nMERGE\n"
        "LINK Pile,FIFO,Go\nGo ADVANCE work\nUNLINK Pile,Go,1\nTABULATE Stays\nTERMINATE 1",
        "TB$Stays CA$Pile CT$Pile",
    ),
    "preemption and a gate": (
        f"{ARRIVALS}QUEUE Shop\nGATE NU Desk\nSEIZE Desk\nADVANCE work\nRELEASE Desk\nDEPART Shop\nTERMINATE 1\n"
        "GENERATE (Exponential(1,0,3*gap))\nPREEMPT Desk\nADVANCE (work/gap)\nRETURN Desk\nTERMINATE",
        "QT$Shop FR$Desk",
    ),
}


@pytest.mark.parametrize("unit", ["COUNT", "TIME"])
@pytest.mark.parametrize("name", MODELS)
def test_derivatives_match_differences(name, unit):
    text, outputs = MODELS[name]
    program = program_of(HEAD + text, outputs.split())

    def run(params, wrt=(), engine="compiled"):
        return samples_of(
            program, [10, Stage(50, reset=True)], inputs=Inputs(params, wrt=wrt), unit=unit, engine=engine
        )

    carried = run(PARAMS, tuple(PARAMS))
    assert carried.values.tobytes() == run(PARAMS).values.tobytes()
    assert carried.slopes.tobytes() == run(PARAMS, tuple(PARAMS), "python").slopes.tobytes()
    for index, (key, value) in enumerate(PARAMS.items()):
        up, down = (run({**PARAMS, key: value + step}).values[0, -1] for step in (1e-7, -1e-7))
        assert carried.slopes[0, -1, :, index] == pytest.approx((up - down) / 2e-7, rel=1e-5, abs=1e-5)


def test_simultaneous_events_keep_their_own_derivatives():
    text = "a PARAM 1\nb PARAM 1\nGENERATE ,,,2\nADVANCE ((XN1=1)#a+(XN1=2)#b)\nSAVEVALUE XN1,AC1\nTERMINATE 1"
    slopes = samples_of(program_of(text, ["X1", "X2"]), [2], inputs=Inputs(wrt=("A", "B"))).slopes
    assert slopes[0, 0].tolist() == [[1, 0], [0, 1]]


def test_the_score_sums_the_log_derivatives_of_the_branches_taken():
    text = "p PARAM 0.2\nGENERATE 1\nROUTE p,One,2*p,Two,Rest\nOne TERMINATE 1\nTwo TERMINATE 1\nRest TERMINATE 1"
    samples = samples_of(program_of(text, ["N$One+N$Two", "N$Rest"]), [100], inputs=Inputs(wrt=("P",)))
    chosen, rest = samples.values[0, 0]
    assert samples.scores[0, 0, 0] == pytest.approx(chosen / 0.2 - rest * 3 / 0.4)
