"""Mode S replies and registers against real frames and pyModeS, and interrogations against Annex 10's bit numbers."""

import csv
import math
from collections import Counter
from random import Random

import pyModeS
import pytest
from pyModeS.decoder.bds import bds10, bds17, bds20, bds40, bds50, bds60

from dabs_client.asterix.registers import air_data_in
from protocol.radio import codes
from protocol.radio.extended_frames import CommC, CommD, Role, flags, read_comm_c
from protocol.radio.links import MODE_S
from protocol.radio.mode_s import registers
from protocol.radio.mode_s.registers import AirData
from protocol.radio.parity import overlaid_address
from protocol.radio.transactions import AllCall, Capability, DownlinkControl, LockoutCode, UplinkControl
from tests.mode_s_oracle import NAMES, STEPS, air_data_by_pymodes, by_pymodes

ADDRESS = 0xA1B2C3


def given(air_data):
    return {name: value for name, value in air_data._asdict().items() if value is not None}


def field(frame, first, last):
    return int(f"{frame:0{112 if frame >> 56 else 56}b}"[first - 1 : last], 2)


def address_called(frame):
    """A transponder divides the whole interrogation by the generator, and the quotient ends with its address."""
    bits = [*map(int, f"{frame:b}"), *[0] * 24]
    for at in range(len(bits) - 24):
        for offset, tap in enumerate("111111111111010000001001", 1):
            bits[at + offset] ^= bits[at] & int(tap)
    return int("".join(map(str, bits[-48:-24])), 2)


@pytest.mark.parametrize("downlink_format", [20, 21])
def test_every_real_reply_and_its_register_is_decoded_as_pymodes_does(reference, downlink_format):
    with reference(f"data/vectors/mode-s-df{downlink_format}.csv").open(encoding="utf-8-sig") as file:
        frames = [int(text, 16) for _, _, text in csv.reader(file)]
    seen = Counter()
    for frame in frames:
        theirs, (control, code, message) = by_pymodes(frame), MODE_S.read_reply(frame)
        assert MODE_S.is_normal(frame)
        assert (f"{overlaid_address(frame):06X}", 20 + control.carries_identity) == (theirs["icao"], theirs["df"])
        if control.carries_identity:
            assert codes.decode_squawk(code) == theirs["squawk"]
        else:
            assert MODE_S.decode_altitude(code) == theirs["altitude"]
        status = pyModeS.decode(f"{frame >> 56 & ~(1 << 55):014X}")["flight_status_text"].lower()  # as DF 4 or 5
        assert (control.alert, control.ident) == (status.startswith("alert"), "spi" in status.replace("no spi", ""))

        seen[name := theirs.get("bds")] += 1
        if name in NAMES:
            read = {name: f"{message:014X}"}
            expected = {ours: theirs[key] for ours, key in NAMES[name].items() if theirs.get(key) is not None}
            assert given(registers.read_air_data(read)) == pytest.approx(expected, abs=1e-3)
            assert air_data_in(read) == pytest.approx(expected, abs=1e-3)
        elif name == "2,0":
            assert codes.decode_callsign(message) == theirs["callsign"]
        elif name == "1,0":
            carried = registers.read_capability(message)
            assert (Capability.CALLSIGN in carried) == theirs["aircraft_identification_capability"]
            assert (Capability.REGISTERS in carried) == theirs["mode_s_specific_services"]
    assert len(frames) == 5000
    assert min(seen[name] for name in ("1,0", "2,0", "4,0", "5,0", "6,0")) >= 10


@pytest.mark.parametrize("message", [None, 0])
def test_pymodes_reads_every_altitude_to_25_ft_from_below_sea_level_and_to_100_ft_beyond_that_range(message):
    for altitude_ft in (*range(-1000, 50_176, 25), -1200, -1100, *range(50_200, 126_701, 500)):
        frame = MODE_S.reply(ADDRESS, DownlinkControl(), MODE_S.encode_altitude(altitude_ft + 11), message)
        theirs = by_pymodes(frame)
        assert (theirs["df"], theirs["icao"], theirs["altitude"]) == (
            4 if message is None else 20,
            "A1B2C3",
            altitude_ft,
        )


@pytest.mark.parametrize("message", [None, 0])
def test_pymodes_reads_every_squawk(message):
    for squawk in map("{:04o}".format, range(4096)):
        frame = MODE_S.reply(ADDRESS, DownlinkControl(carries_identity=1), codes.encode_squawk(squawk), message)
        theirs = by_pymodes(frame)
        assert (theirs["df"], theirs["icao"], theirs["squawk"]) == (5 if message is None else 21, "A1B2C3", squawk)


@pytest.mark.parametrize(
    ("said", "flight_status", "downlink_request"),
    [
        ({}, 0, 0),
        ({"alert": 1}, 2, 0),
        ({"alert": 1, "ident": 1}, 4, 0),
        ({"ident": 1}, 5, 0),
        ({"comm_b_waiting": 1}, 0, 1),
        ({"elm_waiting": 1, "elm_last_segment": 6}, 0, 22),
    ],
)
def test_pymodes_reads_the_flight_status_and_the_downlink_request(said, flight_status, downlink_request):
    theirs = by_pymodes(frame := MODE_S.reply(ADDRESS, DownlinkControl(**said), 0, None))
    assert (theirs["flight_status"], theirs["downlink_request"]) == (flight_status, downlink_request)
    assert MODE_S.read_reply(frame)[0] == DownlinkControl(**said)


