"""The manual's examples run, its links lead somewhere, and it names the whole API."""

import re

import pytest

import msdolfinx as ms
from benchmarks import manual

from ranks import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", manual.pages_in(ROOT), ids=lambda page: page.name)
@pytest.mark.slow
def test_the_examples_run(page, tmp_path):
    fault = manual.failure(page, tmp_path, shorten=True)
    assert not fault, fault


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_gallery_has_every_example_and_demo():
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    commands = [f"msdolfinx run {case.stem} " for case in (ROOT / "msdolfinx/_case/examples").glob("*.toml")]
    commands += [f"demos/{demo.name}" for demo in (ROOT / "demos").glob("*.py")]
    assert commands and [command for command in commands if command not in page] == []


def test_the_api_page_names_all_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in ms.__all__ if not re.search(rf"`{name}\b", page)] == []
    assert all(getattr(ms, name).__doc__ for name in ms.__all__)
