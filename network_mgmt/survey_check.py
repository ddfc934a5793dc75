"""The check on a neighbour's data: ask where it sees its test transponders, and compare with the survey."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from network_mgmt.lines.neighbours import Neighbours
from network_mgmt.maps.coverage import CoverageMap
from protocol.geometry import earth_centred, normals
from protocol.ground.control import Position, SurveyRequest, SurveyResponse
from protocol.ground.messages import Contact
from protocol.survey import SurveyPoint
from protocol.units import M_PER_FT

TOLERANCE_FT = 200.0

_FIRST_AFTER_S = 8.0
_EVERY_S = 20.0


class SurveyCheck:
    """Checks each neighbour's measurements against its survey, and answers the neighbours' checks on ours."""

    def __init__(
        self,
        survey: Sequence[SurveyPoint],
        own_positions: Callable[[], list[Position | None]],
        neighbours: Neighbours,
        start_s: float,
    ) -> None:
        self.errors_ft: dict[str, float] = {}
        """The worst error in each neighbour's last answer. Infinite if it saw no test transponder."""
        self._tolerances_ft: dict[str, float] = {}
        self._survey = survey
        self._own_positions = own_positions
        self._neighbours = neighbours
        self._due_s = start_s + _FIRST_AFTER_S if survey else math.inf

    def step(self, now_s: float) -> None:
        if now_s >= self._due_s:
            self._due_s = now_s + _EVERY_S
            for name, neighbour in self._neighbours.by_name.items():
                if neighbour.contact is Contact.UNREACHABLE:
                    self.errors_ft.pop(name, None)
                self._neighbours.send(name, SurveyRequest())

    def receive(self, sender: str, message: SurveyRequest | SurveyResponse, coverage: CoverageMap) -> None:
        if isinstance(message, SurveyRequest):
            self._neighbours.send(sender, SurveyResponse(self._own_positions()))
            return
        if not message.positions:
            return
        site, errors_m = next(each for each in coverage.neighbours if each.id == sender), []
        for point, position in zip(self._survey, message.positions, strict=False):
            if position:
                where = earth_centred(normals([position.lat], [position.lon]), np.array([site.elevation_ft]))
                errors_m.append(math.dist(site.local(where)[0, :2], point.place_m))
        self.errors_ft[sender] = max(errors_m, default=math.inf) / M_PER_FT
        farthest_m = max((math.hypot(*point.place_m) for point in self._survey), default=0.0)
        self._tolerances_ft[sender] = site.set_errors.position_gate_m(TOLERANCE_FT * M_PER_FT, farthest_m) / M_PER_FT

    def verdict(self, sensor: str) -> tuple[float | None, bool | None]:
        """Return a neighbour's error in feet, and whether that is tolerable. Either is None if it is not known."""
        error_ft = self.errors_ft.get(sensor)
        if error_ft is None:
            return None, None
        return round(error_ft) if error_ft < math.inf else None, error_ft <= self._tolerances_ft[sensor]
