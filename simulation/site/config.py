"""What a site is told when it starts."""

from dataclasses import dataclass

from ipc.thresholds import Thresholds
from protocol.geometry import Site
from protocol.radio.interface import Antenna
from sensor.channel.frame_table import FrameTable
from sensor.sensor import Adaptation
from simulation.planning.planner import Planning


@dataclass(frozen=True)
class ScheduleConfig:
    """A site's part in a multi-site schedule."""

    planning: Planning
    base_table: FrameTable
    """The frame table whose periods a plan replaces."""


@dataclass(frozen=True)
class SiteConfig:
    """One site's settings, apart from its coverage map. It holds no flights, and can be pickled."""

    seed: int
    antenna: Antenna
    adaptation: Adaptation
    line_bits_per_s: float | None = None
    """The capacity of each line to a neighbour. None means no limit."""
    sends_every_plot: bool = False
    """ATC wants the radar plots that only confirm a beacon report, too."""
    ipc: Thresholds | None = None
    """None switches IPC off."""
    network_sites: tuple[Site, ...] = ()
    """IPC takes the height of the ground from these."""
    schedule: ScheduleConfig | None = None
