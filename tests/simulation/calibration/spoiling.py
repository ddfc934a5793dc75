"""What real recordings have wrong with them, done to our own. Each takes and gives datagrams after their Unix times."""

from struct import pack

from protocol.asterix import decoding
from protocol.asterix.records import SERVICE, TARGETS, blocks, record, time_of_day

SOURCE, TIME, DESCRIPTOR, POLAR, CODE, LEVEL, ADDRESS, CALLSIGN, REGISTERS, TRACK = 1, 2, 3, 4, 5, 6, 8, 9, 10, 11


def rewritten(datagrams, change, category=TARGETS):
    """Replace each record's items with the list of records that `change` makes of them."""
    for unix_s, datagram in datagrams:
        if datagram[0] != category:
            yield unix_s, datagram
            continue
        changed = (each for items in decoding.records(category, datagram[3:]) for each in change(items))
        for block in blocks(category, [record(dict(sorted(each.items()))) for each in changed]):
            yield unix_s, block


def without(datagrams, *numbers):
    return rewritten(datagrams, lambda items: [{n: data for n, data in items.items() if n not in numbers}])


def from_source(datagrams, sac, sic):
    def change(items):
        return [items | {SOURCE: bytes([sac, sic])}]

    return list(rewritten(rewritten(datagrams, change), change, SERVICE))


def with_gaps(datagrams):
    start_s = datagrams[0][0]
    return [each for each in datagrams if not (40 < each[0] - start_s < 49 or 100 < each[0] - start_s < 130)]


def repeated_late_and_out_of_order(datagrams):
    late = [(unix_s + 3, each) for unix_s, each in datagrams[::2]]
    return sorted([*datagrams, *late], key=lambda each: (each[0] // 2, -each[0]))


def across_midnight(datagrams):
    def change(items):
        return [items | {TIME: time_of_day(int.from_bytes(items[TIME]) / 128 - 70)}]

    return [(unix_s - 70 + 86_400, each) for unix_s, each in rewritten(datagrams, change)]


def with_no_north_markers(datagrams):
    return [each for each in datagrams if each[1][0] != SERVICE]


def with_no_track_numbers(datagrams):
    return without(datagrams, TRACK)


def with_ground_traffic(datagrams):
    """Add vehicles near the antenna, which jump about, are often missed, and have no registers or primary plots."""

    def change(items):
        if POLAR not in items or (wild := int.from_bytes(items[POLAR]) * 2_654_435_761 >> 8) % 3:
            return [items]
        place = pack(">HH", 300 + wild % 5, int.from_bytes(items[POLAR][2:]) & 0xFC00)
        vehicle = {DESCRIPTOR: b"\xa0", POLAR: place, LEVEL: pack(">H", 4), ADDRESS: b"\x30\x00" + place[2:3]}
        return [items, {SOURCE: items[SOURCE], TIME: items[TIME]} | vehicle]

    return rewritten(datagrams, change)


def with_fixed_transponders(datagrams):
    """Give each aircraft a twin that stands still at 20 nmi, says it is high, and is not flagged as a test target."""

    def change(items):
        if POLAR not in items or ADDRESS not in items:
            return [items]
        place = pack(">HH", 20 * 256, items[ADDRESS][2] << 9 & 0xFFFF)
        return [items, items | {POLAR: place, ADDRESS: b"\x31" + items[ADDRESS][1:]}]

    return rewritten(datagrams, change)


def with_coasted_and_split_plots(datagrams):
    """Follow some plots with a second one beside them, and others with a position that is only predicted."""

    def change(items):
        if POLAR not in items or (kind := items[POLAR][3] % 8) > 1:
            return [items]
        beside = {POLAR: (int.from_bytes(items[POLAR]) + (9 << 16)).to_bytes(4)}
        later = {TIME: (int.from_bytes(items[TIME]) + 2).to_bytes(3)}
        return [items, items | beside | (later if kind else {DESCRIPTOR: b"\0"})]

    return rewritten(datagrams, change)
