"""What `dabs up` is asked to start."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from services.runtime import ports
from services.runtime.api_key import ApiKey
from services.runtime.destination import NOWHERE
from simulation.scenario.scenario import Scenario


@dataclass(frozen=True)
class Addresses:
    """The addresses, ports and TLS files by which the network is reached. The defaults suit a private network."""

    host: str = ports.LOOPBACK
    port: int = 0
    mqtt_port: int = 0
    sbs_port: int | None = 0
    asterix: Sequence[str] = (NOWHERE,)
    other_hosts: Sequence[str] = ()
    tls: tuple[Path, Path] | None = None
    beast_port: int | None = 0


@dataclass(frozen=True)
class Launch:
    """The settings for starting a live network."""

    scenario: Scenario
    addresses: Addresses
    speed: float
    state: Path
    key: ApiKey
    in_drill: bool = False
    database_url: str | None = None
    broker_nodes: int = 1
    paused: bool = False
    ready_file: Path | None = None
    """Where to write the network's addresses and key, once it is ready."""
    restart: bool = False
    """Whether a process that ends is started again."""
