"""Squitters, CPR and the Beast format, against real frames and pyModeS."""

import csv
import math
import random

import pyModeS
import pytest
from pyModeS.position import airborne_position_pair, cprNL

from protocol.geometry import arc_nmi
from protocol.radio.codes import encode_squawk
from protocol.radio.mode_s import beast, cpr, squitters
from protocol.radio.mode_s.squitter_decoder import SquitterDecoder
from protocol.radio.mode_s.squitters import Identification, OperationalStatus, Position, Status, TargetState, Velocity
from protocol.radio.parity import seal

ADDRESS = 0xA1B2C3
CPR_NMI = 10 / 1852  # half a step each way is 4 m, and up to 8 m where there are few zones


def by_pymodes(message):
    frame = squitters.encode(ADDRESS, message)
    theirs = pyModeS.decode(f"{frame:028X}")
    assert (theirs["df"], theirs["icao"], theirs["crc_valid"]) == (17, "A1B2C3", True)
    return theirs


def round_trip(message):
    return squitters.decode(squitters.encode(ADDRESS, message))[1]


def position_frame(lat, lon, odd):
    return squitters.encode(ADDRESS, Position(cpr.encode(lat, lon, odd), 10_000))


def test_every_real_frame_is_decoded_as_pymodes_does(reference):
    with reference("data/vectors/mode-s-df17.csv").open() as file:
        rows = [(float(time), text) for time, text, *_ in csv.reader(file)]
    decoder, fixes, positions = SquitterDecoder(), 0, 0
    for time_s, text in rows:
        (address, ours), fix = squitters.decode(int(text, 16)), decoder.take(time_s, int(text, 16))
        theirs = pyModeS.decode(text, reference=(51.5, 6.0))
        assert f"{address:06X}" == theirs["icao"]
        if isinstance(ours, Identification):
            assert (ours.callsign, ours.category) == (theirs["callsign"], theirs["category"])
        elif isinstance(ours, Velocity):
            speed_kt, track_deg = ours.speed_and_track
            assert (int(speed_kt), track_deg) == pytest.approx((theirs["groundspeed"], theirs["track"]))
            assert (ours.vertical_rate_fpm, ours.accuracy) == (theirs["vertical_rate"], theirs["nac_v"])
        else:
            positions += 1
            assert ours.altitude_ft == theirs["altitude"]
            assert ours.code == (theirs["cpr_format"], theirs["cpr_lat"], theirs["cpr_lon"])
            assert squitters.encode(address, ours) == int(text, 16)
        if fix:
            fixes += 1
            assert (fix.lat, fix.lon) == pytest.approx((theirs["latitude"], theirs["longitude"]), abs=1e-9)
    assert (len(rows), positions) == (2000, 937)
    assert fixes >= positions - 5


def test_pymodes_decodes_our_places_to_the_truth_all_over_the_earth():
    rng = random.Random(1)
    edges = [(lat, lon) for lat in (0, 1e-5, -1e-5, 86.9, -87.1, 89.9) for lon in (0, -1e-5, 179.99999, -180, 180)]
    for lat, lon in edges + [(rng.uniform(-89, 89), rng.uniform(-180, 180)) for _ in range(2000)]:
        even, odd = cpr.encode(lat, lon, False), cpr.encode(lat, lon, True)
        places = [
            airborne_position_pair(even.lat, even.lon, odd.lat, odd.lon, even_is_newer=False),
            cpr.decode_pair(even, odd),
            cpr.decode_pair(odd, even),
            cpr.decode_near(odd, (lat * 0.98, lon + 1)),
            cpr.decode_near(even, (lat * 0.98, lon - 1)),
        ]
        assert max(arc_nmi(lat, lon, *each) for each in places) < CPR_NMI, (lat, lon)
        assert all(-180 <= each[1] <= 180 for each in places[1:])
        assert cpr.longitude_zones(lat) == cprNL(lat)


def test_codes_from_either_side_of_a_change_of_zones_are_not_paired():
    assert cpr.decode_pair(cpr.encode(10.4704, 20, False), cpr.encode(10.4706, 20, True)) is None


@pytest.mark.parametrize("altitude_ft", [-1200, -1100, -1000, -975, -25, 0, 25, 35_025, 50_175, 50_200, 126_700, None])
def test_altitudes_reach_below_sea_level_and_above_the_steps_of_25_ft(altitude_ft):
    message = Position(cpr.encode(31.5, 35.5, True), altitude_ft, 3)
    assert (by_pymodes(message)["altitude"], by_pymodes(message)["surveillance_status"]) == (altitude_ft, 3)
    assert round_trip(message) == message


@pytest.mark.parametrize("message", [Velocity(-300, 400, -2048), Velocity(0, -1, 0), Velocity(1200, -500, 6400)])
def test_velocities(message):
    theirs = by_pymodes(message)
    assert theirs["groundspeed"] == int(math.hypot(message.east_kt, message.north_kt))
    assert theirs["track"] == pytest.approx(math.degrees(math.atan2(message.east_kt, message.north_kt)) % 360)
    assert theirs["vertical_rate"] == message.vertical_rate_fpm
    assert round_trip(message) == message


def test_a_velocity_too_large_for_its_field_is_sent_as_the_largest():
    assert round_trip(Velocity(9000, -9000, -50_000)) == Velocity(4088, -4088, -32_640)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (Identification("TST101", 3), {"callsign": "TST101", "category": 3}),
        (Status.of("7600"), {"squawk": "7600", "emergency_state": 4}),
        (Status.of("0123"), {"squawk": "0123", "emergency_state": 0}),
        (TargetState(24_000), {"selected_altitude": 24_000, "nac_p": 9, "sil": 3}),
        (OperationalStatus(), {"version": 2, "nac_p": 9, "sil": 3}),
        (Position(None, 5000, 0, squitters.NO_POSITION), {"typecode": 0}),
        (Velocity(None, None, 640), {"groundspeed": None, "vertical_rate": 640}),
    ],
)
def test_other_messages(message, expected):
    assert {name: by_pymodes(message).get(name) for name in expected} == expected
    assert round_trip(message) == message


def test_a_frame_with_any_bit_wrong_is_refused():
    assert not any(squitters.decode(position_frame(40, -100, False) ^ 1 << bit) for bit in range(112))


def test_a_position_needs_a_fresh_pair_at_first_and_after_a_long_silence():
    decoder = SquitterDecoder()
    heard = [(0, False), (1, False), (12, True), (13, False), (50, False), (200, True), (201, False)]
    fixes = [decoder.take(time_s, position_frame(-33, 151, odd)) for time_s, odd in heard]
    assert [each.time_s for each in fixes if each] == [13, 50, 201]


def test_a_first_position_in_the_wrong_zone_is_put_right_by_the_next_pair():
    decoder = SquitterDecoder()
    fixes = [decoder.take(n, position_frame(40.1 if n else 40, -100, n % 2 == 1)) for n in range(6)]
    assert [arc_nmi(40.1, -100, each.lat, each.lon) < CPR_NMI for each in fixes[1:]] == [False] * 2 + [True] * 3


def test_a_squawk_is_taken_from_a_reply_to_a_radar():
    decoder = SquitterDecoder()
    decoder.take(0, position_frame(40, -100, False))
    decoder.take(0, seal(5 << 27 | encode_squawk("4321"), ADDRESS))
    assert decoder.take(1, position_frame(40, -100, True)).status.squawk == "4321"
    decoder.take(1, seal((21 << 27 | encode_squawk("7700")) << 56, ADDRESS))
    decoder.take(1, seal(5 << 27 | encode_squawk("1111"), ADDRESS + 1))
    assert decoder.take(2, position_frame(40, -100, False)).status == Status("7700", 1)


def test_beast_records_are_escaped_and_found_again_among_damage():
    record = beast.Record(0x083E27B6CB6A, 0x1A, bytes.fromhex("00A1841AC3B31D"))
    assert beast.write(record).hex() == "1a32083e27b6cb6a1a1a00a1841a1ac3b31d"
    rng = random.Random(2)
    frames = [bytes(rng.choices(b"\x1a123\0", k=rng.choice([2, 7, 14]))) for _ in range(300)]
    records = [beast.Record(rng.getrandbits(48), 0x1A, frame) for frame in frames]
    stream = b"".join(map(beast.write, records))
    assert list(beast.read(b"noise\x1a3cut" + stream + b"\x1a2cut")) == records
