from html.parser import HTMLParser

from network_mgmt.lease import Lease
from simulation.report.series import Series
from simulation.run import run
from simulation.scenario import load_scenario


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += (value for name, value in attributes if name in ("src", "href"))

    def handle_data(self, text):
        self.texts.append(text.strip())


def test_a_report_opens_with_its_verdicts_needs_nothing_else_and_keeps_a_name_as_text(tmp_path, monkeypatch):
    fault = '[[fault]]\nkind = "sensor_crash"\nsite = "LAX"\nat_s = 10\n'
    (path := tmp_path / "mine.toml").write_text(
        f'extends = "la-basin"\nname = "<script>é"\ntraffic.aircraft = 20\n{fault}'
    )
    monkeypatch.setattr(Lease, "is_out", lambda *_: False)
    run(load_scenario(str(path), duration_s=30), tmp_path)
    page = Page((tmp_path / "report.html").read_text())
    assert page.texts.index("✗ 1 of 7 promises broken") < page.texts.index("Map") < page.texts.index("sensor crash LAX")
    assert ("<script>é" in page.texts, "script" in page.tags, page.links) == (True, False, ["data:,"])
    assert page.tags.count("svg") == 8


def test_a_long_series_stays_short_and_keeps_its_worst_moment():
    series = Series()
    for step in range(100_000):
        series.add(step, 3 if step == 77_777 else 100)
    assert (len(series.points) < 600, min(each.least for each in series.points)) == (True, 3)
    assert sum(each.samples for each in series.points) == 100_000
