"""Notes for the user on the parts of a scenario that will do less than they seem to. None of them stops a run."""

from collections.abc import Sequence, Set

import numpy as np

from airspace.traffic.commands import Command
from airspace.traffic.flight import Equipage, Flight, Recording, Traffic
from geography.terrain.terrain import Terrain
from protocol.asterix.records import ADSB
from protocol.geometry import Site, earth_centred
from protocol.units import M_PER_NMI
from simulation.scenario.terrain import underground
from simulation.schema.faults import GNSS_FAULTS, Fault
from simulation.schema.scenario import ScenarioFile

_LOOK_EVERY_S = 30.0


def about_schedule(content: ScenarioFile) -> list[str]:
    if content.radio.protocol == "mode-s" and content.schedule.enabled:
        return ["the sites take turns, but Mode S has no synchronized calls, so the synchro intervals stay empty"]
    return []


def about_traffic(
    traffic: Traffic, sites: Sequence[Site], terrain: Terrain | None, duration_s: float, has_radar: bool
) -> list[str]:
    """Note the flights, recorded or written by hand, that no site will see, or that go under the ground."""
    if not isinstance(traffic, Recording) or not traffic.flights:
        return []
    notes = _why_unseen(traffic, sites, duration_s, has_radar)
    return notes + underground(traffic.flights_between(0, duration_s), terrain, duration_s) if terrain else notes


def about_timing(commands: Sequence[Command], faults: Sequence[Fault], duration_s: float) -> list[str]:
    """Note the commands and faults that come after the end."""
    notes, too_late = [], f"only after the {duration_s:g} s that fast time flies"
    if late := sum(command.at_s >= duration_s for command in commands):
        notes.append(f"{late} flights, manoeuvres or removals are due {too_late}")
    if late := sum(fault.at_s >= duration_s for fault in faults):
        notes.append(f"{late} of {len(faults)} faults start {too_late}")
    return notes


def about_adsb(content: ScenarioFile) -> list[str]:
    """Return a note on each part of a scenario's ADS-B that will have no effect."""
    if content.adsb_station:
        is_silent = content.radio.protocol != "mode-s"
        return ['ADS-B stations hear nothing unless [radio] has protocol = "mode-s"'] * is_silent
    notes = ["a GNSS fault shows only in ADS-B"] * any(fault.kind in GNSS_FAULTS for fault in content.fault)
    notes += ["category 21 is ADS-B"] * (ADSB in (content.asterix.categories or ()))
    return [f"{note}, and there is no [[adsb_station]]" for note in notes]


def about_logging(logged: Set[int], traffic: Traffic, duration_s: float) -> list[str]:
    """Note an aircraft that is to be logged, but is not aloft."""
    if logged and (absent := logged - {each.address for each in traffic.flights_between(0, min(duration_s, 3600))}):
        span = "" if duration_s <= 3600 else " first hour of the"
        return [f"{min(absent):06X} is to be logged, but is not aloft in the{span} run"]
    return []


def _why_unseen(recording: Recording, sites: Sequence[Site], duration_s: float, has_radar: bool) -> list[str]:
    """Return the reasons why a run may see less than the user expects."""
    flights = recording.flights_between(0, duration_s)
    if not flights:
        first_s = min((flight.start_s for flight in recording.flights if flight.end_s > 0), default=0)
        return [
            f"nothing is aloft in the first {duration_s:g} s: the next flight starts at {first_s:.0f} s (see start_s)"
        ]
    found = []
    if not has_radar and (unseen := sum(flight.equipage is Equipage.NONE for flight in flights)):
        found.append(f"{unseen} of {len(flights)} flights have no transponder, and no site has a [radar] to see them")
    if not any(_comes_within_range(flight, site, duration_s) for flight in flights for site in sites):
        found.append("none of the traffic's positions is within range of a site: are the sites in the right place?")
    return found


def _comes_within_range(flight: Flight, site: Site, duration_s: float) -> bool:
    """Look at the path's knots and between them, since those of a flight written by hand are minutes apart."""
    between_s = np.arange(max(flight.start_s, 0), min(flight.end_s, duration_s), _LOOK_EVERY_S)
    points = flight.path.at(np.concatenate([flight.path.times_s, between_s])).points
    slant_m, _, _ = site.look_at(earth_centred(points[:, :3], points[:, 3]))
    return bool(np.any(slant_m <= site.range_nmi * M_PER_NMI))
