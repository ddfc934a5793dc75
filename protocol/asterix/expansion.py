"""The reserved expansion field of category 048, as far as its extended range.

The field has its length, an octet with a bit for each subfield, and the subfields. Four may come before the range.
"""

_EXTENDED_RANGE = 0x08
_MODE_5 = 1, 4, 6, 2, 2, 1, 1
_BEFORE_THE_RANGE = {0x80: _MODE_5, 0x40: (*_MODE_5, 1), 0x20: None, 0x10: (1, 2, 2, 2)}
"""MD5, M5N, M4E and RPC: the lengths of a compound subfield's parts, or None for an extensible one."""


def extended_range_nmi(field: bytes) -> float | None:
    """Return the range of a target beyond 256 nmi (ERR, in 1/256 nmi), or None if the field has none."""
    if len(field) < 2 or not field[1] & _EXTENDED_RANGE:
        return None
    at = 2
    for parts in (parts for bit, parts in _BEFORE_THE_RANGE.items() if field[1] & bit):
        end = next((index + 1 for index in range(at, len(field)) if not field[index] & 1), len(field))
        flags = [octet & 0x80 >> bit for octet in field[at:end] for bit in range(7)]
        at = end + sum(length for length, is_there in zip(parts or (), flags, strict=False) if is_there)
    return int.from_bytes(field[at : at + 3]) / 256 if at + 3 <= len(field) else None
