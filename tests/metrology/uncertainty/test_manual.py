import doctest

from tests.support import ROOT


def test_the_examples_of_the_manual_run():
    page = ROOT / "docs" / "reference" / "uncertainty.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted > 20
    assert not failed
