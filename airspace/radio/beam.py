"""Which aircraft a site's turning beam meets in one second, and when."""

from collections.abc import Sequence
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from airspace.aircraft.atcrbs_transponder import AtcrbsTransponder
from airspace.radio.diffraction import ridge_loss_db
from airspace.radio.fading import DOWNLINK_HZ, UPLINK_HZ, lobing_db
from airspace.radio.link_budget import path_gain_db
from airspace.sky import Sky
from airspace.traffic.path_table import PathTable
from protocol.geometry import Site, earth_centred
from protocol.radio.interface import Antenna
from protocol.reflector import Reflector
from protocol.sight import in_sight, sight_table
from protocol.units import DEG_PER_AU, M_PER_NMI, M_PER_RU, TICKS_PER_S, Floats, Indices

_HEARD_BEYOND_RANGE_NMI = 15.0  # farther replies fall outside every listening window
_FIRST_GUESS_ERROR_SCANS = 0.05
_FEW_AIRCRAFT, _SECONDS_AT_ONCE = 100, 10
_RATE_STEP_S = 0.01
_TURN_STEP_S = 1.0
_GRAVITY_MPS2 = 9.81
_BOTH_WAYS_HZ = np.array([[UPLINK_HZ], [DOWNLINK_HZ]])


class Crossing(Struct, gc=False):
    """An aircraft at the tick when the boresight crosses it, with the rates that carry it through the dwell."""

    tick: float
    row: int
    """The aircraft's row in the sky's `PathTable`."""
    transponder: AtcrbsTransponder | None
    reflected: bool
    face: int
    range_ru: float
    range_ru_per_tick: float
    closing_au_per_tick: float
    altitude_ft: float
    uplink_gain_db: float
    downlink_gain_db: float
    above_wings_deg: float
    """The sensor's angle above the plane of the wings. An aircraft that banks towards it hides its lower antenna."""
    ridge_loss_db: float = 0.0
    """What diffraction over terrain has taken from each of the two gains."""
    fade_db: float | None = None
    """Drawn when the aircraft is first called."""

    def off_boresight_au(self, tick: float) -> float:
        return (self.tick - tick) * self.closing_au_per_tick


class _Met(NamedTuple):
    """The aircraft that a beam meets in one second: their rows, and an array for each number that a `Crossing` has."""

    rows: Indices
    columns: Floats


class Beam:
    """One site's beam, as it turns through a sky."""

    def __init__(self, sky: Sky, site: Site, lobing: bool, reflectors: Sequence[Reflector]) -> None:
        self._sky, self._site, self._lobing, self._reflectors = sky, site, lobing, reflectors
        self._paths: tuple[PathTable, int] | None = None
        self._ahead: dict[tuple[float, int], _Met] = {}
        """What has been worked out early from that table and revision, by a face's first azimuth and the second."""

    def crossings(self, start_deg: float, second: int) -> list[Crossing]:
        """Return, in time order, every visible aircraft or reflection that is in the beam at some moment of a second.

        The front face pointed at `start_deg` when time began.
        """
        site, table, found = self._site, self._sky.around(second), list[Crossing]()
        deg_per_s = 360 / site.scan_s
        for face in range(site.faces):
            from_deg = start_deg + face * 360 / site.faces
            found += self._crossings_of(self._met_directly(table, from_deg, second), table, face, reflected=False)
            for reflector in self._reflectors:
                if reflector.spans(from_deg + (second + 0.5) * deg_per_s, (0.5 + _overlap_s(site)) * deg_per_s):
                    (met,) = _sweep(table, site, from_deg, range(second, second + 1), self._lobing, reflector)
                    found += self._crossings_of(met, table, face, reflected=True)
        return sorted(found, key=attrgetter("tick"))

    def _met_directly(self, table: PathTable, start_deg: float, second: int) -> _Met:
        """Under a few aircraft several seconds cost little more than one, so they are worked out together."""
        if self._paths != (table, table.revision):
            self._paths, self._ahead = (table, table.revision), {}
        if (start_deg, second) not in self._ahead:
            seconds = range(second, second + (_SECONDS_AT_ONCE if len(table.flights) <= _FEW_AIRCRAFT else 1))
            swept = _sweep(table, self._site, start_deg, seconds, self._lobing, None)
            self._ahead |= {(start_deg, each): met for each, met in zip(seconds, swept, strict=True)}
        return self._ahead.pop((start_deg, second))

    def _crossings_of(self, met: _Met, table: PathTable, face: int, reflected: bool) -> list[Crossing]:
        rows, (ticks, *rest) = met.rows.tolist(), met.columns.tolist()
        aboard = [self._sky.aboard(table.flights[row]) for row in rows]
        return list(map(Crossing, ticks, rows, aboard, repeat(reflected), repeat(face), *rest))


