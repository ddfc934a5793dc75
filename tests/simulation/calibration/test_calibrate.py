"""`dabs calibrate`, on captures of sensors whose settings are known, on spoiled ones, and on a real one."""

import re
import tomllib
from dataclasses import astuple
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

from airspace.radio.radar import RadarModel
from protocol.errors import InputError
from services.cli.app import app
from simulation.calibration.scenario import calibration_of, survey_of
from simulation.scenario.equipment import Equipment
from simulation.scenario.scenario import load_scenario
from tests.captures import datagrams_of, jitter_of, site, straight_flights, write_capture
from tests.simulation.calibration import spoiling
from tests.worlds import WEST, atcrbs, flight, world

PLACE = {"radar": {"lat": WEST.lat, "lon": WEST.lon, "elevation_ft": 100.0}}
ECHOES = {"multipath_share": 0.1, "multipath_range_ft": 900, "multipath_azimuth_deg": 1.5}
SENSORS = {
    "modern": {"type": "modern", "detection_probability": 0.97},
    "en-route": {"type": "en-route", "range_error_ft": 150, "azimuth_error_deg": 0.1, "detection_probability": 0.9},
    "back-to-back": {"type": "back-to-back", "range_nmi": 120, "range_error_ft": 60, "azimuth_error_deg": 0.05},
    "atcrbs": {"type": "atcrbs", "range_error_ft": 80, "azimuth_error_deg": 0.06},
    "echoing": {"scan_s": 2.5, "range_nmi": 40, "range_error_ft": 20, "azimuth_error_deg": 0.02, **ECHOES},
}
PRIMARY_SHARES = {"modern": 0.68, "back-to-back": 0.8}


def orbit(address, east_nmi):
    """Straight legs between turns, which a slow sensor's cubics cannot follow."""
    headings = np.radians(np.cumsum(np.where((np.arange(75) + address) % 20 < 6, 12, 0)))
    places = east_nmi + 1j * (address % 30) + np.cumsum(0.3 * np.exp(1j * headings))
    return flight(address, [(4 * n, each.real, each.imag, 20_000) for n, each in enumerate(places)])


@cache
def capture_of(name):
    own, duration_s = site(**SENSORS[name]), 290 if name == "en-route" else 160
    count = {"modern": 80, "echoing": 130}.get(name, 50)
    flights = straight_flights(count, duration_s, own.range_nmi, make=atcrbs if name == "atcrbs" else flight)
    if name == "en-route":
        flights += [orbit(100 + n, 25 + 2 * n) for n in range(30)]
    radar = RadarModel(PRIMARY_SHARES[name], 10) if name in PRIMARY_SHARES else None
    protocol = "mode-s" if name == "modern" else "dabs"
    return datagrams_of(world([own], flights, equipment=Equipment(radar=radar), protocol=protocol), duration_s)


def calibrate(path, folder, keys):
    survey = survey_of(path, keys)
    return SimpleNamespace(radars=survey.radars, **calibration_of(survey, folder)._asdict())


def calibrated(folder, datagrams, keys=None):
    return calibrate(write_capture(folder / "radar.pcap", datagrams), folder, keys or {})


def assert_found_again(found, name):
    found, own = site(**found), site(**SENSORS[name])
    assert (found.type, found.faces, found.scan_s) == (own.type, own.faces, pytest.approx(own.scan_s, abs=0.002))
    assert (found.lat, found.lon) == pytest.approx((own.lat, own.lon), abs=1e-4)
    for key in "range_nmi", "range_error_ft", "azimuth_error_deg":
        assert getattr(found, key) == pytest.approx(getattr(own, key), rel=0.2), key
    assert 1 - found.detection_probability == pytest.approx(1 - own.detection_probability, rel=0.2, abs=0.01)


@pytest.mark.parametrize("name", SENSORS)
def test_it_finds_a_sensors_settings_again_within_a_fifth(tmp_path, name):
    found = calibrated(tmp_path, capture_of(name))
    assert_found_again(found.sites[0], name)
    scenario = tomllib.loads(found.toml)
    assert scenario["radio"]["protocol"] == ("mode-s" if name == "modern" else "dabs")
    primary = scenario.get("radar", {}).get("detection_probability")
    assert primary == (pytest.approx(PRIMARY_SHARES[name], rel=0.1) if name in PRIMARY_SHARES else None)
    if name == "echoing":
        assert {key: found.sites[0][key] for key in ECHOES} == pytest.approx(ECHOES, rel=0.2)
    if name in ("en-route", "back-to-back"):
        assert found.sites[0]["multipath_share"] == 0
    if name == "modern":
        assert astuple(site(**found.sites[0]).registers) == pytest.approx(
            astuple(site(type="modern").registers), abs=0.04
        )


