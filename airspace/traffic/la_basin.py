"""Synthetic traffic in the manner of the FAA's forecast for the Los Angeles Basin of 1995.

The forecast's tape is not available. This is fitted to what EM-74-14 says of it: 1,608 aircraft aloft in a square of
120 nmi centred on LAX, with 330 to 450 nearest to each of four sites.

Each aircraft aloft is a *slot* with a route of its own. When a flight ends, another with a new identity starts the same
route. So the number aloft never changes, and any moment can be looked up without flying the ones before it.
"""

import cmath
import math
from dataclasses import dataclass
from random import Random
from string import ascii_uppercase
from typing import NamedTuple

from airspace.traffic.flight import VFR_SQUAWK, Equipage, Flight, FlightPath
from airspace.traffic.high_ground import HighGround
from airspace.traffic.routes import Route, bearing, fly, place_of
from protocol.geometry import Site

AIRCRAFT = 1608
ATCRBS_SHARE = 0.1
CENTRE = Site("LAX", 33.9425, -118.4080)
HALF_SIDE_NMI = 60.0

_FIRST_ADDRESS, _ADDRESS_COUNT = 0xA00001, 915_399  # the United States' civil block
_ADDRESS_STRIDE = 565_741  # shares no factor with the count, so no two indices give one address
_AIRLINES = ("AAL", "UAL", "DAL", "SWA", "ASA", "FDX", "SKW")


class Airport(NamedTuple):
    code: str
    lat: float
    lon: float
    elevation_ft: float
    runway_deg: float
    light_share: float
    airline_share: float = 0.0

    @property
    def place(self) -> complex:
        return place_of(CENTRE, self.lat, self.lon)


# Positions are real, to about a mile. Shares are relative weights, chosen for the fit.
AIRPORTS = (
    Airport("LAX", 33.9425, -118.4080, 125, 263, 2, 10),
    Airport("SMO", 34.0158, -118.4513, 175, 225, 11),
    Airport("HHR", 33.9229, -118.3351, 65, 265, 7),
    Airport("TOA", 33.8034, -118.3396, 100, 308, 7),
    Airport("AVX", 33.4050, -118.4158, 1600, 237, 2),
    Airport("OXR", 34.2008, -119.2072, 45, 270, 2),
    Airport("NTD", 34.1193, -119.1196, 13, 225, 2),
    Airport("SZP", 34.3472, -119.0612, 250, 235, 2),
    Airport("BUR", 34.2007, -118.3587, 778, 167, 3, 3),
    Airport("VNY", 34.2098, -118.4900, 800, 175, 6),
    Airport("WHP", 34.2593, -118.4134, 1000, 138, 3),
    Airport("PMD", 34.6294, -118.0846, 2540, 266, 1, 1),
    Airport("WJF", 34.7411, -118.2186, 2350, 252, 2),
    Airport("LGB", 33.8179, -118.1519, 60, 315, 4, 2),
    Airport("FUL", 33.8720, -117.9798, 95, 256, 2),
    Airport("SNA", 33.6757, -117.8682, 55, 208, 5, 3),
    Airport("EMT", 34.0860, -118.0348, 295, 203, 2),
    Airport("POC", 34.0916, -117.7817, 1010, 274, 3),
    Airport("CNO", 33.9747, -117.6366, 650, 269, 6),
    Airport("ONT", 34.0560, -117.6012, 944, 270, 3, 3),
    Airport("RAL", 33.9519, -117.4451, 820, 283, 8),
    Airport("L67", 34.1293, -117.4016, 1455, 254, 3),
    Airport("RIV", 33.8819, -117.2590, 1536, 329, 4),
)
_PLACES = {airport: airport.place for airport in AIRPORTS}


@dataclass(frozen=True)
class _Slot:
    path: FlightPath
    period_s: float
    first_start_s: float
    airline: bool
    instrument_rules: bool


