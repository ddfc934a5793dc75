"""IPC's thresholds. The reports give no figures, so these are TCAS II's, with time added for scans and uplinks."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from protocol.geometry import USUAL_SCAN_S
from protocol.units import Floats

_GROWS_BETWEEN_FT = 5000, 20_000
_SCANS_TO_COMMAND = 1.5  # one to confirm a threat, and half of one to reach the aircraft
_LONGEST_LEAD_S = 70.0  # as far as the probe looks


class Airfield(NamedTuple):
    """A place of known elevation, which IPC takes as the ground level for aircraft nearest to it."""

    lat: float
    lon: float
    elevation_ft: float


@dataclass(frozen=True)
class Thresholds:
    """The limits for each stage, which begins when a pair is predicted within its distance and height in its time."""

    proximity_nmi: float = 1.0
    proximity_ft: float = 1200.0
    alert_s: float = 60.0
    warning_s: float = 50.0
    warning_nmi: float = 0.6
    warning_ft: float = 750.0
    command_s: float = 35.0
    command_nmi: float = 0.3
    command_ft: float = 350.0
    lone_extra_s: float = 7.0
    """Added to `command_s` where only one of the two is to be moved."""

    lowest_warning_ft: float = 300.0
    lowest_command_ft: float = 1000.0
    lowest_descent_ft: float = 1800.0
    """These three are heights above the nearest site or airfield."""
    airfields: tuple[Airfield, ...] = ()

    @property
    def horizon_s(self) -> float:
        return max(self.alert_s, self.warning_s, self.command_s + self.lone_extra_s)

    def for_scan(self, scan_s: float) -> "Thresholds":
        """Return the thresholds for a site, with longer leads if its scan is slower than the usual one."""
        extra_s = _SCANS_TO_COMMAND * max(scan_s - USUAL_SCAN_S, 0)

        def longer(lead_s: float, longest_s: float = _LONGEST_LEAD_S) -> float:
            return max(lead_s, min(lead_s + extra_s, longest_s))

        return replace(
            self,
            alert_s=longer(self.alert_s),
            warning_s=longer(self.warning_s),
            command_s=longer(self.command_s, _LONGEST_LEAD_S - self.lone_extra_s),
        )


def widening(height_ft: Floats) -> Floats:
    """Return the factor on horizontal thresholds. It grows from 1 to 2 with height, as aircraft are faster there."""
    return np.interp(height_ft, _GROWS_BETWEEN_FT, (1.0, 2.0))
