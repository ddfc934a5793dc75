"""One site's IPC, assembled. In each step, give it the reports and messages, then call `step` for what to send."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, Protocol

from ipc.advisory_delivery import AdvisoryDelivery, Order
from ipc.case import SIDES, Case
from ipc.probe import Outlook, probe
from ipc.resolution import NO_PLAN, commands_of
from ipc.responsibility import Pair, Responsibility, ordered
from ipc.table import Entry, conflicts_of
from ipc.thresholds import Airfield, Thresholds
from ipc.tracks import Fix, Key, Picture, Track, TrackFile
from protocol.geometry import Site
from protocol.ground.conflicts import SeamTrack, Stage
from protocol.ground.control import AtcrbsTrackData, TrackData, TrackState
from protocol.ground.link_messages import DeliveryNotice
from protocol.ground.messages import ConflictTable, CopyBatch, CopyReceipt, Flag, GroundMessage, LineMessage, Report
from protocol.ground.site_messages import FromIpc, IpcAtcrbsDataRequest, IpcDataRequest
from protocol.radio.advisories import Command, name_prefix_of, opposed
from protocol.radio.codes import is_discrete
from protocol.radio.transactions import Capability

PROBE_S = 2.0
MAX_THREATS = 8  # of one aircraft

_DOUBTFUL_ALTITUDE = frozenset((Flag.ALTITUDE_GARBLED, Flag.ALTITUDE_REPAIRED))
_OUT_OF_CONTACT_SCANS = 2.4
_REPORT_TAKES_S = 0.2
_SEAM_LEAD_S = 15.0  # for the neighbour to make a track of it


class SensorView(Protocol):
    """What IPC asks of its sensor's files. A place is in metres east (real) and north (imaginary)."""

    def has_display(self, address: str) -> bool: ...

    def rank_at(self, place_m: complex, altitude_ft: float) -> int:
        """Return how many working sites the map ranks ahead of this one at a place."""

    def unaware_site(self, address: str, place_m: complex, altitude_ft: float) -> str | None:
        """Return the site responsible for a place, if it is another site and does not track the aircraft."""


class Output(NamedTuple):
    orders: list[Order]
    requests: list[FromIpc]
    table: ConflictTable
    copies: CopyBatch | None

    @property
    def published(self) -> list[GroundMessage]:
        return [self.table, self.copies] if self.copies else [self.table]


