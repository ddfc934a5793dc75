"""Background use of the data link: seeded messages in both directions, between ATC and DABS aircraft aloft."""

from collections.abc import Iterator
from random import Random

from airspace.traffic.flight import Equipage, Traffic

MOST_MESSAGES = 20_000

_WINDOW_S = 30.0
_UPLINKS = (
    "CLIMB TO FL{level}",
    "TURN LEFT HEADING {level}",
    "Expect flight level {level} in ten minutes, traffic below",
)
_DOWNLINKS = ("FL{level}?", "REQUEST HEADING {level}", "Light turbulence at flight level {level}, smooth above")


def chatter(
    traffic: Traffic, per_minute: float, duration_s: float, seed: int, up: bool
) -> Iterator[tuple[float, str, str]]:
    """Yield the time, address and text of each message, up to `MOST_MESSAGES`."""
    random, time_s, window_end_s, flights = Random(f"{seed}/chatter/{up}"), 0.0, 0.0, []
    for _ in range(MOST_MESSAGES if per_minute else 0):
        time_s += random.expovariate(per_minute / 60)
        if time_s >= duration_s:
            return
        if time_s >= window_end_s:
            window_end_s = time_s + _WINDOW_S
            flights = [each for each in traffic.flights_between(time_s, window_end_s) if each.equipage is Equipage.DABS]
        if aloft := [flight for flight in flights if flight.start_s <= time_s <= flight.end_s]:
            text = random.choice(_UPLINKS if up else _DOWNLINKS).format(level=10 * random.randrange(10, 36))
            yield time_s, f"{random.choice(aloft).address:06X}", text
