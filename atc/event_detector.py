"""Turning changes in the gateway's situation into events."""

from collections.abc import Iterable

import msgspec

from atc.adsb_stations import AdsbStations
from atc.event_log import EventLog
from atc.facilities import Dissemination
from atc.situation import Health, Situation
from atc.tracks.conflict_book import ConflictRecord
from atc.tracks.track_cache import Change, TrackCache
from protocol.ground.conflicts import Stage
from protocol.ground.link_messages import DownlinkEvent, UplinkEvent
from protocol.radio.codes import EMERGENCY_SQUAWKS


class EventDetector:
    def __init__(self, situation: Situation, track_cache: TrackCache, log: EventLog, stations: AdsbStations) -> None:
        self._stations = stations
        self._situation = situation
        self._track_cache = track_cache
        self._log = log
        self._health: dict[str, Health] = {}
        self._conflicts: dict[int, tuple[ConflictRecord, tuple[object, ...]]] = {}
        self._conflicts_revision = 0
        self._alerted: set[str] = set()

    def note_tracks(self, changes: Iterable[Change], now_s: float) -> None:
        for before, after in changes:
            if after is None:
                continue
            track, audience = after.track, after.audience
            if track.primary and (before is None or before.track.primary != track.primary):
                time_s, giver, taker = self._track_cache.histories[track.id].handoffs[-1]
                if giver and time_s == now_s:
                    self._log.add(
                        "handoff", now_s, {"address": track.id, "from": giver, "to": taker}, (track.id,), audience
                    )
            if track.squawk in EMERGENCY_SQUAWKS and (before is None or before.track.squawk != track.squawk):
                self._log.add("emergency", now_s, {"track": track.id, "squawk": track.squawk}, (track.id,), audience)

    def note_journal(self, entries: Iterable[UplinkEvent | DownlinkEvent], dissemination: Dissemination) -> None:
        for entry in entries:
            fields = msgspec.structs.asdict(entry)
            time_s, number = fields.pop("time_s"), fields.pop("id")
            if isinstance(entry, UplinkEvent):
                owner = dissemination.owner(entry.facility, entry.id)
                audience, private = (owner,) if owner else (), bool(entry.facility)
                self._log.add("uplink", time_s, {"uplink_id": number} | fields, (entry.address,), audience, private)
            else:
                private = fields.pop("private")
                self._log.add(
                    "downlink", time_s, {"downlink_id": number} | fields, (entry.address,), entry.facilities, private
                )

    def look(self, dissemination: Dissemination, now_s: float) -> None:
        situation = self._situation
        for name, record in situation.sensors.items():
            if (health := record.health(now_s)) != self._health.get(name, "unreachable"):
                self._health[name] = health
                self._log.add("sensor", now_s, {"sensor": name, "status": health})
        for name, station in self._stations.records.items():
            if (health := station.health(now_s)) != self._health.get(name, "unreachable"):
                self._health[name] = health
                self._log.add("station", now_s, {"station": name, "status": health})

        for (address, sensor), alert in situation.alerts.items():
            if address not in self._alerted:
                self._alerted.add(address)
                fields: dict[str, object] = {"address": address, "sensor": sensor, "positions": alert.positions}
                self._log.add("track_alert", now_s, fields, (address,), alert.audience(dissemination, sensor))
        self._alerted &= {address for address, _ in situation.alerts}

        if situation.conflicts.revision != self._conflicts_revision:
            self._conflicts_revision = situation.conflicts.revision
            self._look_at_conflicts(dissemination, now_s)

    def _look_at_conflicts(self, dissemination: Dissemination, now_s: float) -> None:
        for record in self._situation.conflicts.current.values():
            if record.alerted_s is not None or record.worst_stage is Stage.COMMAND:
                self._note_conflict(record, dissemination, now_s)
        for ended in [each for each, _ in self._conflicts.values() if each.ended_s is not None]:
            self._note_conflict(ended, dissemination, now_s)
            del self._conflicts[ended.number]

    def _note_conflict(self, record: ConflictRecord, dissemination: Dissemination, now_s: float) -> None:
        """Log a conflict if its state has changed. Call only for those that reach a controller alert or a command."""
        latest, has_ended = record.latest, record.ended_s is not None
        commands = [() if has_ended else party.commands for party in latest.parties]
        state = "ended" if has_ended else latest.stage, latest.controller_alert and not has_ended, commands
        if record.number not in self._conflicts or self._conflicts[record.number][1] != state:
            self._conflicts[record.number] = record, state
            fields: dict[str, object] = {"conflict": record.number, "aircraft": record.ids, "sensor": record.sensor}
            fields |= zip(("stage", "controller_alert", "commands"), state, strict=True)
            self._log.add("conflict", now_s, fields, record.ids, record.audience(dissemination))
