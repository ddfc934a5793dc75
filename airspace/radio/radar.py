"""A primary radar that turns with the beacon antenna's front face. It needs no transponder, and gives no altitude."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random

from airspace.radio.beam import Crossing
from airspace.radio.diffraction import GRAZING_LOSS_DB
from protocol.radio.interface import QUALITY_TARGET_AU, QUALITY_TARGET_RU, Antenna, Plot
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, M_PER_NMI, M_PER_RU, TICKS_PER_S

_RANGE_ERROR_RU = 50 / M_PER_RU
_AZIMUTH_ERROR_AU = 0.12 / DEG_PER_AU
_CLUTTER_FALLS_OFF_RU = 12 * M_PER_NMI / M_PER_RU  # most of it is the ground near the site


@dataclass(frozen=True)
class RadarModel:
    """A primary radar's chance of detecting an aircraft, and its rate of false plots."""

    detection_probability: float = 0.9
    clutter_per_scan: float = 20.0


def plots_in(
    second: int,
    crossings: Iterable[Crossing],
    model: RadarModel,
    antenna: Antenna,
    errors: tuple[float, float],
    random: Random,
) -> list[tuple[Plot, Crossing | None]]:
    """Return one second's plots in time order, each with the aircraft that it is an echo of, if any.

    The site's range and azimuth `errors` move the test target too.
    """
    start, end = second * TICKS_PER_S, (second + 1) * TICKS_PER_S
    echoes: list[tuple[float, float, float, Crossing | None]] = [
        (each.tick, random.gauss(each.range_ru, _RANGE_ERROR_RU), random.gauss(0, _AZIMUTH_ERROR_AU), each)
        for each in crossings
        if start <= each.tick < end
        and not (each.reflected or each.face)
        and each.ridge_loss_db <= GRAZING_LOSS_DB  # an echo suffers it twice, and is lost below the skyline
        and random.random() < model.detection_probability
    ]
    tick = float(start)
    while (
        model.clutter_per_scan
        and (tick := tick + random.expovariate(model.clutter_per_scan / antenna.scan_s) * TICKS_PER_S) < end
    ):
        echoes.append((tick, random.expovariate(1 / _CLUTTER_FALLS_OFF_RU), 0.0, None))
    plots = [
        (Plot(round(tick), max(0, round(range_ru + errors[0])), antenna.boresight_au(tick) + error_au), source)
        for tick, range_ru, error_au, source in echoes
    ]
    test_au = QUALITY_TARGET_AU + errors[1]
    if (tick := start + (test_au - antenna.boresight_au(start)) % AU_PER_CIRCLE * antenna.ticks_per_au) < end:
        plots.append((Plot(math.floor(tick), round(QUALITY_TARGET_RU + errors[0]), test_au, is_test=True), None))
    return sorted(plots, key=lambda pair: pair[0].tick)
