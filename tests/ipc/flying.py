"""Pairs to fly past IPC, and what their cockpits showed."""

import cmath
import math
from itertools import groupby

import numpy as np

from airspace.aircraft.script import Crew, Pilot, Script
from airspace.traffic.path_table import PathTable
from ipc.thresholds import Thresholds
from protocol.geometry import lat_lon
from simulation.scoring.advisory_log import AdvisoryLog
from tests.worlds import GEOD, WEST, Flown, flight

MEET_S = 80
OBEYING, DEAF = Crew(Pilot(obeys_ipc=1)), Crew(Pilot(obeys_ipc=0))


def through(address, place, track_deg, speed_kt, altitude_ft, climb_fpm=0, make=flight, **details):
    """A straight flight that is at a place, in nmi east (real) and north, at MEET_S."""
    velocity = cmath.rect(speed_kt / 3600, math.radians(90 - track_deg))
    places = ((at_s, place + velocity * (at_s - MEET_S)) for at_s in range(0, 401, 20))
    waypoints = [(at_s, at.real, at.imag, altitude_ft + climb_fpm * min(at_s - MEET_S, 40) / 60) for at_s, at in places]
    return make(address, waypoints, **details)


class Watched(Flown):
    def __init__(self, flights, seconds=120, sites=(WEST,), crews=None, flown=True, **details):
        self.flights = {each.address: each for each in flights}
        script = Script(crews or {}, OBEYING, flies_commands=flown)
        super().__init__(sites, flights, seconds, **{"ipc": Thresholds(), "script": script} | details)

    def advisories(self, address=None):
        log, by_time = AdvisoryLog(), {at_s: list(each) for at_s, each in groupby(self.events, lambda e: e.time_s)}
        sectors_s = np.arange(1, 8 * self.network.now_s + 1) / 8
        every = (each for at_s in sectors_s.tolist() for each in log.take(by_time.get(at_s, ()), at_s))
        return [each for each in every if address is None or int(each.address, 16) == address]

    def commands(self, address=None):
        return {command for each in self.advisories(address) for command in each.commands}

    def truth(self, address, times_s, on_route=False):
        table = PathTable([self.flights[address]], 0, 400)
        if detour := not on_route and self.network.sky.detours.of(self.flights[address]):
            table.set_detour(0, detour)
        up, altitude_ft = table.locate(np.zeros(len(times_s), int), np.array(times_s, float))
        return *lat_lon(up), altitude_ft

    def nearly_collide(self, one, other):
        times_s = np.arange(0, self.network.now_s, 0.05)
        (lat, lon, altitude_ft), (other_lat, other_lon, other_ft) = (self.truth(each, times_s) for each in (one, other))
        level_ft = GEOD.inv(lon, lat, other_lon, other_lat)[2] / 0.3048
        return bool(np.any((level_ft < 500) & (abs(altitude_ft - other_ft) < 100)))