def _sweep(
    table: PathTable, site: Site, start_deg: float, seconds: range, lobing: bool, reflector: Reflector | None
) -> list[_Met]:
    """Return what one face meets in each of some seconds."""
    deg_per_s, overlap_s = 360 / site.scan_s, _overlap_s(site)

    def look(positions: Floats, times_s: Floats | float) -> tuple[Floats, Floats, Floats]:
        if reflector:
            positions = reflector.mirrored(site.local(positions)) @ site.axes + site.origin
        slant_m, azimuth_deg, elevation_deg = site.look_at(positions)
        ahead_deg = (azimuth_deg - start_deg - times_s * deg_per_s + 180) % 360 - 180
        return slant_m, ahead_deg, elevation_deg

    reach_nmi = site.range_nmi + _HEARD_BEYOND_RANGE_NMI
    aloft = [table.aloft(each - overlap_s, each + 1 + overlap_s, table.near(site, reach_nmi)) for each in seconds]
    rows, middle_s = np.concatenate(aloft), np.repeat(np.add(seconds, 0.5), list(map(len, aloft)))
    slant_m, ahead_deg, _ = look(earth_centred(*table.locate(rows, middle_s)), middle_s)
    wait_s = ahead_deg / deg_per_s
    near = (slant_m < reach_nmi * M_PER_NMI) & (abs(wait_s) < 0.5 + overlap_s + _FIRST_GUESS_ERROR_SCANS * site.scan_s)
    rows, middle_s, times_s = rows[near], middle_s[near], (middle_s + wait_s)[near]
    if not len(rows):
        return [_Met(rows, np.empty((8, 0)))] * len(seconds)

    # The aircraft has moved since the first guess. One step of Newton's method finds the crossing.
    twice_s = np.concatenate([times_s, times_s + _RATE_STEP_S])
    up, altitude_ft = table.locate(np.concatenate([rows, rows]), twice_s)
    both = np.array([*look(earth_centred(up, altitude_ft), twice_s), altitude_ft])
    slant_m, ahead_deg, elevation_deg, altitude_ft = both[:, : len(rows)]
    later_slant_m, later_ahead_deg, _, _ = both[:, len(rows) :]
    range_rate_mps = (later_slant_m - slant_m) / _RATE_STEP_S
    closing_deg_per_s = np.maximum((ahead_deg - later_ahead_deg) / _RATE_STEP_S, 1.0)
    step_s = ahead_deg / closing_deg_per_s
    times_s = times_s + step_s
    slant_m = slant_m + range_rate_mps * step_s

    azimuth_deg, seen = start_deg + times_s * deg_per_s, table.is_aloft(rows, times_s)
    gains_db = _both_ways_db(slant_m, elevation_deg, lobing)
    if reflector:
        positions = earth_centred(*table.locate(rows, times_s))
        seen &= reflector.shows(reflector.mirrored(site.local(positions)))
        azimuth_deg, gains_db = site.look_at(positions)[1], gains_db - reflector.loss_db
    seen &= in_sight(site, slant_m, azimuth_deg, elevation_deg, altitude_ft, terrain=False)
    over_ridges = []
    if site.skyline and (skyline := sight_table(site).skyline):
        loss_db = ridge_loss_db(skyline, azimuth_deg, slant_m * np.cos(np.radians(elevation_deg)), altitude_ft)
        seen &= np.isfinite(loss_db)
        gains_db, over_ridges = gains_db - loss_db, [loss_db]
    seen &= abs(times_s - middle_s) < 0.5 + overlap_s
    columns = np.array(
        [
            times_s * TICKS_PER_S,
            slant_m / M_PER_RU,
            range_rate_mps / M_PER_RU / TICKS_PER_S,
            closing_deg_per_s / DEG_PER_AU / TICKS_PER_S,
            altitude_ft,
            *gains_db,
            above_wings_deg(table, rows, times_s, site),
            *over_ridges,
        ]
    )
    in_each_second = (seen & (middle_s == second + 0.5) for second in seconds)
    return [_Met(rows[each], columns.compress(each, axis=1)) for each in in_each_second]


def _overlap_s(site: Site) -> float:
    """Return how far a second's crossings reach into the seconds beside it, which is longer than half a dwell."""
    return 0.05 * Antenna.of(site).dwell_ratio


def _both_ways_db(slant_m: Floats, elevation_deg: Floats, lobing: bool) -> Floats:
    """Return the path gains, as one row for the uplink and one for the downlink."""
    lobes_db = lobing_db(elevation_deg, _BOTH_WAYS_HZ) if lobing else np.zeros((2, 1))
    return path_gain_db(slant_m, elevation_deg) + lobes_db


def above_wings_deg(table: PathTable, rows: Indices, times_s: Floats, site: Site) -> Floats:
    """Return the site's angle above each aircraft's wings.

    In a balanced turn the wings are square to the lift, which is the sum of gravity and the acceleration.
    """
    moments_s = np.add.outer([-_TURN_STEP_S, 0, _TURN_STEP_S], times_s)
    up, altitude_ft = table.locate(np.concatenate([rows] * 3), moments_s.ravel())
    before, here, after = earth_centred(up, altitude_ft).reshape(3, -1, 3)
    steady = np.logical_and.reduce(table.is_aloft(rows, moments_s))
    lift = steady[:, None] * (before - 2 * here + after) / _TURN_STEP_S**2 + _GRAVITY_MPS2 * up.reshape(3, -1, 3)[1]
    to_site = site.origin - here
    lengths = np.maximum(np.sqrt(np.vecdot(lift, lift) * np.vecdot(to_site, to_site)), 1e-9)
    degrees: Floats = np.degrees(np.arcsin(np.minimum(np.maximum(np.vecdot(lift, to_site) / lengths, -1), 1)))
    return degrees
