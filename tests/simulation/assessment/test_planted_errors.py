"""Each error is planted in tracks that are otherwise exact. It must be found, and must move no other figure."""

import numpy as np
import pytest

from tests.simulation.assessment.made_runs import (
    EAST,
    FLIGHTS,
    HIGH,
    LOW,
    TURNER,
    UNSEEN,
    UPDATES_S,
    WEST,
    Flight,
    MadeRun,
    line,
    standing,
)

PERFECT = {
    "position_rms_m": pytest.approx(0, abs=0.1),
    "altitude_rms_ft": 0,
    "velocity_rms_mps": pytest.approx(0, abs=0.1),
    "coverage": 1,
    "aircraft_untracked": 0,
    "start_delay_s": 0,
    "breaks": 0,
    "swaps": 0,
    "false_tracks": 0,
}
PERFECT_ALERTS = {
    "conflicts": 1,
    "missed_alerts": 0,
    "late_alerts": 0,
    "warning_time_s": pytest.approx(40, abs=0.01),
    "nuisance_alerts": 0,
    "undecided_alerts": 0,
}
GOOD_ALERT = standing(f"t{EAST}", f"t{WEST}", 92, 160)
POSITIONS = "time_s", "track_id", "lat", "lon", "altitude_ft"
DUE_FRAMES = 5 * 74  # five aircraft, from 4 to 296 s


@pytest.fixture
def run(tmp_path):
    return MadeRun(tmp_path)


def flaws(score):
    perfect = PERFECT | (PERFECT_ALERTS if "alerts" in score else {})
    return {name: score[name] for name, value in perfect.items() if score[name] != value}


@pytest.mark.parametrize(("step_s", "origin"), [(4, (39, -99)), (0.7, (-17, 180)), (20, (89.9, 0))])
def test_the_truth_itself_is_perfect(tmp_path, step_s, origin):
    late = Flight(line(0, -70_000, 100), 5000, seen_s=((50, 200),), aloft_s=(50, 200))
    score = MadeRun(tmp_path, FLIGHTS | {"A00007": late}, step_s, origin).score(tmp_path / "truth.csv")
    assert flaws(score) == {}
    assert score["gospa_m"] == score["position_max_m"] == score["velocity_rms_mps"] == 0
    assert score["aircraft_due"] == 6
    assert not any(score["cases"].values())


@pytest.mark.parametrize("columns", [None, POSITIONS])
def test_exact_tracks_between_the_truths_times_are_perfect_even_in_a_turn(run, columns):
    score = run.score(run.tracks(), alerts=GOOD_ALERT, columns=columns)
    assert flaws(score) == {}
    assert score["position_rms_turning_m"] < 0.1  # a straight line between the truth's samples would be 12 m out
    assert score["updates_scored"] == 5 * len(UPDATES_S)
    assert score["terms"]["velocity_from"] == ("positions" if columns else "columns")


def test_an_offset_is_found(run):
    score = run.score(run.tracks(LOW) + run.track("7", LOW, offset_m=(300, 400)))
    assert flaws(score) == {"position_rms_m": pytest.approx(500 / 5**0.5, rel=1e-3)}
    assert score["position_max_m"] == pytest.approx(500, rel=1e-3)
    assert [(each["track_ids"], each["addresses"]) for each in score["cases"]["position_errors"]] == [(["7"], [LOW])]


def test_an_error_in_a_turn_is_kept_apart_from_straight_flight(run):
    turner = run.track("7", TURNER, 0, 100) + run.track("7", TURNER, 100, 160, (0, 200)) + run.track("7", TURNER, 160)
    score = run.score(run.tracks(TURNER) + turner)
    assert score["position_rms_turning_m"] == pytest.approx(200, rel=1e-3)
    assert score["position_rms_straight_m"] < 0.1


def test_errors_in_speed_and_altitude_are_found(run):
    fast = [row | {"ground_speed_kt": row["ground_speed_kt"] + 36} for row in run.tracks()]
    assert flaws(run.score(fast)) == {"velocity_rms_mps": pytest.approx(18.52, abs=0.01)}
    high = [row | {"altitude_ft": row["altitude_ft"] + 5000} for row in run.tracks()]
    assert flaws(run.score(high)) == {"altitude_rms_ft": 5000}


def test_without_velocity_columns_a_drift_is_a_velocity_error(tmp_path):
    run = MadeRun(tmp_path, {LOW: FLIGHTS[LOW]})
    score = run.score(run.track("7", Flight(line(-20_000, -30_000, 120, 3), 20_000)), columns=POSITIONS)
    assert score["velocity_rms_mps"] == pytest.approx(3, abs=0.01)


def test_a_new_id_is_a_break(run):
    score = run.score(run.tracks(LOW) + run.track("7", LOW, 0, 150) + run.track("8", LOW, 149))
    assert flaws(score) == {"breaks": 1}
    assert score["cases"]["breaks"][0]["track_ids"] == ["7", "8"]


