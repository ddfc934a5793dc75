"""`dabs coverage` and `dabs site`, as a planner runs them."""

import json
import re
import tomllib
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from PIL import Image, ImageColor
from typer.testing import CliRunner

from protocol.errors import InputError
from services.cli.app import app
from simulation.output.coverage import colours
from simulation.scenario.scenario import load_scenario
from simulation.scenario.sites_file import read_candidates
from tests.planning_trials import write_hills

PAIR = """
name = "<script>alert(1)</script> & co"
site = [
    { id = "WEST", lat = 39.0, lon = -99.4, range_nmi = 30 },
    { id = "EAST", lat = 39.0, lon = -98.8, range_nmi = 20, type = "atcrbs" },
]
"""
HILLS = """# A remark that should be kept.
seed = 7
[traffic]
file = 'data/flights.csv'  # and this one
[terrain]
files = "data/tiles"
[[site]]
id = "NEW1"
lat = 10.5
lon = 20.5
range_nmi = 20
"""
FLIGHTS = "time_s,address,lat,lon,altitude_ft\n0,A00001,10.85,20.15,2000\n30,A00001,10.86,20.15,2000\n"
CANDIDATES = "id,lat,lon,range_nmi\nNEAR,39.0,-99.3,30\nFAR,40.5,-99.0,25\nEAST,39.0,-98.8,20\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.toml").write_text(PAIR)
    (tmp_path / "places.csv").write_text(CANDIDATES)
    return tmp_path


def dabs(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).output


def figures_in(text, label):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,.]*", text.partition(label)[2].split("\n")[0])]


def share_of(image, colour):
    return (
        abs(np.array(image.convert("RGB"), int) - ImageColor.getrgb(colours.tinted(colour))).max(axis=2) < 12
    ).mean()


def test_coverage_prints_and_draws_the_same_areas_with_no_traffic(folder):
    said = dabs("coverage pair.toml --altitude-ft 9000 --failed EAST --out a/c.GeoJSON --out c.png --out c.html")
    features = [each["properties"] for each in json.loads((folder / "a" / "c.GeoJSON").read_text())["features"]]
    west, _, once, twice, _, lost = (each["area_nmi2"] for each in features)
    assert once == west == pytest.approx(np.pi * (30**2 - 1.48**2 - 1.77**2), rel=0.002)
    assert (twice, "flying" in said, "EAST (ATCRBS only)" in said) == (0, False, True)
    assert figures_in(said, "at least one sensor") == figures_in(said, "with data link") == [round(once)]
    assert figures_in(said, "lost") == [round(lost)]
    picture = Image.open(folder / "c.png")
    assert share_of(picture, colours.LOST) / share_of(picture, colours.COVERED[0]) == pytest.approx(
        lost / once, rel=0.05
    )

    page = (folder / "c.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; co" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:href|src)="([^"]*)', page))
    assert f"<td>lost</td><td>{lost:,.0f}</td>" in page
    assert re.findall(r"Skyline of (\w+)", page) == ["WEST", "EAST"]


def test_sites_far_apart_get_a_sheet_each_and_hills_are_shaded(folder):
    write_hills(folder / "tiles")
    (folder / "far.csv").write_text("id,lat,lon,range_nmi\nA,10.5,20.5,25\nB,-89.9,180,5\n")
    dabs("coverage pair.toml --sites far.csv --terrain tiles --altitude-ft 500 --above-ground --out c.html")
    page = (folder / "c.html").read_text()
    images = [Image.open(BytesIO(b64decode(each))) for each in re.findall(r'base64,([^"]*)', page)]
    assert len(images) == 6
    assert all(share_of(image, colours.COVERED[0]) > 0.3 for image in images[:2])
    # The site is in the middle of 600 pixels, at 11 to the mile. The high peak is 12 nmi to the west and to the north.
    grey = np.array(images[0].convert("L"))
    facing_the_light, facing_away = (np.median(grey[at : at + 9, at : at + 9]) for at in (140, 190))
    assert facing_the_light > facing_away + 40
    assert "taken as sea level" in page


def test_site_keeps_the_scenarios_text_and_its_paths_work_from_another_folder(folder):
    write_hills(folder / "in" / "data" / "tiles")
    (folder / "in" / "data" / "flights.csv").write_text(FLIGHTS)
    (folder / "in" / "s.toml").write_text(HILLS)
    said = dabs("site in/s.toml --add 1 --altitude-ft 2000 --cover flying --places 4 --out out/s.toml --picture b.png")
    text = (folder / "out" / "s.toml").read_text()
    assert text.startswith(HILLS.replace("'", '"').replace('"data/', '"../in/data/'))
    assert tomllib.loads(text)["site"][1].items() >= {"id": "NEW2", "range_nmi": 20, "mast_ft": 50}.items()
    assert figures_in(said, "at least one sensor")[1::2] == [0, 100]
    assert Image.open(folder / "b.png").width > 1200
    assert "NEW2" in dabs("run out/s.toml --duration 12 --out run") + (folder / "run" / "reports.csv").read_text()


