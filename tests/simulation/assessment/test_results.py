"""Requirements, and the files that a score writes."""

import re
from xml.etree import ElementTree

import pytest

from protocol.errors import InputError
from simulation.assessment.figures import MEANINGS, Requirement
from tests.browser import opened
from tests.simulation.assessment.made_runs import EAST, HIGH, LOW, TURNER, WEST, Flight, MadeRun, line, scored, standing
from tests.worlds import ROOT

HOSTILE_ID = "<script>alert(1)</script>\x1b[2J"


@pytest.fixture(scope="module")
def flawed(tmp_path_factory):
    """The folder and the JSON of a score that has one case or more of most kinds."""
    run = MadeRun(tmp_path_factory.mktemp("run"))
    parts = [
        ("1", EAST, 0, 152),
        ("1", WEST, 152),
        ("2", WEST, 0, 152),
        ("2", EAST, 152),
        ("3", TURNER, 30, 300, (100, 150)),
        ("4", LOW, 0, 100),
        ("5", LOW, 140),
        (HOSTILE_ID, Flight(line(50_000, 50_000, 0, -90), 8000), 200, 260),
    ]
    tracks = [row for part in parts for row in run.track(*part)]
    bounds = "--require=swaps==0", "--require=position_rms_m < 100", "--require=warning_time_s>=30"
    return run.folder / "score", run.score(tracks, *bounds, alerts=standing("4", HIGH, 40, 80))


@pytest.mark.parametrize(
    ("text", "met"),
    [("breaks<=2", True), ("breaks<2", False), (" breaks >= 2 ", True), ("breaks>2", False), ("breaks==2.0", True)],
)
def test_each_comparison_means_what_it_says_and_fails_on_an_unmeasured_figure(text, met):
    requirement = Requirement.parse(text, has_alerts=False)
    assert requirement.is_met({"breaks": 2}) == met
    assert not requirement.is_met({"breaks": None})


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("--require=position_rms<=100", "did you mean position_rms_m"),
        ("--require=coverage", "write it in quotes"),
        ("--require=breaks<=nan", "a plain number"),
        ("--require=coverage<=95", "from 0 to 1"),
        ("--require=missed_alerts==0", "needs --alerts"),
        ("--separation-nmi=3", "go with --alerts"),
        ("--out=.", "would overwrite it"),
    ],
)
def test_bad_options_are_refused_before_any_file_is_read(tmp_path, option, complaint):
    with pytest.raises(InputError, match=complaint):
        scored(tmp_path, "--tracks=score.json", option)


def test_junit_has_a_case_for_each_requirement(flawed):
    folder, score = flawed
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    failures = {
        case.get("name"): [each.get("message") for each in case.iter("failure")] for case in suite.iter("testcase")
    }
    assert failures == {
        "swaps==0": ["swaps is 1"],
        "position_rms_m<100": [],
        "warning_time_s>=30": ["warning_time_s could not be measured"],
    }
    assert (suite.get("tests"), suite.get("failures"), score["passed"]) == ("3", "2", False)


def test_the_figures_are_those_that_the_manual_explains(flawed):
    assert [name for name in flawed[1] if name in MEANINGS] == list(MEANINGS)
    assert set(re.findall(r"`(\w+)`", (ROOT / "docs" / "scoring.md").read_text())) >= MEANINGS.keys()


def test_the_page_links_each_case_to_its_picture_and_keeps_ids_as_text(flawed):
    folder, score = flawed
    page = (folder / "score.html").read_text()
    cases = {f"{kind}-{number + 1}" for kind, cases in score["cases"].items() for number in range(len(cases))}
    links = set(re.findall(r'href="#([\w-]+)"', page))
    assert len(cases) >= 8
    assert cases <= links <= set(re.findall(r' id="([\w-]+)"', page))
    assert "<script" not in page
    assert "\x1b" not in page
    assert "Track &lt;script&gt;alert(1)" in page


@pytest.mark.slow
def test_in_a_browser_the_page_fits_a_phone_and_a_mark_leads_to_its_case(flawed):
    with opened((flawed[0] / "score.html").as_uri(), width=390) as (page, errors, asked):
        page.click('.marks a[href="#swaps-1"]')
        assert "changed places" in page.inner_text(":target")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert (errors, len(asked)) == ([], 1)
