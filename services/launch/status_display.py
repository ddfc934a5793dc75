"""What `dabs up` shows: the sensors' status from the REST interface, beside the state of each process."""

import math
import ssl
import time
from contextlib import suppress
from typing import Any, Self

from rich.box import SIMPLE_HEAD
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from airspace.traffic.flight import Recording
from services.launch.child_processes import Child, ChildProcesses
from services.launch.supervisor import Supervisor
from services.runtime.gateway_client import GatewayClient, GatewayError
from simulation.scenario.scenario import Scenario

_PLAIN_REPEAT_S = 30.0
_COLUMNS = ("tracks", "primary", "ATCRBS", "calls", "answered", "skipped s")


class StatusDisplay:
    """The status table: redrawn in place on a terminal, and otherwise printed every 30 s and when health changes."""

    def __init__(
        self, scenario: Scenario, url: str, key: str, children: ChildProcesses, supervisor: Supervisor | None
    ) -> None:
        self.was_up = False
        self._scenario = scenario
        self._children, self._supervisor = children, supervisor
        # The gateway is this process's own child, whatever name its certificate has.
        (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)).check_hostname = False
        tls.verify_mode = ssl.CERT_NONE
        self._gateway = GatewayClient(url, key, tls, timeout_s=1)
        self._console = Console()
        self._live = Live(console=self._console, auto_refresh=False)
        self._printed: tuple[float, list[str]] = (-math.inf, [])

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def refresh(self, troubles: list[str]) -> list[str]:
        """Update the display, with the launcher's own troubles and the gateway's.

        Return the ids of the active maps' sites, or none if the gateway does not answer.
        """
        network = self._ask_gateway("/v1/sensors")
        health = [sensor["status"] for sensor in network["sensors"]] if network else []
        if not self.was_up and ("ok" in health or (network and network["speed"] == 0)):
            self.was_up = self._has_every_gateway()
        endings = [self._ending_of(each) for each in self._children.by_name.values() if each.ending]
        checkup = self._ask_gateway("/v1/health") if network and self.was_up else None
        causes = [each["cause"] for each in checkup["problems"] if each["kind"] != "sensor"] if checkup else []
        endings += dict.fromkeys([*causes, *troubles])
        table: list[Table | Text] = []
        if network and self.was_up and network["time_s"]:
            table.append(self._table(network["sensors"]))
        stations = self._ask_gateway("/v1/adsb/stations") if table and self._scenario.outlets.stations else None
        for station in stations["stations"] if stations else ():
            health.append(station["status"])
            table.append(_line_for(station))
        if self._supervisor and (restarts := self._supervisor.restarts):
            table.append(Text(f"restarts: {', '.join(f'{name} {count}' for name, count in restarts.items())}"))
        view = Group(Text(self._headline(network), "bold"), *table, *(Text(ending, "red") for ending in endings))
        state = (health if self.was_up else []) + endings
        if self._console.is_interactive:
            self._live.update(view, refresh=True)
        elif state != self._printed[1] or time.monotonic() > self._printed[0] + _PLAIN_REPEAT_S:
            self._printed = time.monotonic(), state
            with suppress(OSError):  # the output may be a file on a full disk. What is held back is written later.
                self._console.print(view)
        return [sensor["id"] for sensor in network["sensors"]] if network else []

    def _ending_of(self, child: Child) -> str:
        plan = f"; {self._supervisor.plan_for(child.name)}" if self._supervisor else ""
        return f"{child.name} {child.ending}{plan}; see {child.log}"

    def _has_every_gateway(self) -> bool:
        if self._scenario.gateways == 1:
            return True
        answer = self._ask_gateway("/v1/gateways")
        return bool(answer and all(each["role"] != "unreachable" for each in answer["gateways"]))

    def _ask_gateway(self, path: str) -> dict[str, Any] | None:
        try:
            return dict(self._gateway.ask("GET", path))
        except GatewayError:
            return None

    def _headline(self, network: dict[str, Any] | None) -> str:
        name, traffic = self._scenario.name, self._scenario.traffic
        if not self.was_up:
            return f"\n{name}: starting"
        if network is None:
            return f"\n{name}: the gateway does not answer"
        ended = isinstance(traffic, Recording) and bool(traffic.flights) and network["time_s"] > traffic.end_s
        return (
            f"\n{name} at {network['time_s']:.0f} s: {network['aircraft']} aircraft"
            + (", paused" if network["speed"] == 0 else "")
            + ended * " (the recording has ended)"
        )

    def _table(self, sensors: list[dict[str, Any]]) -> Table:
        table = Table("sensor", "status", box=SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
        for heading in ("pid", *_COLUMNS):
            table.add_column(heading, justify="right")
        for sensor in sensors:
            child = self._children.by_name.get(f"sensor-{sensor['id']}")
            table.add_row(
                sensor["id"],
                Text(sensor["status"], "green" if sensor["status"] == "ok" else "red"),
                str(child.process.pid) if child and not child.ending else "-",
                *(_figures(sensor) if sensor["status"] == "ok" else "-" * len(_COLUMNS)),
            )
        return table


def _line_for(station: dict[str, Any]) -> Text:
    is_ok = station["status"] == "ok"
    counts = f", {station['aircraft']} aircraft, {station['frames']:,} squitters" * is_ok
    return Text.assemble(f"ADS-B station {station['id']}: ", (station["status"], "green" if is_ok else "red"), counts)


def _figures(sensor: dict[str, Any]) -> list[str]:
    calls, replies = sensor["channel"]["roll_calls"], sensor["channel"]["roll_call_replies"]
    answered = f"{replies / calls:.0%}" if calls else "-"
    tracks = (str(sensor[name]) for name in ("tracks", "primary_tracks", "atcrbs_tracks"))
    return [*tracks, f"{calls:,}", answered, f"{sensor['skipped_s']:.0f}"]
