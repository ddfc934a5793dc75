import re
import tomllib
from collections import Counter

from docs import state_diagrams
from tests.manual.pages import PAGES
from tests.worlds import ROOT


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_the_state_diagrams_are_those_of_the_codes_tables():
    assert state_diagrams.PAGE.read_text() == state_diagrams.redrawn()
    assert all(state_diagrams.diagram(name) in state_diagrams.redrawn() for name in state_diagrams.EDGES)


def test_every_link_and_every_file_that_a_page_names_is_there():
    missing = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            missing += [(page.name, name, anchor)] * (
                not target.exists() or bool(anchor and anchor not in anchors_of(target))
            )
        missing += [
            (page.name, each)
            for each in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text())
            if not (ROOT / each).exists()
        ]
    assert missing == []


def test_no_folder_of_source_has_over_twenty_modules():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    modules = Counter(path.parent for package in packages for path in (ROOT / package).rglob("*.py"))
    assert [folder for folder, count in modules.items() if count > 20] == []
