"""Faults and maps over REST, on a live network."""

import subprocess
from itertools import pairwise

import pytest

from tests.live import DABS, LiveNetwork, eventually
from tests.worlds import EXAMPLE

AREA = '[[area]]\nkind = "altimeter"\nname = "KANSAS"\nlat = 39\nlon = -98\nradius_nmi = 100\n'
RADAR = '[radar]\nsites = ["WEST"]\nclutter_per_scan = 0\n'
MIDDLE = {"lat": 39, "lon": -98.3, "altitude_ft": 9000}


@pytest.fixture(scope="module")
def network(tmp_path_factory, new_database):
    folder = tmp_path_factory.mktemp("live")
    rows = [f"{time_s},A1B2C3,{39 + time_s / 1e5},-98.35,20000" for time_s in (0, 3000)]
    rows += [f"{time_s},0A0001,{38.8 + time_s / 1e5},-98.2,9000,atcrbs" for time_s in (0, 3000)]
    rows += [f"{time_s},0A0002,{39.2 + time_s / 1e5},-98.9,9000,none" for time_s in (0, 3000)]
    (folder / "two-sites.csv").write_text("\n".join(["time_s,address,lat,lon,altitude_ft,equipage", *rows]))
    (folder / "mine.toml").write_text(EXAMPLE.read_text() + AREA + RADAR)
    with LiveNetwork(folder, "mine.toml", "--speed", "4", "--database", new_database()) as network:
        yield network


def change(network, method, path, body=None):
    return network.http.request(method, f"/v1/{path}", json=body, headers=network.key)


def primary_is(network, sensor):
    return eventually(lambda: network.tracks().get("A1B2C3", {}).get("primary") == sensor)


def test_an_atcrbs_aircraft_is_one_track_and_an_aircraft_without_a_transponder_is_a_plot(network):
    eventually(lambda: [each for each in network.tracks().values() if each["kind"] == "atcrbs" and each["sensors"][1:]])
    (name,) = network.tracks().keys() - {"A1B2C3"}
    track = network.http.get(f"/v1/tracks/{name}").json()
    assert (track["address"], track["squawk"], track["altitude_ft"], track["primary"]) == (None, "1200", 9000, None)
    plots = eventually(lambda: [each for each in network.http.get("/v1/plots").json()["plots"] if each["lat"] > 39.15])
    assert (plots[0]["kind"], plots[0]["sensor"]) == ("radar", "WEST")
    assert change(network, "PUT", "all-radar", {"wanted": True}).status_code == 202
    eventually(lambda: ["reinforced"] in [each["flags"] for each in network.http.get("/v1/plots").json()["plots"]])
    assert {check["fault"] for check in network.sensors()["WEST"]["checks"]} == {None}


@pytest.mark.parametrize(
    ("fault", "status"),
    [({"kind": "sensor_crash"}, "unreachable"), ({"kind": "azimuth_bias", "bias_deg": 0.5}, "failed")],
)
def test_a_neighbour_takes_over_from_a_site_that_is_failed_over_rest(network, fault, status):
    primary_is(network, "WEST")
    response = change(network, "POST", "faults", fault | {"site": "WEST"})
    assert (response.status_code, response.json()["state"]) == (202, "active")
    primary_is(network, "EAST")
    assert network.health() == {"WEST": status, "EAST": "ok"}
    assert change(network, "DELETE", f"faults/{response.json()['id']}").json()["state"] == "ended"
    primary_is(network, "WEST")


@pytest.mark.parametrize(("kind", "tracks"), [("database_down", 200), ("gateway_down", 503)])
def test_an_outage_refuses_uplinks_until_it_ends(network, kind, tracks):
    fault = change(network, "POST", "faults", {"kind": kind}).json()
    eventually(lambda: network.send({"address": "A1B2C3", "text": "HELLO"}).status_code == 503)
    assert network.http.get("/v1/tracks").status_code == tracks
    change(network, "DELETE", f"faults/{fault['id']}")
    uplink = eventually(lambda: network.send({"address": "A1B2C3", "text": "HELLO"}).json().get("id"))
    eventually(lambda: network.uplink(uplink)["state"] == "delivered")


@pytest.mark.parametrize(
    ("body", "detail"),
    [
        ({"kind": "sensor_crash"}, "a sensor_crash needs site"),
        ({"kind": "sensor_crash", "site": "NORTH"}, "there is no site 'NORTH'; use WEST, EAST"),
        ({"kind": "link_cut", "sites": ["WEST", "WEST"]}, "two different sites"),
        ({"kind": "earthquake"}, 'The field "kind" should be'),
    ],
)
def test_a_bad_fault_is_told_why(network, body, detail):
    response = change(network, "POST", "faults", body)
    assert (response.status_code, detail in response.json()["detail"]) == (422, True), response.text


