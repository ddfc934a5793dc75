"""When a Mode S aircraft sends each kind of ADS-B squitter, and what it says in it (RTCA DO-260B, 2.2.3.3).

Each kind has regular slots, and goes out after a random delay within its slot, so that two aircraft that garble each
other once do not go on doing so. The delays are a hash of the seed, the flight and the slot. Every station therefore
hears the same squitter at the same moment, with no messages between them.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airspace.aircraft.mode_s_transponder import ModeSTransponder
from airspace.aircraft.script import Crew
from protocol.geometry import radii_m
from protocol.radio.codes import EMERGENCY_SQUAWKS
from protocol.radio.mode_s import cpr, squitters
from protocol.radio.mode_s.squitters import (
    Identification,
    Message,
    OperationalStatus,
    Position,
    Status,
    TargetState,
    Velocity,
)
from protocol.units import M_PER_NMI, Floats, Indices


class Kind(IntEnum):
    POSITION = 0
    VELOCITY = 1
    IDENTIFICATION = 2
    STATUS = 3
    OPERATIONAL_STATUS = 4
    TARGET_STATE = 5


# A row for each kind: the time from slot to slot, and the longest delay within a slot.
_SLOTS_S = (0.5, 0.1), (0.5, 0.1), (5.0, 0.2), (5 / 6, 0.05), (2.5, 0.1), (1.25, 0.05)
_PERIODS_S, _DELAYS_S = np.array(_SLOTS_S).T[:, :, None]
_QUIET_STATUS_SLOTS = 6  # with no news, only one slot of the status in this many is used
_NEWS_S = 24.0  # for how long a change of squawk is news

Keys = NDArray[np.uint64]


class Due(NamedTuple):
    """The squitters of a span of time. `aircraft` indexes the keys that were given."""

    aircraft: Indices
    kinds: Indices
    slots: Indices
    times_s: Floats


class Motion(NamedTuple):
    """Where an aircraft is, and how it moves."""

    lat: float
    lon: float
    altitude_ft: float
    east_kt: float
    north_kt: float
    climb_fpm: float


class GnssError(NamedTuple):
    """What faults have done to an aircraft's satellite navigation."""

    is_lost: bool = False
    east_nmi: float = 0.0
    north_nmi: float = 0.0


class Schedule:
    """The times of some flights' squitters."""

    def __init__(self, flight_numbers: list[int], seed: int) -> None:
        flights = _mixed(_mixed(np.array(flight_numbers).astype(np.uint64)) + np.uint64(seed))
        self._keys = _mixed(flights + np.arange(len(Kind), dtype=np.uint64)[:, None])
        self._phases_s = (_share(self._keys) - 1) * _PERIODS_S

    def due(self, from_s: float, to_s: float) -> Due:
        """Return the squitters of a span of up to 0.4 s, which is too short for an aircraft to send one kind twice."""
        slots = np.floor((to_s - self._phases_s) / _PERIODS_S)
        times_s = self._phases_s + slots * _PERIODS_S + _share(_mixed(self._keys + slots.astype(np.uint64))) * _DELAYS_S
        kinds, aircraft = np.nonzero((from_s <= times_s) & (times_s < to_s))
        return Due(aircraft, kinds, slots[kinds, aircraft].astype(np.intp), times_s[kinds, aircraft])


def message_of(
    aboard: ModeSTransponder, crew: Crew, kind: int, slot: int, time_s: float, motion: Motion, gnss: GnssError
) -> Message | None:
    """Return what an aircraft says in one of its slots, or None if it leaves that slot unused."""
    match kind:
        case Kind.POSITION:
            altitude_ft = round(motion.altitude_ft) if crew.reports_altitude else None
            status = _surveillance_status(aboard, time_s)
            if gnss.is_lost:
                return Position(None, altitude_ft, status, squitters.NO_POSITION)
            return Position(cpr.encode(*_as_gnss_has_it(motion, gnss), odd=slot % 2 == 1), altitude_ft, status)
        case Kind.VELOCITY:
            climb_fpm = round(motion.climb_fpm) if crew.reports_altitude else None
            if gnss.is_lost:
                return Velocity(None, None, climb_fpm, accuracy=0)
            return Velocity(round(motion.east_kt), round(motion.north_kt), climb_fpm)
        case Kind.IDENTIFICATION:
            return Identification(aboard.flight.callsign) if aboard.flight.callsign else None
        case Kind.STATUS:
            set_s, squawk = aboard.squawk_at(time_s)
            has_news = squawk in EMERGENCY_SQUAWKS or time_s - set_s < _NEWS_S
            return Status.of(squawk) if has_news or (slot + aboard.flight.number) % _QUIET_STATUS_SLOTS == 0 else None
        case Kind.TARGET_STATE:
            state = TargetState(round(aboard.selected_altitude_ft(time_s)))
            return state._replace(accuracy=0, integrity_level=0) if gnss.is_lost else state
        case _:
            return OperationalStatus(accuracy=0, integrity_level=0) if gnss.is_lost else OperationalStatus()


def _surveillance_status(aboard: ModeSTransponder, time_s: float) -> int:
    set_s, squawk = aboard.squawk_at(time_s)
    if squawk in EMERGENCY_SQUAWKS:
        return squitters.EMERGENCY
    if time_s - set_s < aboard.code_change_alert_s:
        return squitters.SQUAWK_CHANGED
    return squitters.IDENT * aboard.idents_at(time_s)


def _as_gnss_has_it(motion: Motion, gnss: GnssError) -> cpr.LatLon:
    if not (gnss.east_nmi or gnss.north_nmi):
        return motion.lat, motion.lon
    meridian_m, square_m = radii_m(motion.lat)
    lat = motion.lat + math.degrees(gnss.north_nmi * M_PER_NMI / meridian_m)
    east_deg = math.degrees(gnss.east_nmi * M_PER_NMI / (square_m * math.cos(math.radians(motion.lat))))
    return min(max(lat, -90), 90), motion.lon + east_deg


def _mixed(keys: Keys) -> Keys:
    """Hash each key, as SplitMix64 does."""
    keys = keys * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return keys ^ keys >> np.uint64(31)


def _share(hashes: Keys) -> Floats:
    """Turn hashes into numbers from 0 to 1."""
    return hashes.astype(np.float64) / 2.0**64
