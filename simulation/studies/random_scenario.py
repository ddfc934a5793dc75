"""A small network, its traffic, its messages and some overlapping faults, all from one seed."""

import cmath
import math
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import tomli_w

from protocol.fields import ProtocolName
from protocol.ground.messages import ATC
from simulation.promises.absences import TAKEOVER_S
from simulation.promises.judges.healing import healing_s
from simulation.schema.faults import FEED_FAULTS, GNSS_FAULTS, RADIO_FAULTS, STANDBY_FAULTS, Kind
from simulation.schema.sites import SiteTable
from simulation.studies.encounters import Shape, encounter
from simulation.studies.random_hills import Hills

_FIRST_FAULT_S, _LAST_FAULT_S = 16, 56
_LONGEST_FAULT_S = 40
_WAYPOINT_EVERY_S = 10
_EARLIEST_MEETING_S = 55
_HILLY_SHARE = 0.25

Table = dict[str, Any]


@dataclass(frozen=True)
class Draft:
    """A scenario file and its traffic, not yet written."""

    content: Table
    flights: dict[str, list[str]]
    """The traffic file's CSV rows, by address."""
    hills: Hills | None = None

    def write(self, folder: Path) -> Path:
        name = self.content["name"]
        rows = [row for rows in self.flights.values() for row in rows]
        (folder / f"{name}.csv").write_text(
            "\n".join(["time_s,address,lat,lon,altitude_ft,equipage,flight_rules", *rows, ""]), encoding="ascii"
        )
        path = folder / f"{name}.toml"
        files = {"traffic": {"file": f"{name}.csv"}}
        if self.hills:
            self.hills.write(folder / f"{name}-terrain")
            files["terrain"] = {"files": f"{name}-terrain"}
        path.write_text(tomli_w.dumps(self.content | files), encoding="ascii")
        return path