class LaBasin:
    """Endless synthetic traffic over the Los Angeles Basin, with a constant number of aircraft aloft."""

    def __init__(
        self,
        seed: int,
        aircraft: int = AIRCRAFT,
        start_s: float = 0.0,
        atcrbs_share: float = 0.0,
        ground: HighGround | None = None,
    ) -> None:
        self._seed = seed
        random = Random(f"{seed}/la-basin")
        self._address_offset = random.randrange(_ADDRESS_COUNT)
        self._slots = [_make_slot(random, start_s, ground) for _ in range(aircraft)]
        self._atcrbs_slots = set(random.sample(range(aircraft), round(atcrbs_share * aircraft)))
        self._recent: dict[int, Flight] = {}

    def flights_between(self, start_s: float, end_s: float) -> list[Flight]:
        numbers = (
            index + repeat * len(self._slots)
            for index, slot in enumerate(self._slots)
            for repeat in range(
                max(0, math.floor((start_s - slot.first_start_s) / slot.period_s)),
                math.floor((end_s - slot.first_start_s) / slot.period_s) + 1,
            )
        )
        self._recent = {number: self._recent.get(number) or self._flight(number) for number in numbers}
        return list(self._recent.values())

    def _flight(self, number: int) -> Flight:
        repeat, index = divmod(number, len(self._slots))
        slot = self._slots[index]
        random = Random(f"{self._seed}/flight/{number}")
        # Each slot has addresses of its own, which it comes back to only after hundreds of flights.
        address_index = index + repeat % (_ADDRESS_COUNT // len(self._slots)) * len(self._slots)
        if slot.airline:
            callsign = f"{random.choice(_AIRLINES)}{random.randrange(1, 3000)}"
        else:
            callsign = f"N{random.randrange(100, 1000)}{''.join(random.choices(ascii_uppercase, k=2))}"
        squawk = f"{random.randrange(0o2001, 0o7400):04o}" if slot.instrument_rules else VFR_SQUAWK
        return Flight(
            number=number,
            address=_FIRST_ADDRESS + (self._address_offset + address_index * _ADDRESS_STRIDE) % _ADDRESS_COUNT,
            path=slot.path.delayed(slot.first_start_s + repeat * slot.period_s),
            callsign=callsign,
            squawks=((-math.inf, squawk),),
            equipage=Equipage.ATCRBS if index in self._atcrbs_slots else Equipage.DABS,
            instrument_rules=slot.instrument_rules,
        )


def _make_slot(random: Random, start_s: float, ground: HighGround | None) -> _Slot:
    airline = random.random() < 0.08
    instrument_rules = airline or random.random() < 0.12
    route = _airline_route(random) if airline else _light_route(random, instrument_rules)
    path = fly(route, CENTRE)
    if ground:
        path = ground.cleared_by(path, route.takeoff_ft is not None, route.landing_ft is not None)
    period_s = float(path.times_s[-1])
    return _Slot(path, period_s, -random.random() * period_s - start_s, airline, instrument_rules)


def _airline_route(random: Random) -> Route:
    airport = random.choices(AIRPORTS, [airport.airline_share for airport in AIRPORTS])[0]
    edge = _edge(random, away_from=_PLACES[airport])
    takeoff_ft = landing_ft = None
    speed_kt, cruise_ft = random.uniform(220, 280), 1000 * random.randrange(11, 24)
    match random.choices(("departure", "arrival", "overflight"), (4, 5, 1))[0]:
        case "departure":
            waypoints, takeoff_ft = [*_climb_out(airport, 4), edge], airport.elevation_ft
        case "arrival":
            waypoints, landing_ft = [edge, *_approach(airport, 7)], airport.elevation_ft
        case _:
            waypoints = [edge, _edge(random, away_from=edge)]
            speed_kt, cruise_ft = random.uniform(420, 480), 1000 * random.randrange(28, 41)
    return Route(
        waypoints, speed_kt, random.uniform(1.8, 2.4), cruise_ft, random.uniform(450, 650), takeoff_ft, landing_ft
    )


def _light_route(random: Random, instrument_rules: bool) -> Route:
    home, away = random.choices(AIRPORTS, [airport.light_share for airport in AIRPORTS], k=2)
    kind = random.choices(("local", "hop", "departure", "arrival"), (52, 22, 13, 13))[0]
    if kind != "hop":
        away = home
    edge = _edge(random, away_from=_PLACES[home])
    start = [edge] if kind == "arrival" else _climb_out(home, random.uniform(1, 2))
    end = [edge] if kind == "departure" else _approach(away, random.uniform(1.5, 2.5))
    if kind == "local":
        turns = [_PLACES[home] + _offset(random, 4, 18) for _ in range(random.randint(2, 4))]
    else:
        turns = [(start[-1] + end[0]) / 2 + _offset(random, 2, 10)]

    # Instrument flights cruise at whole thousands, visual ones 500 ft above, if less exactly.
    ground_ft = max(home.elevation_ft, away.elevation_ft)
    cruise_ft = 1000 * math.ceil((ground_ft + 500 + min(random.expovariate(1 / 2500), 8000)) / 1000)
    return Route(
        waypoints=[*start, *map(_within_square, turns), *end],
        speed_kt=random.triangular(80, 190, 110),
        turn_deg_per_s=random.uniform(2.5, 3.5),
        cruise_ft=cruise_ft if instrument_rules else cruise_ft + random.gauss(500, 60),
        climb_ft_per_nmi=random.uniform(300, 500),
        takeoff_ft=None if kind == "arrival" else home.elevation_ft,
        landing_ft=None if kind == "departure" else away.elevation_ft,
    )


def _climb_out(airport: Airport, length_nmi: float) -> list[complex]:
    return [_PLACES[airport], _PLACES[airport] + bearing(airport.runway_deg) * length_nmi]


def _approach(airport: Airport, final_nmi: float) -> list[complex]:
    return [_PLACES[airport] - bearing(airport.runway_deg) * final_nmi * share for share in (2, 1, 0)]


def _offset(random: Random, least_nmi: float, most_nmi: float) -> complex:
    return cmath.rect(random.uniform(least_nmi, most_nmi), random.uniform(0, math.tau))


def _edge(random: Random, away_from: complex) -> complex:
    """Draw a place on the square's edge, far enough from `away_from` for a flight between them."""
    while True:
        place = complex(HALF_SIDE_NMI, random.uniform(-HALF_SIDE_NMI, HALF_SIDE_NMI)) * 1j ** random.randrange(4)
        if abs(place - away_from) > 25:
            return place


def _within_square(place: complex) -> complex:
    """Fold a place that is outside back in, with room to turn."""
    limit = HALF_SIDE_NMI - 2

    def fold(value: float) -> float:
        return value if abs(value) <= limit else math.copysign(2 * limit, value) - value

    return complex(fold(place.real), fold(place.imag))
