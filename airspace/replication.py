"""Keeping the sites' replicas of the sky alike (after ATC-87, appendix H).

Microsecond exchanges cannot cross a broker, so every site flies the traffic itself, in every driver. Paths are a
function of time and need no messages, and a detour is a function of what the IPC display has shown. What interrogations
do aboard is shared here, stamped with the time at which it happened, so that replicas agree whatever the order of
arrival. Partial uplinks are not replicated, because one sensor sends every segment. Live, these messages use a broker
of their own.
"""

from collections.abc import Iterable, Sequence
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from airspace.aircraft import lockout
from airspace.aircraft.cockpit import CockpitState, Happening
from airspace.aircraft.transponder import Transponder
from airspace.clock import Clock
from airspace.firings import Firings
from airspace.live_traffic import LiveFlight
from airspace.sky import Sky
from airspace.traffic.commands import Command
from protocol.fields import Address, Seconds, SiteId
from protocol.ground import topics
from protocol.radio.panel import Panel

ROOT = f"{topics.ROOT}/airspace"
CLOCK_TOPIC = f"{ROOT}/clock"
TRAFFIC_TOPIC = f"{ROOT}/traffic"


class AirMessage(Struct, tag_field="type"):
    pass


class Call(Struct, gc=False, omit_defaults=True):
    """A transponder's state after its last discrete interrogation."""

    flight: int
    address: Address
    time_s: Seconds
    lockout: Annotated[int, Meta(ge=0, le=lockout.EVERYTHING)]
    altitude_echo_ft: int | None = None
    cockpit: CockpitState | None = None
    panel: Panel | None = None
    locked_s: dict[Annotated[int, Meta(ge=0, le=15)], Seconds] | None = None
    """Under Mode S, when each interrogator code was last locked out."""


class Calls(AirMessage, tag="calls"):
    """A site's message at each step: the transponders that it called, and what happened aboard."""

    sender: SiteId
    time_s: Seconds
    calls: list[Call]
    happenings: list[Happening]
    firings: Firings | None = None


class Join(AirMessage, tag="join"):
    """A request for a `Snapshot`, from a site that has just started, or from the gateway before there is a clock."""

    sender: SiteId


class Claim(AirMessage, tag="claim"):
    """A process's bid to run a site, sent by the one that holds the site and by any that is waiting for it."""

    sender: SiteId
    is_held: bool
    started_unix_s: float
    process: str

    @property
    def rank(self) -> tuple[bool, float, str]:
        """The sort key of rival claims. The process with the lowest runs the site."""
        return not self.is_held, self.started_unix_s, self.process


class Snapshot(AirMessage, tag="snapshot"):
    """The answer to a `Join`: the clock, and the transponders' states."""

    receiver: SiteId
    clock: Clock
    calls: list[Call]


class LiveFlights(AirMessage, tag="traffic"):
    """All the flights that a live receiver has aloft. Each message replaces the last."""

    flights: list[LiveFlight]


AnyAirMessage = Clock | Calls | Join | Claim | Snapshot | LiveFlights
_DECODER = msgspec.json.Decoder[AnyAirMessage](AnyAirMessage)

FOR_AIRSPACE = (CLOCK_TOPIC, f"{ROOT}/sites/+/calls", f"{ROOT}/sites/+/join")


def prefix_of(site_id: str) -> str:
    return f"{ROOT}/sites/{site_id}/"


def for_site(site_id: str) -> tuple[str, ...]:
    return CLOCK_TOPIC, TRAFFIC_TOPIC, f"{ROOT}/sites/+/calls", f"{ROOT}/snapshot/{site_id}"


def pack(message: AnyAirMessage) -> topics.Packet:
    """Encode a message. Only the clock is retained: a join is repeated, and the next scan replaces a call."""
    is_clock = isinstance(message, Clock)
    return topics.Packet(_topic_of(message), msgspec.json.encode(message), qos=int(is_clock), retain=is_clock)


def unpack(packet: topics.Packet) -> AnyAirMessage:
    message = topics.decode(packet, _DECODER)
    topics.check_topic(packet, _topic_of(message))
    return message


def _topic_of(message: AnyAirMessage) -> str:
    match message:
        case Clock():
            return CLOCK_TOPIC
        case LiveFlights():
            return TRAFFIC_TOPIC
        case Snapshot():
            return f"{ROOT}/snapshot/{message.receiver}"
        case _:
            return f"{prefix_of(message.sender)}{message.__struct_config__.tag}"


def calls_of(transponders: Iterable[Transponder]) -> list[Call]:
    return [
        Call(
            each.flight.number,
            f"{each.address:06X}",
            each.lockout.called_s,
            each.lockout.ignored,
            each.altitude_echo_ft,
            each.cockpit.state if each.cockpit else None,
            each.display.panel if each.display.matters(each.lockout.called_s) else None,
            dict(each.lockout.locked_s) if each.lockout.locked_s else None,
        )
        for each in transponders
        if each.lockout.called_s >= 0
    ]


def catch_up(sky: Sky, commands: Sequence[Command], calls: Iterable[Call], now_s: float) -> None:
    """Bring a new replica level with the others, from the log of commands and every transponder's last call."""
    sky.steer(commands, now_s)
    sky.around(now_s)
    merge(sky, calls)


def merge(sky: Sky, calls: Iterable[Call]) -> None:
    for call in calls:
        if transponder := sky.transponders.get(call.flight):
            if call.time_s > transponder.lockout.called_s:
                transponder.altitude_echo_ft = call.altitude_echo_ft
            transponder.lockout.merge(call.time_s, call.lockout)
            if call.locked_s:
                transponder.lockout.merge_codes(call.locked_s)
            if call.cockpit or call.panel:
                transponder.merge(call.cockpit, call.panel)
        else:
            sky.remember(call.flight, call.cockpit, call.panel)
