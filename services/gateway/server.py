"""The gateway's parts, assembled round a link to the simulation, and its web server on a thread."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from socket import socket
from threading import Thread

import uvicorn
from sqlalchemy import Engine, event

from atc.messages.records import StoreError
from db.maps import Version
from protocol.ground.messages import GroundMessage
from services.gateway.app import create_app
from services.gateway.archive import Archive
from services.gateway.data_link_worker import DataLinkWorker
from services.gateway.database_watch import DatabaseWatch
from services.gateway.duty import Duty
from services.gateway.feeds import Feeds
from services.gateway.health import Checkup
from services.gateway.http.checks import Access
from services.gateway.live_state import Ground, Links, LiveState
from services.gateway.map_keeper import MapKeeper
from services.gateway.registry import Registry
from services.gateway.simulation_link import SimulationLink
from services.gateway.succession import Succession
from services.runtime import ports
from simulation.engine.active_faults import ActiveFaults
from simulation.scenario.gateway_script import GatewayScript
from simulation.scenario.scenario import Scenario


@dataclass(frozen=True)
class GatewaySettings:
    engine: Engine
    version: Version
    corrections_ft: dict[str, int]
    script: GatewayScript
    scenario: Callable[[], Scenario | None]
    """Loads the whole scenario on demand, because its traffic is slow to read and seldom needed."""
    registry: Registry
    feeds: Feeds
    listener: socket
    other_hosts: Sequence[str]
    tls: tuple[Path, Path] | None = None
    state_folder: Path | None = None
    is_public: bool = False
    """Whether other machines reach it through a front, although it listens on loopback."""
    stores_events_first: bool = False


class Gateway:
    """A gateway that serves REST and the feeds. Its driver gives `step` the sensors' messages, and pumps the rest."""

    def __init__(
        self,
        settings: GatewaySettings,
        ground: Ground,
        air: SimulationLink,
        first_id: Callable[[], int],
        duty: Duty | None = None,
    ) -> None:
        links = Links(ground, air, settings.registry, settings.feeds, first_id, duty)
        self.live = LiveState(settings.version, settings.corrections_ft, links, settings.script)
        self.data_link = DataLinkWorker(self.live, settings.engine)
        self.archive = Archive(self.live, settings.engine)
        self.maps = MapKeeper(self.live, settings.engine, settings.script.terrain)
        self._database = DatabaseWatch(settings.engine, lambda: self.live.active_faults.database_down)
        self.live.stores_events_first = settings.stores_events_first
        self.checkup = Checkup(self.live, self._database, settings.state_folder)
        self._settings = settings
        event.listen(settings.engine, "checkout", self._act_out_an_outage)
        self._succession = duty and Succession(duty, self.live, self.data_link, self.archive, settings.engine)

    def step(self, arrivals: list[GroundMessage], active_faults: ActiveFaults) -> None:
        """Take the sensors' messages. A standby only keeps them, until it takes over."""
        (self._succession or self.live).step(arrivals, active_faults)

    @contextmanager
    def serving(self) -> Iterator[Thread]:
        """Run the web server, and yield its thread. Afterwards, tell the sensors that the gateway is going."""
        settings = self._settings
        on_loopback = ports.is_loopback(settings.listener) and not settings.is_public
        access = Access(settings.registry.reader_with, on_loopback, settings.other_hosts)
        certificate, key = settings.tls or (None, None)
        config = uvicorn.Config(
            create_app(
                self.live,
                self.data_link,
                self.maps,
                self.archive,
                settings.script,
                settings.scenario,
                access,
                self.checkup,
            ),
            access_log=False,
            log_config=None,
            proxy_headers=False,
            timeout_graceful_shutdown=1,
            ssl_certfile=certificate,
            ssl_keyfile=key,
        )
        server = uvicorn.Server(config)
        gc.freeze()  # or every full collection would walk all the modules, and hold up the answers
        (thread := Thread(target=server.run, args=([settings.listener],), name="web")).start()
        try:
            with self._database.watching():
                yield thread
        finally:
            self.live.take_leave()
            server.should_exit = True
            thread.join()
            settings.engine.dispose()

    def _act_out_an_outage(self, *_: object) -> None:
        if self.live.active_faults.database_down:
            raise StoreError("a database_down fault is in force")