def draw(
    seed: int, mixed_types: bool = True, protocol: ProtocolName = "dabs", hills: bool = True, gateways: int = 1
) -> Draft:
    """Draw a scenario. Without `mixed_types`, every site is a terminal sensor with the standard receiver.

    A quarter of the seeds have `hills`, unless that is False. With two `gateways`, the working one is struck once to
    three times, and all else is as it is with one.
    """
    random = Random(f"{seed}/explore")
    centre = random.uniform(-60, 60), random.uniform(-180, 180)
    places = [0j]
    for _ in range(random.choice([1, 2, 2, 2, 3])):
        places.append(random.choice(places) + cmath.rect(random.uniform(20, 80), random.uniform(0, math.tau)))
    sites = [_site(random, name, centre, place) for name, place in zip("ABCD", places, strict=False)]
    addresses = [f"{random.randrange(1, 1 << 24):06X}" for _ in range(random.randint(4, 10))]
    faults = [_fault(random, [site["id"] for site in sites], addresses) for _ in range(random.randint(1, 4))]
    # The rest has generators of its own, so that adding to it leaves a seed's network and first faults as they were.
    extra = Random(f"{seed}/explore/mixed")
    faults += [_radio_fault(extra, extra.choice(sites)["id"])] if extra.random() < 0.3 else []
    unlike = Random(f"{seed}/explore/types")
    if mixed_types and unlike.random() < 0.75:
        sites = [_of_any_type(unlike, site) for site in sites]
        if unlike.random() < 0.3:
            sites[-1] |= {"type": "atcrbs"}
    to_heal_s = healing_s([SiteTable.model_validate(site).site(site["id"]) for site in sites])
    duration_s = math.ceil(max(fault["at_s"] + fault["for_s"] for fault in faults) + to_heal_s + 6)
    content: Table = {
        "name": f"seed-{seed}",
        "seed": seed,
        "duration_s": duration_s,
        "network": {"sensors_assigned": random.choice([1, 2, 2, 2, 3])} | _sometimes(random, line_bits_per_s=7000),
        "radio": _sometimes(random, fruit_per_s=10_000) | _sometimes(random, frame_loss=0.1),
        "chatter": {"uplinks_per_minute": 15, "pilot_messages_per_minute": 15},
        "site": sites,
        "fault": sorted(faults, key=lambda fault: fault["at_s"]),
    }
    content |= _sometimes(extra, radar={}) | _sometimes(extra, reflector=[_reflector(extra, site) for site in sites])
    flights = {each: _flight(random, each, "dabs", centre, places, duration_s) for each in addresses}
    for address in (f"{extra.randrange(1, 1 << 24):06X}" for _ in range(extra.choice([0, 0, 1, 3]))):
        flights.setdefault(address, _flight(extra, address, "atcrbs", centre, places, duration_s))
    wiring = Random(f"{seed}/explore/lines")
    lines = [[one["id"], other["id"]] for one, other in combinations(sites, 2) if wiring.random() < 0.5]
    content["network"] |= _sometimes(wiring, lines=lines)
    callers = [site for site in sites if site.get("type") != "atcrbs"]
    content |= _sometimes(wiring, area=[_airspace(wiring, site["id"], centre, places) for site in callers])
    close = Random(f"{seed}/explore/ipc")
    if close.random() < 0.5:
        meet_s = max(close.choice(faults)["at_s"] + close.uniform(10, 45), _EARLIEST_MEETING_S)
        content["duration_s"] = duration_s = max(duration_s, math.ceil(meet_s) + 10)
        content["ipc"] = {"fly_commands": close.random() < 0.8}
        flights = _encounters(close, centre, places, meet_s, duration_s) | flights
        if close.random() < 0.3:
            beside = close.choice(faults)  # so that the run is long enough to heal
            outage = {"site": close.choice(sites)["id"], "at_s": beside["at_s"], "for_s": beside["for_s"]}
            content["fault"].append({"kind": Kind.IPC_FAILURE.value} | outage)
    if protocol == "mode-s":
        content["radio"]["protocol"] = protocol
        if (codes := Random(f"{seed}/explore/codes")).random() < 0.4:
            for site, code in [(site, codes.randint(1, 4)) for site in sites]:
                site |= {} if site.get("type") == "atcrbs" else {"interrogator_code": code}
    if gateways > 1:
        content["network"]["gateways"] = gateways
        gateway_faults = _gateway_faults(Random(f"{seed}/explore/gateways"), content["fault"])
        content["fault"] += gateway_faults
        last_s = max(each["at_s"] + each["for_s"] for each in content["fault"]) + TAKEOVER_S
        content["duration_s"] = max(duration_s, math.ceil(last_s + to_heal_s + 6))
    if hills and (ground := Random(f"{seed}/explore/hills")).random() < _HILLY_SHARE:
        content["site"] = [_on_a_mast(ground, site) for site in content["site"]]
        return Draft(content, flights, Hills(ground.getrandbits(32), *centre, ground.choice([400, 800, 1500])))
    return Draft(content, flights)


def _on_a_mast(random: Random, site: Table) -> Table:
    return {key: site[key] for key in site if key != "elevation_ft"} | {"mast_ft": random.choice([30, 80, 200, 600])}


def _gateway_faults(random: Random, others: list[Table]) -> list[Table]:
    """Draw faults of the working gateway.

    Most begin near the start or end of another fault, and none outlasts the last of those by much.
    """
    faults, last_s = [], max(each["at_s"] + each["for_s"] for each in others)
    for _ in range(random.choice([1, 1, 2, 3])):
        fault, beside = _timed(random, random.choice(STANDBY_FAULTS)), random.choice(others)
        if random.random() < 0.7:
            fault["at_s"] = beside["at_s"] + random.choice([0, 0, beside["for_s"]]) + random.randrange(-24, 80) / 8
        fault["at_s"] = min(fault["at_s"], last_s)
        faults.append(fault | {"for_s": min(fault["for_s"], last_s + 8 - fault["at_s"])})
    return faults


def _sometimes(random: Random, **keys: object) -> Table:
    """Return the keys one time in five, and otherwise none."""
    return keys if random.random() < 0.2 else {}


