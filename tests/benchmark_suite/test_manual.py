"""The manual's figures are those of the committed tables."""

import pytest

from benchmarks.manual import filled, pages

GENERATED = [page for page in pages() if "<!-- generated" in page.read_text()]


@pytest.mark.parametrize("page", GENERATED, ids=lambda page: page.name)
def test_no_figure_is_out_of_date(page):
    assert filled(page.read_text()) == page.read_text(), "Run `python -m benchmarks.manual`."


def test_the_headline_is_generated():
    assert "README.md" in [page.name for page in GENERATED]
