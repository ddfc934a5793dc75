"""Flights as the project's CSV."""

from bisect import bisect_right
from collections import Counter
from typing import TextIO

import numpy as np

from airspace.traffic.flight import Flight, Recording
from protocol.geometry import lat_lon

_HEADER = "time_s,address,lat,lon,altitude_ft,callsign,squawk,equipage,flight_rules"


def write_csv(recording: Recording, file: TextIO) -> None:
    """Write flights as CSV. No cell needs quoting. The last two columns are there only if some flight needs them."""
    has_legs, legs = len({flight.address for flight in recording.flights}) < len(recording.flights), Counter[int]()
    has_selections = any(flight.selected_altitudes for flight in recording.flights)
    file.write(_HEADER + ",leg" * has_legs + ",selected_altitude_ft" * has_selections + "\n")
    for flight in recording.flights:
        legs[flight.address] += 1
        path, rules = flight.path, "ifr" if flight.instrument_rules else "vfr"
        tail = f"{flight.equipage},{rules}" + f",{legs[flight.address]}" * has_legs
        values = np.column_stack([path.times_s, *lat_lon(path.points[:, :3]), path.points[:, 3]])
        file.writelines(
            f"{time_s:.4f},{flight.address:06X},{lat:.7f},{lon:.7f},{altitude_ft:.1f},"
            f"{flight.callsign or ''},{flight.squawk_at(time_s + 1e-4)[1]},{tail}"
            f"{',' + _selected(flight, time_s + 1e-4) if has_selections else ''}\n"
            for time_s, lat, lon, altitude_ft in values.tolist()
        )


def _selected(flight: Flight, time_s: float) -> str:
    count = bisect_right(flight.selected_altitudes, time_s, key=lambda change: change[0])
    return f"{flight.selected_altitudes[count - 1][1]:.0f}" if count else ""
