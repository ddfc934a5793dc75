"""Turning changes in the gateway's situation into events."""

from collections.abc import Iterable

import msgspec

from atc.adsb_stations import AdsbStations
from atc.event_log import EventLog
from atc.facilities import Dissemination
from atc.incident_book import IncidentBook
from atc.messages.ledger import downlink_event, uplink_event
from atc.messages.records import Downlink, Uplink
from atc.situation import Situation
from atc.standby.memory import Announced
from atc.tracks.conflict_book import ConflictRecord
from atc.tracks.picture import MISSED_AFTER_SCANS
from atc.tracks.track_cache import Change, TrackCache
from protocol.ground.conflicts import Stage
from protocol.ground.heartbeat import LEASE_S
from protocol.ground.incidents import PastConflict, PastEmergency
from protocol.ground.link_messages import END_STATES, DownlinkEvent, UplinkEvent
from protocol.ground.messages import ReportBatch

_TIDY_EVERY_S = 30.0


class EventDetector:
    """Logs whatever differs from what has been `announced`, by this gateway or by an earlier one."""

    def __init__(
        self,
        situation: Situation,
        track_cache: TrackCache,
        log: EventLog,
        stations: AdsbStations,
        announced: Announced,
        start_s: float,
    ) -> None:
        self.announced = announced
        self._stations = stations
        self._situation = situation
        self._track_cache = track_cache
        self._log = log
        self._incidents = IncidentBook(announced)
        current = situation.conflicts.current.values()
        self._conflicts = {each.number: each for each in current if each.number in announced.conflicts}
        self._conflicts_revision = 0
        self._start_s, self._tidy_s = start_s, start_s + _TIDY_EVERY_S

    def note_tracks(self, changes: Iterable[Change], now_s: float) -> None:
        primaries = self.announced.primaries
        for before, after in changes:
            if after is None:
                self._incidents.end_emergency(before.track.id if before else "")
                continue
            track, audience = after.track, after.audience
            if track.primary and track.primary != (giver := primaries.get(track.id)):
                primaries[track.id] = track.primary
                if giver:
                    fields: dict[str, object] = {"address": track.id, "from": giver, "to": track.primary}
                    self._log.add("handoff", now_s, fields, (track.id,), audience)
            if self._incidents.is_new_emergency(track):
                self._log.add("emergency", now_s, {"track": track.id, "squawk": track.squawk}, (track.id,), audience)

    def note_journal(self, entries: Iterable[UplinkEvent | DownlinkEvent], dissemination: Dissemination) -> None:
        announced = self.announced
        for entry in entries:
            fields = msgspec.structs.asdict(entry)
            time_s, number = fields.pop("time_s"), fields.pop("id")
            if isinstance(entry, UplinkEvent):
                owner = dissemination.owner(entry.facility, entry.id)
                audience, private = (owner,) if owner else (), bool(entry.facility)
                self._log.add("uplink", time_s, {"uplink_id": number} | fields, (entry.address,), audience, private)
                announced.last_uplink = max(announced.last_uplink, int(entry.id.rpartition("-")[2]))
                announced.open_uplinks[entry.id] = entry.state
                if entry.state in END_STATES:
                    del announced.open_uplinks[entry.id]
            else:
                private, announced.last_downlink = fields.pop("private"), entry.id
                self._log.add(
                    "downlink", time_s, {"downlink_id": number} | fields, (entry.address,), entry.facilities, private
                )

    def unannounced(self, uplinks: list[Uplink], downlinks: list[Downlink]) -> list[UplinkEvent | DownlinkEvent]:
        """Return the events of stored messages that a gateway did not live to log."""
        announced, events = self.announced, list[UplinkEvent | DownlinkEvent]()
        for uplink in uplinks:
            said = announced.open_uplinks.get(uplink.id)
            if uplink.number > announced.last_uplink:
                said = "accepted"
                events.append(uplink_event(msgspec.structs.replace(uplink, state=said, reason=None), uplink.accepted_s))
            if said and said != uplink.state:
                events.append(uplink_event(uplink, uplink.ended_s or self._start_s))
        return events + [downlink_event(e, e.time_s) for e in downlinks if e.number > announced.last_downlink]

    def take_as_announced(self, uplinks: list[Uplink], downlinks: list[Downlink]) -> None:
        """Assume that the stored messages are all in the log. Call this when there is no memory of what is."""
        self.announced.last_uplink = max((each.number for each in uplinks), default=0)
        self.announced.open_uplinks = {each.id: each.state for each in uplinks if not each.ended}
        self.announced.last_downlink = max((each.number for each in downlinks), default=0)

    def note_incidents(self, batch: ReportBatch, dissemination: Dissemination, now_s: float) -> None:
        """Log those of a sensor's finished emergencies and conflicts that no gateway saw.

        A gateway that has just started leaves them until it has seen every track, and the sensor sends them again.
        """
        sensor, picture = batch.sender, self._situation.picture
        scan_s = MISSED_AFTER_SCANS * picture.scans.slowest_s
        if now_s < self._start_s + scan_s:
            return
        for past in batch.incidents:
            if past.number <= self.announced.incidents.get(sensor, 0):
                continue
            self.announced.incidents[sensor] = past.number
            if isinstance(past, PastEmergency):
                self._note_past_emergency(past, sensor, scan_s, dissemination)
            elif self._incidents.is_missed_conflict(past, list(self._conflicts.values())):
                self._note_past_conflict(past, sensor, dissemination)

    def look(self, dissemination: Dissemination, now_s: float) -> None:
        situation, announced = self._situation, self.announced
        for name, record in situation.sensors.items():
            if self._has_changed(name, health := record.health(now_s), now_s):
                self._log.add("sensor", now_s, {"sensor": name, "status": health})
        for name, station in self._stations.records.items():
            if self._has_changed(name, health := station.health(now_s), now_s):
                self._log.add("station", now_s, {"station": name, "status": health})

        for (address, sensor), alert in situation.alerts.items():
            if address not in announced.alerted:
                announced.alerted.add(address)
                fields: dict[str, object] = {"address": address, "sensor": sensor, "positions": alert.positions}
                self._log.add("track_alert", now_s, fields, (address,), alert.audience(dissemination, sensor))
        if now_s > self._start_s + LEASE_S:
            announced.alerted &= {address for address, _ in situation.alerts}

        if situation.conflicts.revision != self._conflicts_revision:
            self._conflicts_revision = situation.conflicts.revision
            self._look_at_conflicts(dissemination, now_s)
        if now_s >= self._tidy_s:
            self._tidy_s, known = now_s + _TIDY_EVERY_S, self._track_cache.histories
            announced.primaries = {name: sensor for name, sensor in announced.primaries.items() if name in known}
            for name in sorted(announced.emergencies.keys() - self._track_cache.entries.keys()):
                self._incidents.end_emergency(name)

    def _has_changed(self, name: str, health: str, now_s: float) -> bool:
        """Note a site's health. A gateway that has just started has yet to hear from it, which is no news."""
        is_too_soon = health == "unreachable" and self._start_s > 0 and now_s < self._start_s + LEASE_S
        if is_too_soon or health == self.announced.health.get(name, "unreachable"):
            return False
        self.announced.health[name] = health
        return True

    def _look_at_conflicts(self, dissemination: Dissemination, now_s: float) -> None:
        for record in self._situation.conflicts.current.values():
            if record.alerted_s is not None or record.worst_stage is Stage.COMMAND:
                self._note_conflict(record, dissemination, now_s)
        for ended in [each for each in self._conflicts.values() if each.ended_s is not None]:
            self._note_conflict(ended, dissemination, now_s)
            self._incidents.end_conflict(ended)
            del self._conflicts[ended.number], self.announced.conflicts[ended.number]

    def _note_conflict(self, record: ConflictRecord, dissemination: Dissemination, now_s: float) -> None:
        """Log a conflict if its state has changed. Call only for those that reach a controller alert or a command."""
        fields = _conflict_fields(record, record.ended_s is not None)
        state = msgspec.json.encode([fields[key] for key in ("stage", "controller_alert", "commands")]).decode()
        self._conflicts[record.number] = record
        if self.announced.conflicts.get(record.number) != state:
            self.announced.conflicts[record.number] = state
            self._log.add("conflict", now_s, fields, record.ids, record.audience(dissemination))

    def _note_past_emergency(
        self, past: PastEmergency, sensor: str, scan_s: float, dissemination: Dissemination
    ) -> None:
        picture = self._situation.picture
        name = past.address or picture.fusion.id_of(sensor, past.track_number)
        if self._incidents.is_missed_emergency(past, name, scan_s):
            name, ended_s = name or picture.fusion.unused_id(), round(past.time_s + past.lasted_s, 3)
            fields = {"track": name, "squawk": past.squawk, "late": True, "ended_s": ended_s}
            audience = dissemination.audience(past.lat, past.lon, past.altitude_ft, (sensor,))
            self._log.add("emergency", round(past.time_s, 3), fields, (name,), audience)

    def _note_past_conflict(self, past: PastConflict, sensor: str, dissemination: Dissemination) -> None:
        record = self._situation.conflicts.add_past(sensor, past.worst, past.time_s, past.time_s + past.lasted_s)
        for time_s, has_ended in (record.began_s, False), (record.heard_s, True):
            fields = _conflict_fields(record, has_ended) | {"late": True}
            self._log.add("conflict", time_s, fields, record.ids, record.audience(dissemination))


def _conflict_fields(record: ConflictRecord, has_ended: bool) -> dict[str, object]:
    latest = record.latest
    return {
        "conflict": record.number,
        "aircraft": record.ids,
        "sensor": record.sensor,
        "stage": "ended" if has_ended else latest.stage,
        "controller_alert": latest.controller_alert and not has_ended,
        "commands": [() if has_ended else party.commands for party in latest.parties],
    }
