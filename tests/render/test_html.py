import itertools
import random
from html.parser import HTMLParser

import pytest

from qnlang.frontend.loading import load
from qnlang.render.html import fragment, page, replay
from qnlang.render.html.diagram import diagram
from qnlang.render.html.layout import arrange
from qnlang.render.html.parts import interval_gauges
from qnlang.render.html.traffic import traffic
from qnlang.results.studies import Estimate
from qnlang.source.reader import Source
from tests.render.reports import EVERY_STATEMENT, hundred_blocks, run

# Jobs come at 2, 4, ... 20, and every third goes to Rare. The Lathe is busy for 7 of the 21 minutes.
BRANCHES = """
      GENERATE 2
      TEST NE (XN1@3),0,Rare
      SEIZE Lathe
      ADVANCE 1
      RELEASE Lathe
      TRANSFER ,Done
Rare  SEIZE Drill
      ADVANCE 0.5
      RELEASE Drill
Done  TERMINATE 1
      START 10
"""


class Page(HTMLParser):
    """The tags of a report, and its pieces of text inside and outside its pictures."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.drawn, self._depth = [], [], [], 0
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._depth += tag == "svg"

    def handle_endtag(self, tag):
        self._depth -= tag == "svg"

    def handle_data(self, data):
        (self.drawn if self._depth else self.texts).append(data.strip())


def rows(drawn):
    return [row for drawing in drawn.drawings for _, card in drawing.cards for row in card]


def test_flows_follow_from_the_entry_counts():
    model, [result] = run(BRANCHES)
    counts = traffic(model, result).counts
    assert [counts[link] for link in ((1, 2), (2, 3), (2, 7), (6, 10), (9, 10))] == [10, 7, 3, 7, 3]


def test_flows_that_the_counts_do_not_settle_have_no_number():
    model, [result] = run("GENERATE 1\nTRANSFER .5,Left,Right\n" * 2 + "Left TERMINATE 1\nRight TERMINATE 1\nSTART 9")
    assert [traffic(model, result).counts[link] for link in itertools.product((2, 4), (5, 6))] == [None] * 4


def test_copies_and_preempted_jobs_are_counted_apart():
    model, [result] = run(
        "GENERATE 10\nSPLIT 2,Away\nSEIZE Press\nADVANCE 5\nRELEASE Press\nTERMINATE\n"
        "GENERATE ,,12,1,1\nPREEMPT Press,PR,Out,,RE\nRETURN Press\nTERMINATE\nAway TERMINATE\nOut TERMINATE\n"
        "GENERATE 39\nTERMINATE 1\nSTART 1"
    )
    found = traffic(model, result)
    assert found.indirect == {(2, 11), (8, 12)}
    assert [found.counts[link] for link in ((2, 3), (2, 11), (4, 5), (8, 12))] == [3, 6, 2, 1]


def test_a_count_that_a_reset_may_spoil_is_marked():
    model, results = run(BRANCHES + "RESET\nSTART 10")
    found = traffic(model, results[-1])
    assert (2, 7) in found.rough
    assert (6, 10) not in found.rough


def test_the_ways_out_of_a_block_say_when_they_are_taken():
    def words(text):
        model, [result] = run(text)
        return {
            it.blocks: (it.word, it.label) for part in diagram(model, result).drawings for it in part.arrows if it.word
        }

    assert words(BRANCHES) == {(2, 3): ("true", "7"), (2, 7): ("false", "3")}
    looping = (
        "GENERATE 1\nASSIGN 1,3\nRound ADVANCE 0\nLOOP 1,Round\nSPLIT 1,Copy\nTERMINATE 1\nCopy TERMINATE\nSTART 1"
    )
    assert words(looping) == {(4, 3): ("again", "2"), (4, 5): ("done", "1"), (5, 7): ("copies", "0")}


def test_the_bottleneck_stands_out():
    model, [result] = run(BRANCHES)
    hot = [(row.verb, row.operands, row.figure) for row in rows(diagram(model, result)) if row.style == "hot"]
    assert hot == [("SEIZE", "Lathe", "33%"), ("ADVANCE", "1", ""), ("RELEASE", "Lathe", "")]


def test_the_note_speaks_of_orange_only_if_something_is():
    text = "GENERATE 2\nSELECT MIN Lane,1,2,,F\nSEIZE P$Lane\nADVANCE 1\nRELEASE P$Lane\nTERMINATE 1\nSTART 5"
    model, [result] = run(text)
    drawn = diagram(model, result)
    assert "hot" not in {row.style for row in rows(drawn)}
    assert "The busiest facility is 1." in drawn.note


def test_the_source_has_entry_counts_beside_its_blocks():
    assert '<i>8</i><b>3</b><samp><span class="nl">Rare</span>' in page(*run(BRANCHES))


def test_a_hundred_blocks_fit_the_page_at_full_size():
    model, [result] = run(hundred_blocks())
    drawn = diagram(model, result)
    assert len([row for row in rows(drawn) if row.style in ("block", "hot")]) == len(model.blocks) >= 100
    assert max(drawing.width for drawing in drawn.drawings) <= 1100


def test_a_long_line_of_blocks_goes_on_in_further_boxes():
    drawn = diagram(load(Source.from_text("GENERATE 1\n" + "ADVANCE 1\n" * 98 + "TERMINATE 1")), None)
    assert len(drawn.drawings) == 4
    assert "goes on at block 26" in [row.verb for row in rows(drawn)]


def test_a_huge_model_is_not_drawn():
    drawn = diagram(load(Source.from_text("GENERATE 1\nTERMINATE 1\n" * 400)), None)
    assert drawn.drawings == []
    assert "too large" in drawn.note


@pytest.mark.parametrize("seed", range(20))
def test_nothing_overlaps_in_a_layout(seed):
    draw = random.Random(seed)
    sizes = {node: (draw.uniform(60, 240), draw.uniform(20, 200)) for node in range(15)}
    links = sorted({(draw.randrange(15), draw.randrange(15)) for _ in range(25)})
    layout = arrange(sizes, links)
    boxes = [*layout.boxes.values(), *itertools.chain(*layout.lanes.values())]
    for one, other in itertools.combinations(boxes, 2):
        apart = abs(one.centre - other.centre) >= (one.width + other.width) / 2
        assert apart or one.bottom < other.y or other.bottom < one.y
    for link in links:
        assert (layout.boxes[link[0]].y < layout.boxes[link[1]].y) == (link not in layout.upward)


def test_a_layout_untangles_links_that_need_not_cross():
    boxes = arrange(dict.fromkeys(range(6), (50, 20)), [(0, 5), (1, 4), (2, 3)]).boxes
    assert [boxes[node].centre for node in (0, 1, 2)] == pytest.approx([boxes[node].centre for node in (5, 4, 3)])


def test_intervals_share_one_scale():
    rising, falling, missing = interval_gauges([Estimate(3, 1), Estimate(-2, 0), Estimate(float("nan"), 0)], bars=True)
    assert (rising.origin, rising.bar, rising.whisker, falling.bar, missing) == (34, 82, (66, 98), 2, "")


def test_every_statement_has_its_pictures():
    found = Page(page(*run(EVERY_STATEMENT)))
    titles = ["Utilization", "Queue lengths over time", "Table Stays", "Confidence intervals", "cost against mu"]
    titles += ["Derivatives of cost", "The search", "Formula against simulation", "Number in Shop"]
    titles += ["Block diagram and replay"]
    assert set(titles) <= set(found.texts)
    assert {"simulation runs", "share of entries", "formula", "simulation"} <= set(found.drawn)


def test_users_text_stays_text():
    nasty = "</svg></pre><script>x</script><img src=x> $\\frac{$ \x1b"
    text = f"; {nasty}\n" + (
        f'Касса QTABLE 队列,0,1,3\nGENERATE 2\nSAVEVALUE Note,"{nasty}"\nASSIGN 1,"<i>"\nQUEUE 队列\nADVANCE 1\n'
        "DEPART 队列\nTERMINATE 1\nSTART 20\nSHOW X$Note\nESTIMATE COUNT=5,REPS=2"
    )
    for report in (page(*run(text, "<img src=x>.qn")), fragment(*run(text))):
        found = Page(report)
        assert [tag for tag, _ in found.tags if tag in ("script", "img")] == ["script"]
        assert f"<script>{replay.script()}</script>" in report
        assert "\x1b" not in report
        assert {"Касса", "队列", '1,"<i>"'} <= set(found.drawn)
        assert any(nasty[:-1] in piece for piece in found.texts)


@pytest.mark.parametrize(
    "text",
    [
        "SHOW 1+1",
        "Ages TABLE M1,1,1,2\nGENERATE ,,,1\nQUEUE Line\nTABULATE Ages\nDEPART Line\nTERMINATE 1\nSTART 1",
        "mu PARAM 1\nGENERATE mu\nTERMINATE 1\nnone MEASURE 0*mu\nESTIMATE COUNT=1,REPS=1\nGRADIENT COUNT=1,REPS=1\n"
        "SWEEP mu,VALUES=(1),COUNT=1,REPS=1",
    ],
    ids=["no blocks", "no time passes", "single runs"],
)
def test_degenerate_results_draw_without_a_missing_number(text):
    model, results = run(text)
    for report in (page(model, results), page(None, results), fragment(model, ())):
        values = [value for _, attributes in Page(report).tags for value in attributes.values()]
        assert not [value for value in values if value and "nan" in value]