def test_site_takes_candidates_and_its_after_is_what_coverage_then_says(folder):
    said = dabs("site pair.toml --add 1 --altitude-ft 9000 --candidates places.csv --out once.toml")
    assert "among the 2 candidates does better" in said.replace("\n", " ")
    written = tomllib.loads((folder / "once.toml").read_text())
    assert written["site"].pop() == {"id": "FAR", "lat": 40.5, "lon": -99.0, "range_nmi": 25}
    assert written == tomllib.loads(PAIR)
    surveys = (dabs(f"coverage {name}.toml --altitude-ft 9000") for name in ("pair", "once"))
    assert figures_in(said, "one sensor") == [figures_in(each, "one sensor")[0] for each in surveys]
    assert "NEAR" in dabs("site pair.toml --add 1 --sensors 2 --altitude-ft 9000 --candidates places.csv --out 2.toml")


def test_a_scenario_that_extends_another_keeps_all_that_it_inherits(folder):
    (folder / "s.toml").write_text('extends = "la-basin"\ntraffic = { aircraft = 20 }\n')
    (folder / "bare.csv").write_text("Latitude;Longitude\n34,5;-116,5\n")
    said = dabs("site s.toml --add 1 --altitude-ft 9000 --candidates bare.csv --range-nmi 250 --out more.toml")
    assert "to have COAST, INLAND receive the new sites" in said
    old, new = (tomllib.loads(load_scenario(name).text) for name in ("s.toml", "more.toml"))
    assert new["site"].pop() == {"id": "C2", "lat": 34.5, "lon": -116.5, "range_nmi": 250}
    assert new == old


def test_candidates_may_have_any_names_or_none(folder):
    names = ["Pic d'Orlú", "富士山", "", "Summit of the north ridge", "Summit of the northern hill"]
    (folder / "named.csv").write_text("name,lat,lon\n" + "".join(f"{name},42.5,1.5\n" for name in names))
    ids = [each["id"] for each in read_candidates(folder / "named.csv", [])]
    assert ids == ["Pic-d-Orlu", "C3", "C4", "Summit-of-the-no", "C6"]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("coverage pair.toml --failed west", "--failed: there is no site 'west'; use WEST, EAST"),
        ("coverage pair.toml --out c.shp", "c.shp: the name should end in .geojson or .kml or .png or .html"),
        ("coverage pair.toml --out places.csv/c.kml", "c.kml: the output cannot be written"),
        ("site pair.toml --add 1 --out pair.toml", "pair.toml: that file is one of the inputs"),
        ("site pair.toml --add 0 --out o.toml", "--add: should be greater than or equal to 1"),
        ("site pair.toml --add 499 --out o.toml", "--add: a network has up to 500 sites"),
        ("site pair.toml --add 3 --candidates places.csv --out o.toml", "--add: there are only 2 candidates"),
        ("site pair.toml --add 1 --candidates places.csv --places 9 --out o.toml", "--places: should be left out"),
        ("site pair.toml --add 1 --candidates far.csv --range-nmi 250 --out o.toml", "--range-nmi: the beam passes"),
        ("site pair.toml --add 1 --cover flying --out o.toml", "--cover: the scenario has no flying"),
        ("site pair.toml --add 1 --within 39,-99 --out o.toml", "--within: should be LAT,LON,NMI"),
        ("site pair.toml --add 1 --within 99,0,5 --out o.toml", "--within: lat should be less than or equal to 90"),
        ("site pair.toml --add 1 --candidates clash.csv --out o.toml", "clash.csv: west is already the id of a site"),
        ("site pair.toml --add 1 --candidates mast.csv --out o.toml", "mast.csv: M: a mast needs terrain"),
        (
            "site planned.toml --add 1 --candidates far.csv --out o.toml",
            "o.toml: not written, because it would not run",
        ),
    ],
)
def test_bad_input_is_refused_by_name_and_nothing_is_written(folder, line, complaint):
    (folder / "clash.csv").write_text("id,lat,lon\nwest,10,10\n")
    (folder / "far.csv").write_text("id,lat,lon,scan_s,faces\nFAR,10,10,2,2\n")
    (folder / "mast.csv").write_text("id,lat,lon,mast_ft\nM,10,10,40\n")
    (folder / "planned.toml").write_text(PAIR.replace(', type = "atcrbs"', "") + "schedule = { enabled = true }")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=re.escape(complaint)):
        dabs(f"{line} --altitude-ft 9000")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
