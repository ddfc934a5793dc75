"""A run's figures, worked out again from its files alone, with pyproj and none of the project's code."""

import csv
import json
from collections import Counter, defaultdict

import numpy as np
from pyproj import Geod, Transformer
from scipy.interpolate import CubicSpline

_TO_CARTESIAN = Transformer.from_crs("EPSG:4979", "EPSG:4978")
_GEOD = Geod(ellps="WGS84")
_MEASURED = "time_s", "range_nmi", "azimuth_deg"


def rows(folder, name):
    with (folder / name).open() as file:
        return list(csv.DictReader(file))


def events(folder, kind):
    every = map(json.loads, (folder / "events.jsonl").read_text().splitlines())
    return [event for event in every if event["type"] == kind]


def true_paths(folder, equipage="dabs"):
    paths = defaultdict(list)
    for row in rows(folder, "truth.csv"):
        if row["equipage"] == equipage:
            paths[row["address"]].append([float(row[name]) for name in ("time_s", "lat", "lon", "altitude_ft")])
    return {address: np.array(path) for address, path in paths.items()}


def seen_from(site, lat, lon, altitude_ft):
    """Slant range in nmi, azimuth, and distance over the ground in nmi."""
    antenna = np.array(_TO_CARTESIAN.transform(site.lat, site.lon, site.elevation_ft * 0.3048))
    slant_m = np.linalg.norm(np.array(_TO_CARTESIAN.transform(lat, lon, altitude_ft * 0.3048)).T - antenna, axis=1)
    azimuth, _, ground_m = _GEOD.inv(np.full(len(lat), site.lon), np.full(len(lat), site.lat), lon, lat)
    return slant_m / 1852, np.asarray(azimuth), np.asarray(ground_m) / 1852


def rms_errors(folder, sites):
    """Range error in feet and azimuth error in degrees."""
    truth, measured, errors = true_paths(folder), defaultdict(list), []
    for row in rows(folder, "reports.csv"):
        measured[row["sensor"], row["address"]].append([float(row[n]) for n in ("time_s", "range_nmi", "azimuth_deg")])
    for (sensor, address), reports in measured.items():
        path = truth.get(address, [])
        if len(path) > 3:
            within = [report for report in reports if path[0, 0] <= report[0] <= path[-1, 0]]
            times_s, range_nmi, azimuth_deg = np.array(within).reshape(-1, 3).T
            if len(times_s) > 1:
                site = next(site for site in sites if site.id == sensor)
                true_nmi, true_deg, _ = seen_from(site, *CubicSpline(path[:, 0], path[:, 1:])(times_s).T)
                errors += zip((range_nmi - true_nmi) * 6076.1, (azimuth_deg - true_deg + 180) % 360 - 180, strict=True)
    return np.sqrt(np.mean(np.square(errors), axis=0))


def atcrbs_figures(folder, sites):
    """Shares of the ATCRBS reports that are on no aircraft, and that have the right code and altitude; and the share
    of aircraft-scans in which some sensor reported the aircraft."""
    squawks = {row["address"]: row["squawk"] for row in rows(folder, "truth.csv")}
    paths = {address: path for address, path in true_paths(folder, "atcrbs").items() if len(path) > 1}
    last_s, counts, reported = max(path[-1, 0] for path in paths.values()), Counter(), set()
    for site in sites:
        reports = [r for r in rows(folder, "reports.csv") if (r["sensor"], r["kind"]) == (site.id, "atcrbs")]
        times_s, range_nmi, azimuth_deg = (np.array([float(r[n]) for r in reports]) for n in _MEASURED)
        misses, altitudes_ft = np.full((2, len(paths), len(reports)), np.inf)
        for index, path in enumerate(paths.values()):
            seen = np.column_stack([*seen_from(site, *path[:, 1:].T)[:2], path[:, 3]])
            seen[:, 1] = np.unwrap(seen[:, 1], period=360)
            true_nmi, true_deg, altitudes_ft[index] = CubicSpline(path[:, 0], seen)(times_s).T
            miss = np.hypot((range_nmi - true_nmi) / 0.08, ((azimuth_deg - true_deg + 180) % 360 - 180) / 0.5)
            misses[index] = np.where((path[0, 0] - 4 < times_s) & (times_s < path[-1, 0] + 4), miss, np.inf)
        addresses = list(paths)
        for column, (report, index) in enumerate(zip(reports, misses.argmin(axis=0), strict=True)):
            if float(report["time_s"]) <= last_s:
                counts["reports"] += 1
                if misses[index, column] > 1:
                    counts["false"] += 1
                    continue
                reported.add((addresses[index], float(report["time_s"]) // 4))
                counts["code"] += report["squawk"] == squawks[addresses[index]]
                counts["altitude"] += abs(float(report["altitude_ft"] or "inf") - altitudes_ft[index, column]) <= 55
    due = _due(paths, sites, 0)
    return {name: counts[name] / counts["reports"] for name in ("false", "code", "altitude")} | {
        "reported": len(due & reported) / len(due)
    }


def share_reported(folder, sites, from_s=0):
    """Of the scans that an aircraft spends in some site's cover, the share in which it was reported."""
    reported = {(row["address"], float(row["time_s"]) // 4) for row in rows(folder, "reports.csv")}
    due = _due(true_paths(folder), sites, from_s)
    return len(due & reported) / len(due)


def _due(paths, sites, from_s):
    due = set()
    for address, path in paths.items():
        if len(path) > 1:
            times_s, lat, lon, altitude_ft = path.T
            covered = np.zeros(len(path), dtype=bool)
            for site in sites:
                slant_nmi, _, ground_nmi = seen_from(site, lat, lon, altitude_ft)
                horizon_nmi = 1.23 * (np.sqrt(site.elevation_ft) + np.sqrt(np.maximum(altitude_ft, 0)))
                under_cone = (altitude_ft - site.elevation_ft) / 6076.1 < ground_nmi * np.tan(np.radians(40))
                covered |= (slant_nmi < site.range_nmi) & (ground_nmi < horizon_nmi) & under_cone
            whole_scan = covered[:-1] & covered[1:] & (np.diff(times_s) == 4) & (times_s[:-1] >= from_s)
            due.update((address, time_s // 4) for time_s in times_s[:-1][whole_scan])
    return due
