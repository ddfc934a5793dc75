"""Whether an antenna that turns slowly had any chance to see an aircraft in one of the windows that are scored."""

import numpy as np
from numpy.typing import NDArray

from protocol.radio.interface import Antenna
from protocol.units import DEG_PER_AU, TICKS_PER_S, Floats
from simulation.history.events import TRUTH_EVERY_S


def is_passed(antenna: Antenna, start_s: float, azimuth_deg: Floats) -> NDArray[np.bool_]:
    """Return whether the whole beam crosses each azimuth in the window that begins at `start_s`."""
    if antenna.update_s <= TRUTH_EVERY_S:
        return np.ones(len(azimuth_deg), dtype=bool)
    ahead_deg = (azimuth_deg - antenna.boresight_au(start_s * TICKS_PER_S) * DEG_PER_AU) % (360 / antenna.faces)
    return (antenna.beam_deg < ahead_deg) & (ahead_deg < 360 * TRUTH_EVERY_S / antenna.scan_s - antenna.beam_deg)
