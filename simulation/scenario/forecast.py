"""The forecast that a multi-site schedule is planned on, made by sampling the scenario's traffic beforehand."""

import numpy as np

from airspace.traffic.flight import Equipage, Recording, Traffic
from airspace.traffic.path_table import PathTable
from airspace.traffic.steered_flight import ENDURANCE_S
from simulation.planning.census import Forecast

_MOMENTS = 24
_GENERATED_S = 600.0


def forecast_of(traffic: Traffic) -> Forecast:
    """Return the positions of the DABS aircraft at evenly spaced moments."""
    from_s, to_s = 0.0, _GENERATED_S
    if isinstance(traffic, Recording):
        from_s, to_s = max(0.0, min((each.start_s for each in traffic.flights), default=0)), traffic.end_s
        if to_s - from_s >= ENDURANCE_S:
            # A flight written by hand has no end, and is soon far from every site.
            ends_s = (each.end_s for each in traffic.flights if each.end_s - each.start_s < ENDURANCE_S)
            to_s = max(from_s + _GENERATED_S, max(ends_s, default=0.0))
    moments = []
    for time_s in np.linspace(from_s, to_s, _MOMENTS, endpoint=False).tolist():
        flights = [each for each in traffic.flights_between(time_s, time_s) if each.equipage is Equipage.DABS]
        table = PathTable(flights, time_s, time_s)
        moments.append(table.locate(table.aloft(time_s, time_s), time_s))
    return moments