def _lat_lon(centre: tuple[float, float], place: complex) -> tuple[float, float]:
    """Convert a place, in nautical miles east (real) and north of `centre`, to latitude and longitude."""
    lon = centre[1] + place.real / 60 / math.cos(math.radians(centre[0]))
    return round(centre[0] + place.imag / 60, 5), round((lon + 180) % 360 - 180, 5)


def _site(random: Random, name: str, centre: tuple[float, float], place: complex) -> Table:
    lat, lon = _lat_lon(centre, place)
    start_deg = random.randrange(360)
    hill = {"from_deg": start_deg, "to_deg": (start_deg + random.randrange(20, 120)) % 360, "elevation_deg": 2}
    site = {"id": name, "lat": lat, "lon": lon, "elevation_ft": random.randrange(50, 2000)}
    return site | {"range_nmi": random.choice([40, 60, 60, 80])} | _sometimes(random, horizon=[hill])


def _of_any_type(random: Random, site: Table) -> Table:
    """Give a site a type, and sometimes errors of its own. None misses passes, which no promise allows for."""
    antennas: list[Table] = [
        {},
        {},
        {"scan_s": 4.8},
        {"scan_s": random.choice([2, 3, 6, 8]), "beam_deg": random.choice([2.4, 3, 4])},
        {"type": "en-route", "range_nmi": random.choice([100, 200]), "scan_s": random.choice([10, 12, 12, 15])},
        {"type": "back-to-back", "range_nmi": random.choice([100, 200])},
    ]
    errors = {"range_error_ft": random.choice([30, 100, 250]), "azimuth_error_deg": random.choice([0.02, 0.08, 0.15])}
    start_deg = round(random.uniform(0, 360), 1)
    return (
        site | random.choice(antennas) | _sometimes(random, **errors) | _sometimes(random, start_azimuth_deg=start_deg)
    )


def _airspace(random: Random, site: str, centre: tuple[float, float], places: list[complex]) -> Table:
    lat, lon = _lat_lon(centre, sum(random.sample(places, 2)) / 2 + cmath.rect(5, random.uniform(0, math.tau)))
    kind = random.choice(["required", "permitted", "forbidden"])
    return {"kind": kind, "site": site, "lat": lat, "lon": lon, "radius_nmi": random.randrange(3, 15)}


def _flight(
    random: Random, address: str, equipage: str, centre: tuple[float, float], places: list[complex], duration_s: int
) -> list[str]:
    """Return a flight's CSV rows. Most start near a seam and some near a site, because that is where things happen."""
    one, other = random.sample(places, 2)
    place = one + (other - one) * random.choice([0.5, 0.5, 0.5, 0.05, random.uniform(-0.5, 1.5)])
    place += cmath.rect(random.uniform(0, 8), random.uniform(0, math.tau))
    velocity = cmath.rect(random.uniform(100, 480) / 3600, random.uniform(0, math.tau))
    turn = cmath.rect(1, math.radians(random.choice([0, 0, -1.5, 1.5]) * _WAYPOINT_EVERY_S))
    altitude_ft, climb_ft = random.choice([2500, 6000, 12_000, 33_000]), random.choice([0, 0, -150, 250])
    rows = []
    for time_s in range(0, duration_s + 2 * _WAYPOINT_EVERY_S, _WAYPOINT_EVERY_S):
        lat, lon = _lat_lon(centre, place)
        rows.append(f"{time_s},{address},{lat},{lon},{altitude_ft},{equipage},vfr")
        place, velocity, altitude_ft = place + velocity * _WAYPOINT_EVERY_S, velocity * turn, altitude_ft + climb_ft
    return rows


