"""What the manual points at must exist."""

import re

import pytest

from tests.railways import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda each: each.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [each.lower().replace(" ", "-") for each in headings]


def test_the_methods_name_real_tests():
    tests = "".join(each.read_text() for each in (ROOT / "tests" / "planning").rglob("*.py"))
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs" / "methods.md").read_text())
    assert named
    assert [name for name in named if f"def {name}(" not in tests] == []
