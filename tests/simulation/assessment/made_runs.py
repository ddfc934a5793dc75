"""Run folders and tracks that are worked out from formulae, so that every figure is known beforehand."""

import csv
import json
import math
from typing import NamedTuple

import numpy as np
from pyproj import Geod
from typer.testing import CliRunner

from services.cli.app import app

EARTH = Geod(ellps="WGS84")
END_S, SCAN_S, NMI, KT = 300, 4, 1852, 1852 / 3600
START_UNIX_S = 1_709_251_080  # two minutes before the midnight that ends 29 February 2024
TRUTH_COLUMNS = "time_s", "address", "lat", "lon", "altitude_ft", "ground_speed_kt", "track_deg"


class Flight(NamedTuple):
    where: object
    """Metres east and north, as a function of time."""
    altitude_ft: float
    seen_s: tuple = ((0, END_S),)
    aloft_s: tuple = (0, END_S)


def line(east_m, north_m, east_mps, north_mps=0):
    return lambda time_s: (east_m + east_mps * time_s, north_m + north_mps * time_s)


def half_turn(time_s):
    """East at 150 m/s, a left turn at 3° a second from 100 to 160 s, and then west."""
    radius_m, angle = 150 / math.radians(3), math.radians(3 * np.clip(time_s - 100, 0, 60))
    straight_m = 150 * (min(time_s - 100, 0) - max(time_s - 160, 0))
    return radius_m * math.sin(angle) + straight_m, 30_000 + radius_m * (1 - math.cos(angle))


EAST, WEST, TURNER, LOW, HIGH, UNSEEN = (f"A0000{number}" for number in range(1, 7))
FLIGHTS = {
    # These two meet head-on at 152 s, and are within 5 nmi from 132 to 172 s.
    EAST: Flight(line(-152 * 450 * KT, 0, 450 * KT), 35_000),
    WEST: Flight(line(152 * 450 * KT, 0, -450 * KT), 35_000),
    TURNER: Flight(half_turn, 10_000),
    LOW: Flight(line(-20_000, -30_000, 120), 20_000),
    HIGH: Flight(line(-20_000, -36_000, 120), 24_000),
    UNSEEN: Flight(line(0, 60_000, 60), 1_000, seen_s=()),
}
UPDATES_S = np.arange(1, END_S, SCAN_S)


class MadeRun:
    def __init__(self, folder, flights=FLIGHTS, step_s=4, origin=(39, -99), start_unix_s=START_UNIX_S):
        self.folder, self.flights, self.origin = folder, flights, origin
        folder.mkdir(exist_ok=True)
        summary = {"scenario": "made", "start_s": 0, "duration_s": END_S, "start_unix_s": start_unix_s}
        (folder / "summary.json").write_text(json.dumps(summary))
        truth = [
            {"address": address} | self.row(flight, time_s)
            for time_s in np.arange(0, END_S + 1e-9, step_s).round(3)
            for address, flight in flights.items()
            if flight.aloft_s[0] <= time_s <= flight.aloft_s[1]
        ]
        self.write("truth.csv", truth, TRUTH_COLUMNS)
        reports = [
            {
                "time_s": time_s,
                "sensor": "ONE",
                "true_address": address,
                "origin": "aircraft" if is_seen else "reflection",
            }
            for time_s in UPDATES_S
            for address, flight in flights.items()
            for is_seen in [any(start <= time_s <= end for start, end in flight.seen_s)]
        ]
        self.write("reports.csv", reports)

    def place(self, east_m, north_m):
        bearing = math.degrees(math.atan2(east_m, north_m))
        return EARTH.fwd(*self.origin[::-1], bearing, math.hypot(east_m, north_m))[:2]

    def row(self, flight, time_s, offset_m=(0, 0)):
        lon, lat = self.place(*np.add(flight.where(time_s), offset_m))
        track_deg, _, moved_m = EARTH.inv(*self.place(*flight.where(time_s)), *self.place(*flight.where(time_s + 1e-3)))
        motion = {"ground_speed_kt": round(moved_m * 1e3 / KT, 3), "track_deg": round(track_deg % 360, 3)}
        return {"time_s": time_s, "lat": lat, "lon": lon, "altitude_ft": flight.altitude_ft} | motion

    def track(self, name, flight, from_s=0, to_s=END_S, offset_m=(0, 0), times_s=UPDATES_S):
        flight = self.flights.get(flight, flight)
        return [{"track_id": name} | self.row(flight, t, offset_m) for t in times_s if from_s <= t < to_s]

    def tracks(self, *but):
        """An exact track, named after its aircraft, on each aircraft that is seen."""
        names = (name for name, flight in self.flights.items() if flight.seen_s and name not in but)
        return [row for name in names for row in self.track(f"t{name}", name)]

    def write(self, name, rows, columns=None):
        with (self.folder / name).open("w", newline="") as file:
            writer = csv.DictWriter(file, columns or list(rows[0]), extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        return self.folder / name

    def score(self, tracks, *options, alerts=None, columns=None):
        tracks = self.write("tracks.csv", tracks, columns) if isinstance(tracks, list) else tracks
        if isinstance(alerts, list):
            titles = "time_s", "track_id", "other_id"
            alerts = self.write("alerts.csv", [dict(zip(titles, each, strict=True)) for each in alerts], titles)
        return scored(self.folder, "--tracks", tracks, *options, *(["--alerts", alerts] if alerts else []))


def scored(folder, *options):
    """Run the command, and return score.json."""
    result = CliRunner().invoke(app, ["score", str(folder), *map(str, options)], catch_exceptions=False)
    assert result.exit_code in (0, 1), result.output
    document = json.loads((folder / "score" / "score.json").read_text())
    assert result.exit_code == (not document["passed"])
    return document


def standing(one, other, from_s, to_s):
    """The rows of an alert that is repeated on every scan."""
    return [(time_s, one, other) for time_s in range(from_s, to_s + 1, SCAN_S)]
