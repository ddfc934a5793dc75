"""`dabs drill --url`: inject a drill's faults into a network that is already running, and judge what it did.

The drill gives the faults, their times and the rate of uplinks. The traffic and the sites are the network's own.
"""

import math
import os
import subprocess
import time
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import msgspec
import tomli_w

from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import Plan
from protocol.errors import InputError
from protocol.geometry import USUAL_SCAN_S
from protocol.ground.link_messages import DownlinkEvent, UplinkEvent
from services.drills.outages import Outage, end_of_drill_s, in_steps, next_step_s
from services.runtime.gateway_client import GatewayClient, GatewayError
from services.runtime.shutdown import StopRequest
from simulation.history.events import AboardEvent, Event
from simulation.history.steps import SiteHistory, Step
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.healing import HEALING_SCANS, healing_s
from simulation.run import Progress
from simulation.scenario.scenario import Scenario, load_scenario
from simulation.scenario.source import ScenarioSource
from simulation.schema.faults import NEEDS_A_STANDBY, STANDBY_FAULTS, Fault, Kind

NOT_FOR_REAL = 3
"""The exit status by which a `--strike` program leaves a fault for the services to simulate."""

_POLL_S = 0.2
_SETTLE_S = 2.0
_STRIKE_PATIENCE_S = 60.0
_SILENCE_S = 20.0  # how long the gateway may fail to answer before the drill gives up
_CARRIED_OVER_S = 12.0  # for this long, a pilot's message that is cleared may have arrived before the drill began


@dataclass(frozen=True)
class Remote:
    """The running network that a drill is aimed at, and the `--strike` program, if any, that does faults for real."""

    gateway: GatewayClient
    traffic: Path | None = None
    """A copy of the file that the network flies."""
    strike: Path | None = None
    terrain: Path | None = None
    """A copy of the terrain that it flies over."""


class _Page(msgspec.Struct):
    time_s: float
    from_s: float
    next: int
    histories: list[SiteHistory]


def fly_remotely(
    drill: ScenarioSource, remote: Remote, stop: StopRequest, progress: Progress
) -> tuple[GroundTruth, Iterator[Step]]:
    """Run a drill on a running network, and return the truth and the history for the judges."""
    gateway = remote.gateway
    network = gateway.ask("GET", "/v1/sensors")
    if network["speed"] == 0:
        raise InputError(gateway.url, 'its clock is paused: let it run, with PUT /v1/clock {"paused": false}')
    sensors = {each["id"]: each["status"] for each in network["sensors"]}
    stations = {each["id"]: each["status"] for each in gateway.ask("GET", "/v1/adsb/stations")["stations"]}
    for index, fault in enumerate(drill.content.fault):
        if complaint := fault.unknown_site(sensors, stations):
            raise drill.error(("fault", index, complaint[0]), f"{complaint[1]}, which the network has")
        if fault.kind in STANDBY_FAULTS and gateway.ask("GET", "/v1/gateways")["term"] is None:
            raise drill.error(("fault", index, "kind"), f"a {fault.kind} {NEEDS_A_STANDBY}")
    ailing = [f"{name} is {status}" for name, status in (sensors | stations).items() if status != "ok"]
    ailing += (
        f"fault {e['id']} is active" for e in gateway.ask("GET", "/v1/faults")["faults"] if e["state"] == "active"
    )
    if ailing:
        raise InputError(gateway.url, f"a drill must start from a healthy network, and {ailing[0]}")
    with ExitStack() as afterwards:
        started = gateway.ask("POST", "/v1/history")
        run = _Run(drill, remote, started, list(sensors))
        afterwards.callback(run.leave_it_healthy)
        scenario = _scenario_of(started, remote)
        end_s = run.until_over(stop, progress)
        acted = gateway.ask("GET", "/v1/faults")["faults"]
    start_s = started["from_s"]
    faults = [Fault.model_validate({k: v for k, v in each.items() if k not in ("id", "state")}) for each in acted]
    faults = [each for each in faults if each.until_s > start_s] + [each.as_it_went() for each in run.outages]
    scenario = replace(scenario, name=drill.content.name or drill.path.stem, description=drill.content.description)
    scenario = replace(scenario, start_s=start_s, duration_s=end_s, faults=tuple(faults))
    _leave_out_what_began_earlier(run.histories, start_s)
    return GroundTruth(scenario, build_maps(scenario.plan), faults), in_steps(run.histories, faults, start_s, end_s)


