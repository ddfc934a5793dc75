"""Calibration: offsets that the sensor learns from its test transponders, and takes off all that it measures.

ATC-43 (III-8) has performance monitoring keep such an offset for azimuth. We keep one for range too.
"""

from typing import TypeVar

from msgspec.structs import replace

from protocol.ground.messages import Offsets
from protocol.radio.interface import Plot
from protocol.units import DEG_PER_AU, M_PER_FT, M_PER_RU, to_step
from sensor.channel.dwell import Dwell, Measurement

Measured = TypeVar("Measured", Measurement, Plot)

_GAIN = 1 / 8  # for each check: slow enough to average out most of the noise of single replies


class Calibration:
    """By how much a sensor measures too far, and too far clockwise. Both stay zero unless it is told to `learn`."""

    def __init__(self, steps_per_unit: int = 1) -> None:
        self.range_ru = self.azimuth_au = 0.0
        self._steps_per_unit = steps_per_unit

    def learn(self, range_error_ft: float, azimuth_error_deg: float) -> None:
        """Move the offsets towards the uncorrected errors of one check."""
        self.range_ru += _GAIN * (range_error_ft * M_PER_FT / M_PER_RU - self.range_ru)
        self.azimuth_au += _GAIN * (azimuth_error_deg / DEG_PER_AU - self.azimuth_au)

    def offsets(self) -> Offsets:
        return Offsets(round(self.range_ru * M_PER_RU / M_PER_FT), round(self.azimuth_au * DEG_PER_AU, 3))

    def corrected(self, measured: Measured) -> Measured:
        if not (self.range_ru or self.azimuth_au):
            return measured
        range_ru = max(0.0, to_step(measured.range_ru - self.range_ru, self._steps_per_unit))
        return replace(measured, range_ru=range_ru, azimuth_au=measured.azimuth_au - self.azimuth_au)

    def aimed(self, dwell: Dwell) -> Dwell:
        """Move a dwell that was planned from corrected positions to where the receiver will find the aircraft."""
        if self.range_ru or self.azimuth_au:
            dwell.shift(self.range_ru, self.azimuth_au)
        return dwell
