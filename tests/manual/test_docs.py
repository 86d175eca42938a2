"""The manual's Python examples run, its links lead somewhere, and it names the whole API."""

import re

import pytest

import msdolfinx as ms

from ranks import ROOT, run_python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def needs_its_commands(page):
    """Such a guide takes minutes, and is run by `python -m benchmarks.manual`."""
    return page.parent.name == "guides" and "```sh" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [own for own in PAGES if examples(own) and not needs_its_commands(own)], ids=lambda page: page.name
)
@pytest.mark.slow
def test_examples_run_as_a_script(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join([*examples(page), "print('THE END')"]), encoding="utf-8")
    done = run_python(1, "page.py", cwd=tmp_path)
    assert done.returncode == 0 and done.stdout.endswith("THE END\n"), done.stderr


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
