"""Altitude, identity and call sign as a transponder codes them.

The 13-bit altitude/identity field holds the ATCRBS reply pulses in the order that they are sent::

    C1 A1 C2 A2 C4 A4 X B1 D1 B2 D2 B4 D4
"""

from functools import cache, lru_cache

MIN_ALTITUDE_FT = -1200
MAX_ALTITUDE_FT = 126_700
EMERGENCY_SQUAWKS = "7500", "7600", "7700"
CALLSIGN_LENGTH = 8
CALLSIGN_CHARACTERS = frozenset("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 ")

_FINE_FROM_FT, _M_BIT, _Q_BIT = -1000, 0x40, 0x10
_PULSES = ("C1", "A1", "C2", "A2", "C4", "A4", "X", "B1", "D1", "B2", "D2", "B4", "D4")
_FIVE_HUNDREDS = ("D2", "D4", "A1", "A2", "A4", "B1", "B2", "B4")
_HUNDREDS = ("C1", "C2", "C4")
_HUNDREDS_CYCLE = (0b001, 0b011, 0b010, 0b110, 0b100)
_SQUAWK = ("A4", "A2", "A1", "B4", "B2", "B1", "C4", "C2", "C1", "D4", "D2", "D1")


def _place(value: int, pulses: tuple[str, ...]) -> int:
    """Put the bits of a value, most significant first, on the named pulses."""
    return sum((value >> bit & 1) << 12 - _PULSES.index(pulse) for bit, pulse in enumerate(reversed(pulses)))


def _gillham(altitude_ft: int) -> int:
    """Encode an altitude as a Gray code of 500 ft steps, with five 100 ft steps that run backwards in every other."""
    five_hundreds, hundreds = divmod((altitude_ft - MIN_ALTITUDE_FT) // 100, 5)
    if five_hundreds % 2:
        hundreds = 4 - hundreds
    return _place(five_hundreds ^ five_hundreds >> 1, _FIVE_HUNDREDS) | _place(_HUNDREDS_CYCLE[hundreds], _HUNDREDS)


_CODE_OF_ALTITUDE = {feet: _gillham(feet) for feet in range(MIN_ALTITUDE_FT, MAX_ALTITUDE_FT + 1, 100)}
_ALTITUDE_OF_CODE = {code: feet for feet, code in _CODE_OF_ALTITUDE.items()}


def encode_altitude(altitude_ft: float) -> int:
    """Return the Mode C code of the nearest 100 ft, or 0 (no pulses) outside the encoder's range."""
    return _CODE_OF_ALTITUDE.get(round(altitude_ft / 100) * 100, 0)


def decode_altitude(code: int) -> int | None:
    """Return the altitude in feet, or None for a pattern that no encoder makes."""
    return _ALTITUDE_OF_CODE.get(code)


def encode_fine_altitude(altitude_ft: float) -> int:
    """Return Mode S's altitude code: steps of 25 ft round the bits M (X) and Q (D1), or Mode C beyond their range."""
    steps = round((altitude_ft - _FINE_FROM_FT) / 25)
    if not 0 <= steps < 1 << 11:
        return encode_altitude(altitude_ft)
    return steps >> 5 << 7 | (steps & 0x10) << 1 | _Q_BIT | steps & 0xF


def decode_fine_altitude(code: int) -> int | None:
    """Return the altitude in feet of a Mode S code, or None if there is none, or it is in metres."""
    if code & (_M_BIT | _Q_BIT) != _Q_BIT:
        return decode_altitude(code)
    return _FINE_FROM_FT + 25 * (code >> 7 << 5 | code >> 1 & 0x10 | code & 0xF)


@cache
def encode_squawk(squawk: str) -> int:
    """Return the Mode A code of four octal digits."""
    return _place(int(squawk, 8), _SQUAWK)


@cache
def decode_squawk(code: int) -> str:
    """Return the four octal digits of a Mode A code."""
    bits = "".join(str(code >> 12 - _PULSES.index(pulse) & 1) for pulse in _SQUAWK)
    return f"{int(bits, 2):04o}"


@lru_cache(maxsize=1 << 14)
def encode_callsign(callsign: str) -> int:
    """Encode a call sign in 48 bits: eight characters padded with spaces, each the low six bits of its ASCII code."""
    if len(callsign) > CALLSIGN_LENGTH or not CALLSIGN_CHARACTERS.issuperset(callsign):
        raise ValueError(f"{callsign!r} is not a call sign of up to eight capitals and digits")
    code = 0
    for character in callsign.ljust(CALLSIGN_LENGTH):
        code = code << 6 | ord(character) & 0x3F
    return code


def decode_callsign(code: int) -> str | None:
    """Return the call sign in the low 48 bits, or None if it is blank or holds a code that is no character."""
    sixes = (code >> shift & 0x3F for shift in range(42, -1, -6))
    callsign = "".join(chr(six if six >= 32 else six + 64) for six in sixes).strip()
    return callsign if callsign and CALLSIGN_CHARACTERS.issuperset(callsign) else None


def encode_altitude_echo(altitude_ft: int) -> int:
    """Encode a synchronized call's special data (ALEC): four zeros, then ten thousands, thousands and hundreds of ft.

    It has no sign, so an altitude below sea level is echoed as zero.
    """
    thousands, hundreds = divmod(min(max(altitude_ft, 0), MAX_ALTITUDE_FT) // 100, 10)
    return thousands // 10 << 8 | thousands % 10 << 4 | hundreds


def decode_altitude_echo(special_data: int) -> int | None:
    """Return the altitude in feet, or None where the first four bits say that the rest is not to be shown."""
    if special_data >> 12:
        return None
    return 10_000 * (special_data >> 8) + 1000 * (special_data >> 4 & 0xF) + 100 * (special_data & 0xF)


def is_discrete(squawk: str) -> bool:
    """Return whether a squawk is meant for one aircraft. One that ends in 00 may be set by any number of them."""
    return not squawk.endswith("00")
