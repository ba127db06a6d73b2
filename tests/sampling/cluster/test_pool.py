"""Against a real Dask scheduler and worker processes on the loopback address."""

import sys

import pytest

import qnlang
from tests.sampling.cluster.kit import ENDLESS
from tests.studies.kit import FRAGILE, MM1, study


@pytest.mark.parametrize(
    "statement",
    [
        "ESTIMATE COUNT=2000,WARMUP=AUTO,PRECISION=0.01",
        "SWEEP mu,VALUES=(1,2),COUNT=500",
        "GRADIENT COUNT=5000",
    ],
)
def test_the_same_digits_as_on_one_thread(address, statement):
    assert study(MM1 + statement, cluster=address) == study(MM1 + statement, jobs=1)


DESKS = """\
staff PARAM    (2,2),MIN=1,MAX=4,STEP=1
Load  SCHEDULE (1,2),EVERY=25,PERIOD=50
Rota  SCHEDULE (staff),EVERY=25,PERIOD=50
Desks STORAGE  Rota
Came  GENERATE RATE=Load
      ENTER    Desks,TIMEOUT=Exponential(2,0,1),ELSE=Gone
      ADVANCE  (Exponential(1,0,1))
      LEAVE    Desks
      RECORD   Served,stay=M1
      TERMINATE
Gone  TERMINATE
lost  MEASURE  N$Gone/N$Came
pay   MEASURE  Sum(staff)
"""


@pytest.mark.parametrize(
    "statements",
    [
        "ESTIMATE TIME=50,EVERY=25,REPS=20",
        "Flat SCENARIO\nPeak SCENARIO staff=(1,3)\nCOMPARE TIME=50,REPS=20",
        "CONSTRAINT lost <= 0.25,EVERY=25\nOPTIMIZE MIN=pay,TIME=50,RUNS=200",
    ],
)
def test_schedules_time_outs_and_logs_give_the_same_digits(address, statements):
    assert study(DESKS + statements, cluster=address) == study(DESKS + statements, jobs=1)


def test_a_fault_comes_back_whole(address):
    faults = []
    for flags in ({"cluster": address}, {}):
        with pytest.raises(qnlang.QnError) as raised:
            study(FRAGILE + "ESTIMATE COUNT=1,REPS=100000", **flags)
        faults.append((str(raised.value), raised.value.results[0]))
    assert faults[0] == faults[1]


def test_a_stop_reaches_the_workers(address):
    assert study(ENDLESS, cluster=address, max_seconds=1).interrupted
    assert study(MM1 + "ESTIMATE COUNT=10", cluster=address).replications == 10


def test_a_local_cluster():
    text = MM1 + "ESTIMATE COUNT=100"
    assert study(text, cluster="local", jobs=1) == study(text)


def test_the_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(qnlang.QnError, match=r"\.\[cluster\]"):
        study(MM1 + "ESTIMATE COUNT=10", cluster="local")
