"""pyModeS's reading of Mode S frames and registers, under our names."""

import pyModeS
import pyModeS.util
from pyModeS.decoder.bds import bds40, bds50, bds60

NAMES = {
    "4,0": {
        "selected_altitude_ft": "selected_altitude_mcp",
        "fms_altitude_ft": "selected_altitude_fms",
        "baro_setting_hpa": "baro_pressure_setting",
    },
    "5,0": {
        "roll_deg": "roll",
        "true_track_deg": "true_track",
        "own_ground_speed_kt": "groundspeed",
        "track_rate_deg_s": "track_rate",
        "true_airspeed_kt": "true_airspeed",
    },
    "6,0": {
        "magnetic_heading_deg": "magnetic_heading",
        "indicated_airspeed_kt": "indicated_airspeed",
        "mach": "mach",
        "baro_rate_fpm": "baro_vertical_rate",
        "inertial_rate_fpm": "inertial_vertical_rate",
    },
}
STEPS = dict(
    zip(
        (name for names in NAMES.values() for name in names),
        (16, 16, 0.1, 45 / 256, 90 / 512, 2, 1 / 32, 2, 90 / 512, 1, 0.004, 32, 32),
        strict=True,
    )
)
_DECODERS = {"4,0": bds40.decode_bds40, "5,0": bds50.decode_bds50, "6,0": bds60.decode_bds60}


def by_pymodes(frame):
    return pyModeS.decode(f"{frame:0{28 if frame >> 56 else 14}X}")


def air_data_by_pymodes(registers):
    """The available values in registers that are given as hexadecimal digits, by names such as "4,0"."""
    values = {}
    for name in registers.keys() & NAMES.keys():
        theirs = _DECODERS[name](int(registers[name], 16))
        values |= {ours: theirs[key] for ours, key in NAMES[name].items() if key in theirs}
    return values
