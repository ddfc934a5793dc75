"""A lone site, and flights placed round it, for the trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from airspace.traffic.flight import Flight, FlightPath, Recording
from ipc.tracks import Plane
from protocol.geometry import Site, normals
from protocol.units import M_PER_NMI
from simulation.scenario.scenario import Scenario

SITE = Site("TRIAL", 39.0, -99.0, 100)


def flight_through(address: int, times_s: ArrayLike, places_nmi: ArrayLike, altitude_ft: float) -> Flight:
    """Make a level flight. A place is a complex number: east of the site, and north of it."""
    up = normals(*Plane(SITE).lat_lon(np.asarray(places_nmi) * M_PER_NMI))
    return Flight(address, address, FlightPath.through(np.asarray(times_s, float), up, np.full(len(up), altitude_ft)))


def scenario_of(flights: Sequence[Flight], seed: int, range_nmi: float = 60, beam_deg: float = 2.4) -> Scenario:
    site, traffic = replace(SITE, range_nmi=range_nmi, beam_deg=beam_deg), Recording(flights)
    return Scenario("trial", seed, traffic.end_s, (site,), traffic)