def test_a_long_silence_is_a_break_and_a_short_one_is_not(run):
    assert flaws(run.score(run.tracks(LOW) + run.track("7", LOW, 0, 100) + run.track("7", LOW, 108))) == {}
    score = run.score(run.tracks(LOW) + run.track("7", LOW, 0, 100) + run.track("7", LOW, 140))
    assert flaws(score) == {"breaks": 1, "coverage": pytest.approx(1 - 11 / DUE_FRAMES)}


def test_a_track_that_is_dropped_for_good_is_a_break(run):
    score = run.score(run.tracks(LOW) + run.track("7", LOW, 0, 200))
    assert flaws(score) == {"breaks": 1, "coverage": pytest.approx(1 - 25 / DUE_FRAMES)}


def swapped(run, one, other, at_s, times_s):
    parts = ("7", one, 0, at_s), ("7", other, at_s), ("8", other, 0, at_s), ("8", one, at_s)
    return run.tracks(one, other) + [row for part in parts for row in run.track(*part, times_s=times_s)]


@pytest.mark.parametrize(("one", "other", "at_s"), [(LOW, HIGH, 100), (EAST, WEST, 152), (EAST, TURNER, 60)])
def test_a_swap_is_found(run, one, other, at_s):
    score = run.score(swapped(run, one, other, at_s, range(0, 301, 4)))
    assert flaws(score) == {"swaps": 1}
    assert set(score["cases"]["swaps"][0]["addresses"]) == {one, other}


def test_a_swap_between_the_truths_times_is_no_break_and_no_position_error(run):
    score = run.score(swapped(run, EAST, TURNER, 60, UPDATES_S))
    assert flaws(score) == {"swaps": 1, "coverage": pytest.approx(1 - 2 / DUE_FRAMES)}


def test_a_swap_of_stacked_aircraft_is_found_by_altitude(tmp_path):
    run = MadeRun(tmp_path, {LOW: FLIGHTS[LOW], HIGH: FLIGHTS[LOW]._replace(altitude_ft=21_000)})
    assert flaws(run.score(swapped(run, LOW, HIGH, 100, range(0, 301, 4)))) == {"swaps": 1}


