"""The file of ATCRBS tracks: each hit updates a track, starts one, or is rejected as fruit."""

import math
from collections.abc import Iterable, Mapping
from itertools import cycle, islice

from protocol.fields import TRACK_NUMBERS
from protocol.geometry import LocalFrame, Site
from protocol.ground.control import TrackState
from protocol.ground.messages import ChannelCounts, Flag
from protocol.radio import codes
from protocol.radio.interface import Antenna
from protocol.tracks import AtcrbsEntry
from protocol.units import AU_PER_CIRCLE, M_PER_NMI, M_PER_RU, TICKS_PER_S
from sensor.atcrbs.association import Contact, associate
from sensor.atcrbs.correlation import SAME_AZIMUTH_AU, SAME_RANGE_RU, Hit
from sensor.atcrbs.track import AtcrbsTrack
from sensor.channel.prediction import next_pass_s
from sensor.surveillance import coordinates
from sensor.surveillance.reflections import Reflections
from sensor.surveillance.reports import Finding, finding
from sensor.surveillance.track import Track
from sensor.surveillance.track_file import coast_s
from sensor.surveillance.tracker import Tracker

# These two are for the usual beam, and grow with the time that a beam takes to pass.
_HOLD_S = 0.06  # a hit waits until the beam has shown what else is near it
_OVERDUE_S = 0.3
_CLOSE_IN_M = 2 * M_PER_NMI  # where the beam may meet a track long before or after it is expected
_YOUNG_COAST_SCANS = 1.5
_FALSE_FOR_SCANS = 3
_SOUND_REPLIES = 4
_SHARED_BY_TWO_AIRCRAFT = 3
_SAME_AS_DABS_M = 400.0


