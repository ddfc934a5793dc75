"""Which sensors are working and connected to ATC, given the faults in force."""

from collections.abc import Iterable
from enum import IntEnum

from protocol.ground.messages import ATC
from simulation.engine.active_faults import ActiveFaults, Impairment

WORST_LOSS, WORST_DELAY_S = 0.1, 1.0
"""The most that a sound path may lose, as a fraction of its messages, and delay them."""


class LinkQuality(IntEnum):
    """The state of a path on the ground network, from best to worst. CLEAN and ROUGH are sound."""

    CLEAN = 0
    ROUGH = 1  # it loses or delays messages, and is still sound
    BAD = 2
    CUT = 3


class Connections:
    """Which sensors are working and connected. Each is rated by its path to the gateway, in the worse direction."""

    def __init__(self, sensors: Iterable[str], active_faults: ActiveFaults) -> None:
        self.active_faults = active_faults
        self.quality = {
            name: LinkQuality.CUT
            if active_faults.gateway_down
            else max(quality_of(active_faults.path(name, ATC)), quality_of(active_faults.path(ATC, name)))
            for name in sensors
        }
        self.working = [name for name in self.quality if name not in active_faults.down]
        self.connected = [name for name in self.working if self.quality[name] <= LinkQuality.ROUGH]


def quality_of(path: Impairment) -> LinkQuality:
    if path.loss >= 1:
        return LinkQuality.CUT
    if path.loss > WORST_LOSS + 1e-9 or path.delay_s + path.jitter_s > WORST_DELAY_S:
        return LinkQuality.BAD
    return LinkQuality.ROUGH if path.loss or path.delay_s or path.jitter_s else LinkQuality.CLEAN
