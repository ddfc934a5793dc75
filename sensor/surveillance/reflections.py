"""The table of reflectors, and the test for a false target (ATC-42, "ATCRBS surveillance processing").

A target in the direction of a reflector is false if a known aircraft stands where its mirror image would.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from protocol.geometry import SetErrors
from protocol.reflector import Reflector
from sensor.surveillance.coordinates import Place, measurement_error_m
from sensor.surveillance.tracker import Tracker

_MARGIN_DEG = 0.5
_WIDEST_BEAM_DEG = 4.0
_WIDEST_GATE_M = 2000.0
_UNKNOWN_HEIGHT_SHARE = 0.01  # of the range: a low aircraft's level range is not quite its slant range


class Tracked(Protocol):
    """A track of either kind, DABS or ATCRBS."""

    tracker: Tracker


Known = TypeVar("Known", bound=Tracked)


class Reflections:
    """The reflectors that a sensor knows of, and the false targets that they can cause."""

    def __init__(self, reflectors: Iterable[Reflector], errors: SetErrors) -> None:
        self._errors = errors
        self._reflectors = list(reflectors)
        self._margin_deg = errors.azimuth_gate_deg(_MARGIN_DEG)

    def may_show(self, place: Place) -> bool:
        """Return whether a place lies in the direction of a reflector."""
        return bool(self._reflectors) and bool(self._towards(place))

    def lie_near(self, azimuth_deg: float) -> bool:
        """Return whether a beam that points this way may light a reflector."""
        return any(each.spans(azimuth_deg, _WIDEST_BEAM_DEG) for each in self._reflectors)

    def mirror_places(self, place: Place) -> list[Place]:
        """Return where the aircraft could really be, if a target at `place` were a reflection."""
        return [tuple(reflector.mirrored(place).tolist()) for reflector in self._towards(place)]

    def sources(self, place: Place, time_s: float, tracks: Sequence[Known]) -> list[Known]:
        """Return the tracks of which a target at `place` could be the reflection."""
        range_m = math.hypot(*place)
        error_m = 3 * measurement_error_m(range_m, self._errors) + _UNKNOWN_HEIGHT_SHARE * range_m
        return [
            track
            for real in self.mirror_places(place)
            for track in tracks
            if (miss_m := math.dist(real[:2], track.tracker.position_at(time_s))) < _WIDEST_GATE_M + error_m
            and miss_m < error_m + track.tracker.uncertainty_m(time_s)
        ]

    def widened(self, mask_nmi: Sequence[float]) -> list[float]:
        """Widen a range mask so that any aircraft that can be heard by way of a reflector is also heard directly."""
        widened, wedge_deg = list(mask_nmi), 360 / len(mask_nmi)
        for reflector in self._reflectors:
            for seen_deg in reflector.azimuth_deg + np.linspace(-0.5, 0.5, 31) * reflector.width_deg:
                true_deg = 2 * reflector.facing_deg + 180 - seen_deg
                seen, true = (int(each % 360 / wedge_deg) % len(mask_nmi) for each in (seen_deg, true_deg))
                widened[true] = max(widened[true], mask_nmi[seen])
        return widened

    def _towards(self, place: Place) -> list[Reflector]:
        azimuth_deg = math.degrees(math.atan2(place[0], place[1]))
        return [each for each in self._reflectors if each.spans(azimuth_deg, self._margin_deg)]