def planned_length_s(drill: ScenarioSource) -> float:
    """Return a drill's own duration or, if it gives none, enough time for its faults and for healing."""
    ends_s = (each.until_s if each.for_s else each.at_s for each in drill.content.fault)
    return drill.content.duration_s or max(ends_s, default=0) + 2 * HEALING_SCANS * USUAL_SCAN_S


def _scenario_of(started: dict[str, Any], remote: Remote) -> Scenario:
    """Load the scenario that the network is flying, with the sites and areas that are in force there."""
    document, url = tomllib.loads(started["scenario"]), remote.gateway.url
    traffic = document.get("traffic", {})
    if "file" not in traffic and "generator" not in traffic and "flight" not in document:
        raise InputError(url, "its traffic is live or not known, so there is no truth to judge it by")
    if "file" in traffic:
        if remote.traffic is None:
            raise InputError(url, "it flies a recording: give a copy of that as --traffic")
        traffic["file"] = str(remote.traffic.resolve())
    if "terrain" in document:
        if remote.terrain is None:
            raise InputError(url, "it flies over terrain: give a copy of its files as --terrain")
        document["terrain"]["files"] = str(remote.terrain.resolve())
    elif remote.terrain:
        raise InputError("--terrain", "that network flies over a smooth earth")
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "the network's scenario").write_text(tomli_w.dumps(document), encoding="utf-8")
        scenario = load_scenario(str(path))
    plan = msgspec.convert(started["plan"], Plan)
    return replace(
        scenario,
        sites=plan.sites,
        areas=plan.areas,
        sensors_assigned=plan.sensors_assigned,
        lines=plan.lines,
        files=scenario.files[1:],
    )


