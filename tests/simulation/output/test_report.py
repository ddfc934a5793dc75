import json
import subprocess

import pytest

from network_mgmt.lines.lease import Lease
from simulation.output.report.plots import Pen
from simulation.output.wording import describe_fault
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from simulation.scenario.source import built_in_drills, open_scenario
from simulation.schema.faults import Kind
from simulation.scoring.series import Series
from tests.browser import opened
from tests.prerequisites import needs
from tests.simulation import judging
from tests.simulation.pages import Page

SIXTEEN = [f"WWWWWWWWWWWWWW{number:02}" for number in range(16)]


def flown(folder, text, duration_s):
    (path := folder / "mine.toml").write_text(text)
    return run(load_scenario(str(path), duration_s=duration_s), folder), Page(folder)


def crash(site, at_s):
    return f'[[fault]]\nkind = "sensor_crash"\nsite = "{site}"\nat_s = {at_s}\n'


def test_a_report_opens_with_faults_cost_and_verdicts_lists_every_breach_and_needs_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(Lease, "is_out", lambda *_: False)
    text = f'extends = "la-basin"\nname = "<script>é"\ntraffic.aircraft = 120\n{crash("LAX", 10)}'
    summary, page = flown(tmp_path, text, 30)
    assert [part for part in page.texts if part in ("faults", "cost", "promises", "map")] == [
        *("faults", "cost", "promises", "map")
    ]
    assert page.texts["verdict"].strip() == "✗ 1 of 7 promises broken"
    assert page.rows["faults"] == [["from 10 s, for good", "LAX crashes, and loses its memory. sensor_crash"]]
    verdict = summary["promises"][2]
    assert [text for (text,) in page.rows["primary_restored"]] == [each["text"] for each in verdict["breaches"]]
    assert len(verdict["breaches"]) == verdict["violations"] > len(verdict["examples"])
    assert f"{verdict['violations'] - 10} more breaches" in page.texts["primary_restored"]
    assert ("<script>é" in page.texts[None], "script" in page.tags, page.links) == (True, False, ["data:,"])


def test_a_total_blackout_does_not_look_healthy(tmp_path):
    crashes = "".join(crash(site, 40) for site in ("LAX", "BUR", "LGB", "MAR"))
    summary, page = flown(tmp_path, f'extends = "la-basin"\ntraffic.aircraft = 60\n{crashes}', 160)
    tracked = {row["address"] for row in judging.rows(tmp_path, "reports.csv") if float(row["time_s"]) > 36} - {""}
    gaps = judging.rows(tmp_path, "gaps.csv")
    assert len(tracked) > 40
    assert tracked <= {row["address"] for row in gaps}
    assert sum(row["to_s"] == "160.000" for row in gaps) > 40
    assert all("sensor_crash" in row["cause"] for row in gaps)
    assert 120 < summary["cost"]["longest_gap_s"] < 125
    assert "Every promise" not in page.texts["verdict"]
    assert "aircraft-scans in coverage" not in page.texts["figures"]
    assert all(f"{row['address']}: " in page.texts["map"] for row in gaps)
    late = {each["address"] for each in summary["cost"]["flights_never_seen"] if each["from_s"] > 40}
    assert late
    assert late <= {cells[0][:6] for cells in page.rows["unseen"] if cells}
    assert json.loads((tmp_path / "summary.json").read_text())["cost"] == summary["cost"]


@pytest.mark.slow
def test_sixteen_sites_with_long_ids_can_be_read_on_a_phone_and_in_print(tmp_path):
    sites = "".join(
        f'[[site]]\nid = "{name}"\nlat = {33.2 + n // 4 * 0.5}\nlon = {-119 + n % 4 * 0.6}\nrange_nmi = 30\n'
        for n, name in enumerate(SIXTEEN)
    )
    flown(tmp_path, f'traffic = {{ generator = "la-basin", aircraft = 30 }}\n{sites}{crash(SIXTEEN[5], 8)}', 24)
    with opened((tmp_path / "report.html").as_uri(), 390, 800) as (page, errors, _):
        assert (page.evaluate("document.documentElement.scrollWidth"), errors) == (390, [])
        boxes = page.eval_on_selector_all("svg text, .legend li", "all => all.map(e => e.getBoundingClientRect())")
        assert min(box["height"] for box in boxes) >= 12
        assert 0 <= min(box["left"] for box in boxes) < max(box["right"] for box in boxes) <= 390
        assert [text.split()[-1] for text in page.locator("#map .legend li").all_inner_texts()] == SIXTEEN
        plots = page.locator("figure.plot:has(svg)").count()
        page.pdf(path=tmp_path / "report.pdf")
    needs("pdftotext")
    printed = subprocess.run(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], capture_output=True, check=True)
    sheets = printed.stdout.decode().split("\f")
    titled, drawn = ([sheet.count(words) for sheet in sheets if " of 4)" in sheet] for words in (" of 4)", " 20 s"))
    assert (sum(titled), plots) == (20, 22)
    assert all(axes >= titles for titles, axes in zip(titled, drawn, strict=True))


def test_sixteen_sites_each_have_a_pen_of_their_own():
    assert len({Pen.numbered(index) for index in range(16)}) == 16


def test_every_kind_of_fault_is_put_into_words_with_its_settings():
    faults = [each for name in built_in_drills() for each in open_scenario(name).content.fault]
    assert {each.kind for each in faults} == set(Kind)
    for fault in faults:
        words = describe_fault(fault).replace("the gateway", "ATC").replace(",", "")
        numbers = fault.delay_s, fault.offset_s, fault.bias_deg, fault.bias_ft, fault.loss_db, fault.fruit_per_s
        settings = [f"{each:g}" for each in (*numbers, fault.probability and 100 * fault.probability) if each]
        assert all(each in words for each in (*settings, *fault.label.split()[1:], fault.copies or "")), words


def test_a_long_series_stays_short_and_keeps_its_worst_moment():
    series = Series()
    for step in range(100_000):
        series.add(step, 3 if step == 77_777 else 100)
    assert (len(series.points) < 600, min(each.least for each in series.points)) == (True, 3)
    assert sum(each.samples for each in series.points) == 100_000
