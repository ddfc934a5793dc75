"""All that the airspace's broker carries: the sky's replication, the user's commands, the faults and a drill's history.

None of it would be on a real network, and no fault touches it.
"""

import time
from collections.abc import Sequence

import msgspec
from pydantic import BaseModel, ValidationError

from airspace import replication
from airspace.clock import Clock
from airspace.replication import AnyAirMessage
from airspace.traffic.commands import Command
from protocol.errors import MalformedMessageError
from protocol.ground import topics
from protocol.ground.messages import ATC
from protocol.ground.topics import Packet
from services.messaging.control_messages import Answer, CommandLog, Request
from simulation.engine.active_faults import ActiveFaults, FaultSchedule
from simulation.history.steps import SiteHistory
from simulation.schema.faults import STANDBY_FAULTS, Fault, Kind

FAULTS_TOPIC = f"{replication.ROOT}/faults"
RECORDING_TOPIC = f"{replication.ROOT}/recording"
COMMANDS_TOPIC = f"{replication.ROOT}/commands"
REQUEST_TOPIC = f"{replication.prefix_of(ATC)}request"
ANSWER_TOPIC = f"{replication.ROOT}/answer"
HISTORY_TOPICS = f"{replication.ROOT}/sites/+/history"

DONE_FOR_REAL = (Kind.SENSOR_CRASH, Kind.SENSOR_FREEZE, Kind.BROKER_DOWN, Kind.GATEWAY_DOWN, *STANDBY_FAULTS)
"""The faults that a live drill causes with signals. At other times the services simulate them, like the rest."""

_HISTORY_DECODER = msgspec.json.Decoder(SiteHistory)


class FaultList(BaseModel):
    """Every fault of one run. It replaces the scenario's own."""

    epoch_unix_s: float
    faults: list[Fault]
    revision: int = 0
    """Rises with each change, so that the broker's echo of an older list does not undo a newer one."""


class HistoryLease(msgspec.Struct):
    """A request that every service publish its history between two times, for a drill of a running network."""

    epoch_unix_s: float
    from_s: float
    until_s: float

    def covers(self, clock: Clock, time_s: float) -> bool:
        return clock.epoch_unix_s == self.epoch_unix_s and self.from_s < time_s <= self.until_s


SimulationMessage = AnyAirMessage | FaultList | SiteHistory | HistoryLease | CommandLog | Request | Answer

_PLAIN: dict[type, tuple[str, bool]] = {
    HistoryLease: (RECORDING_TOPIC, True),
    CommandLog: (COMMANDS_TOPIC, True),
    Request: (REQUEST_TOPIC, False),
    Answer: (ANSWER_TOPIC, False),
}
"""The messages that have one topic each, and whether the broker retains them."""
_DECODERS: dict[str, msgspec.json.Decoder[SimulationMessage]] = {
    topic: msgspec.json.Decoder(kind) for kind, (topic, _) in _PLAIN.items()
}


def pack(message: SimulationMessage) -> Packet:
    if isinstance(message, FaultList):
        return Packet(FAULTS_TOPIC, message.model_dump_json(exclude_none=True).encode(), retain=True)
    if isinstance(message, SiteHistory):
        return Packet(HISTORY_TOPICS.replace("+", message.sender), msgspec.json.encode(message), qos=0)
    if isinstance(message, HistoryLease | CommandLog | Request | Answer):
        topic, is_retained = _PLAIN[type(message)]
        return Packet(topic, msgspec.json.encode(message), qos=int(isinstance(message, CommandLog)), retain=is_retained)
    return replication.pack(message)


def unpack(packet: Packet) -> SimulationMessage:
    if packet.topic.endswith("/history") and "/sites/" in packet.topic:
        history = topics.decode(packet, _HISTORY_DECODER)
        topics.check_topic(packet, HISTORY_TOPICS.replace("+", history.sender))
        return history
    if packet.topic in _DECODERS:
        return topics.decode(packet, _DECODERS[packet.topic])
    if packet.topic != FAULTS_TOPIC:
        return replication.unpack(packet)
    try:
        return FaultList.model_validate_json(packet.payload)
    except ValidationError as error:
        raise MalformedMessageError(f"{packet.topic}: {error.errors()[0]['msg']}") from error


def commands_in(log: CommandLog | None, clock: Clock, scripted: Sequence[Command]) -> Sequence[Command]:
    """Return the commands of a clock's run: the log's, if that is of this run, and otherwise the scenario's."""
    return [entry.command() for entry in log.entries] if log and log.run == clock.run else scripted


class LiveFaults:
    """The faults that a service is to simulate: the scenario's, until the gateway publishes a list for the run."""

    def __init__(self, scripted: Sequence[Fault], in_drill: bool) -> None:
        self._scripted = [fault for fault in scripted if not (in_drill and fault.kind in DONE_FOR_REAL)]
        self._fault_schedule = FaultSchedule(self._scripted)
        self._latest: FaultList | None = None

    def take(self, faults: FaultList) -> FaultList:
        """Take a list unless it is out of date, and return the latest."""
        latest = self._latest
        if latest is None or latest.epoch_unix_s != faults.epoch_unix_s or latest.revision <= faults.revision:
            self._latest = latest = faults
        return latest

    def revise(self, clock: Clock, faults: list[Fault]) -> FaultList:
        """Replace the run's faults, and return the list to publish."""
        revision = max(self._latest.revision + 1 if self._latest else 0, time.time_ns() // 1000)  # past a restart too
        self._latest = FaultList(epoch_unix_s=clock.epoch_unix_s, faults=faults, revision=revision)
        return self._latest

    def of_run(self, clock: Clock) -> list[Fault]:
        is_current = self._latest is not None and self._latest.epoch_unix_s == clock.epoch_unix_s
        return self._latest.faults if self._latest and is_current else self._scripted

    def at(self, clock: Clock, time_s: float) -> ActiveFaults:
        self._fault_schedule.faults = self.of_run(clock)
        return self._fault_schedule.at(time_s)