class _Run:
    """Starts and ends a drill's faults on a running network, and reads its history over REST."""

    def __init__(self, drill: ScenarioSource, remote: Remote, started: dict[str, Any], sensors: list[str]) -> None:
        self.histories: list[SiteHistory] = []
        self.outages: list[Outage] = []
        self._drill, self._gateway, self._program, self._sensors = drill, remote.gateway, remote.strike, sensors
        self._from_s, self._speed = float(started["from_s"]), float(started["speed"])
        self._waiting = sorted(drill.content.fault, key=lambda fault: fault.at_s)
        self._under_way: list[tuple[float, Outage]] = []
        self._acted: list[int] = []
        self._healing_s = healing_s(msgspec.convert(started["plan"], Plan).sites)
        self._next, self._random, self._uplinks = 0, Random(drill.content.seed), 0
        self._heard = 0.0, time.monotonic()
        """The scenario time and our monotonic time when the gateway last answered."""

    def until_over(self, stop: StopRequest, progress: Progress) -> float:
        self._listen()
        planned_s = self._from_s + planned_length_s(self._drill)
        while not stop.wait(_POLL_S / max(self._speed, 1)):
            self._listen()
            progress(elapsed_s := max(self._now_s() - self._from_s, 0))
            while self._waiting and self._waiting[0].at_s <= elapsed_s and self._now_s() >= self._from_s:
                self._begin(self._waiting.pop(0))
            for entry in [each for each in self._under_way if each[0] <= self._now_s()]:
                self._mend(entry)
            self._chatter(elapsed_s)
            end_s = end_of_drill_s(planned_s, self.outages, self._healing_s)
            if self._heard[0] >= end_s + _SETTLE_S * self._speed:
                return end_s
        raise KeyboardInterrupt

    def leave_it_healthy(self) -> None:
        for entry in list(self._under_way):
            self._under_way.remove(entry)
            self._strike("end", entry[1].fault)
        for path in *(f"/v1/faults/{number}" for number in self._acted), "/v1/history":
            with suppress(GatewayError):
                self._gateway.ask("DELETE", path)

    def _now_s(self) -> float:
        return self._heard[0] + (time.monotonic() - self._heard[1]) * self._speed

    def _listen(self) -> None:
        try:
            page = msgspec.json.decode(self._gateway.fetch("GET", f"/v1/history?after={self._next}"), type=_Page)
        except GatewayError as error:
            if error.status not in (None, 429, 503) or time.monotonic() - self._heard[1] > _SILENCE_S:
                raise
            return
        except msgspec.DecodeError as error:
            raise InputError(self._gateway.url, f"it runs another version of DABS ({error})") from None
        self._next, self._heard = page.next, (page.time_s, time.monotonic())
        self.histories += page.histories
        for outage in self.outages:
            for history in page.histories:
                outage.observe(history)

    def _begin(self, fault: Fault) -> None:
        """Start a fault. The gateway's are always simulated, because the history comes through the gateway."""
        outage = Outage(fault, next_step_s(self._now_s()))
        if fault.kind not in (Kind.GATEWAY_DOWN, *STANDBY_FAULTS) and self._strike("start", fault):
            self.outages.append(outage)
            self._under_way.append((outage.from_s + (fault.for_s or math.inf), outage))
        else:
            self._acted.append(
                self._gateway.ask("POST", "/v1/faults", fault.model_dump(mode="json", exclude={"at_s"}))["id"]
            )

    def _mend(self, entry: tuple[float, Outage]) -> None:
        self._under_way.remove(entry)
        outage, now_s = entry[1], self._now_s()
        self._strike("end", outage.fault)
        # A database is back when the strike program returns. Other recoveries show in the history.
        outage.mend(self._now_s() if outage.fault.kind is Kind.DATABASE_DOWN else now_s, self._speed, self._sensors)

    def _strike(self, phase: str, fault: Fault) -> bool:
        """Run the `--strike` program, if there is one. Return whether it has done the fault for real."""
        if self._program is None:
            return False
        command = [
            str(self._program.resolve()),
            phase,
            fault.kind,
            *([fault.site] if fault.site else fault.sites or ()),
        ]
        environment = os.environ | {"DABS_FAULT": fault.model_dump_json(exclude_none=True)}
        try:
            status = subprocess.run(
                command, env=environment, stdin=subprocess.DEVNULL, timeout=_STRIKE_PATIENCE_S
            ).returncode
        except (OSError, subprocess.TimeoutExpired) as error:
            raise InputError(self._program, f"cannot be run: {getattr(error, 'strerror', error)}") from None
        if status not in (0, NOT_FOR_REAL):
            raise InputError(self._program, f"exited with status {status} for `{' '.join(command[1:])}`")
        return not status

    def _chatter(self, elapsed_s: float) -> None:
        """Send the uplinks that are due. A refused uplink, as in an outage, was never accepted, so is not judged."""
        due = min(elapsed_s, planned_length_s(self._drill)) * self._drill.content.chatter.uplinks_per_minute / 60
        addresses = [report.address for each in self.histories[-200:] for report in each.reports if report.address]
        while addresses and self._uplinks + 1 <= due:
            self._uplinks += 1
            with suppress(GatewayError):
                body = {"address": self._random.choice(addresses), "text": f"DRILL {self._uplinks}"}
                self._gateway.ask("POST", "/v1/uplinks", body)


def _leave_out_what_began_earlier(histories: list[SiteHistory], start_s: float) -> None:
    """Drop the events of messages already under way when recording began: half a history cannot be judged."""
    events = [event for history in histories for event in history.events]
    accepted = {each.id for each in events if isinstance(each, UplinkEvent) and each.state == "accepted"}
    arrived = {(each.address, each.data) for each in events if isinstance(each, DownlinkEvent)}

    def is_whole(event: Event) -> bool:
        if isinstance(event, AboardEvent) and event.what == "cleared":
            return event.time_s > start_s + _CARRIED_OVER_S or (event.address, event.data) in arrived
        return not isinstance(event, UplinkEvent) or event.id in accepted

    for history in histories:
        history.events = list(filter(is_whole, history.events))
