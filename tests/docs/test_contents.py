import re

from qnlang.source.gallery import examples
from tests.docs.snippets import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_gallery_page_lists_every_example_with_its_question():
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    listed = re.findall(r"\(\.\./examples/(.+?)\) \| (.+?) \|", page)
    assert listed == [(example.path.name, example.question) for example in examples()]
    assert f"has {len(listed)} models" in README


def test_the_readme_links_to_every_page_and_to_nothing_missing():
    linked = {ROOT / target for target in re.findall(r"\]\(([^):#]+)[)#]", README)}
    assert [path for path in linked if not path.exists()] == []
    assert set(ROOT.glob("docs/*.md")) - linked == {ROOT / "docs" / "index.md"}