def _encounters(
    random: Random, centre: tuple[float, float], places: list[complex], meet_s: float, duration_s: int
) -> dict[str, list[str]]:
    """Return CSV rows, by address, for one or sometimes two pairs that would collide at a seam."""
    one, other = random.sample(places, 2)
    middle = (one + other) / 2 + cmath.rect(random.uniform(0, 3), random.uniform(0, math.tau))
    altitude_ft, times_s = random.choice([4000, 8000, 15_000, 33_000]), np.arange(duration_s + 4.0)
    flights = {}
    for _ in range(random.choice([1, 1, 2])):
        shape, since_s = random.choice(list(Shape)), times_s - meet_s - random.uniform(0, 8)
        for course in encounter(random, shape, True, altitude_ft + random.uniform(-300, 300), since_s):
            address, equipage = f"{random.randrange(1, 1 << 24):06X}", "dabs" if random.random() < 0.85 else "atcrbs"
            kind = f"{equipage},{'ifr' if course.ifr else 'vfr'}"
            flights[address] = [
                "{},{},{},{},{:.0f},{}".format(at_s, address, *_lat_lon(centre, middle + place), altitude, kind)
                for at_s, place, altitude in zip(times_s, course.places_nmi, course.altitudes_ft, strict=True)
            ][::2]
    return flights


def _fault(random: Random, sites: list[str], addresses: list[str]) -> Table:
    drawn_apart = *RADIO_FAULTS, *FEED_FAULTS, *GNSS_FAULTS, *STANDBY_FAULTS, Kind.IPC_FAILURE
    kinds = [kind for kind in Kind if kind not in drawn_apart]
    kind = random.choice([*kinds, Kind.SENSOR_CRASH, Kind.SENSOR_FREEZE, Kind.LINK_CUT, Kind.LINK_CUT, Kind.PARTITION])
    site, (address, copies) = random.choice(sites), random.sample(addresses, 2)
    where = _sometimes(random, sites=[site])
    keys: dict[Kind, Table] = {
        Kind.SENSOR_CRASH: {"site": site},
        Kind.SENSOR_FREEZE: {"site": site},
        Kind.SENSOR_FAILURE: {"site": site},
        Kind.LINK_CUT: {"sites": random.sample([*sites, ATC], 2), "one_way": random.random() < 0.4},
        Kind.PARTITION: {"sites": random.sample([*sites, ATC], random.randint(1, 2))},
        Kind.MESSAGE_LOSS: {"probability": random.choice([0.05, 0.1, 0.3, 0.7])} | where,
        Kind.MESSAGE_DELAY: {"delay_s": random.choice([0.3, 1, 3, 9])} | where,
        Kind.MESSAGE_REPEAT: {"probability": 0.5} | where,
        Kind.MESSAGE_REORDER: {"delay_s": random.choice([0.5, 1, 4])} | where,
        Kind.CLOCK_OFFSET: {"site": site, "offset_s": random.choice([-30, -3, 0.5, 8, 30])},
        Kind.FADE: random.choice([{"site": site}, {"address": address}, {"site": site, "address": address}]),
        Kind.DUPLICATE_ADDRESS: {"address": address, "copies": copies},
    }
    return _timed(random, kind) | keys.get(kind, {})


def _radio_fault(random: Random, site: str) -> Table:
    keys: dict[Kind, Table] = {
        Kind.AZIMUTH_BIAS: {"bias_deg": random.choice([-2, -0.5, 0.1, 0.2, 0.5])},
        Kind.RANGE_BIAS: {"bias_ft": random.choice([-3000, -150, 100, 500])},
        Kind.WEAK_TRANSMITTER: {"loss_db": random.choice([3, 10, 20])},
        Kind.HEAVY_FRUIT: {"fruit_per_s": random.choice([30_000, 64_000])},
    }
    kind = random.choice(RADIO_FAULTS)
    return _timed(random, kind) | {"site": site} | keys[kind]


def _timed(random: Random, kind: Kind) -> Table:
    at_s = random.randrange(8 * _FIRST_FAULT_S, 8 * _LAST_FAULT_S) / 8
    for_s = random.choice([random.randrange(1, 80), random.randrange(80, 8 * _LONGEST_FAULT_S)]) / 8
    return {"kind": kind.value, "at_s": at_s, "for_s": for_s}


def _reflector(random: Random, site: Table) -> Table:
    azimuth_deg = random.randrange(360)
    facing_deg = (azimuth_deg + random.randrange(120, 240)) % 360
    return {
        "site": site["id"],
        "azimuth_deg": azimuth_deg,
        "distance_ft": 1500,
        "facing_deg": facing_deg,
        "width_deg": 30,
    }