def test_a_map_is_read_as_json_and_as_geojson(network):
    cells = network.http.get("/v1/maps/active/sites/WEST").json()["cells"]
    assert (cells[0]["zenith"], cells[0]["altimeter_zone"], cells[0]["listings"][0]["ipc_responsible"]) == (
        True,
        "KANSAS",
        True,
    )
    features = network.http.get("/v1/maps/1/sites/WEST", params={"format": "geojson"}).json()["features"]
    assert [each["properties"] for each in features] == cells
    for (ring,) in (each["geometry"]["coordinates"] for each in features):
        assert ring[0] == ring[-1]
        assert sum(a[0] * b[1] - b[0] * a[1] for a, b in pairwise(ring)) > 0  # anticlockwise


@pytest.mark.parametrize(("failed", "sensors"), [([], ["WEST", "EAST"]), (["WEST"], ["EAST"]), (["WEST,EAST"], [])])
def test_who_covers_a_point_with_sites_failed(network, failed, sensors):
    cover = network.http.get("/v1/coverage", params=MIDDLE | {"failed": failed}).json()
    assert (cover["sensors"], cover["primary"]) == (sensors, next(iter(sensors), None))


def test_an_altimeter_correction_reaches_the_sensors(network):
    assert change(network, "PUT", "altimeter/NOWHERE", {"correction_ft": 200}).status_code == 404
    assert change(network, "PUT", "altimeter/KANSAS", {"correction_ft": 200}).json() == {
        "corrections_ft": {"KANSAS": 200}
    }
    eventually(lambda: all(each["altimeter_corrections_ft"] == {"KANSAS": 200} for each in network.sensors().values()))


def test_a_change_that_leaves_gaps_waits_and_a_new_site_is_started_and_taken_up(network):
    assert change(network, "DELETE", "sites/EAST").status_code == 409
    draft = network.http.get("/v1/maps/2").json()
    assert (draft["active"], draft["gap_count"] > 100, all(gap["lon"] > -98.4 for gap in draft["gaps"])) == (
        False,
        True,
        True,
    )

    assert change(network, "PUT", "sites/MID", {"lat": 39.2, "lon": -98.3}).json()["version"] == 3
    primary_is(network, "MID")
    eventually(lambda: [each["map_version"] for each in network.sensors().values()] == [3, 3, 3])

    pages = (network.http.get("/v1/maps", params={"after": after, "limit": 2}).json() for after in (0, 2, 3))
    numbers = [([each["version"] for each in page["versions"]], page["next"]) for page in pages]
    assert numbers == [([1, 2], 2), ([3], 3), ([], 3)]

    assert change(network, "POST", "maps/1/activate").status_code == 409
    assert change(network, "POST", "maps/1/activate?accept_gaps=true").json()["active"]
    primary_is(network, "WEST")
    eventually(lambda: not network.children("--site MID"))


def test_a_line_is_taken_out_and_put_back(network):
    def contact():
        return network.sensors()["WEST"]["neighbours"]["EAST"]["contact"]

    def put_in_force(lines):
        draft = change(network, "POST", "maps", {"lines": lines}).json()
        assert change(network, "POST", f"maps/{draft['version']}/activate?accept_gaps=true").json()["lines"] == lines

    refusal = change(network, "POST", "maps", {"lines": [["WEST", "NORTH"]]})
    assert refusal.status_code == 422
    assert refusal.json()["detail"] == """The field "lines.0" is not valid: there is no site 'NORTH'."""
    put_in_force([])
    eventually(lambda: contact() == "no_line" and network.tracks().get("A1B2C3", {}).get("sensors") == ["WEST"])
    cover = network.http.get("/v1/coverage", params=MIDDLE).json()
    assert {each["id"]: each["airspace"] for each in cover["maps"]} == {"WEST": "required", "EAST": "forbidden"}
    cells = network.http.get("/v1/maps/active/sites/EAST").json()["cells"]
    assert {each["airspace"] for each in cells} >= {"required", "forbidden"}
    put_in_force(None)
    eventually(lambda: contact() == "ok" and network.tracks()["A1B2C3"]["sensors"] == ["EAST", "WEST"])


def test_a_sensor_restarts_on_its_last_map_while_the_database_is_away(network, tmp_path):
    (child,) = network.children("--site WEST")
    environment = child.environ() | {"DABS_DATABASE_URL": f"sqlite:///{tmp_path}/absent/dabs.sqlite"}
    started_s = network.sensors()["WEST"]["started_s"]
    network.kill("--site WEST")
    with subprocess.Popen([DABS, "sensor", "--site", "WEST"], env=environment) as sensor:
        try:
            eventually(lambda: (west := network.sensors()["WEST"])["started_s"] > started_s and west["primary_tracks"])
        finally:
            sensor.terminate()
