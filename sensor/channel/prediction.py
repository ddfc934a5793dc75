"""Transaction preparation: when the beam will next meet a track, and where to listen for it (ATC-43, III-4)."""

import math

from protocol.geometry import LocalFrame, Site
from protocol.ground.control import Priority
from protocol.radio.interface import Antenna
from protocol.radio.links import Link
from protocol.radio.mode_s.registers import IDENTIFICATION
from protocol.radio.transactions import Capability, LockoutCode
from protocol.sight import CONE_OF_SILENCE_DEG
from protocol.tracks import Sighting
from protocol.units import AU_PER_CIRCLE, M_PER_NMI, M_PER_RU, RAD_PER_AU, TICKS_PER_S
from sensor.channel.dwell import Dwell
from sensor.channel.register_plan import RegisterPlan
from sensor.surveillance.coordinates import up_of
from sensor.surveillance.track import Track
from sensor.surveillance.tracker import Tracker

IDENTITY_REFRESH_S = 60.0
CONE_SLOPE = math.tan(math.radians(CONE_OF_SILENCE_DEG))

_RANGE_ALLOWANCE_M = 150.0  # for a climb or descent close to the antenna
_MAX_UNCERTAINTY_M = 3 * M_PER_NMI  # a coasting track must not eat the channel
_SEARCH_RADIUS_M = 1500.0
_MAX_SEARCH_AU = AU_PER_CIRCLE / 8


def next_pass_s(tracker: Tracker, antenna: Antenna, about_s: float) -> float:
    """Return when, near `about_s`, a face meets a track. It iterates, because the aircraft moves meanwhile."""
    for _ in range(2):
        ahead_au = math.atan2(*tracker.position_at(about_s)) / RAD_PER_AU - antenna.boresight_au(about_s * TICKS_PER_S)
        about_s += math.remainder(ahead_au, antenna.au_per_face) * (antenna.scan_s / AU_PER_CIRCLE)
    return about_s


class Predictor:
    """Plans each aircraft's next dwell: when to call it, where to listen, and what to ask."""

    def __init__(self, site: Site, frame: LocalFrame, antenna: Antenna, is_planned: bool, link: Link) -> None:
        self._synchronizes = link.synchronizes
        self._register_plan = RegisterPlan(site)
        self._is_planned = is_planned
        self._range_m = site.range_nmi * M_PER_NMI
        self._frame = frame
        self._antenna = antenna

    def search(self, sighting: Sighting, capability: Capability | None, now_tick: int) -> Dwell:
        """Plan a dwell on a place where an aircraft that has no track may be."""
        antenna, (address, east_m, north_m) = self._antenna, sighting
        azimuth_au = math.atan2(east_m, north_m) / RAD_PER_AU
        ahead_au = (azimuth_au - antenna.boresight_au(now_tick)) % antenna.au_per_face
        tick, range_m = now_tick + ahead_au * antenna.ticks_per_au, math.hypot(east_m, north_m)
        half_ticks = (antenna.half_beam_au + math.atan2(_SEARCH_RADIUS_M, range_m) / RAD_PER_AU) * antenna.ticks_per_au
        dwell = Dwell(antenna, int(address, 16), capability, tick - half_ticks, tick + half_ticks)
        dwell.face = antenna.face_towards(azimuth_au, tick)
        dwell.expect(range_m / M_PER_RU, _SEARCH_RADIUS_M / M_PER_RU)
        dwell.found_by_all_call = True
        dwell.introduce()
        return dwell

    def next_dwell(self, track: Track, now_s: float) -> Dwell:
        antenna, tracker = self._antenna, track.tracker
        time_s = next_pass_s(tracker, antenna, max(now_s + antenna.update_s / 2, track.last_pass_s + antenna.update_s))
        east_m, north_m = tracker.position_at(time_s)
        level_m = math.hypot(east_m, north_m)
        up_m = up_of(self._frame, level_m, track.altitude_ft)
        slant_m = math.hypot(level_m, up_m)
        uncertainty_m = min(tracker.uncertainty_m(time_s), _MAX_UNCERTAINTY_M)
        if track.altitude_ft is None and not track.in_contact:
            uncertainty_m = _MAX_UNCERTAINTY_M  # a neighbour's slant range says little of ours
        search_au = min(math.atan2(uncertainty_m, level_m) / RAD_PER_AU, _MAX_SEARCH_AU)

        tick = time_s * TICKS_PER_S
        dwell = Dwell(
            antenna,
            int(track.address, 16),
            track.capability,
            opens=tick - max(antenna.half_beam_au, search_au) * antenna.ticks_per_au,
            closes=tick + (antenna.half_beam_au + search_au) * antenna.ticks_per_au,
            face=antenna.face_towards(math.atan2(east_m, north_m) / RAD_PER_AU, tick),
        )
        dwell.expect(slant_m / M_PER_RU, (uncertainty_m + _RANGE_ALLOWANCE_M) / M_PER_RU)
        dwell.lockout, dwell.atcrbs_lockout, inhibited, dwell.altitude_correction_ft, in_own_area = track.instructions
        # An aircraft that is leaving everyone's cover is unlocked, to be found by all-call wherever it goes.
        if (slant_m > self._range_m or track.heard_beyond_range) and not track.held_elsewhere:
            dwell.lockout = LockoutCode.CLEAR
        # A multi-site schedule lets distant sites synchronize at once, provided that each keeps to its own aircraft.
        dwell.wants_synchro = self._synchronizes and (
            track.priority.is_primary and in_own_area if self._is_planned else track.priority is not Priority.SECONDARY
        )
        dwell.wants_identity = time_s - track.identity_read_s > IDENTITY_REFRESH_S
        dwell.wants_callsign = not track.callsign_read and Capability.CALLSIGN in track.capability
        if track.has_registers:
            due = self._register_plan.due(dwell.address, track.passes)
            dwell.wanted_registers = [IDENTIFICATION] * (dwell.wants_callsign and IDENTIFICATION not in due) + due
            dwell.wants_callsign = False
        if inhibited or slant_m - uncertainty_m > self._range_m or up_m > (level_m + uncertainty_m) * CONE_SLOPE:
            dwell.pass_in_silence(tick)
        return dwell
