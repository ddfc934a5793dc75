from statistics import mean

import pytest

from airspace.radio.conditions import Conditions
from airspace.radio.cpme import Cpme
from airspace.radio.radar import RadarModel
from protocol.ground.control import Priority
from protocol.survey import survey
from sensor.monitor import Monitor, Tolerances
from simulation.history.events import HealthEvent
from simulation.scenario.equipment import Equipment
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight

BETWEEN = [(0, 30, 3, 20_000), (400, 33, 3, 20_000)]


def health(flown):
    return [(each.sensor, each.failed, each.reason) for each in flown.of_type(HealthEvent)]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("kind", "keys", "reason"),
    [
        ("azimuth_bias", {"bias_deg": 0.5}, "azimuth"),
        ("azimuth_bias", {"bias_deg": -0.5}, "azimuth"),
        ("range_bias", {"bias_ft": -400.0}, "range"),
        ("weak_transmitter", {"loss_db": 12.0}, "no_reply"),
    ],
)
def test_a_fault_is_caught_within_3_scans_and_the_neighbour_stands_in_until_it_ends(kind, keys, reason, seed):
    flights = [flight(1, BETWEEN), atcrbs(2, [(0, 35, -9, 9000), (400, 38, -9, 9000)])]
    flown = Flown([WEST, EAST], flights, 45, seed, faults=[fault(kind, 20, 30, site="WEST", **keys)])
    assert health(flown) == [("WEST", True, reason)]
    assert 20 < flown.of_type(HealthEvent)[0].time_s <= 32
    assert [(each.id, each.sensors) for each in flown.tracks() if not each.stale] == [
        ("000001", ["EAST"]),
        ("X1", ["EAST"]),
    ]
    assert flown.statuses("EAST")[-1] is Priority.PRIMARY
    assert (health(flown.until(80))[1:], flown.statuses("WEST")[-1]) == ([("WEST", False, None)], Priority.PRIMARY)
    assert ([each.id for each in flown.tracks()], flown.broken_promises()) == (["000001", "X1"], {})


def test_a_bias_within_tolerance_is_measured_and_reaches_the_reports():
    faults = [fault("azimuth_bias", 0, site="WEST", bias_deg=0.1), fault("range_bias", 0, site="WEST", bias_ft=60.0)]
    flown = Flown([WEST], [flight(1, [(0, 30, 0, 9000), (400, 33, 0, 9000)])], 60, faults=faults)
    assert health(flown) == []
    for check in flown.status("WEST").checks:
        assert (check.azimuth_error_deg, check.looped) == (pytest.approx(0.1, abs=0.08), True)
        assert check.range_error_ft == pytest.approx(60, abs=62)
    assert sum(each.azimuth_deg for _, each in flown.reports) / len(flown.reports) == pytest.approx(90.1, abs=0.03)


def errors_by_kind(bias_deg, bias_ft, **equipment):
    """A calibrating sensor's offsets, and how far its later reports are, on average, from those of a sound sensor."""
    paths = [[(0, east, 0, 9000), (400, east + 0.01, 0, 9000)] for east in (30, 20)]
    flights, radar = (
        [flight(1, paths[0]), atcrbs(2, paths[1])],
        {"radar": RadarModel(1.0, 0), "all_radar_reports": True},
    )
    faults = [
        fault("azimuth_bias", 0, site="WEST", bias_deg=bias_deg),
        fault("range_bias", 0, site="WEST", bias_ft=bias_ft),
    ]
    flown = Flown([WEST], flights, 200, faults=faults, equipment=Equipment(calibrates=True, **radar, **equipment))
    sound, errors = Flown([WEST], flights, 200, equipment=Equipment(**radar)), {}
    for kind in "dabs", "atcrbs", "radar":
        ours, theirs = ([e for _, e in each.reports if e.kind == kind and e.time_s > 80] for each in (flown, sound))
        assert len(ours) == pytest.approx(len(theirs), abs=2)
        range_nmi, azimuth_deg = (
            mean(getattr(e, name) for e in ours) - mean(getattr(e, name) for e in theirs)
            for name in ("range_nmi", "azimuth_deg")
        )
        errors[kind] = azimuth_deg, range_nmi * 6076
    assert health(flown) == []
    return flown.status("WEST").calibration, errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bias_deg", "bias_ft", "tolerances"), [(0.1, 80.0, Tolerances()), (-0.8, 800.0, Tolerances(1000, 1))]
)
def test_calibration_takes_a_bias_within_tolerance_out_of_every_kind_of_report(bias_deg, bias_ft, tolerances):
    offsets, errors = errors_by_kind(bias_deg, bias_ft, tolerances=tolerances)
    # Taking the reply that seems nearest the boresight pulls a check up to 0.012° towards it. The noise is 0.005° rms.
    assert (offsets.azimuth_deg, offsets.range_ft) == (
        pytest.approx(bias_deg, abs=0.012 + 3 * 0.005),
        pytest.approx(bias_ft, abs=25),
    )
    for kind, (azimuth_deg, range_ft) in errors.items():
        noise = 2.5 if kind == "radar" else 1  # a plot's own errors are several times a reply's
        assert (abs(azimuth_deg) < 0.025 * noise, abs(range_ft) < 30 * noise) == (True, True), kind