def test_the_jitter_that_it_prints_is_what_a_separate_measure_gives(tmp_path):
    (radar,) = calibrated(tmp_path, capture_of("echoing")).radars
    figures = [radar.range_jitter_ft, radar.azimuth_jitter_deg]
    assert np.array(figures) == pytest.approx(jitter_of(capture_of("echoing"), 2.5), rel=0.01)


@pytest.mark.parametrize(
    "spoil",
    [
        spoiling.with_gaps,
        spoiling.repeated_late_and_out_of_order,
        spoiling.across_midnight,
        spoiling.with_no_north_markers,
        spoiling.with_no_track_numbers,
        spoiling.with_ground_traffic,
        spoiling.with_fixed_transponders,
        spoiling.with_coasted_and_split_plots,
    ],
)
@pytest.mark.parametrize("name", ["modern", "atcrbs"])
def test_what_spoils_real_recordings_changes_nothing_that_it_finds(tmp_path, name, spoil):
    found = calibrated(tmp_path, spoil(capture_of(name)), PLACE)
    assert_found_again(found.sites[0], name)
    assert found.radars[0].gaps == (2 if spoil is spoiling.with_gaps else 0)
    assert found.radars[0].primary_share == pytest.approx(PRIMARY_SHARES.get(name, 0), abs=0.03)


def test_a_raw_recording_has_no_dates_to_help_it_across_midnight(tmp_path):
    (path := tmp_path / "radar.ast").write_bytes(b"".join(e for _, e in spoiling.across_midnight(capture_of("modern"))))
    found = calibrate(path, tmp_path, {})
    assert_found_again(found.sites[0], "modern")
    assert found.radars[0].recorded_s == pytest.approx(160, abs=5)


def test_several_radars_become_a_network_that_runs_and_behaves_like_them(tmp_path):
    sources = {"modern": (20, 5), "back-to-back": (20, 9), "atcrbs": (21, 5)}
    datagrams = [each for name, source in sources.items() for each in spoiling.from_source(capture_of(name), *source)]
    datagrams += spoiling.from_source(capture_of("en-route")[:60], 22, 1)
    recording, out = write_capture(tmp_path / "three.pcap", sorted(datagrams)), tmp_path / "made" / "three.toml"
    result = CliRunner().invoke(app, ["calibrate", str(recording), "--out", str(out)])
    assert result.exit_code == 0, result.output
    assert re.findall(r"(?m)^radar (\S+)$", result.stdout) == ["20/5", "20/9", "21/5"]
    assert "radar 22/1 has no site: the recording is too short" in result.stderr
    for keys, name in zip(tomllib.loads(out.read_text())["site"], sources, strict=True):
        assert_found_again(keys, name)

    scenario = load_scenario(str(out))
    assert (scenario.ipc, scenario.outlets.sac) == (None, 20)
    assert [feed.source for feed in scenario.outlets.feeds(scenario.sites).values()] == list(sources.values())
    radars = [scenario.equipment.fixtures(each).radar for each in scenario.sites]
    assert [each.detection_probability if each else 0 for each in radars] == pytest.approx([0.68, 0.8, 0], rel=0.1)
    assert {each[1][0] for each in datagrams_of(scenario, 10)} == {34, 48}


def test_the_scenario_gives_the_recordings_jitter_again(tmp_path):
    (path := tmp_path / "like.toml").write_text(calibrated(tmp_path, capture_of("echoing")).toml)
    again = jitter_of(datagrams_of(load_scenario(str(path)), 100), 2.5) / jitter_of(capture_of("echoing"), 2.5)
    assert again == pytest.approx(np.ones((2, 3)), rel=0.3)


@pytest.mark.parametrize(("name", "kept_s"), [("modern", 3), ("modern", 14), ("modern", 30), ("en-route", 70)])
def test_a_short_recording_is_refused_with_a_length_that_is_enough(tmp_path, name, kept_s):
    def first(seconds):
        return [each for each in capture_of(name) if each[0] - capture_of(name)[0][0] <= seconds]

    with pytest.raises(InputError, match="too short") as refusal:
        calibrated(tmp_path, first(kept_s), PLACE)
    needed_s = int(re.search(r"(?:needs about|which is) (\d+) s", str(refusal.value))[1])
    assert kept_s < needed_s <= 140
    assert calibrated(tmp_path, first(needed_s + 2), PLACE).sites