class Ipc:
    """One site's collision avoidance: it tracks aircraft, finds conflicts, and issues warnings and commands."""

    def __init__(
        self, site: Site, sites: Sequence[Site], limits: Thresholds, surroundings: SensorView, start_s: float
    ) -> None:
        ground = [*limits.airfields, *(Airfield(each.lat, each.lon, each.elevation_ft) for each in sites)]
        self.cases: dict[Pair, Case] = {}
        self._site = site.id
        self._scan_s = site.update_s
        self._limits = limits.for_scan(site.update_s)
        self._surroundings = surroundings
        self._tracks = TrackFile(site, ground)
        self._responsibility = Responsibility(site.id, self._tracks.plane)
        self._delivery = AdvisoryDelivery(site.id, site.update_s, start_s)
        self._by_threat: dict[tuple[str, str], tuple[Case, int]] = {}
        self._asked: dict[Key, FromIpc] = {}
        """The aircraft for which neighbours' data is requested, each with the message that cancels the request."""
        self._name_prefix = name_prefix_of(site.id)
        self._probed_s = start_s

    def take_reports(self, reports: Iterable[Report]) -> None:
        for report in reports:
            key, flags = report.address or report.track_number, report.flags
            if key is None or report.source == "radar" or report.is_false_target or report.is_duplicate:
                continue
            altitude_ft = None if flags and not _DOUBTFUL_ALTITUDE.isdisjoint(flags) else report.altitude_ft
            track = self._tracks.take(key, Fix(report.time_s, report.lat, report.lon, altitude_ft), own=True)
            if report.address:
                rules, squawk = report.flight_rules, report.squawk  # a Mode S reply does not give the rules
                track.ifr = rules == "ifr" if rules else squawk is not None and is_discrete(squawk)
                track.equipped = track.equipped or self._surroundings.has_display(report.address)
            elif report.squawk and Flag.CODE_GARBLED not in flags:
                track.squawk, track.ifr = report.squawk, is_discrete(report.squawk)

    def take_from_sensor(self, sender: str, message: LineMessage, now_s: float) -> None:
        if isinstance(message, TrackData | AtcrbsTrackData):
            key = message.address if isinstance(message, TrackData) else message.track_number
            if key in self._tracks.by_key:
                self._take_state(key, message.track, now_s)
        elif isinstance(message, DeliveryNotice) and (delivered := self._delivery.take_notice(sender, message)):
            case, side = self._by_threat.get((delivered.address, delivered.sent.threat), (None, 0))
            if case:
                case.take_delivery(side, delivered, now_s)
        elif isinstance(message, DeliveryNotice) and (held := self._delivery.take_reading(message)):
            case, side = self._by_threat.get((message.address, held.threat), (None, 0))
            if case:
                case.answers[side] = held.answer

    def receive(self, message: ConflictTable | CopyReceipt, now_s: float) -> None:
        if isinstance(message, CopyReceipt):
            self._delivery.take_receipt(message.number)
            return
        self._responsibility.take_table(message, now_s)
        for seam in message.seam_tracks:
            if seam.receiver == self._site and (track := self._take_state(seam.address, seam.track, now_s)):
                track.ifr, track.equipped = seam.ifr, Capability.IPC_DISPLAY in Capability(seam.track.capability)

    def step(self, now_s: float) -> Output | None:
        """Run a probe if one is due, and return what to send. Return None between probes."""
        if now_s < self._probed_s + PROBE_S:
            return None
        since_s, self._probed_s = self._probed_s, now_s
        delivery, picture = self._delivery, self._tracks.picture(now_s)
        delivery.begin_probe(now_s)
        self._responsibility.begin_probe(picture)
        entries = self._review(picture)
        self._by_threat = {}
        for case in self.cases.values():
            for side, address in self._displays(case):
                self._by_threat[address, case.names[1 - side]] = case, side
                out_of_contact = now_s > self._tracks.by_key[address].own_fix_s + self._tracks.overdue_s
                if advisory := case.advisory(picture, side):
                    delivery.show(address, advisory, out_of_contact, now_s)
                else:  # it still shows another site's command, which the pilot may have answered since
                    delivery.read(address, out_of_contact, now_s)
        delivery.end_probe(now_s)
        conflicts = conflicts_of(entries, picture, self._tracks.plane)
        table = ConflictTable(self._site, now_s, conflicts, self._at_seams(picture, since_s))
        orders, delivery.orders, copies = delivery.orders, [], delivery.copies()
        return Output(
            orders, self._data_requests(now_s), table, CopyBatch(self._site, now_s, copies) if copies else None
        )

    def _take_state(self, key: Key, state: TrackState, now_s: float) -> Track | None:
        fix = Fix(state.time_s, state.lat, state.lon, state.known_altitude_ft)
        return self._tracks.take(key, fix, own=False) if now_s - 2 * self._scan_s < state.time_s <= now_s else None

    def _review(self, picture: Picture) -> list[Entry]:
        """Review every pair. One that is lost, or passes to a neighbour, is dropped without clearing its displays."""
        index_of, claims = picture.index_of, self._responsibility.claims
        commanded = (pair for pair, claim in claims.items() if claim.conflict.stage is Stage.COMMAND)
        watched = [(index_of[a], index_of[b]) for a, b in (*self.cases, *commanded) if a in index_of and b in index_of]
        held, self.cases = self.cases, {}
        commands = self._responsibility.commands
        for pair, case in held.items():
            _note_commands(commands, pair, case)
        entries, threats = [], defaultdict[Key, int](int)
        for outlook in probe(picture, self._limits, watched):
            pair = ordered(picture, picture.tracks[outlook.one].key, picture.tracks[outlook.other].key)
            if pair not in held and max(threats[pair[0]], threats[pair[1]]) >= MAX_THREATS:
                continue
            threats[pair[0]] += 1
            threats[pair[1]] += 1
            if entry := self._review_pair(picture, outlook, pair, held.get(pair)):
                entries.append(entry)
                self.cases[pair] = entry.case
                _note_commands(commands, pair, entry.case)
        return entries

    def _review_pair(self, picture: Picture, outlook: Outlook, pair: Pair, case: Case | None) -> Entry | None:
        responsibility, rank = self._responsibility, self._rank(picture, pair)
        claim = responsibility.claims.get(pair)
        if not responsibility.is_ours(pair, rank, held=case is not None):
            if case and claim and case.names != tuple(party.name for party in claim.conflict.parties):
                self._clear(case)
            return None
        if case is None:
            case = Case(pair, (self._name_of(pair[0]), self._name_of(pair[1])), self._limits, self._scan_s)
            if claim:
                case.inherit(claim.conflict, picture.time_s)
        barred = _barred(responsibility.commands, pair, pair[0]), _barred(responsibility.commands, pair, pair[1])
        case.review(picture, outlook, barred)
        if case.stage is None:
            self._clear(case)
        return Entry(case, outlook, rank) if case.stage else None

    def _rank(self, picture: Picture, pair: Pair) -> int:
        place_m, _, altitude_ft = picture.states[picture.index_of[pair[0]]]
        rank = self._surroundings.rank_at(place_m, 0.0 if math.isnan(altitude_ft) else altitude_ft)
        first, second = self._tracks.by_key[pair[0]].own_fix_s, self._tracks.by_key[pair[1]].own_fix_s
        return rank + 2 * sum(picture.time_s > each + _OUT_OF_CONTACT_SCANS * self._scan_s for each in (first, second))

    def _name_of(self, key: Key) -> str:
        return key if isinstance(key, str) else f"{self._name_prefix}{key:03X}"

    def _displays(self, case: Case) -> list[tuple[int, str]]:
        by_key = self._tracks.by_key
        return [(side, key) for side, key in enumerate(case.keys) if isinstance(key, str) and by_key[key].equipped]

    def _clear(self, case: Case) -> None:
        for side, address in self._displays(case):
            self._delivery.clear(address, case.names[1 - side])

    def _at_seams(self, picture: Picture, since_s: float) -> list[SeamTrack]:
        """Return the tracks heading into the area of a site that does not track them. Each fix is offered once."""
        ahead_m = (picture.place_m + picture.velocity_mps * (self._limits.horizon_s + _SEAM_LEAD_S)).tolist()
        found = []
        for track, place_m in zip(picture.tracks, ahead_m, strict=True):
            if track.own_fix_s <= since_s - _REPORT_TAKES_S:
                continue
            fix, address = track.fix, track.address
            if address is None or fix.altitude_ft is None or fix.time_s != track.own_fix_s:
                continue
            if site := self._surroundings.unaware_site(address, place_m, fix.altitude_ft):
                capability = Capability.IPC_DISPLAY * track.equipped
                state = TrackState(fix.time_s, fix.lat, fix.lon, fix.altitude_ft, None, None, capability)
                found.append(SeamTrack(address, site, state, track.ifr))
        return found

    def _data_requests(self, now_s: float) -> list[FromIpc]:
        """Return the messages that start or stop neighbours' data on aircraft in conflict.

        A second sensor shows sooner whether a pilot has responded, and stands by in case ours loses the aircraft.
        """
        wanted = {
            track.key: track
            for case in self.cases.values()
            if case.stage is not Stage.PROXIMITY
            for track in map(self._tracks.by_key.__getitem__, case.keys)
            if now_s > track.own_fix_s + self._tracks.overdue_s or case.stage is Stage.COMMAND
        }
        requests = [self._asked.pop(key) for key in list(self._asked) if key not in wanted]
        for key, track in wanted.items():
            if key not in self._asked:
                requests.append(_data_request(track, wanted=True))
                self._asked[key] = _data_request(track, wanted=False)
        return requests


def _barred(given: Mapping[Key, list[tuple[Pair, Command]]], pair: Pair, key: Key) -> Sequence[Command]:
    """Return the commands that an aircraft may not be given, because of its other conflicts."""
    return _opposed_to(frozenset(command for other, command in given[key] if other != pair)) if key in given else ()


@cache
def _opposed_to(given: frozenset[Command]) -> list[Command]:
    return [each for each in Command if any(opposed(each, command) for command in given)]


def _note_commands(commands: defaultdict[Key, list[tuple[Pair, Command]]], pair: Pair, case: Case) -> None:
    if case.plan != NO_PLAN:
        for side in SIDES:
            commands[pair[side]] += ((pair, command) for command in commands_of(case.plan, side))


def _data_request(track: Track, wanted: bool) -> FromIpc:
    if isinstance(track.key, str):
        return IpcDataRequest(track.key, wanted)
    return IpcAtcrbsDataRequest(track.squawk or "0000", track.key, wanted)
