"""A traffic file, recognised by its content, as flights."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from airspace.flight import VFR_SQUAWK, Equipage, Flight, FlightPath, Recording
from airspace.readers import iff, project_csv
from airspace.readers.cleaning import distance_nmi, flyable_runs
from airspace.readers.fixes import Fix
from airspace.readers.text import read_text
from protocol.errors import InputError
from protocol.geometry import normals
from protocol.units import Floats

LIMIT_MB = 200

# Rows of the project's CSV may be waypoints, far apart. A radar recording has one every few seconds while it sees.
_CSV_LONGEST_GAP_S = 3600.0
_IFF_LONGEST_GAP_S = 300.0
_EARLIEST_UNIX_TIME_S = 1e8

# A radar recording's times are off by a second or more, which at jet speeds would be flown as lurches of several g.
_SMOOTHING_S = 8.0
_FEWEST_TO_SMOOTH = 5

Value = TypeVar("Value")


class Loaded(NamedTuple):
    recording: Recording
    rows: int
    dropped: dict[str, int]
    notes: list[str]


def load_recording(path: Path, start_s: float = 0.0) -> Loaded:
    """The file's flights, timed so that zero is `start_s` into the recording."""
    text = read_text(path, LIMIT_MB)
    dropped: Counter[str] = Counter()
    notes: list[str] = []
    is_iff = iff.recognises(text)
    by_address = iff.read(path, text, dropped) if is_iff else project_csv.read(path, text, notes)
    rows = dropped.total() + sum(map(len, by_address.values()))
    if not by_address:
        raise InputError(path, "there are no positions in the file")

    first_s = min(fix.time_s for fixes in by_address.values() for fix in fixes)
    zero_s = start_s + (first_s if is_iff or first_s > _EARLIEST_UNIX_TIME_S else 0.0)
    flights: list[Flight] = []
    for address, fixes in sorted(by_address.items()):
        if is_iff:
            runs = flyable_runs(fixes, _IFF_LONGEST_GAP_S, dropped, lambda *_: None)
        else:
            runs = flyable_runs(fixes, _CSV_LONGEST_GAP_S, dropped, partial(_refuse_jump, path, address))
        for run in runs:
            flights.append(_flight(len(flights), address, run, zero_s, smooth=is_iff))

    reasons = ", ".join(f"{count} for {reason}" for reason, count in sorted(dropped.items()))
    if not flights:
        raise InputError(path, f"nothing to fly: a flight needs two airborne rows (rows dropped: {reasons})")
    if dropped:
        notes.append(f"{path.name}: {dropped.total()} of {rows} rows dropped: {reasons}")
    return Loaded(Recording(flights), rows, dict(sorted(dropped.items())), notes)


def _refuse_jump(path: Path, address: int, earlier: Fix, later: Fix) -> None:
    climb_ft = abs((later.altitude_ft or 0) - (earlier.altitude_ft or 0))
    cause = (
        f"{address:06X} cannot get here from line {earlier.line}: that is {distance_nmi(earlier, later):.1f} nmi"
        f" and {climb_ft:.0f} ft in {later.time_s - earlier.time_s:g} s"
    )
    raise InputError(path, cause, f"line {later.line}")


def _flight(number: int, address: int, run: list[Fix], zero_s: float, smooth: bool) -> Flight:
    times_s, lat, lon, altitude_ft = np.array(
        [(fix.time_s - zero_s, fix.lat, fix.lon, fix.altitude_ft) for fix in run]
    ).T
    up = normals(lat, lon)
    if smooth and len(run) >= _FEWEST_TO_SMOOTH:
        up = _smoothed(times_s, up)

    squawks: list[tuple[float, str]] = []
    for fix in run:
        if fix.squawk and (not squawks or fix.squawk != squawks[-1][1]):
            squawks.append((fix.time_s - zero_s if squawks else -math.inf, fix.squawk))
    return Flight(
        number=number,
        address=address,
        path=FlightPath.through(times_s, up, altitude_ft),
        callsign=_first(fix.callsign for fix in run),
        squawks=squawks or [(-math.inf, VFR_SQUAWK)],
        equipage=_first(fix.equipage for fix in run) or Equipage.DABS,
        instrument_rules=bool(_first(fix.instrument_rules for fix in run)),
    )


def _smoothed(times_s: Floats, up: Floats) -> Floats:
    from scipy.interpolate import make_smoothing_spline  # slow to import

    stiffness = _SMOOTHING_S**4 / float(np.median(np.diff(times_s)))
    return np.column_stack([make_smoothing_spline(times_s, axis, lam=stiffness)(times_s) for axis in up.T])


def _first(values: Iterable[Value | None]) -> Value | None:
    return next((value for value in values if value is not None), None)
