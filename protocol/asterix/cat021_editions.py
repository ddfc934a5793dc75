"""Category 021 in any edition. Many stations still send 0.23 to 0.26, whose items are in another order than 2.x's.

A record does not say its edition, so the edition is the one whose records fill a block exactly.
"""

from collections.abc import Callable
from contextlib import suppress
from struct import pack, unpack

from protocol.asterix import decoding
from protocol.asterix.decoding import Items
from protocol.asterix.records import ADSB
from protocol.errors import MalformedMessageError

_SOURCE, _ADDRESS = 1, 11
_EARLY_DESCRIPTOR, _EARLY_PLACE = 2, 4
_RENUMBERED = {1: 1, 3: 5, 5: 11, 6: 16, 10: 21, 18: 29, 24: 32, 25: 33, 27: 19}
"""The items that mean the same in all editions: each one's early field reference number, and today's."""
_EARLY_MANDATORY = frozenset(range(1, 6))
_VEHICLE = 2  # the early editions' type of address


class AnyEdition:
    """Cuts up the blocks of one recording. The edition of the last block is tried first."""

    def __init__(self) -> None:
        self._editions: list[Callable[[bytes], list[Items]]] = [
            _current,
            lambda body: _early(body, decoding.ADSB_0_26),
            lambda body: _early(body, decoding.ADSB_0_23),
        ]

    def records(self, body: bytes) -> list[Items]:
        """Return a block's records, with their items as edition 2 numbers them, for `cat021.read`."""
        for index, edition in enumerate(self._editions):
            with suppress(MalformedMessageError):
                if found := edition(body):
                    self._editions.insert(0, self._editions.pop(index))
                    return found
        return list(decoding.records(ADSB, body))


def _current(body: bytes) -> list[Items]:
    found = list(decoding.records(ADSB, body))
    return found if all(_SOURCE in each and _ADDRESS in each for each in found) else []


def _early(body: bytes, lengths: tuple[decoding.Length, ...]) -> list[Items]:
    found = list(decoding.records(ADSB, body, lengths))
    return list(map(_as_current, found)) if all(each.keys() >= _EARLY_MANDATORY for each in found) else []


def _as_current(early: Items) -> Items:
    items = {now: early[then] for then, now in _RENUMBERED.items() if then in early}
    flags, kinds = early[_EARLY_DESCRIPTOR]  # DCR, GBS, SIM, TST and RAB; and the type of address
    items[2] = bytes([(kinds >> 5 == _VEHICLE) * _VEHICLE << 5 | flags >> 2 & 2 | 1, flags & 0xF0])
    if len(place := early[_EARLY_PLACE]) == 6:
        items[6] = place
    elif max(map(abs, units := unpack(">ii", place))) <= 2**25:  # of 180 / 2^25 degrees
        items[7] = pack(">ii", *(each << 5 for each in units))
    return items