@pytest.mark.parametrize(
    ("kind", "keys", "reason"),
    [("azimuth_bias", {"bias_deg": 0.5}, "azimuth"), ("range_bias", {"bias_ft": 500.0}, "range")],
)
def test_calibration_neither_hides_nor_learns_a_bias_beyond_tolerance(kind, keys, reason):
    faults = [fault(kind, 10, 40, site="WEST", **keys)]
    flown = Flown([WEST], [], 49, faults=faults, equipment=Equipment(calibrates=True))
    offsets = flown.status("WEST").calibration
    assert (health(flown), abs(offsets.azimuth_deg) < 0.03, abs(offsets.range_ft) < 30) == (
        [("WEST", True, reason)],
        True,
        True,
    )
    assert health(flown.until(60))[1:] == [("WEST", False, None)]


def test_a_sound_sensor_passes_through_fruit_and_lost_frames():
    assert health(Flown([WEST], [], 300, conditions=Conditions(10_000, frame_loss=0.2))) == []


def test_a_message_that_comes_back_changed_fails_the_loop_test(monkeypatch):
    answer = Cpme.answer

    def forgetful(cpme, *call):
        replies, cpme._message = answer(cpme, *call), 1
        return replies

    monkeypatch.setattr(Cpme, "answer", forgetful)
    assert health(Flown([WEST], [], 12)) == [("WEST", True, "data_link")]


def test_one_dead_test_transponder_does_not_fail_the_sensor(monkeypatch):
    answer, dead = Cpme.answer, survey()[0].address
    monkeypatch.setattr(Cpme, "answer", lambda cpme, *call: () if cpme.address == dead else answer(cpme, *call))
    flown = Flown([WEST], [], 30)
    assert (health(flown), {each.fault for each in flown.status("WEST").checks}) == ([], {"no_reply", None})


def test_a_neighbour_sees_the_bias_of_a_sensor_that_overlooks_it():
    lax, faults = Equipment(tolerances=Tolerances(1000, 1)), [fault("range_bias", 20, site="WEST", bias_ft=600.0)]
    flown = Flown([WEST, EAST], [], 20, equipment=lax, faults=faults)
    assert flown.status("EAST").neighbours["WEST"].data_ok
    line = flown.until(40).status("EAST").neighbours["WEST"]
    assert (line.data_ok, line.survey_error_ft) == (False, pytest.approx(600, abs=70))
    assert flown.status("WEST").neighbours["EAST"].data_ok


def test_the_checker_does_not_excuse_a_sensor_that_fails_itself_for_nothing(monkeypatch):
    flown = Flown([WEST], [flight(1, BETWEEN)], 10)
    monkeypatch.setattr(Monitor, "_judge", lambda monitor, _: setattr(monitor, "failure", "range"))
    assert "always_covered" in flown.until(60).broken_promises()


def test_the_test_transponders_keep_off_an_aircrafts_address():
    assert [point.address for point in survey({0xF09000, 0xF09002})] == [0xF09001, 0xF09003]
