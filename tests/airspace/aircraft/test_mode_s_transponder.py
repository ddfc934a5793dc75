"""The Mode S transponder. Interrogations are written out bit by bit, and pyModeS reads the replies."""

import math

import pytest
from pyModeS import _aero

from airspace.aircraft import lockout
from airspace.aircraft.air_data import Air, mach_and_calibrated_kt
from airspace.aircraft.detours import Detours
from airspace.aircraft.ipc_display import IpcDisplay
from airspace.aircraft.mode_s_transponder import ModeSTransponder
from airspace.aircraft.script import Crew, Emergency, Script
from airspace.traffic.commands import Manoeuvre, NewFlight
from airspace.traffic.steered_flight import SteeredFlight
from protocol.radio.parity import seal
from protocol.radio.transactions import AllCall
from tests.mode_s_oracle import air_data_by_pymodes, by_pymodes
from tests.worlds import flight

ADDRESS = 0xA1B2C3
LEVEL = [(0, 5, 5, 3000), (600, 40, 5, 3000)]
STEP_CLIMB = [(0, 0, 5, 5000), (120, 8, 5, 5000), (240, 16, 5, 9000), (400, 26, 5, 9000), (460, 30, 5, 7000)]
STEP_CLIMB += [(600, 40, 5, 7000)]


class Aboard:
    def __init__(self, path, air=None, **crew):
        display = IpcDisplay(path, Detours(Script(), 1), print)
        self.transponder = ModeSTransponder(path, Crew(**crew), 1, print, display, air or Air())

    def call(self, time_s, pc=0, register=None, code=1, locks=False):
        """Send UF 4. The radio checks the address, so the parity here is of no account."""
        rr, rrs = (0, 0) if register is None else (16 + (register >> 4), register & 15)
        bits = f"00100{pc:03b}{rr:05b}111{code:04b}{rrs:04b}0{locks:b}000000"
        (reply,) = self.transponder.answer(seal(int(bits, 2), 0), time_s, 3012)
        return reply

    def air_data(self, time_s):
        replies = {f"{n},0": self.call(time_s, register=n << 4) for n in (4, 5, 6)}
        return air_data_by_pymodes({name: f"{reply:028X}"[8:22] for name, reply in replies.items()})

    def selected_ft(self, *times_s):
        return [round(self.air_data(each)["selected_altitude_ft"], -2) for each in times_s]

    def codes_ignored(self, time_s, **call):
        barred = self.transponder.lockout.at(time_s)
        return [code for code in range(16) if barred & lockout.barring(AllCall(1, 0, code, **call))]


def steered(manoeuvres, lat=39.0, lon=-99.0, altitude_ft=10_000.0, heading_deg=90.0):
    keys = {"lat": lat, "lon": lon, "altitude_ft": altitude_ft, "heading_deg": heading_deg, "speed_kt": 240.0}
    flown = SteeredFlight.begun(NewFlight(address="A1B2C3", until_s=900.0, **keys))
    for each in manoeuvres:
        flown = flown.after(Manoeuvre(address="A1B2C3", **each))
    return flown.flight


def test_each_code_is_locked_out_by_itself_and_lapses_18_s_after_its_last_lockout():
    aboard = Aboard(flight(ADDRESS, LEVEL))
    aboard.call(10, code=3, locks=True)
    aboard.call(15, code=15, locks=True)
    aboard.call(16, code=7)
    assert (aboard.codes_ignored(16), aboard.codes_ignored(16, overrides_lockout=True)) == ([3, 15], [])
    aboard.call(20, code=3)  # neither renews nor clears it
    assert [aboard.codes_ignored(each) for each in (27.9, 28.1, 32.9, 33.1)] == [[3, 15], [15], [15], []]
    aboard.call(40, pc=1, code=0)
    assert [aboard.codes_ignored(each) for each in (57.9, 58.1)] == [[0], []]


def test_the_flight_status_tells_of_a_new_code_for_18_s_of_ident_and_of_an_emergency():
    path = flight(ADDRESS, LEVEL, squawks=[(-math.inf, "2001"), (50, "7610")])
    aboard = Aboard(path, ident_presses_s=[60], emergencies=[Emergency(200, 400, "7600")])
    expected = {49: 0, 51: 2, 61: 4, 67.9: 4, 68.1: 5, 100: 0, 300: 2, 500: 0}
    assert {each: by_pymodes(aboard.call(each))["flight_status"] for each in expected} == expected
    assert by_pymodes(aboard.call(500))["altitude"] == 3000


