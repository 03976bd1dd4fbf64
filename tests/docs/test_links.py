import re

import pytest

from tests.docs.pages import DOCS, MANUAL, PAGES, anchors, links, name_of, text_of
from tests.support import ROOT

SOURCE_FOLDERS = ("bench", "benchmarks", "config", "drivers", "metrology", "sequences", "sim")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    for target, anchor in links(page):
        assert target.is_file(), target
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_every_page_is_reached_from_the_index():
    listed = {target for target, _ in links(DOCS / "README.md")}
    assert set(MANUAL) - listed == {DOCS / "README.md"}


def test_every_page_that_the_source_names_exists():
    files = [
        file
        for folder in SOURCE_FOLDERS
        for pattern in ("*.py", "*.yaml", "*.txt")
        for file in (ROOT / folder).rglob(pattern)
    ]
    named = {path for file in files for path in re.findall(r"[\w/-]+\.md\b", text_of(file))}
    assert named
    assert {path for path in named if not (ROOT / path).is_file()} == set()


def test_no_page_for_users_needs_a_file_of_the_tests():
    """An installed user has no such files."""
    for page in PAGES:
        if page.name != "architecture.md":
            assert "tests/" not in text_of(page), name_of(page)
