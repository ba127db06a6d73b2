import pytest

from qnlang.analysis import analyse
from qnlang.analysis.ranges import ByEntity
from qnlang.model.blocks import Seize
from qnlang.model.expressions import Ref
from tests.frontend.reading import load

NAMES = """
n      PARAM    2
Left   EQU      3
Same   EQU      Left
Alias  EQU      Clerk
Moving EQU      n+1
Desk   FUNCTION RN1,D2
.5,1/1,3
       SELECT   MIN Lane,4,6,,Q
       ASSIGN   Kind,FN$Desk
       ASSIGN   Count+,1
"""


def servers(*names):
    model = load(NAMES + "".join(f"SEIZE {name}\n" for name in names))
    return analyse(model), [block.server for block in model.blocks_of(Seize).values()]


@pytest.mark.parametrize(
    ("name", "identity"),
    [("3", 3), ("Left", 3), ("Same", 3), ("(1+2.5)", 3), ("Clerk", "CLERK"), ("Alias", "CLERK")]
    + [(computed, None) for computed in ("n", "Moving", "P$Lane", "FN$Desk")],
)
def test_identity(name, identity):
    analysis, (server,) = servers(name)
    assert analysis.entities.identity(server) == identity


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("FN$Desk", {1, 3}),
        ("P$Kind", {1, 3}),
        ("(P$Kind+10)", {11, 13}),
        ("P$Lane", {0, 4, 5, 6}),
        ("Alias", {"CLERK"}),
        ("P$Count", None),
        ("n", None),
    ],
)
def test_one_of_these(name, values):
    analysis, (server,) = servers(name)
    assert analysis.ranges.values(server.number, through_parameters=True) == values


@pytest.mark.parametrize(
    ("first", "second", "may"),
    [("Left", "P$Kind", True), ("P$Kind", "P$Lane", False), ("Clerk", "P$Lane", False), ("Clerk", "P$Count", True)],
)
def test_whether_two_may_be_one(first, second, may):
    analysis, both = servers(first, second)
    assert analysis.ranges.may_coincide(*both) == may


def test_items_are_found_by_every_reference_that_may_mean_their_entity():
    names = ["Left", "P$Kind", "P$Lane", "Clerk", "Alias", "P$Count"]
    analysis, refs = servers(*names)
    items = ByEntity(analysis.ranges, zip(refs, names, strict=True))
    three, clerk = {"Left", "P$Kind", "P$Count"}, {"Clerk", "Alias", "P$Count"}
    assert [items.of(ref) for ref in refs] == [three, three, {"P$Lane", "P$Count"}, clerk, clerk, set(names)]
    assert items.of(Ref("storage", refs[0].number)) == set()


def test_what_lies_between_taking_and_giving_back():
    model = load("Alias EQU Clerk | GENERATE 1 | SEIZE Clerk | TRANSFER ,a | BUFFER | a RELEASE Alias | TERMINATE")
    assert analyse(model).holdings.within(model.block(2).server) == {2, 3, 5}
