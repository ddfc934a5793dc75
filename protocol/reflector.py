"""A hangar or a fence near an antenna. While the beam is on it, aircraft elsewhere answer, and seem to be behind it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from protocol.units import M_PER_FT, Floats


@dataclass(frozen=True)
class Reflector:
    """A flat, upright surface that reflects the beam. Its width and its top are angles, as the antenna sees them."""

    azimuth_deg: float
    distance_ft: float
    facing_deg: float
    width_deg: float = 10.0
    top_deg: float = 4.0
    loss_db: float = 6.0
    listed: bool = True
    """Whether the sensor has it in its table."""

    @cached_property
    def normal(self) -> Floats:
        return _direction(self.facing_deg)

    @cached_property
    def centre(self) -> Floats:
        return _direction(self.azimuth_deg) * self.distance_ft * M_PER_FT

    def mirrored(self, places: ArrayLike) -> Floats:
        """Return the mirror image of each place, in metres east, north and up of the antenna. It is its own inverse."""
        places = np.asarray(places, dtype=float)
        image: Floats = places - 2 * ((places - self.centre) @ self.normal)[..., None] * self.normal
        return image

    def spans(self, azimuth_deg: ArrayLike, margin_deg: float = 0.0) -> NDArray[np.bool_]:
        off_deg: Floats = (np.asarray(azimuth_deg) - self.azimuth_deg + 180) % 360 - 180
        return abs(off_deg) <= self.width_deg / 2 + margin_deg

    def shows(self, images: Floats) -> NDArray[np.bool_]:
        """Return whether each image is behind the face, and within its outline."""
        east, north, up = images.T
        low = up <= np.hypot(east, north) * math.tan(math.radians(self.top_deg))
        shown: NDArray[np.bool_] = low & ((images - self.centre) @ self.normal < 0)
        return shown & self.spans(np.degrees(np.arctan2(east, north)))


def _direction(degrees: float) -> Floats:
    return np.array([math.sin(math.radians(degrees)), math.cos(math.radians(degrees)), 0.0])