@pytest.mark.parametrize("code", range(16))
def test_an_all_call_reply_has_the_address_in_clear_and_the_interrogators_code_on_its_parity(code):
    theirs = by_pymodes(frame := MODE_S.all_call_reply(ADDRESS, Capability.NONE, code))
    assert (theirs["df"], theirs["icao"], theirs["capability"]) == (11, "A1B2C3", 5)
    assert pyModeS.util.crc(f"{frame:014X}") == code
    assert MODE_S.read_all_call_reply(frame) == (ADDRESS, None)


def test_pymodes_reads_air_data_of_either_sign_to_half_a_step():
    random = Random(1)
    spans = (0, 45_000), (0, 45_000), (950, 1050), (-35, 35), (0, 360), (0, 600), (-6, 6), (0, 600)
    spans += (0, 360), (0, 500), (0, 1), (-6000, 6000), (-6000, 6000)
    for _ in range(500):
        truth = AirData(*(random.uniform(*span) if random.random() < 0.9 else None for span in spans))
        read = {name: f"{registers.air_data_field(registers.number_of(name), truth):014X}" for name in NAMES}
        theirs = air_data_by_pymodes(read)
        assert theirs.keys() == given(truth).keys()
        for name, value in given(truth).items():
            error = math.remainder(theirs[name] - value, 360) if name.endswith("_deg") else theirs[name] - value
            assert abs(error) <= STEPS[name] / 2 + 1e-9, name


def test_a_value_beyond_its_field_is_sent_as_the_nearest_that_fits():
    truth = AirData(selected_altitude_ft=-500, baro_rate_fpm=20_000, inertial_rate_fpm=-20_000)
    assert bds40.decode_bds40(registers.air_data_field(0x40, truth)) == {"selected_altitude_mcp": 0}
    rates = bds60.decode_bds60(registers.air_data_field(0x60, truth))
    assert rates == {"baro_vertical_rate": 16_352, "inertial_vertical_rate": -16_384}
    assert bds50.decode_bds50(registers.air_data_field(0x50, truth)) == {}


def test_pymodes_recognizes_the_capabilities_and_the_call_sign():
    for carried in Capability.REGISTERS, Capability.REGISTERS | Capability.CALLSIGN | Capability.EXTENDED_LENGTH:
        has_all, data = Capability.CALLSIGN in carried, registers.capability_field(carried)
        theirs = bds10.decode_bds10(data)
        assert bds10.is_bds10(data)
        assert theirs["mode_s_specific_services"]
        assert theirs["aircraft_identification_capability"] == bool(theirs["uplink_elm_throughput"]) == has_all
        assert registers.read_capability(data) == carried
        common = bds17.decode_bds17(registers.common_registers_field(carried))["supported_bds"]
        assert common == ["2,0"] * has_all + ["4,0", "5,0", "6,0"]
    assert bds20.decode_bds20(registers.identification_field("KLM1017")) == {"callsign": "KLM1017"}


def test_a_downlink_segment_and_a_tally_are_format_24():
    segment = MODE_S.comm_d(ADDRESS, CommD(0, 9, 0x1234 << 64))
    tally = MODE_S.comm_d(ADDRESS, sent := CommD(1, 0, flags([0, 2])))
    for frame in segment, tally:
        assert (pyModeS.util.df(f"{frame:028X}"), pyModeS.util.crc(f"{frame:028X}")) == (24, ADDRESS)
    assert (field(segment, 4, 4), field(segment, 5, 8), field(segment, 9, 24)) == (0, 9, 0x1234)  # KE, ND and MD
    assert (field(tally, 4, 4), field(tally, 17, 32)) == (1, 0b1010 << 12)  # KE and TAS
    assert MODE_S.read_comm_d(tally) == sent


@pytest.mark.parametrize(
    ("wants_identity", "message", "uplink_format"), [(0, None, 4), (1, None, 5), (0, 7, 20), (1, 7, 21)]
)
def test_an_interrogation_has_each_field_in_its_place(wants_identity, message, uplink_format):
    control = UplinkControl(
        lockout=LockoutCode.STANDARD_ALL_CALLS,
        wants_identity=wants_identity,
        wants_long_reply=1,
        message_source=0x17,
        interrogator_code=9,
    )
    frame = MODE_S.interrogation(ADDRESS, control, 0, message)
    uf, rr, di, iis, rrs, los = (1, 5), (9, 13), (14, 16), (17, 20), (21, 24), (26, 26)
    assert [field(frame, *bits) for bits in (uf, rr, di, iis, rrs, los)] == [uplink_format, 16 + 1, 7, 9, 7, 1]
    assert MODE_S.read_interrogation(frame)[::2] == (control, message)


def test_an_all_call_has_its_probability_and_its_code_and_is_for_every_address():
    frame = MODE_S.all_call(call := AllCall(1, 3, 12))
    assert [field(frame, *bits) for bits in ((1, 5), (6, 9), (10, 13), (14, 32))] == [11, 3, 12, 0]
    assert (address_called(frame), MODE_S.read_all_call(frame)) == (0xFFFFFF, call)


def test_a_transponders_division_finds_the_address_of_any_interrogation():
    random = Random(2)
    for address in (random.randrange(1, 1 << 24) for _ in range(40)):
        segment = MODE_S.comm_c(address, sent := CommC(Role.FINAL, 3, random.getrandbits(80)))
        assert (field(segment, 1, 2), read_comm_c(segment)) == (0b11, sent)
        standard = (MODE_S.interrogation(address, UplinkControl(), 0, each) for each in (None, random.getrandbits(56)))
        for frame in segment, *standard:
            assert address_called(frame) == MODE_S.addressee(frame) == address