@pytest.mark.parametrize("lag_s", [0.5, 2, 4, 6])
def test_lagging_tracks_that_pass_head_on_do_not_swap(tmp_path, lag_s):
    run = MadeRun(tmp_path, {name: FLIGHTS[name] for name in (EAST, WEST)}, step_s=1)
    score = run.score([row | {"time_s": row["time_s"] + lag_s} for row in run.tracks()], columns=POSITIONS)
    assert (score["swaps"], score["breaks"], score["false_tracks"]) == (0, 0, 0)
    assert score["position_rms_m"] == pytest.approx(231.5 * lag_s, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_noisy_tracks_of_a_close_formation_do_not_swap(tmp_path, seed):
    run = MadeRun(tmp_path, {f"B0000{n}": Flight(line(0, 150 * n, 200), 9000) for n in range(3)})
    noise = np.random.default_rng(seed).normal
    tracks = [
        row for t in UPDATES_S for name in run.flights for row in run.track(name, name, 0, 300, noise(0, 50, 2), [t])
    ]
    assert flaws(run.score(tracks)) == {"position_rms_m": pytest.approx(50 * 2**0.5, rel=0.15)}


def test_aircraft_that_start_side_by_side_do_not_swap_on_parting(tmp_path):
    run = MadeRun(tmp_path, {LOW: Flight(line(0, 0, 200), 9000), HIGH: Flight(line(0, 20, 200, 5), 9000)})
    nearer_the_other = run.track("7", LOW, offset_m=(0, 40)) + run.track("8", HIGH, offset_m=(0, -40))
    assert flaws(run.score(nearer_the_other)) == {"position_rms_m": pytest.approx(40, rel=1e-3)}


@pytest.mark.parametrize(("from_s", "to_s"), [(0, 300), (100, 106), (101, 102)])
def test_a_ghost_is_found_however_short(run, from_s, to_s):
    score = run.score(run.tracks() + run.track("ghost", Flight(line(50_000, 50_000, 0, -90), 8000), from_s, to_s))
    assert flaws(score) == {"false_tracks": 1}
    assert score["cases"]["false_tracks"][0]["track_ids"] == ["ghost"]


@pytest.mark.parametrize("to_s", [102, 200])
def test_a_second_track_on_an_aircraft_is_false_even_if_it_is_the_nearer(run, to_s):
    score = run.score(run.tracks(LOW) + run.track("7", LOW, offset_m=(0, 100)) + run.track("twin", LOW, 100, to_s))
    assert flaws(score).keys() == {"false_tracks", "position_rms_m"}
    assert [each["track_ids"] for each in score["cases"]["false_tracks"]] == [["twin"]]


def test_a_ghost_that_crosses_an_untracked_aircraft_does_not_cover_it(run):
    score = run.score(run.tracks(LOW) + run.track("ghost", Flight(line(-2000, -60_000, 0, 200), 20_000)))
    assert flaws(score) == {"false_tracks": 1, "aircraft_untracked": 1, "coverage": 0.8}


def test_a_late_start_is_found(run):
    score = run.score(run.tracks(LOW) + run.track("7", LOW, 41))
    assert flaws(score) == {"start_delay_s": 40 / 5, "coverage": pytest.approx(1 - 10 / DUE_FRAMES)}
    assert score["start_delay_max_s"] == 40


@pytest.mark.parametrize("to_s", [102, 300])
def test_a_track_on_an_aircraft_that_no_sensor_saw_is_not_false(run, to_s):
    assert flaws(run.score(run.tracks() + run.track("7", UNSEEN, 100, to_s))) == {}


def test_no_track_is_owed_while_an_aircraft_is_out_of_sight_and_an_id_may_be_used_again(tmp_path):
    flights = {
        LOW: FLIGHTS[LOW]._replace(seen_s=((0, 100), (200, 300))),
        HIGH: FLIGHTS[HIGH]._replace(seen_s=((140, 300),)),
    }
    run = MadeRun(tmp_path, flights)
    assert flaws(run.score(run.track("7", LOW, 0, 100) + run.track("8", LOW, 200) + run.track("7", HIGH, 140))) == {}


@pytest.mark.parametrize("content", ["", "time_s,track_id,lat,lon,altitude_ft\n"])
def test_no_tracks_cover_nothing_and_meet_no_bound_on_errors(run, content):
    (run.folder / "none.csv").write_text(content)
    bounds = [f"--require={name}<=1000" for name in ("position_rms_m", "gospa_m", "breaks", "swaps", "start_delay_s")]
    score = run.score(run.folder / "none.csv", *bounds)
    assert (score["coverage"], score["aircraft_untracked"]) == (0, 5)
    assert [each["met"] for each in score["requirements"]] == [False] * 5


def test_a_missed_alert_is_found(run):
    score = run.score(run.tracks(), alerts=[])
    assert flaws(score) == {"missed_alerts": 1, "warning_time_s": None}
    (missed,) = score["cases"]["missed_alerts"]
    assert (missed["from_s"], missed["to_s"]) == pytest.approx((132, 172), abs=0.01)


def test_a_late_alert_has_a_negative_warning_time(run):
    score = run.score(run.tracks(), alerts=[(142, WEST.lower(), f"t{EAST}")])
    assert flaws(score) == {"late_alerts": 1, "warning_time_s": pytest.approx(-10, abs=0.01)}


@pytest.mark.parametrize(
    "alert",
    [standing(LOW, HIGH, 40, 80), standing(EAST, WEST, 200, 220), standing(LOW, HIGH, 0, 300), [(299, "ghost", LOW)]],
)
def test_a_nuisance_alert_is_found(run, alert):
    ghost = run.track("ghost", Flight(line(50_000, 50_000, 0, -90), 8000))
    assert flaws(run.score(run.tracks() + ghost, alerts=GOOD_ALERT + alert)) == {
        "nuisance_alerts": 1,
        "false_tracks": 1,
    }


def test_an_id_that_is_also_an_address_means_the_aircraft_while_the_track_is_on_none(run):
    tracks = run.tracks(EAST) + run.track(EAST, EAST, 200)
    assert flaws(run.score(tracks, alerts=standing(EAST, WEST, 92, 160))).keys() == {"coverage", "start_delay_s"}


def test_an_alert_that_stands_at_the_end_is_undecided(run):
    assert flaws(run.score(run.tracks(), alerts=GOOD_ALERT + standing(LOW, HIGH, 260, 296))) == {"undecided_alerts": 1}


def test_an_alert_too_long_before_a_conflict_is_not_for_it(run):
    score = run.score(run.tracks(), "--look-ahead-s=60", alerts=standing(EAST, WEST, 20, 60))
    assert flaws(score) == {"nuisance_alerts": 1, "missed_alerts": 1, "warning_time_s": None}


def test_the_separation_decides_what_is_a_conflict(run):
    score = run.score(run.tracks(), "--separation-nmi=4", "--separation-ft=5000", alerts=GOOD_ALERT)
    assert flaws(score) == {"conflicts": 2, "missed_alerts": 1, "warning_time_s": pytest.approx(44, abs=0.01)}


@pytest.mark.parametrize("alerts", [[], standing(EAST, WEST, 92, 160)])
def test_a_conflict_with_an_unseen_aircraft_is_neither_owed_nor_a_nuisance(tmp_path, alerts):
    run = MadeRun(tmp_path, FLIGHTS | {WEST: FLIGHTS[WEST]._replace(seen_s=())})
    assert flaws(run.score(run.tracks(), alerts=alerts)) == {"conflicts": 0, "warning_time_s": None}
