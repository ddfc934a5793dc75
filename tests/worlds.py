"""Small worlds to test in, and the record of flying one."""

from functools import cached_property
from pathlib import Path

import numpy as np
from pyproj import Geod

from airspace.traffic.flight import Equipage, Flight, FlightPath, Recording
from atc.messages.requests import UplinkRequest
from protocol.geometry import Site, normals
from protocol.ground.messages import ControlBatch
from simulation.engine.fast_time import FastTime
from simulation.history.events import ControlEvent, PriorityEvent
from simulation.promises.checker import Checker
from simulation.promises.ground_truth import GroundTruth
from simulation.scenario.scenario import Scenario
from simulation.schema.faults import Fault

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "examples" / "two-sites.toml"
GEOD = Geod(ellps="WGS84")

WEST = Site("WEST", 39.0, -99.0, 100)
EAST = Site("EAST", 39.0, -97.28, 100)  # 80 nmi away


def flight(address, waypoints, origin=WEST, **details):
    """A flight through (time_s, nmi east, nmi north, altitude_ft) waypoints."""
    times_s, east, north, altitude_ft = np.array(waypoints, dtype=float).T
    count = len(times_s)
    bearing, distance_m = np.degrees(np.arctan2(east, north)), np.hypot(east, north) * 1852
    lon, lat, _ = GEOD.fwd(np.full(count, origin.lon), np.full(count, origin.lat), bearing, distance_m)
    details.setdefault("number", address)
    return Flight(address=address, path=FlightPath.through(times_s, normals(lat, lon), altitude_ft), **details)


def atcrbs(address, waypoints, squawk="1200", **details):
    details.setdefault("squawks", [(-np.inf, squawk)])
    return flight(address, waypoints, equipage=Equipage.ATCRBS, **details)


def fault(kind, at_s, for_s=None, **keys):
    return Fault(kind=kind, at_s=at_s, for_s=for_s, **keys)


def world(sites, flights, seed=1, **details):
    traffic = Recording(flights) if isinstance(flights, list) else flights
    return Scenario("test", seed, 600, tuple(sites), traffic, **details)


class Flown:
    """A network in fast time, with everything that it has published."""

    def __init__(self, sites, flights, seconds=0, seed=1, **details):
        scenario = world(sites, flights, seed, **details)
        self.network = FastTime(scenario)
        self.messages, self.events, self.reports = [], [], []
        self.checker = Checker(GroundTruth(scenario, self.network.maps, scenario.faults))
        self.until(seconds)

    def until(self, time_s):
        while self.network.now_s < time_s:
            step = self.network.step()
            self.messages += self.network.published
            self.reports += [(history.sender, report) for history in step.histories for report in history.reports]
            self.events += step.events
            self.checker.take(step)
        return self

    def reports_by(self, sensor, address=None):
        return [each for sender, each in self.reports if sender == sensor and address in (None, each.address)]

    def tracks(self):
        return self.network.gateway.situation.picture.tracks(self.network.now_s)

    def said(self, kind):
        """Each message of a kind that one sensor has sent another, with its sender."""
        frames = (each for each in self.messages if isinstance(each, ControlBatch))
        return [(frame.sender, message) for frame in frames for message in frame.messages if isinstance(message, kind)]

    def status(self, sensor):
        return self.network.gateway.situation.sensors[sensor].status

    def controls(self):
        return [(each.sender, each.message) for each in self.events if isinstance(each, ControlEvent)]

    def statuses(self, sensor):
        return [each.status for each in self.events if isinstance(each, PriorityEvent) and each.sensor == sensor]

    def of_type(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def send(self, address, **request):
        """Returns the uplink's number."""
        request = UplinkRequest(address=f"{address:06X}", **request)
        return self.network.gateway.data_link.submit(request, None, self.network.now_s).number

    def uplink(self, number):
        return self.network.store.uplinks[number]

    def downlinks(self, kind="pilot_message"):
        return [each for each in self.network.store.downlinks.values() if each.kind == kind]

    def transponder(self, number):
        return self.network.sky.transponders[number]

    def broken_promises(self):
        return {name: each["examples"] for name, each in self.verdicts.items() if each["violations"]}

    @cached_property
    def outcome(self):
        """This ends the flight."""
        return self.checker.finish()

    @property
    def verdicts(self):
        return {each["name"]: each for each in self.outcome.verdicts}

    def site(self, sensor):
        return self.network.stations[sensor].logic

    def counts(self, sensor):
        return self.site(sensor).sensor.channel.counts


def longest_gap_s(reports):
    return max(np.diff(sorted(report.time_s for report in reports)))