def test_a_register_that_is_not_kept_is_read_as_zeros():
    aboard = Aboard(flight(ADDRESS, LEVEL))
    assert {f"{aboard.call(1, register=each):028X}"[8:22] for each in (0x20, 0x30, 0x44)} == {"0" * 14}


@pytest.mark.parametrize(
    ("altitude_ft", "calibrated_kt", "true_kt", "mach"),
    [(0, 250, 250, 0.378), (10_000, 250, 288.7, 0.452), (35_000, 264.4, 449.6, 0.78), (41_000, 242.9, 470.3, 0.82)],
)
def test_airspeeds_are_those_of_the_standard_atmospheres_tables(altitude_ft, calibrated_kt, true_kt, mach):
    assert mach_and_calibrated_kt(true_kt, altitude_ft) == pytest.approx((mach, calibrated_kt), rel=0.002)


@pytest.mark.parametrize(("lat", "lon", "altitude_ft"), [(39, -99, 10_000), (-0.01, 179.99, 38_000), (31, 35, -900)])
def test_the_registers_of_a_climbing_turn_in_a_wind_follow_the_wind_triangle(lat, lon, altitude_ft):
    turn = {"at_s": 10.0, "heading_deg": 300.0, "turn": "left", "turn_deg_s": 2.0, "altitude_ft": altitude_ft + 3000.0}
    path = steered([turn], float(lat), float(lon), float(altitude_ft))
    aboard = Aboard(path, Air(wind_from_deg=0, wind_kt=70, magnetic_variation_deg=12))

    straight = aboard.air_data(5)  # 240 kt to the east, heading into 70 kt from the north
    assert (straight["true_airspeed_kt"], straight["own_ground_speed_kt"]) == (250, 240)
    assert straight["magnetic_heading_deg"] == pytest.approx(math.degrees(math.atan2(240, 70)) - 12, abs=0.15)
    assert straight["true_track_deg"] == pytest.approx(90, abs=0.15)
    assert (straight["roll_deg"], straight["track_rate_deg_s"], straight["baro_rate_fpm"]) == (0, 0, 0)
    assert straight["mach"] == pytest.approx(_aero.gs_to_mach(250, altitude_ft), abs=0.004)
    # pyModeS leaves out the air's compressibility, which adds up to 2% at these speeds.
    assert straight["indicated_airspeed_kt"] == pytest.approx(_aero.gs_to_ias(250, altitude_ft), rel=0.025)

    turning = aboard.air_data(55)  # now flying north, into the wind
    assert math.remainder(turning["true_track_deg"], 360) == pytest.approx(0, abs=1)
    assert (turning["true_airspeed_kt"], turning["track_rate_deg_s"]) == pytest.approx((310, -2), abs=0.1)
    bank_deg = math.degrees(math.atan(240 * 1852 / 3600 * math.radians(2) / 9.80665))
    assert turning["roll_deg"] == pytest.approx(-bank_deg, abs=1)
    assert (turning["baro_rate_fpm"], turning["inertial_rate_fpm"]) == pytest.approx((1500, 1500), abs=16)


def test_a_recorded_flight_selects_each_level_before_it_leaves_the_last():
    aboard = Aboard(flight(ADDRESS, STEP_CLIMB))
    assert aboard.selected_ft(60, 119, 200, 300, 399, 430, 590) == [5000, 9000, 9000, 9000, 7000, 7000, 7000]


def test_a_recordings_own_selected_altitudes_take_the_place_of_its_levels():
    aboard = Aboard(flight(ADDRESS, STEP_CLIMB, selected_altitudes=[(30, 6000), (150, 11_000)]))
    assert aboard.selected_ft(10, 60, 149, 300, 590) == [5000, 6000, 6000, 11_000, 11_000]


def test_a_manoeuvre_selects_its_altitude_or_a_wrong_one_which_stays_until_the_next_climb():
    manoeuvres = [
        {"at_s": 10.0, "altitude_ft": 12_000.0},
        {"at_s": 200.0, "altitude_ft": 15_000.0, "selected_altitude_ft": 14_000.0},
        {"at_s": 250.0, "heading_deg": 180.0},
        {"at_s": 400.0, "selected_altitude_ft": 3000.0},
        {"at_s": 500.0, "altitude_ft": 9000.0},
    ]
    expected = [10_000, 12_000, 14_000, 14_000, 3000, 9000]
    for count, time_s in enumerate((5, 11, 201, 390, 401, 501)):
        assert Aboard(steered(manoeuvres[:count])).selected_ft(time_s) == [expected[count]]
