"""The smoother and the tracker's rules, on plots that are made up here."""

import math

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov

from atc.system_tracks.smoothing import Manner, estimate
from atc.system_tracks.tracker import Cycle, SystemTracker
from atc.tracks.scans import Scans
from protocol.geometry import Site
from protocol.ground.adsb import AdsbReport
from protocol.ground.messages import Report
from tests.worlds import EAST, GEOD, WEST


def by_a_kalman_filter(times_s, places_m, error_m, manner):
    """The same model as a differential equation: a line, and white noise through three lags."""
    pace, drift = 1 / manner.lasts_s, np.zeros((5, 5))
    drift[0, 1] = drift[2, 3] = drift[3, 4] = 1
    drift[4, 2:] = -(pace**3), -3 * pace**2, -3 * pace
    steady = np.zeros((5, 5))
    steady[2:, 2:] = solve_continuous_lyapunov(drift[2:, 2:], -np.diag([0, 0, 1.0]))
    steady *= manner.acceleration_mps2**2 / steady[4, 4]
    back, seen = expm(drift * times_s[0])[:2, :2], np.array([1.0, 0, 1, 0, 0])
    state, covariance = np.zeros(5), steady.copy()
    covariance[:2, :2] = back @ np.diag([5000.0**2, 200.0**2]) @ back.T
    for place_m, step_s in zip(places_m, np.diff([*times_s, 0]), strict=True):
        gain = covariance @ seen / (seen @ covariance @ seen + error_m**2)
        state, covariance = state + gain * (place_m - seen @ state), covariance - np.outer(gain, seen @ covariance)
        move = expm(drift * step_s)
        state, covariance = move @ state, move @ (covariance - steady) @ move.T + steady
    return [state[0] + state[2], state[1] + state[3], state[4]], seen @ covariance @ seen


@pytest.mark.parametrize("seed", range(5))
def test_a_prediction_is_that_of_a_kalman_filter(seed):
    random = np.random.default_rng(seed)
    manner, times_s = Manner(random.uniform(1, 8), random.uniform(8, 25), 1), np.sort(random.uniform(-30, -1, 8))
    places_m = 120 * times_s + 2 * times_s**2 + random.normal(0, 20, 8)
    found = estimate(times_s[None], places_m[None, :, None], [400 * np.eye(8)[None]], [manner])
    motion, variance = by_a_kalman_filter(times_s, places_m, 20, manner)
    assert found.motion.ravel() == pytest.approx(motion, rel=1e-4, abs=1e-3)
    assert found.variance.item() == pytest.approx(variance, rel=1e-4)


class Sky:
    """One aircraft that flies east at 200 m/s from a place, and a tracker that is told of it."""

    def __init__(self, sites=(WEST, EAST), start=(39.2, -98.5)):
        self.sites, self.start, scans = {site.id: site for site in sites}, start, Scans()
        scans.set_sites(sites)
        self.tracker = SystemTracker(Cycle(), scans, lambda _: False, 0.0)
        self.tracker.set_sites(sites)

    def place(self, time_s, north_m=0):
        lon, lat, _ = GEOD.fwd(self.start[1], self.start[0], 90, 200 * time_s)
        return GEOD.fwd(lon, lat, 0, north_m)[1::-1]

    def plot(self, sensor, time_s, north_m=0):
        (lat, lon), site = self.place(time_s, north_m), self.sites[sensor]
        azimuth_deg, _, range_m = GEOD.inv(site.lon, site.lat, lon, lat)
        seen = range_m / 1852, azimuth_deg % 360, -300, lat, lon, None, None, "ifr", "roll_call"
        self.tracker.take(sensor, [("A1B2C3", Report(time_s, "dabs", "A1B2C3", None, "4521", *seen))])

    def broadcast(self, time_s, north_m):
        report = AdsbReport(time_s, "A1B2C3", *self.place(time_s, north_m), -300, ground_speed_kt=388.8, track_deg=90)
        self.tracker.take_broadcasts("TOWER", [report])

    def error_m(self, time_s, north_m=0):
        (track,), (lat, lon) = self.tracker.tracks_at(time_s), self.place(time_s, north_m)
        return GEOD.inv(lon, lat, track.kinematics.lon, track.kinematics.lat)[2]


@pytest.mark.parametrize("start", [(0.0, 179.98), (-0.001, -0.02), (85.0, 179.9)])
def test_a_track_crosses_the_antimeridian_and_the_equator_below_sea_level(start):
    sky = Sky([Site("A", start[0] - 0.3, start[1])], start)
    for time_s in range(1, 22, 4):
        sky.plot("A", time_s)
    motion = sky.tracker.tracks_at(20)[0].kinematics
    assert (sky.error_m(20) < 1, motion.altitude_ft, motion.climb_fpm) == (True, -300, 0)
    assert math.hypot(*motion.velocity_mps) == pytest.approx(200, abs=0.2)


def test_a_wild_plot_is_left_out_and_a_late_or_repeated_one_does_no_harm():
    sky = Sky()
    for time_s in range(1, 22, 4):
        sky.plot("WEST", time_s, north_m=900 * (time_s == 17))
    for time_s in 7, 11, 11, 3, 19:
        sky.plot("EAST", time_s)
    assert sky.error_m(20) < 3


def test_a_track_coasts_then_is_withheld_then_ends_and_its_number_is_not_given_again():
    sky, life = Sky(), []
    for time_s in range(4, 56, 4):
        if time_s in (4, 8, 12, 44, 48, 52):
            sky.plot("WEST", time_s)
        life += [(time_s, e.number, e.is_first, e.is_coasting, e.is_ended) for e in sky.tracker.tracks_at(time_s)]
    assert life == [
        (8, 1, True, False, False),
        (12, 1, False, False, False),
        (16, 1, False, False, False),
        (20, 1, False, True, False),
        (32, 1, False, True, True),
        (48, 2, True, False, False),
        (52, 2, False, False, False),
    ]


def test_each_cycle_falls_due_once_after_its_delay():
    tracker = SystemTracker(Cycle(2.5, 1), Scans(), lambda _: False, 0.0)
    due = [(step / 8, time_s) for step in range(1, 72) if (time_s := tracker.take_due_s(step / 8))]
    assert due == [(3.5, 2.5), (6, 5), (8.5, 7.5)]


@pytest.mark.parametrize("offset_from_s", [0, 15])
def test_the_radars_place_an_aircraft_whose_gnss_is_offset(offset_from_s):
    sky = Sky()
    for time_s in range(1, 23):
        sky.broadcast(time_s, north_m=800 * (time_s > offset_from_s))
        if time_s % 4 == 1:
            sky.plot("WEST", time_s)
    assert sky.error_m(20) < 5


def test_with_no_radar_a_track_is_where_the_aircraft_says():
    sky = Sky()
    for time_s in range(1, 23):
        sky.broadcast(time_s, north_m=800)
    assert sky.error_m(20, north_m=800) < 1
