"""ADS-B stations as services, live and in lockstep: their routes, their feeds and their faults."""

import socket
from contextlib import closing
from datetime import datetime

import pytest
import tomli_w

from protocol.radio.mode_s import beast
from simulation.scenario.scenario import load_scenario
from tests.asterix_oracles import datagrams_in
from tests.atc.system_tracks.flying import flown
from tests.live import PATIENCE_S, LiveNetwork, dabs, datagrams_sent, driven, eventually, step
from tests.services.deploy.containers import resolved
from tests.simulation.adsb.broadcasts import TOWER, by_pymodes, dump1090, plane, sky
from tests.worlds import EXAMPLE, GEOD

SKY = sky(
    [plane(1), plane(2, 38.7, -98.5, heading_deg=10), plane(3, adsb=False)],
    duration_s=12,
    start_utc=datetime.fromisoformat("2024-05-01T12:00:00Z"),
    adsb_station=[TOWER, TOWER | {"id": "SHORT", "range_nmi": 20}],
    facility=[{"id": "NORTH", "lat": 39.3, "lon": -99.0, "radius_nmi": 20}],
)


def written(folder):
    (folder / "sky.toml").write_text(tomli_w.dumps(SKY))
    return folder


def health(http):
    return {each["id"]: each["status"] for each in http.get("/v1/adsb/stations").json()["stations"]}


def heard(http, **query):
    reports = http.get("/v1/adsb/reports", params=query).raise_for_status().json()["reports"]
    return {(each["station"], each["address"]): each for each in reports}


@pytest.fixture(scope="module")
def lockstep(tmp_path_factory):
    """A network that has been stepped to the scenario's end, and a client that has waited for its Beast stream."""
    folder = written(tmp_path_factory.mktemp("lockstep"))
    with (
        driven(folder, "sky.toml", "--lockstep", "--asterix", "none", "--beast-port", "0") as http,
        socket.create_connection(("127.0.0.1", http.ready["beast_port"]), PATIENCE_S) as client,
    ):
        step(http, SKY["duration_s"])
        http.beast, http.first_datagrams, http.first_reports = client, datagrams_sent(http), heard(http)
        yield http


def test_lockstep_sends_what_fast_time_writes_and_dump1090_lists_the_aircraft_in_their_places(lockstep, tmp_path):
    run = flown(tmp_path, SKY)
    ours = [each for each in datagrams_in(run / "asterix.pcap") if each[0] == 21]
    assert [each for each in lockstep.first_datagrams if each[0] == 21] == ours != []
    expected = (run / "beast.bin").read_bytes()
    with closing(lockstep.beast.makefile("rb")) as file:
        stream = file.read(len(expected))
    assert stream == expected

    with dump1090(tmp_path) as (beast_input, listing):
        beast_input.sendall(stream)
        eventually(lambda: listing()["messages"] == len(list(beast.read(stream))))
        listed = {each["hex"].upper(): each for each in listing()["aircraft"]}
    assert listed.keys() == {"A00001", "A00002"}
    for flight in SKY["flight"][:2]:
        theirs, flown_m = listed[flight["address"]], 240 * 1852 / 3600 * 11.7
        lon, lat, _ = GEOD.fwd(flight["lon"], flight["lat"], flight["heading_deg"], flown_m)
        assert GEOD.inv(lon, lat, theirs["lon"], theirs["lat"])[2] < 50  # its last position is under 0.6 s old
        assert (theirs["flight"].strip(), theirs["squawk"]) == (flight["callsign"], flight["squawk"])
        assert (theirs["altitude"], theirs["speed"]) == (flight["altitude_ft"], pytest.approx(240, abs=1))


