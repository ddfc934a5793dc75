"""The logins of each broker, and the topics that each may publish to. Every login may read every topic."""

from collections.abc import Iterable

from protocol.ground.messages import ATC
from protocol.ground.topics import ROOT

GATEWAY, AIRSPACE, OBSERVER = "gateway", "airspace", "observer"
GATEWAYS = GATEWAY, "gateway-2"
"""The logins of the first gateway and the second. Mosquitto allows each login only one connection."""
READABLE = "dabs/#"

Rights = dict[str, list[str]]
"""For each login, the topics to which it may publish."""

_AIR = f"{ROOT}/airspace"


def of_sensor(site: str) -> str:
    return f"sensor-{site}"


def on_the_ground(sites: Iterable[str]) -> Rights:
    sensors = {of_sensor(site): [f"{ROOT}/sensors/{site}/#"] for site in sites}
    return {OBSERVER: [], **{name: [f"{ROOT}/atc/#"] for name in GATEWAYS}, **sensors}


def in_the_air(sites: Iterable[str]) -> Rights:
    return {
        OBSERVER: [],
        **{name: [f"{_AIR}/sites/{ATC}/#", f"{_AIR}/faults", f"{_AIR}/recording"] for name in GATEWAYS},
        AIRSPACE: [f"{_AIR}/clock", f"{_AIR}/snapshot/+", f"{_AIR}/traffic", f"{_AIR}/commands", f"{_AIR}/answer"],
        **{of_sensor(site): [f"{_AIR}/sites/{site}/#"] for site in sites},
    }
