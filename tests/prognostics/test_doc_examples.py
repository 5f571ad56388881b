import doctest

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("page", ["uncertainty.md", "estimators.md"])
def test_the_examples_print_what_the_page_shows(page):
    results = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed
