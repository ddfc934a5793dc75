"""ASTERIX as traffic: recorders' framings, reports that must not be flown, and several sources of one aircraft."""

from struct import pack

import pytest
from asterix import generated

from airspace.readers.load import load_recording
from protocol.asterix import cat021
from protocol.asterix.cat021_editions import AnyEdition
from protocol.asterix.records import Source
from protocol.errors import InputError
from protocol.geometry import Site
from tests.airspace.readers import writing as w
from tests.airspace.readers.saving import essence, flown, position
from tests.worlds import GEOD

LEG, RADAR = w.Leg(), Site("", 40, -100, 0)
POINTS = LEG.points()
WHOLE = "A1B2C3", "TST101", "4521", 100, 9000, 9000
CATEGORIES = {48: w.plot, 21: w.adsb_report, 62: w.system_track}
FRAMINGS = {
    "FINAL": lambda block: pack(">H", len(block) + 12) + b"\0\1\0\x12\x34\x56" + block + b"\xa5" * 4,
    "ORADIS": lambda block: pack(">HI", len(block) + 6, 0x123456) + block,
    "RFF": lambda block: pack("<IH", 123_456, len(block)) + block,
    "a header": lambda block: b"RECORDER\x30\0\x09" + block,
    "a trailer": lambda block: block + bytes(range(200, 208)),
}


def without(items, *numbers):
    return {number: item for number, item in items.items() if number not in numbers}


def miss_m(flight, point):
    lat, lon, _ = position(flight, point.unix_s - LEG.start_s)
    return GEOD.inv(lon, lat, point.lon, point.lat)[2]


@pytest.mark.parametrize("framing", FRAMINGS)
@pytest.mark.parametrize("category", CATEGORIES)
def test_a_recorders_framing_is_seen_through_even_after_other_categories(load, category, framing):
    blocks = [b"\x08\0\x07\x80\1\2\3"] * 3 + [w.block(category, CATEGORIES[category](each)) for each in POINTS]
    wrapped, expected = list(map(FRAMINGS[framing], blocks)), essence(load(b"".join(blocks), radar=RADAR))
    assert essence(load(bytes(128) * (framing == "RFF") + b"".join(wrapped), radar=RADAR)) == expected
    assert essence(load(w.captured((LEG.start_s, each) for each in wrapped), radar=RADAR)) == expected


def test_a_datagram_that_was_captured_in_fragments_is_read_whole(load):
    whole = w.captured([(LEG.start_s, w.block(62, *map(w.system_track, POINTS)))])
    link, ip, udp = whole[40:54], whole[54:74], whole[74:]
    packets = []
    for start in 240, 0, 480:
        data, more = udp[start : start + 240 if start < 480 else None], 0x2000 * (start < 480)
        frame = link + ip[:2] + pack(">HHH", 20 + len(data), 9, more | start // 8) + ip[8:] + data
        packets.append(whole[24:32] + pack("<II", len(frame), len(frame)) + frame)
    assert flown(load(whole[:24] + b"".join(packets))) == [WHOLE]


@pytest.mark.parametrize(
    ("category", "items", "reason"),
    [
        (48, {3: b"\xa1\x80"}, "a test transponder"),
        (48, {3: b"\xa2"}, "a test transponder"),
        (48, {3: b"\xb0"}, "a simulated target"),
        (48, {3: b"\x00"}, "a track with no detection"),
        (48, {21: b"\x04\0"}, "on the ground"),
        (21, {2: b"\x01\x10"}, "a test transponder"),
        (21, {2: b"\x01\x20"}, "a simulated target"),
        (21, {2: b"\x01\x40"}, "on the ground"),
        (21, {2: b"\x40"}, "on the ground"),
        (21, {12: b"\xff" * 3}, "no time"),
        (62, {13: b"\x01\x80"}, "a simulated target"),
        (62, {13: b"\x01\x01\x01\x80"}, "a track with no detection"),
        (62, {13: b"\x01\x40"}, "the end of a track"),
        (62, {13: b"\x01" * 5 + b"\x10"}, "on the ground"),
        (62, {11: b"\x01\x20\x04\0"}, "on the ground"),
    ],
)
def test_what_is_no_aircraft_in_flight_is_counted_and_not_flown(load, category, items, reason):
    other = w.Leg(address=0xF00001, lat=40.5).points()
    records = [*map(CATEGORIES[category], POINTS), *(CATEGORIES[category](each) | items for each in other)]
    loaded = load(w.block(category, *records), radar=RADAR)
    assert (flown(loaded), loaded.dropped) == ([WHOLE], {reason: len(other)})


def test_a_range_beyond_256_miles_comes_from_the_expansion_field(load):
    far = [w.plot(each) | {3: b"\xa1\x40", 4: pack(">HH", 0xFFFF, 0)} for each in POINTS]
    records = [items | {28: b"\x05\x08" + (300 * 256 + 100 * n).to_bytes(3)} for n, items in enumerate(far)]
    lat, lon, _ = position(load(w.block(48, *records), radar=RADAR).recording.flights[0], 0)
    assert GEOD.inv(-100, 40, lon, lat)[2] / 1852 == pytest.approx(300, abs=0.2)


@pytest.mark.parametrize("number", [{}, {11: bytes(2)}], ids=["no track number", "all numbered 0"])
def test_plots_that_share_a_code_are_tracked_through_a_crossing(load, number):
    legs = [
        w.Leg(squawk="7000", lon=-100.1 + n / 6, course_deg=90 + 180 * n, altitude_ft=3000 + 700 * n) for n in (0, 1)
    ]
    records = [without(w.plot(each), 8, 9, 10) | number for leg in legs for each in leg.points()]
    flights = sorted(each[2:] for each in flown(load(w.block(48, *records), radar=RADAR)))
    assert flights == [("7000", 100, 3000, 3000), ("7000", 100, 3700, 3700)]


def test_each_of_several_radars_is_placed_by_its_own_setting(load):
    other = w.Leg(address=0xA1B2C4, lat=41.2).points()
    content = w.block(48, *map(w.plot, POINTS), *(w.plot(each, (41, -99), sic=2) for each in other))
    with pytest.raises(InputError, match=r"each needs its own --radar SAC/SIC=.* for 7/1, 7/2"):
        load(content, radar=RADAR)
    flights = load(content, radars={Source(7, 1): RADAR, Source(7, 2): Site("", 41, -99, 0)}).recording.flights
    assert max(miss_m(flights[0], POINTS[9]), miss_m(flights[1], other[9])) < 20


def test_an_aircraft_that_three_categories_report_flies_once_by_the_best(load):
    """The radar is 300 m out and the tracker 150 m, and neither knows the address. ADS-B has no squawk, and stops."""
    by_radar, by_tracker = (LEG._replace(lat=LEG.lat + error, lasts_s=200) for error in (0.0027, 0.00135))
    plots = [without(w.plot(by_radar.at(each.unix_s + 1)), 8, 9, 10) | {11: b"\0\7"} for each in by_radar.points()]
    tracks = [without(w.system_track(by_tracker.at(each.unix_s + 2)), 11) for each in by_tracker.points()]
    reports = [without(w.adsb_report(each), 19) for each in POINTS]
    loaded = load(w.block(48, *plots) + w.block(62, *tracks) + w.block(21, *reports), radar=RADAR)
    (flight,) = loaded.recording.flights
    assert (flown(loaded), flight.equipage) == ([(*WHOLE[:3], 202, 9000, 9000)], "dabs")
    assert flight.squawks[0][1] == "4521"
    assert [miss_m(flight, LEG.at(LEG.start_s + t)) for t in (50, 160)] == pytest.approx([0, 150], abs=5)


def test_a_track_number_that_is_used_again_is_another_aircraft(load):
    other = w.Leg(squawk="6632", start_s=LEG.start_s + 105, lat=40.33, lon=-100.0).points()
    records = [without(w.system_track(each), 11) for each in POINTS + other]
    records.insert(len(POINTS), records[len(POINTS) - 1] | {13: b"\x01\x40"})
    loaded = load(w.block(62, *records))
    assert [(each[2], each[3]) for each in flown(loaded)] == [("4521", 100), ("6632", 100)]
    assert {each.equipage for each in loaded.recording.flights} == {"atcrbs"}


def test_a_geometric_height_is_flown_only_by_an_aircraft_that_gives_no_other(load):
    height = {16: pack(">h", round(9500 / 6.25))}
    mixed = [without(w.adsb_report(each), 21 * (n % 3 == 1)) | height for n, each in enumerate(POINTS)]
    only = [without(w.adsb_report(each), 21) | height for each in w.Leg(0xA1B2C4, "TST202").points()]
    loaded = load(w.block(21, *mixed[1:], mixed[0], *only))
    assert ([each[4:] for each in flown(loaded)], loaded.dropped) == ([(9000,) * 2, (9500,) * 2], {"no altitude": 7})


@pytest.mark.parametrize("edition", [generated.Cat_021_0_23, generated.Cat_021_0_26])
def test_the_early_editions_of_cat021_are_read_as_libasterix_writes_them(edition):
    place = {"LAT": (-33.5, "°"), "LON": (151.25, "°")}
    items = {"010": 0x0702, "040": 0x4020, "030": (100.5, "s"), "130": tuple(place.items()), "080": 0xA1B2C3}
    record = edition.cv_record.create(items | {"090": 0, "210": 8, "145": (90.0, "FL"), "170": "TST101  "})
    data = edition.create([record, record]).unparse().to_bytes()
    one, other = map(cat021.read, AnyEdition().records(data[3:]))
    assert (one.lat, one.lon, one.of_day_s, one.altitude_ft) == pytest.approx((-33.5, 151.25, 100.5, 9000), abs=1e-4)
    assert (one.address, one.callsign, one.on_the_ground, one.is_test, other) == (0xA1B2C3, "TST101", True, False, one)


@pytest.mark.parametrize(
    ("name", "why"), [("cat021.raw", "2 for on the ground"), ("cat062-065.raw", "2 for a lone position.*span 0.2 s")]
)
def test_real_records_are_understood_though_they_are_too_few_to_fly(reference, name, why):
    with pytest.raises(InputError, match=f"nothing to fly.*{why}"):
        load_recording(reference(f"data/asterix/{name}"))
