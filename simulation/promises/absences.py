"""When a network with two gateways may have none that works. This is worked out from the faults alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from protocol.units import STEP_S
from simulation.schema.faults import STANDBY_FAULTS, Fault, Kind

TAKEOVER_S = 5.0
"""How soon a standby must be working. A sensor's lease outlasts its gateway by this at the least."""

_KINDS = (*STANDBY_FAULTS, Kind.GATEWAY_DOWN, Kind.DATABASE_DOWN)


class Absences(NamedTuple):
    """What a run's faults leave of its two gateways."""

    outages: list[Fault]
    """A `gateway_down` for each spell in which no gateway can be asked to work."""
    changes_s: list[float]
    """When the working gateway was struck while the standby and the database were sound. These excuse nothing."""


def absences_of(faults: Sequence[Fault]) -> Absences:
    """A takeover needs a gateway and the database for `TAKEOVER_S`. Working needs any two of the three."""
    faults = [each for each in faults if each.kind in _KINDS]
    edges_s = sorted({time_s for each in faults for time_s in (each.at_s, each.until_s) if time_s < math.inf})

    def losses(time_s: float) -> tuple[int, bool]:
        """Return how many gateways are out, and whether the database is."""
        kinds = [each.kind for each in faults if each.at_s <= time_s < each.until_s]
        return sum(map(kinds.count, STANDBY_FAULTS)) + 2 * (Kind.GATEWAY_DOWN in kinds), Kind.DATABASE_DOWN in kinds

    lost = {time_s: losses(time_s) for time_s in edges_s}
    blows_s = [each.at_s for each in faults if each.kind is not Kind.DATABASE_DOWN]

    def allows_takeover(from_s: float) -> bool:
        during = [time_s for time_s in edges_s if from_s <= time_s < from_s + TAKEOVER_S]
        return all(lost[e][0] < 2 and not lost[e][1] and (e == from_s or e not in blows_s) for e in during)

    outages, changes_s, back_s = [], [], -math.inf
    for time_s in edges_s:
        if time_s < back_s or not (time_s in blows_s or sum(lost[time_s]) >= 2):
            continue
        fit_s = next((each for each in edges_s if each >= time_s and allows_takeover(each)), math.inf)
        if fit_s == time_s:
            changes_s.append(time_s)
        else:
            back_s, at_s = _on_a_step(fit_s + TAKEOVER_S) if fit_s < math.inf else fit_s, _on_a_step(time_s)
            outage = Fault(kind=Kind.GATEWAY_DOWN, at_s=at_s)
            outages.append(outage.model_copy(update={"for_s": back_s - at_s if back_s < math.inf else None}))
    return Absences(outages, changes_s)


def _on_a_step(time_s: float) -> float:
    return math.ceil(time_s / STEP_S) * STEP_S
