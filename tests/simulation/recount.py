"""A run's gaps and waits, worked out again from reports.csv, events.jsonl and truth.csv, apart from the judges."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline

from tests.simulation.judging import events, rows, seen_from, true_paths

STEP_S = 0.125


def silences(folder, sites, end_s):
    """Return two lists of (address, from_s, to_s): silences in cover that are certain, and those that are possible.

    truth.csv has a position every 4 s, and two ATCRBS aircraft can be too close to tell apart, so neither the edges of
    cover nor whose report was whose can be known exactly. Every true gap lies between the two answers.
    """
    times_s = np.arange(0, end_s + STEP_S, STEP_S)
    paths = true_paths(folder, "dabs") | (atcrbs := true_paths(folder, "atcrbs"))
    surely_heard_s, maybe_heard_s = _times_heard(folder, sites, atcrbs)
    certain, possible = [], []
    for address, path in paths.items():
        for found, slack, heard_s in (certain, -1, maybe_heard_s), (possible, 1, surely_heard_s):
            for start_s, stop_s in _spells(times_s, _in_cover(path, sites, times_s, slack)):
                marks_s = [start_s, *sorted(each for each in heard_s[address] if start_s < each < stop_s), stop_s]
                found += ((address, a, b) for a, b in pairwise(marks_s) if b - a > 8)
    return certain, possible


def waits_for_a_primary(folder, sites, end_s):
    """How long each aircraft that lost its primary to a fault waited for another, while a connected sensor had it."""
    times_s = np.arange(0, end_s, STEP_S)
    working, cut_off, connected = _sensor_states(folder, [site.id for site in sites], times_s)
    changes = defaultdict(lambda: defaultdict(list))
    for event in events(folder, "priority"):
        changes[event["address"]][event["sensor"]].append((round(event["time_s"] / STEP_S), event["status"]))
    waits_s = []
    for by_sensor in changes.values():
        served, tracked, struck = np.zeros((3, len(times_s) + 1), dtype=bool)
        for sensor, history in by_sensor.items():
            status = np.full(len(times_s) + 1, "none", dtype=object)
            for step, word in history:
                status[step:] = word
            holds = (status[:-1] == "P") | (status[:-1] == "PT")
            tracked[:-1] |= (status[:-1] != "none") & connected[sensor]
            for first, last in _spells(np.arange(len(times_s) + 1), np.append(holds, False)):
                cut = last
                while cut > first and cut_off[sensor][min(cut, len(times_s)) - 1]:
                    cut -= 1
                lapsed = status[last + 1] == "N"
                if cut < last and last + 1 < len(times_s) and (lapsed or (last - cut) * STEP_S < 12):
                    holds[cut : last + 1], struck[cut] = False, True
                struck[last + 1] |= lapsed or not working[sensor][min(last + 1, len(times_s) - 1)]
            struck[:-1] |= holds & ~working[sensor]
            served[:-1] |= holds & working[sensor]
        for first, last in _spells(np.arange(len(served)), ~served):
            if struck[max(first - 1, 0) : first + 2].any():
                owed = tracked[first : last + 1]
                waits_s += ((b - a + 1) * STEP_S for a, b in _spells(np.arange(len(owed)), owed))
    return waits_s


def reports_against_the_faults(folder, end_s):
    """The reports that are said to have arrived by a path that was cut, or not to have by one that was whole."""
    faults, wrong = _faults(folder), []
    for row in rows(folder, "reports.csv"):
        time_s = float(row["time_s"])
        cuts_s = [(start_s, stop_s) for fault, start_s, stop_s in faults if _cuts(fault, row["sensor"], "ATC")]
        # Nobody knows just when a gateway stopped, so its successor leaves out that moment's reports.
        cuts_s += [(at_s, at_s) for fault, at_s, _ in faults if fault["kind"] in ("gateway_crash", "gateway_freeze")]
        is_near_an_edge = any(abs(time_s - edge_s) < 1 for edge_s in (end_s, *np.ravel(cuts_s)))
        if not is_near_an_edge and bool(row["heard_s"]) == any(a < time_s < b for a, b in cuts_s):
            wrong.append(row)
    return wrong


def _spells(times, flags):
    """The first and last time of each unbroken run of true flags."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return list(zip(times[edges[::2]].tolist(), times[edges[1::2] - 1].tolist(), strict=True))


def _position(path, times_s):
    return (CubicSpline(path[:, 0], path[:, 1:])(times_s) if len(path) > 1 else path[[0] * len(times_s), 1:]).T


