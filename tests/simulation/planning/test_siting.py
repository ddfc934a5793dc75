import json
import tomllib

import pytest

from protocol.errors import InputError
from simulation.scenario.scenario import load_scenario
from simulation.scenario.traffic import Changes
from tests.airspace.readers.saving import WAYS
from tests.live import dabs
from tests.worlds import EXAMPLE

TRAFFIC = EXAMPLE.with_suffix(".csv")
SITES = "id,lat,lon,elevation_m,range_nmi\nWEST,39.0,-99.0,304.8,60\n007,39.0,-98.5,,50.5\n"


def flying(address, start_s, lat, lon):
    return f"{start_s},{address:06X},{lat},{lon},9000\n{start_s + 600},{address:06X},{lat + 0.3},{lon},9000\n"


@pytest.fixture
def with_sites(tmp_path):
    def load(content):
        (tmp_path / "sites.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scenario(None, changes=Changes({"file": str(TRAFFIC)}, tmp_path / "sites.csv")).sites

    return load


@pytest.mark.parametrize(("lat", "lon"), [(47, 8), (-17, 179.99), (89, 0)])
def test_sites_go_where_and_when_the_traffic_is_busy(tmp_path, lat, lon):
    strays = flying(98, 0, 10, 20) + flying(99, 50_000, 10, 20)
    crowd = "".join(flying(n, 50_100 + n, lat + n / 50, lon) for n in range(1, 10))
    (tmp_path / "day").write_text("time_s,address,lat,lon,altitude_ft\n" + strays + crowd)
    scenario = load_scenario(None, changes=Changes({"file": str(tmp_path / "day")}))
    assert min(each.start_s for each in scenario.traffic.flights if each.address < 10) == 0
    assert "see 90% of the flying" in scenario.notes[0]
    assert all(
        20 <= min(one.distance_nmi(other) for other in scenario.sites if other != one) <= 84 for one in scenario.sites
    )


@pytest.mark.parametrize("way", WAYS)
def test_sites_are_read_from_a_csv_however_it_was_saved(with_sites, way):
    west, other = with_sites(WAYS[way](SITES))
    assert (west.id, west.lat, west.lon, west.elevation_ft) == ("WEST", 39, -99, pytest.approx(1000))
    assert (other.id, other.lon, other.elevation_ft, other.range_nmi) == ("007", -98.5, 0, 50.5)


def test_a_site_may_be_given_in_degrees_and_minutes(with_sites):
    (site,) = with_sites("Name;Latitude;Longitude\nA;39°30'36\"N;W 99 15\n")
    assert (site.lat, site.lon) == pytest.approx((39.51, -99.25))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (SITES.replace("_m", ""), "line 1: the column 'elevation' needs a unit: rename it elevation_ft or elevation_m"),
        (SITES.replace("lon", "x"), "line 1: a file of sites needs the columns id, lat and lon"),
        (SITES.replace("007", "west"), "line 3: duplicate"),
        (SITES.replace("007", "=1+1"), "line 3: id should be 1 to 16 letters"),
        (SITES.replace("-98.5", ""), "line 3: lon is empty"),
        (SITES.replace("39.0,-98.5", "4.76E,52.31N"), "line 3: lat '4.76E' is not a number"),
        (SITES.replace("50.5", "500"), "line 3: range_nmi should be less than or equal to 250"),
    ],
    ids=range(7),
)
def test_a_broken_file_of_sites_is_refused_with_its_place_and_cause(with_sites, content, complaint):
    with pytest.raises(InputError, match=f"sites.csv: {complaint}"):
        with_sites(content)


@pytest.mark.slow
def test_a_recording_runs_by_itself_and_the_scenario_written_out_runs_alike(tmp_path, reference):
    command = "run", "--traffic", reference("data/traffic/france.sbs"), "--duration", "40", "--out", "first"
    result = dabs(tmp_path, *command)
    assert (result.returncode, "placed" in result.stderr, "first/scenario.toml" in result.stderr) == (0, True, True)
    assert json.loads((tmp_path / "first" / "summary.json").read_text())["reports"] > 50
    assert dabs(tmp_path, "run", "first/scenario.toml", "--duration", "40", "--out", "second").returncode == 0
    assert (tmp_path / "first" / "reports.csv").read_bytes() == (tmp_path / "second" / "reports.csv").read_bytes()

    written = tmp_path / "first" / "scenario.toml"
    written.write_text("seed = 7\n" + written.read_text())
    assert "first/scenario-2.toml" in dabs(tmp_path, *command).stderr
    assert tomllib.loads(written.read_text())["seed"] == 7


def test_traffic_describes_a_file_and_converts_it_but_not_onto_itself(tmp_path, reference):
    said = dabs(tmp_path, "traffic", reference("data/traffic/france.sbs"), "--out", "flights.csv").stdout
    assert all(each in said for each in ("an SBS-1 log", "0:18:06", "17, in 17 flights", "a repeated time", "busiest"))
    result = dabs(tmp_path, "traffic", "flights.csv", "--out", "flights.csv")
    assert (result.returncode, "17, in 17 flights" in result.stdout, "overwrite" in result.stderr) == (2, True, True)