def test_a_real_recording_of_less_than_a_scan_is_refused_with_the_length_needed(tmp_path, reference):
    with pytest.raises(InputError, match=r"too short.*10 scans.*40 s"):
        calibrate(reference("data/asterix/cat034-048.pcap"), tmp_path, {})


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (spoiling.with_no_north_markers, "never gives its position: add --radar LAT,LON,FEET"),
        (lambda each: spoiling.without(each, spoiling.LEVEL), "no aircraft is seen above 3,000 ft"),
        (lambda each: spoiling.without(each, spoiling.POLAR), "no plots of category 048"),
        (lambda each: spoiling.rewritten(each, lambda e: [e | {spoiling.DESCRIPTOR: b"\x20"}]), "only primary plots"),
    ],
)
def test_a_recording_that_cannot_be_measured_is_refused_with_the_cause(tmp_path, spoil, complaint):
    with pytest.raises(InputError, match=complaint):
        calibrated(tmp_path, spoil(capture_of("back-to-back")))


def test_a_radar_with_no_position_is_still_measured_and_printed_but_gets_no_scenario(tmp_path):
    recording = write_capture(tmp_path / "a.pcap", spoiling.with_no_north_markers(capture_of("modern")))
    result = CliRunner().invoke(app, ["calibrate", str(recording), "--out", str(tmp_path / "a.toml")])
    assert re.search(r"place +not given\n +scan +4.000 s", result.stdout)
    assert "add --radar LAT,LON,FEET" in str(result.exception)
    assert not (tmp_path / "a.toml").exists()


def test_a_register_that_no_site_reads_is_measured_and_noted(tmp_path):
    def only_weather(items):
        return [items | {spoiling.REGISTERS: b"\x01" + bytes(7) + b"\x44"}]

    found = calibrated(tmp_path, spoiling.rewritten(capture_of("modern"), only_weather))
    assert (found.radars[0].register_shares, found.sites[0]["registers"]) == ({0x44: 1}, {})
    assert "not simulated: 4,4" in " ".join(found.notes)


def test_misses_of_mode_a_c_aircraft_are_not_charged_to_addressed_ones(tmp_path):
    def often_missed(items):
        return [items] * (items[spoiling.POLAR][3] % 3 > 0) if spoiling.POLAR in items else []

    others = spoiling.rewritten(spoiling.without(capture_of("modern"), spoiling.ADDRESS), often_missed)
    assert_found_again(calibrated(tmp_path, sorted([*capture_of("modern"), *others])).sites[0], "modern")


def test_a_recorders_framing_changes_nothing(tmp_path):
    frames = ((len(each) + 12).to_bytes(2) + bytes(6) + each + b"\xa5" * 4 for _, each in capture_of("modern"))
    (path := tmp_path / "radar.ff").write_bytes(b"".join(frames))
    assert calibrate(path, tmp_path, {}).sites == calibrated(tmp_path, capture_of("modern")).sites


def test_a_radar_that_no_site_can_match_gets_the_nearest_site_and_a_note(tmp_path):
    def twice_as_slow(items):
        return [items | {spoiling.TIME: (2 * int.from_bytes(items[spoiling.TIME])).to_bytes(3)}]

    found = calibrated(tmp_path, spoiling.rewritten(capture_of("en-route"), twice_as_slow))
    assert found.radars[0].rotation.scan_s == pytest.approx(24, abs=0.01)
    assert "R0-1 has scan_s = 15, the nearest that a site can be to 24" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("recording", "out", "complaint"),
    [
        ("a.csv", "a.toml", "not a radar's recording"),
        ("a.csv", "a.csv", "overwrite"),
        (".", "a.toml", "one file"),
        ("a.csv", ".", "folder"),
    ],
)
def test_the_command_refuses_the_wrong_files_and_writes_nothing(tmp_path, recording, out, complaint):
    (tmp_path / "a.csv").write_text("time,lat,lon,altitude\n")
    result = CliRunner().invoke(app, ["calibrate", str(tmp_path / recording), "--out", str(tmp_path / out)])
    assert complaint in str(result.exception)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["time,lat,lon,altitude\n"]
