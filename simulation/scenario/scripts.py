"""What people do in a scenario: the uplinks that ATC sends, and how each crew behaves."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from airspace.aircraft.air_data import Air
from airspace.aircraft.script import Crew, Emergency, Pilot, Script
from airspace.traffic.flight import Equipage, Recording, Traffic
from atc.messages.data_link import ScriptedUplink
from atc.messages.requests import UplinkRequest
from protocol.radio import payloads
from protocol.radio.transactions import Capability
from simulation.scenario.chatter import chatter
from simulation.scenario.source import ScenarioSource
from simulation.schema.base import Location
from simulation.schema.scenario import AboardTable, ButtonTable, PilotTable


def uplinks_of(source: ScenarioSource, traffic: Traffic, duration_s: float, seed: int) -> tuple[ScriptedUplink, ...]:
    """Return the scenario's [[uplink]] tables, and then the uplinks of its [chatter]."""
    uplinks, rates = [ScriptedUplink(table.at_s, table) for table in source.content.uplink], source.content.chatter
    made_up = chatter(traffic, rates.uplinks_per_minute, rates.until_s or duration_s, seed, up=True)
    for n, (at_s, address, text) in enumerate(made_up):
        request = UplinkRequest(address=address, text=text, acknowledge=n % 2 == 0, urgent=n % 5 == 0, expires_in_s=30)
        uplinks.append(ScriptedUplink(at_s, request))
    return tuple(uplinks)


def script_of(source: ScenarioSource, traffic: Traffic, duration_s: float, seed: int) -> Script:
    """Return each crew's equipment, habits, messages, emergencies and button presses."""
    content = source.content
    usual = Crew(_pilot(source, ("pilots",), Pilot(), content.pilots))
    parts: defaultdict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(list))
    for index, aircraft in enumerate(content.aircraft):
        if aircraft.address in parts:
            raise source.error(("aircraft", index, "address"), f"duplicate: {aircraft.address} has a table already")
        if isinstance(traffic, Recording) and all(
            each.address != int(aircraft.address, 16) for each in traffic.flights
        ):
            raise source.error(("aircraft", index, "address"), f"the traffic has no aircraft {aircraft.address}")
        part = parts[aircraft.address]
        part |= {"pilot": _pilot(source, ("aircraft", index), usual.pilot, aircraft)}
        part |= aircraft.model_dump(include={"diversity", "transponder_class", "reports_altitude", "mode_c", "mode_2"})
        part["adsb"] = aircraft.adsb
        if aircraft.fitted is not None:
            part["fitted"] = Capability(sum(Capability[name.upper()] for name in set(aircraft.fitted)))

    for name in ("pilot_message", "emergency", "button"):
        _check_aloft(source, name, getattr(content, name), traffic)

    def can_send(address: str, text: str) -> bool:
        fitted = parts[address].get("fitted", usual.fitted) if address in parts else usual.fitted
        return Capability.EXTENDED_LENGTH in fitted or payloads.as_comm_b(payloads.Text(text, 0)) is not None

    for index, message in enumerate(content.pilot_message):
        if not can_send(message.address, message.text):
            cause = f"is too long for one reply, and {message.address} is not fitted with extended_length"
            raise source.error(("pilot_message", index, "text"), cause)
    messages = [(each.at_s, each.address, each.text) for each in content.pilot_message]
    made_up = chatter(
        traffic, content.chatter.pilot_messages_per_minute, content.chatter.until_s or duration_s, seed, up=False
    )
    messages += ((at_s, address, text) for at_s, address, text in made_up if can_send(address, text))
    for at_s, address, text in sorted(messages, key=lambda message: message[0]):
        parts[address]["messages"].append((at_s, text))
    for each in sorted(content.emergency, key=_time_of):
        parts[each.address]["emergencies"].append(
            Emergency(each.at_s, each.at_s + (each.for_s or math.inf), each.squawk)
        )
    for button in sorted(content.button, key=_time_of):
        parts[button.address][f"{button.press}_presses_s"].append(button.at_s)
    crews = {int(address, 16): replace(usual, **part) for address, part in parts.items()}
    flown = content.ipc.fly_commands
    flies_commands = not isinstance(traffic, Recording) if flown is None else flown
    return Script(crews, usual, flies_commands, Air(**content.air.model_dump()))


def _pilot(source: ScenarioSource, location: Location, usual: Pilot, table: PilotTable) -> Pilot:
    """Return `usual` with a table's keys applied. A share or delay that is left out is adjusted to fit its pair."""
    given = table.model_dump(include=set(PilotTable.model_fields), exclude_none=True)
    pilot = replace(usual, **given)
    yielding = {
        "will_comply": min(pilot.will_comply, 1 - pilot.cannot_comply),
        "cannot_comply": min(pilot.cannot_comply, 1 - pilot.will_comply),
        "least_delay_s": min(pilot.least_delay_s, pilot.most_delay_s),
        "most_delay_s": max(pilot.least_delay_s, pilot.most_delay_s),
    }
    pilot = replace(pilot, **yielding | given)
    if pilot.will_comply + pilot.cannot_comply > 1 + 1e-9:
        raise source.error((*location, "cannot_comply"), "will_comply and cannot_comply add up to more than 1")
    if pilot.least_delay_s > pilot.most_delay_s:
        raise source.error((*location, "least_delay_s"), "should not be more than most_delay_s")
    return pilot


def _check_aloft(source: ScenarioSource, name: str, tables: Sequence[AboardTable], traffic: Traffic) -> None:
    for index, table in enumerate(tables):
        address = int(table.address, 16)
        flights = [flight for flight in traffic.flights_between(table.at_s, table.at_s) if flight.address == address]
        any_will_do = name == "emergency" or (isinstance(table, ButtonTable) and table.press == "ident")
        able = (Equipage.DABS, Equipage.ATCRBS) if any_will_do else (Equipage.DABS,)
        if not any(flight.equipage in able for flight in flights):
            lacks = "has no transponder" if any_will_do else "has no DABS transponder"
            cause = lacks if flights else f"is not aloft at {table.at_s:g} s"
            raise source.error((name, index, "address"), f"{table.address} {cause}")


def _time_of(table: AboardTable) -> float:
    return table.at_s
