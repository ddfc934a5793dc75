"""The numbers in Mode S registers 4,0, 5,0 and 6,0 (ICAO Doc 9871), as item I048/250 carries them."""

from collections.abc import Mapping

# For each number: its status bit, counted from 1; the width that follows; the unit; and whether it has a sign.
_FIELDS: dict[str, dict[str, tuple[int, int, float, bool]]] = {
    "4,0": {
        "selected_altitude_ft": (1, 12, 16, False),
        "fms_altitude_ft": (14, 12, 16, False),
        "baro_setting_hpa": (27, 12, 0.1, False),
    },
    "5,0": {
        "roll_deg": (1, 10, 45 / 256, True),
        "true_track_deg": (12, 11, 90 / 512, False),
        "own_ground_speed_kt": (24, 10, 2, False),
        "track_rate_deg_s": (35, 10, 1 / 32, True),
        "true_airspeed_kt": (46, 10, 2, False),
    },
    "6,0": {
        "magnetic_heading_deg": (1, 11, 90 / 512, False),
        "indicated_airspeed_kt": (13, 10, 1, False),
        "mach": (24, 10, 0.004, False),
        "baro_rate_fpm": (35, 10, 32, True),
        "inertial_rate_fpm": (46, 10, 32, True),
    },
}
_ZEROS = {"baro_setting_hpa": 800}


def registers_in(item: bytes) -> dict[str, str]:
    """Return each register's 14 hexadecimal digits, by a name such as "4,0"."""
    entries = (item[at : at + 8].hex().upper() for at in range(0, len(item), 8))
    return {",".join(entry[14:]): entry[:14] for entry in entries}


def air_data_in(registers: Mapping[str, str]) -> dict[str, float]:
    """Return the numbers that are marked as available."""
    values = {}
    for register, digits in registers.items():
        bits = f"{int(digits, 16):056b}"
        for name, (status, width, unit, is_signed) in _FIELDS.get(register, {}).items():
            if bits[status - 1] == "1":
                steps = int(bits[status : status + width], 2) - (is_signed and bits[status] == "1") * 2**width
                values[name] = round(_ZEROS.get(name, 0) + steps * unit, 3)
    return values
