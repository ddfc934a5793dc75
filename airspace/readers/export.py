"""Flights as the project's CSV."""

from collections import Counter
from typing import TextIO

import numpy as np

from airspace.traffic.flight import Recording
from protocol.geometry import lat_lon

_HEADER = "time_s,address,lat,lon,altitude_ft,callsign,squawk,equipage,flight_rules"


def write_csv(recording: Recording, file: TextIO) -> None:
    """Write flights as CSV. No cell needs quoting. There is a `leg` column only if an address has several flights."""
    has_legs, legs = len({flight.address for flight in recording.flights}) < len(recording.flights), Counter[int]()
    file.write(_HEADER + ",leg" * has_legs + "\n")
    for flight in recording.flights:
        legs[flight.address] += 1
        path, rules = flight.path, "ifr" if flight.instrument_rules else "vfr"
        tail = f"{flight.equipage},{rules}" + f",{legs[flight.address]}" * has_legs
        values = np.column_stack([path.times_s, *lat_lon(path.points[:, :3]), path.points[:, 3]])
        file.writelines(
            f"{time_s:.4f},{flight.address:06X},{lat:.7f},{lon:.7f},{altitude_ft:.1f},"
            f"{flight.callsign or ''},{flight.squawk_at(time_s + 1e-4)[1]},{tail}\n"
            for time_s, lat, lon, altitude_ft in values.tolist()
        )