def _in_cover(path, sites, times_s, slack):
    """With a `slack` of 1 every doubt is counted in, and with -1 out. The judges look at the sky once a second."""
    spare_s = 5 if slack > 0 else -1
    aloft = (path[0, 0] - spare_s <= times_s) & (times_s <= path[-1, 0] + spare_s)
    coarse_s = np.arange(math.floor(times_s[-1]) + 2.0)
    lat, lon, altitude_ft = _position(path, np.clip(coarse_s, path[0, 0] - 4, path[-1, 0] + 4))
    covered = np.zeros(len(coarse_s), dtype=bool)
    for site in sites:
        slant_nmi, _, ground_nmi = seen_from(site, lat, lon, altitude_ft)
        ground_ft = min(site.elevation_ft - 25, 0)
        height_ft = np.maximum(altitude_ft + 20 * slack - ground_ft, 0)
        horizon_nmi = 1.229 * (math.sqrt(site.elevation_ft - ground_ft) + np.sqrt(height_ft))
        steepness_deg = np.degrees(np.arctan2((altitude_ft - site.elevation_ft) / 6076.1, ground_nmi))
        covered |= (slant_nmi < np.minimum(site.range_nmi, horizon_nmi) + 0.1 * slack) & (steepness_deg < 40 + slack)
    around = [covered[np.clip(np.floor(times_s).astype(int) + shift, 0, len(covered) - 1)] for shift in (-1, 0, 1)]
    return aloft & (np.any(around, axis=0) if slack > 0 else np.all(around, axis=0))


def _times_heard(folder, sites, atcrbs):
    surely_s, maybe_s, anonymous = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in rows(folder, "reports.csv"):
        if row["heard_s"] and "false_target" not in row["flags"] and row["kind"] != "adsb":
            if row["address"]:
                address = row["true_address"] if row["kind"] == "dabs" else row["address"]  # it may be another's
                surely_s[address].append(float(row["heard_s"]))
                maybe_s[address].append(float(row["heard_s"]))
            elif row["track_number"]:
                anonymous[row["sensor"]].append(
                    [float(row[n]) for n in ("time_s", "heard_s", "range_nmi", "azimuth_deg")]
                )
    for site in (site for site in sites if anonymous[site.id]):
        times_s, heard_s, range_nmi, azimuth_deg = np.array(anonymous[site.id]).T
        misses = np.full((len(atcrbs), len(times_s)), np.inf)
        for index, path in enumerate(atcrbs.values()):
            aloft = (path[0, 0] - 4 < times_s) & (times_s < path[-1, 0] + 4)
            true_nmi, true_deg, _ = seen_from(site, *_position(path, times_s[aloft]))
            across_nmi = np.radians((azimuth_deg[aloft] - true_deg + 180) % 360 - 180) * true_nmi
            misses[index, aloft] = np.hypot((range_nmi[aloft] - true_nmi) / 0.1, across_nmi / (0.1 + true_nmi / 120))
        is_alone = (misses < 4).sum(axis=0) == 1
        for address, miss in zip(atcrbs, misses, strict=True):
            surely_s[address] += heard_s[(miss < 0.8) & is_alone].tolist()
            maybe_s[address] += heard_s[miss < 4].tolist()
    return surely_s, maybe_s


def _faults(folder):
    starts = [each for each in events(folder, "fault") if each["phase"] == "start"]
    return [(each, each["time_s"], each["time_s"] + each.get("for_s", math.inf)) for each in starts]


def _cuts(fault, sender, receiver):
    ends = fault.get("sites", [])
    return (
        fault["kind"] in ("broker_down", "gateway_down")
        or (fault["kind"] == "partition" and (sender in ends) != (receiver in ends))
        or (
            fault["kind"] == "link_cut"
            and ends in ([sender, receiver], [receiver, sender] * (not fault.get("one_way")))
        )
    )


def _sensor_states(folder, names, times_s):
    working, cut_off, connected = {}, {}, {}
    for name in names:
        working[name], cut_off[name] = np.ones(len(times_s), dtype=bool), np.zeros(len(times_s), dtype=bool)
        arriving, delay_s = np.ones(len(times_s)), np.zeros(len(times_s))
        for event in (each for each in events(folder, "health") if each["sensor"] == name):
            working[name][times_s >= event["time_s"]] = not event["failed"]
        for fault, start_s, stop_s in _faults(folder):
            during = (start_s <= times_s) & (times_s < stop_s)
            working[name] &= ~(during & fault["kind"].startswith("sensor_") & (fault.get("site") == name))
            cut_off[name] |= during & (_cuts(fault, name, "ATC") or _cuts(fault, "ATC", name))
            if {name, "ATC"} & set(fault.get("sites", [name])):
                arriving[during] *= 1 - fault.get("probability", 0) * (fault["kind"] == "message_loss")
                delay_s[during] += fault.get("delay_s", 0)
        connected[name] = working[name] & ~cut_off[name] & (arriving > 0.899) & (delay_s <= 1)
    return working, cut_off, connected
