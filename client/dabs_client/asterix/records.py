"""Cutting a datagram into records, and a record into its items, by the lengths that the standard gives."""

from collections.abc import Callable, Iterator, Mapping

from dabs_client.errors import DecodeError

TARGETS, SERVICE = 48, 34

Items = dict[str, bytes]
"""A record's items, by their numbers in the standard, such as "040"."""


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, count: int) -> bytes:
        if not 0 <= count <= len(self.rest):
            raise DecodeError("a length in the datagram does not fit its data")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken


Layout = int | Callable[[_Reader], bytes]
"""An item's length in octets, or a function that reads it."""


def _extensible(reader: _Reader) -> bytes:
    """Read octets until one has its last bit clear."""
    octets = reader.take(1)
    while octets[-1] & 1:
        octets += reader.take(1)
    return octets


def _explicit(reader: _Reader) -> bytes:
    return reader.take(reader.take(1)[0] - 1)


def _repetitive(size: int) -> Layout:
    return lambda reader: reader.take(size * reader.take(1)[0])


def _compound(*parts: Layout) -> Layout:
    """Return a layout that keeps an item whole, with the octets that say which of its parts are present."""
    layouts = {str(number): part for number, part in enumerate(parts)}

    def read(reader: _Reader) -> bytes:
        start = reader.rest
        _present(reader, layouts)
        return start[: len(start) - len(reader.rest)]

    return read


# fmt: off
_PROFILES: dict[int, dict[str, Layout]] = {  # in the order of the field specification
    TARGETS: {
        "010": 2, "140": 3, "020": _extensible, "040": 4, "070": 2, "090": 2, "130": _compound(1, 1, 1, 1, 1, 1, 1),
        "220": 3, "240": 6, "250": _repetitive(8), "161": 2, "042": 4, "200": 4, "170": _extensible,
        "210": 4, "030": _extensible, "080": 2, "100": 4, "110": 2, "120": _compound(2, _repetitive(6)), "230": 2,
        "260": 7, "055": 1, "050": 2, "065": 1, "060": 2, "SP": _explicit, "RE": _explicit,
    },
    SERVICE: {
        "010": 2, "000": 1, "030": 3, "020": 1, "041": 2,
        "050": _compound(1, 0, 0, 1, 1, 2), "060": _compound(1, 0, 0, 1, 1, 1),
        "070": _repetitive(2), "100": 8, "110": 1, "120": 8, "090": 2, "RE": _explicit, "SP": _explicit,
    },
}
# fmt: on


def records(datagram: bytes) -> Iterator[tuple[int, Items]]:
    """Yield each record of category 048 or 034, with its category. Blocks of other categories are passed over."""
    blocks = _Reader(datagram)
    while any(blocks.rest):  # some radars pad with zeros
        header = blocks.take(3)
        category, block = header[0], _Reader(blocks.take(int.from_bytes(header[1:]) - len(header)))
        while category in _PROFILES and any(block.rest):
            yield category, _present(block, _PROFILES[category])


def plot_characteristics(item: bytes) -> Items:
    """Cut I048/130 into its parts, by their names in the standard."""
    return _present(_Reader(item), dict.fromkeys(("SRL", "SRR", "SAM", "PRL", "PAM", "RPD", "APD"), 1))


def _present(reader: _Reader, layouts: Mapping[str, Layout]) -> Items:
    """Read a field specification, which has a bit for each item that follows, and then those items."""
    bits = [octet >> shift & 1 for octet in _extensible(reader) for shift in range(7, 0, -1)]
    if any(bits[len(layouts) :]):
        raise DecodeError("a record announces an item that its category does not have")
    present = (pair for pair, bit in zip(layouts.items(), bits, strict=False) if bit)
    return {name: reader.take(layout) if isinstance(layout, int) else layout(reader) for name, layout in present}