def test_the_routes_list_each_stations_reports_and_a_facility_reads_only_its_own(lockstep):
    assert lockstep.first_reports.keys() == {("TOWER", "A00001"), ("TOWER", "A00002"), ("SHORT", "A00001")}
    report = lockstep.first_reports["TOWER", "A00002"]
    assert (report["kind"], report["callsign"], report["altitude_ft"]) == ("adsb", "TST2", 12_000)
    assert heard(lockstep, station="SHORT", address="a00001").keys() == {("SHORT", "A00001")}
    assert lockstep.get("/v1/adsb/reports?station=RADAR").status_code == 422
    key = lockstep.post("/v1/facilities/NORTH/keys", json={}).raise_for_status().json()["key"]
    theirs = lockstep.get("/v1/adsb/reports", headers={"Authorization": f"Bearer {key}"}).json()["reports"]
    assert {each["address"] for each in theirs} == {"A00001"}


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ({"kind": "sensor_crash", "site": "SHORT"}, "unreachable"),
        ({"kind": "sensor_freeze", "site": "SHORT"}, "unreachable"),
        ({"kind": "sensor_failure", "site": "SHORT"}, "failed"),
        ({"kind": "link_cut", "sites": ["SHORT", "ATC"]}, "unreachable"),
        ({"kind": "fade", "site": "SHORT"}, "ok"),
    ],
)
def test_a_station_that_is_struck_shows_it_and_keeps_no_old_report(lockstep, fault, status):
    lockstep.post("/v1/faults", json=fault | {"for_s": 13}).raise_for_status()
    step(lockstep, 12)
    assert (health(lockstep), heard(lockstep, station="SHORT")) == ({"TOWER": "ok", "SHORT": status}, {})
    assert f'dabs_station_up{{station="SHORT"}} {status == "ok":.1f}' in lockstep.get("/metrics").text
    events = lockstep.get("/v1/events?type=station").json()["events"]
    assert [each["status"] for each in events if each["station"] == "SHORT"][-1] == status
    step(lockstep, 4)
    assert (health(lockstep)["SHORT"], len(heard(lockstep, station="SHORT"))) == ("ok", 1)


def test_a_radars_fault_is_refused_for_a_station(lockstep):
    refusal = lockstep.post("/v1/faults", json={"kind": "azimuth_bias", "site": "TOWER", "bias_deg": 1})
    assert (refusal.status_code, "TOWER is an ADS-B station" in refusal.json()["detail"]) == (422, True)


def test_a_saved_run_keeps_its_stations_their_codes_and_their_faults(lockstep, tmp_path):
    lockstep.post("/v1/faults", json={"kind": "feed_loss", "site": "TOWER", "probability": 0.5, "for_s": 1})
    step(lockstep, 2)
    (tmp_path / "saved.toml").write_text(lockstep.get("/v1/scenario").raise_for_status().text)
    saved = load_scenario(str(tmp_path / "saved.toml"))
    assert saved.outlets.sics == {"RADAR": 1, "TOWER": 2, "SHORT": 3}
    assert (saved.outlets.station_ids, saved.faults[-1].site) == (["TOWER", "SHORT"], "TOWER")


def test_a_live_station_is_a_process_that_streams_and_can_be_killed(tmp_path):
    arguments = "sky.toml", "--speed", "2", "--beast-port", "0"
    with LiveNetwork(written(tmp_path), *arguments) as network:
        eventually(lambda: len(heard(network.http)) == 3)
        port = int(network.output().partition("Beast")[2].split()[0].rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as client, client.makefile("rb") as file:
            stream = b"".join(map(beast.write, beast.read(file.read(2000))))
        assert {each["icao"] for _, each in by_pymodes(stream)} == {"A00001", "A00002"}
        datagrams = network.http.get("/v1/asterix", headers=network.key).json()["datagrams"]
        assert any(bytes.fromhex(each)[0] == 21 for each in datagrams)

        restart = network.kill("station --site TOWER")
        eventually(lambda: health(network.http) == {"TOWER": "unreachable", "SHORT": "ok"})
        eventually(lambda: "ADS-B station TOWER: unreachable" in network.output())
        restart()
        eventually(lambda: health(network.http)["TOWER"] == "ok")
        network.http.post("/v1/faults", json={"kind": "gnss_loss", "address": "A00001"}, headers=network.key)
        eventually(lambda: heard(network.http).keys() == {("TOWER", "A00002")})
        assert "A00001" in network.tracks()


def test_a_beast_port_needs_a_station(tmp_path):
    result = dabs(tmp_path, "up", EXAMPLE, "--lockstep", "--port=0", "--sbs-port=0", "--beast-port=30005")
    assert (result.returncode, "no [[adsb_station]]" in result.stderr) == (2, True)


def test_a_deployment_has_a_container_for_each_station_with_no_way_to_the_database(tmp_path):
    assert dabs(written(tmp_path), "compose", "sky.toml").returncode == 0
    assert dabs(tmp_path, "secrets").returncode == 0
    station = resolved(tmp_path)["services"]["sensor-tower"]
    assert (station["command"], set(station["networks"])) == (["dabs", "station"], {"air", "ground"})
    assert all("user sensor-TOWER" in (tmp_path / "deploy" / f"{each}.acl").read_text() for each in ("air", "ground"))
