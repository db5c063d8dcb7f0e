"""The manual agrees with the product."""

import pkgutil
import re
import shlex

import pytest
from checkout import ROOT
from pictures import settings_page, with_packing_table

from tilewright.headless.cli import build_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_the_settings_page_is_current():
    assert (ROOT / "docs" / "settings.md").read_text(encoding="utf-8") == settings_page()


def test_the_table_of_packed_maps_is_current():
    page = (ROOT / "docs" / "sources.md").read_text(encoding="utf-8")
    assert page == with_packing_table(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_in(target), f"{file}#{anchor}"
    for line in re.findall(r"^tilewright (.*)$", text, re.MULTILINE):
        assert build_parser().parse_args(shlex.split(line)).out


def test_the_functions_named_for_the_papers_exist():
    names = re.findall(r"`([a-z_]+(?:\.\w+)+)`", (ROOT / "docs" / "methods.md").read_text("utf-8"))
    assert len(names) > 40
    for name in names:
        pkgutil.resolve_name(f"tilewright.engine.{name}")
