"""A scenario's flying, as points that each stand for the same time aloft."""

import numpy as np

from airspace.traffic.flight import Equipage, Recording
from simulation.planning.cover.level import Points
from simulation.scenario.scenario import Scenario

_POINTS = 40_000
_GENERATED_S = 3600.0  # one hour of generated traffic is like any other
_GOLDEN = 0.6180339887498949


def flying_of(scenario: Scenario) -> Points | None:
    """Sample the flights that have a transponder, at their own altitudes. Return None if there are none."""
    to_s = scenario.duration_s if isinstance(scenario.traffic, Recording) else min(scenario.duration_s, _GENERATED_S)
    flights = [each for each in scenario.true_traffic.flights_between(0, to_s) if each.equipage is not Equipage.NONE]
    spans_s = [(max(each.start_s, 0), min(each.end_s, to_s)) for each in flights]
    step_s = sum(end_s - start_s for start_s, end_s in spans_s) / _POINTS
    if step_s <= 0:
        return None
    # Each flight is first sampled at a different part of the step, so that short flights are not counted too often.
    points = np.concatenate(
        [
            flight.path.at(np.arange(start_s + step_s * ((index * _GOLDEN + 0.5) % 1), end_s, step_s)).points
            for index, (flight, (start_s, end_s)) in enumerate(zip(flights, spans_s, strict=True))
        ]
    )
    return Points(points[:, :3] / np.linalg.norm(points[:, :3], axis=1)[:, None], points[:, 3])
