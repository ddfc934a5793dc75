"""How strongly signals arrive, and how well the monopulse receiver places them (ATC-42, chapter 5).

The budget is table 5-1. The antenna's patterns are smooth curves through the few values that the text gives.
"""

import math

import numpy as np

from protocol.units import DEG_PER_AU, SPEED_OF_LIGHT_MPS, Numbers

HIGH_POWER_DBM = 10 * math.log10(800e3)
LOW_POWER_DBM = 10 * math.log10(100e3)
TRANSPONDER_POWER_DBM = 10 * math.log10(500e3)
TRANSPONDER_NEEDS_DBM = -77.0
SENSOR_NEEDS_DBM = -79.0
NOISE_DBM = SENSOR_NEEDS_DBM - 16  # at 16 dB over the noise, 999 waveforms in 1,000 are read

# Past this, the omnidirectional control pulse is stronger than the beam, and transponders keep quiet.
SUPPRESSED_BEYOND_HALF_BEAMS = 1.5

_PEAK_GAIN_DB = 26.0
_COUPLING_LOSS_DB = 1.5 + 3.0
_WAVELENGTH_M = SPEED_OF_LIGHT_MPS / 1060e6  # the report uses one path loss for 1030 and 1090 MHz
# 2 dB a degree at the horizon, down to the sidelobes; tapered above, where aircraft are near.
_ELEVATIONS_DEG = (-9.5, 0.5, 3.0, 8.0, 40.0)
_ELEVATION_FACTORS_DB = (-25.0, -5.0, 0.0, 0.0, -12.0)

_PROCESSOR_ERROR_AU = 0.025 / DEG_PER_AU
_PULSES_AVERAGED = 56
_UNEVENNESS_DB = 0.35  # they may differ by 1 dB


def path_gain_db(slant_m: Numbers, elevation_deg: Numbers) -> Numbers:
    """Return received power less transmitted power, in either direction, on the boresight."""
    gain_db: Numbers = _PEAK_GAIN_DB + elevation_factor_db(elevation_deg) - _COUPLING_LOSS_DB - spreading_db(slant_m)
    return gain_db


def spreading_db(slant_m: Numbers) -> Numbers:
    """Return the loss of a path through free space."""
    loss_db: Numbers = 20 * np.log10(4 * math.pi * np.maximum(slant_m, 1.0) / _WAVELENGTH_M)
    return loss_db


def elevation_factor_db(elevation_deg: Numbers) -> Numbers:
    factor_db: Numbers = np.interp(elevation_deg, _ELEVATIONS_DEG, _ELEVATION_FACTORS_DB)
    return factor_db


def beam_loss_db(off_boresight_au: float, half_beam_au: float) -> float:
    return 3 * (off_boresight_au / half_beam_au) ** 2


def monopulse_error_au(off_boresight_au: float, power_dbm: float, half_beam_au: float) -> float:
    """Return a DABS reply's standard error of azimuth, from the processor and noise. Both grow off the boresight."""
    processor_variance = _PROCESSOR_ERROR_AU**2 * (1 + (off_boresight_au / half_beam_au) ** 4)
    return math.sqrt(processor_variance + _pulse_variance(off_boresight_au, power_dbm, half_beam_au) / _PULSES_AVERAGED)


def noise_error_au(off_boresight_au: float, power_dbm: float, half_beam_au: float) -> float:
    """Return the part of a DABS reply's azimuth error that is due to noise."""
    return float(pulse_error_au(off_boresight_au, power_dbm, half_beam_au)) / math.sqrt(_PULSES_AVERAGED)


def error_growth(power_dbm: float) -> float:
    """Return a receiver's error as a multiple of its error on a strong signal.

    The variance doubles at the weakest usable signal.
    """
    return math.sqrt(1 + math.pow(10, (SENSOR_NEEDS_DBM - power_dbm) / 10))


def processor_error_au(off_boresight_au: float, half_beam_au: float) -> float:
    """Return the part of the azimuth error that all the pulses of a reply share."""
    return monopulse_error_au(off_boresight_au, math.inf, half_beam_au)


def pulse_error_au(off_boresight_au: Numbers, power_dbm: Numbers, half_beam_au: float) -> Numbers:
    """Return the part of the azimuth error that is due to noise, for single pulses."""
    error_au: Numbers = np.sqrt(_pulse_variance(off_boresight_au, power_dbm, half_beam_au))
    return error_au


def _pulse_variance(off_boresight_au: Numbers, power_dbm: Numbers, half_beam_au: float) -> Numbers:
    """Both the sum and the difference channel add noise, and only the half that is in phase with the pulse counts."""
    variance: Numbers = (half_beam_au**2 + off_boresight_au**2) / 2 * 10 ** ((NOISE_DBM - power_dbm) / 10)
    return variance


def pulse_error_db(power_dbm: Numbers) -> Numbers:
    """Return the spread in power among one reply's pulses, from the transmitter's unevenness and from noise."""
    error_db: Numbers = np.hypot(
        _UNEVENNESS_DB, 20 / math.log(10) * 10 ** ((NOISE_DBM - power_dbm) / 20) / math.sqrt(2)
    )
    return error_db
