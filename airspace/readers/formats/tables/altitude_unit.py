"""The unit of an altitude column whose title has none, judged from its values and from its table's source.

Transponders report altitude in steps of 25 or 100 ft, which are 7.62 or 30.48 m, and those steps survive conversion.
"""

from typing import NamedTuple

import numpy as np

from airspace.readers.formats.tables.dialects import OPENSKY, Dialect
from airspace.readers.rows import Rows
from protocol.geometry import MEAN_RADIUS_M, normals
from protocol.units import M_PER_FT, MPS_PER_KT, Floats

_STEP_FT = 25
_STEP_M = _STEP_FT * M_PER_FT
_ROUNDINGS_M = (0.006, 1), (0.051, 2), (0.501, 4)
"""How far rounding may move a value off its step, and how many such values make chance a poor explanation."""
_MOST = 0.9
_HIGHEST_M = 20_000
_HIGHEST_FLIGHT_LEVEL = 1000
_CONVINCING_STEPS = 8
_SLOWEST_MPS, _SPEED_TOLERANCE = 15.0, 0.12


class Finding(NamedTuple):
    unit: str
    why: str
    is_news: bool = False
    """Whether the column names do not lead one to expect it, so that the user should be told."""


def unit_of(altitudes: Floats, dialect: Dialect, told: str | None, speed_unit: str | None) -> Finding | None:
    """Return the unit and the reason for it, or None if the user must be asked."""
    values, usual = np.unique(altitudes[altitudes != 0]), dialect.altitude_unit
    is_in_steps_of_feet = _share_in_steps(values, _STEP_FT, 0.01) >= _MOST
    is_in_steps_of_metres = not is_in_steps_of_feet and any(
        len(values) >= least and _share_in_steps(values, _STEP_M, rounding) >= _MOST for rounding, least in _ROUNDINGS_M
    )
    # In a folder, the setting may be meant for the other files.
    if told and not (is_in_steps_of_metres and dialect == OPENSKY):
        return Finding(told, "as you said")
    if is_in_steps_of_metres:
        return Finding("m", f"its values come in steps of {_STEP_M:g} m, which is 25 ft", (told or usual) != "m")
    if np.mean(altitudes > _HIGHEST_M) >= 0.02:
        return Finding("ft", "it is too high for metres", usual != "ft")
    could_be_feet = is_in_steps_of_feet and values[-1] > _HIGHEST_FLIGHT_LEVEL
    if could_be_feet and speed_unit == "kt":
        return Finding("ft", "its values come in steps of 25 ft, and the speeds are in knots", usual != "ft")
    if could_be_feet and len(values) >= _CONVINCING_STEPS and (values % 50).any() and usual != "m":
        return Finding("ft", "its values come in steps of 25 ft", usual != "ft")
    speeds_disagree = speed_unit == ("kt" if usual == "m" else "m/s") and not (could_be_feet and usual == "ft")
    if not usual or speeds_disagree or (dialect.is_shared and usual == "m" and could_be_feet and not speed_unit):
        return None
    is_doubtful = could_be_feet if usual == "m" else dialect.is_shared and not is_in_steps_of_feet
    return Finding(usual, f"that is usual in {dialect.name}", bool(is_doubtful or (dialect.is_shared and usual == "m")))


def unit_of_speeds(found: Rows, speeds: Floats) -> str | None:
    """Return "kt" or "m/s", whichever makes a column of speeds agree with how fast the positions move, or None."""
    order = np.lexsort((found.time_s, found.who))
    found, speeds = found.take(order), speeds[order]
    moved_m = np.linalg.norm(np.diff(normals(found.lat, found.lon), axis=0), axis=1) * MEAN_RADIUS_M
    with np.errstate(all="ignore"):
        flown_mps = moved_m / np.diff(found.time_s)
        ratios = flown_mps / speeds[1:]
    ratios = ratios[(np.diff(found.who) == 0) & (flown_mps > _SLOWEST_MPS) & np.isfinite(ratios)]
    ratio = np.median(ratios) if len(ratios) else 0
    return next(
        (unit for unit, mps in (("m/s", 1), ("kt", MPS_PER_KT)) if abs(ratio / mps - 1) < _SPEED_TOLERANCE), None
    )


def _share_in_steps(values: Floats, step: float, rounding: float) -> float:
    return float(np.mean(np.abs(values - np.round(values / step) * step) <= rounding)) if len(values) else 0.0