class TrackFile:
    """A sensor's ATCRBS tracks. It implements `protocol.tracks.AtcrbsFile`."""

    def __init__(
        self, site: Site, frame: LocalFrame, antenna: Antenna, reflections: Reflections, counts: ChannelCounts
    ) -> None:
        self.tracks: dict[int, AtcrbsTrack] = {}
        self._range_ru = site.range_nmi * M_PER_NMI / M_PER_RU
        self._coast_s = coast_s(site)
        self._hold_s, self._overdue_s = (each * max(antenna.dwell_ratio, 1) for each in (_HOLD_S, _OVERDUE_S))
        self._frame = frame
        self._errors = site.set_errors
        self._antenna = antenna
        self._reflections = reflections
        self._counts = counts
        self._held: list[Contact] = []
        self._numbers = cycle(range(TRACK_NUMBERS))

    def absorb(
        self, hits: Iterable[Hit], now_s: float, dabs: Mapping[str, Track]
    ) -> tuple[list[AtcrbsTrack], list[Finding]]:
        """Take in new hits. Return the tracks that the beam has passed, and what is to be reported.

        `dabs` holds the DABS tracks whose aircraft may have answered in an ATCRBS mode. Their hits start no track.
        """
        for hit in hits:
            if (measurement := hit.measure()).range_ru <= self._range_ru:
                self._held.append(Contact(hit, measurement))
        near = [track for track in self.tracks.values() if now_s > track.watched_from_s]
        if not (self._held or near):
            return [], []
        pairs = associate(self._held, near, self._frame, self._antenna.update_s, self._errors)
        ripe = self._take_ripe(pairs, (now_s - self._hold_s) * TICKS_PER_S)
        findings: list[Finding] = []
        passed, taken = [], [contact for contact, track in ripe if track and not contact.hit.like_fruit]
        for contact, track in sorted(ripe, key=lambda pair: -len(pair[0].hit.replies)):
            if (contact.hit.like_fruit or track is None) and any(_is_split(contact, each) for each in taken):
                self._counts.atcrbs_rejected += 1
                continue
            if track is None:
                taken.append(contact)
                if self._is_dabs(contact, dabs) or (track := self._start(contact)) is None:
                    continue
            passed.append(track)
            findings += filter(None, [self._update(track, contact, dabs)])
        claimed = set(pairs.values())
        for track in near:
            if now_s > track.due_s + self._overdue_s and track not in claimed:
                self._coast(track, now_s)
                passed.append(track)
        return passed, findings

    def clear(self) -> None:
        self.tracks, self._held = {}, []

    def state_of(self, number: int) -> TrackState:
        track = self.tracks[number]
        return coordinates.state_of(self._frame, track.tracker, track.altitude_ft or 0)

    def follow(self, number: int, state: TrackState) -> None:
        track = self.tracks[number]
        tracker = coordinates.tracker_from(self._frame, state)
        if tracker and not track.in_contact and state.time_s > track.tracker.time_s:
            track.tracker = tracker
            track.altitude.note(state.altitude_ft, state.time_s)

    def near(self, state: TrackState, within_m: float) -> list[AtcrbsEntry]:
        place = self._frame.from_geodetic(state.lat, state.lon, state.altitude_ft)[:2]
        tracks = (track for track in self.tracks.values() if abs(track.east_m - place[0]) < 2 * within_m)
        return [track for track in tracks if math.dist(track.tracker.position_at(state.time_s), place) <= within_m]

    def _take_ripe(
        self, pairs: Mapping[int, AtcrbsTrack], ripe_tick: float
    ) -> list[tuple[Contact, AtcrbsTrack | None]]:
        """Return the contacts that have waited long enough, each with its track. Reject unpaired, fruit-like ones."""
        held, self._held, ripe = self._held, [], []
        for index, contact in enumerate(held):
            if contact.measurement.tick > ripe_tick:
                self._held.append(contact)
            elif index in pairs or not contact.hit.like_fruit:
                ripe.append((contact, pairs.get(index)))
            else:
                self._counts.atcrbs_rejected += 1
        return ripe

    def _start(self, contact: Contact) -> AtcrbsTrack | None:
        """Start a track, or return None if no number is free. Numbers go in rotation, so none is soon reused."""
        number = next((each for each in islice(self._numbers, TRACK_NUMBERS) if each not in self.tracks), None)
        if number is None:
            return None
        self.tracks[number] = AtcrbsTrack(number, Tracker(contact.measurement.tick / TICKS_PER_S, 0, 0, 0))
        return self.tracks[number]

    def _update(self, track: AtcrbsTrack, contact: Contact, dabs: Mapping[str, Track]) -> Finding | None:
        hit, measurement = contact.hit, contact.measurement
        time_s, had_altitude = measurement.tick / TICKS_PER_S, track.altitude_ft is not None
        squawk, flags = track.take_identity(hit.codes["A"])
        altitude_ft, altitude_flags = track.altitude.take(hit.codes["C"], time_s)
        place = coordinates.place_of(self._frame, measurement, track.altitude_ft)
        error_m = coordinates.measurement_error_m(measurement.range_ru * M_PER_RU, self._errors)
        if not track.hits:
            track.tracker = Tracker(time_s, *place[:2], error_m)
        elif had_altitude or track.altitude_ft is None:
            track.tracker.update(time_s, *place[:2], error_m)
        else:
            track.tracker.move_to(time_s, *place[:2])  # its slant range can at last be made level
        track.east_m, track.north_m, track.in_contact = *place[:2], True
        track.hits += not hit.like_fruit
        track.passes_since_hit = track.passes_since_hit + 1 if hit.like_fruit else 0
        self._plan(track, time_s)

        suspect = self._reflections.may_show(place)
        if suspect or track.false_for_scans:
            is_image = suspect and self._is_image(track, place, time_s, dabs)
            track.false_for_scans = _FALSE_FOR_SCANS if is_image else max(0, track.false_for_scans - 1)
        # A new track waits a scan if its hit may be a phantom, or the image of an aircraft that is not yet tracked.
        sound = len(hit.replies) >= _SOUND_REPLIES and not flags and not altitude_flags and not suspect
        track.reported |= sound or track.hits > 1 + (bool(track.identity.doubtful) and track.altitude_ft is None)
        if not track.reported:
            return None
        self._counts.false_targets += bool(track.false_for_scans)
        found = finding("atcrbs", "beacon", measurement, place, track.tracker)
        report, mode_2 = found.report, hit.codes["2"]
        report.squawk, report.altitude_ft, report.track_number = squawk, altitude_ft, track.number
        report.mode_2 = None if mode_2.doubtful else codes.decode_squawk(mode_2.bits)
        report.flags = (*[Flag.FALSE_TARGET] * bool(track.false_for_scans), *flags, *altitude_flags)
        if hit.ident:
            report.flags += (Flag.IDENT,)
        return found

    def _is_image(self, track: AtcrbsTrack, place: coordinates.Place, time_s: float, dabs: Mapping[str, Track]) -> bool:
        others: list[AtcrbsTrack | Track] = [
            t for t in self.tracks.values() if t is not track and not t.false_for_scans
        ]
        sources = self._reflections.sources(place, time_s, [*others, *dabs.values()])
        return any(_could_be(track, each) for each in sources)

    def _is_dabs(self, contact: Contact, dabs: Mapping[str, Track]) -> bool:
        hit, measurement = contact.hit, contact.measurement
        gate_m = self._errors.position_gate_m(_SAME_AS_DABS_M, measurement.range_ru * M_PER_RU)
        for track in dabs.values():
            place = coordinates.place_of(self._frame, measurement, track.altitude_ft)
            if math.dist(place[:2], track.tracker.position_at(measurement.tick / TICKS_PER_S)) < gate_m and (
                track.squawk is None or hit.codes["A"].allows(codes.encode_squawk(track.squawk))
            ):
                return True
        return False

    def _coast(self, track: AtcrbsTrack, now_s: float) -> None:
        track.in_contact = False
        track.passes_since_hit += 1
        track.east_m, track.north_m = track.tracker.position_at(track.due_s)
        longest_s = self._coast_s if track.established else _YOUNG_COAST_SCANS * self._antenna.update_s
        track.lost = now_s - track.tracker.time_s > longest_s
        self._plan(track, max(track.due_s, now_s - self._antenna.update_s / 2))
        if track.lost:
            del self.tracks[track.number]

    def _plan(self, track: AtcrbsTrack, pass_s: float) -> None:
        track.last_pass_s, track.due_s = (
            pass_s,
            next_pass_s(track.tracker, self._antenna, pass_s + self._antenna.update_s),
        )
        is_close_in = abs(track.east_m) + abs(track.north_m) < _CLOSE_IN_M
        track.watched_from_s = -math.inf if is_close_in else track.due_s - self._overdue_s


def _is_split(contact: Contact, other: Contact) -> bool:
    """Return whether `contact` is some of `other`'s replies, split from the rest by a misread bit."""
    one, two = contact.measurement, other.measurement
    return (
        abs(one.range_ru - two.range_ru) <= 2 * SAME_RANGE_RU
        and abs(math.remainder(one.azimuth_au - two.azimuth_au, AU_PER_CIRCLE)) <= 2 * SAME_AZIMUTH_AU
        and (contact.hit.like_fruit or contact.hit.sweeps_shared_with(other.hit) < _SHARED_BY_TWO_AIRCRAFT)
    )


def _could_be(track: AtcrbsTrack, other: AtcrbsTrack | Track) -> bool:
    """Return whether two tracks agree in code and altitude, wherever both are known."""
    if None not in (track.squawk, other.squawk) and not track.identity.allows(codes.encode_squawk(other.squawk or "0")):
        return False
    return track.altitude_ft is None or other.altitude_ft is None or abs(track.altitude_ft - other.altitude_ft) <= 400
