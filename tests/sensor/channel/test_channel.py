"""What a whole sensor transmits, as an observer at its antenna would record it."""

from itertools import pairwise

import numpy as np
import pytest

from airspace.radio.conditions import Conditions
from protocol.radio.dabs import frames
from protocol.radio.interface import AtcrbsMode
from sensor.channel.frame_table import AtcrbsPeriod, FrameTable, IdlePeriod, RollCallPeriod, ScheduleMode, Timing
from simulation.studies.fidelity.channel_trials import formula_per_degree, saturated_per_degree
from tests import channel_trials as trials
from tests.worlds import WEST, Flown, flight, longest_gap_s

US = 16
ATCRBS, ROLL_CALL = AtcrbsPeriod(2000 * US), RollCallPeriod(4000 * US)
FLEET = [flight(n, [(0, 7 * n, 1, 9000), (200, 7 * n + 1, 2, 9000)]) for n in range(1, 8)]


class Observed(Flown):
    def __init__(self, flights, seconds, *periods, conditions=None, **table):
        super().__init__(
            [WEST], flights, frame_table=FrameTable(periods, **table), conditions=conditions or Conditions()
        )
        self.calls, self.replies = [], []
        radio = self.network.stations["WEST"].radio
        exchange = radio.exchange

        def observed(calls):
            self.calls += calls
            self.replies += (replies := exchange(calls))
            return replies

        radio.exchange = observed
        self.until(seconds)

    def pulses(self):
        return [call for call in self.calls if isinstance(call.frame, AtcrbsMode)]

    def roll_calls(self, synchronized=None):
        normal = [call for call in self.calls if isinstance(call.frame, int) and frames.is_normal(call.frame)]
        return [
            call for call in normal if synchronized in (None, frames.read_interrogation(call.frame)[0].synchronized)
        ]


def delays_us(period):
    pulses = Observed([], 4, period, IdlePeriod(500 * US), ROLL_CALL).pulses()
    return [call.tick % (6500 * US) / US for call in pulses]


def test_atcrbs_calls_follow_the_interlace():
    modes = (AtcrbsMode.A_ALL_CALL, AtcrbsMode.C_ALL_CALL, AtcrbsMode.TWO)
    assert [call.frame for call in Observed([], 1, interlace=modes).pulses()][:7] == [*modes, *modes, modes[0]]


def test_only_the_all_call_modes_find_a_dabs_transponder():
    reports = Observed(FLEET, 8, interlace=(AtcrbsMode.A, AtcrbsMode.C)).reports_by("WEST")
    assert {report.kind for report in reports} == {"atcrbs"}


def test_fixed_programmed_and_jittered_delays():
    assert set(delays_us(AtcrbsPeriod(2000 * US, Timing.FIXED, (70 * US,)))) == {70}
    assert delays_us(AtcrbsPeriod(2000 * US, Timing.PROGRAMMED, (0, 90 * US, 30 * US)))[:5] == [0, 90, 30, 0, 90]
    jittered = delays_us(AtcrbsPeriod(2000 * US, Timing.JITTERED, (100 * US, 300 * US)))
    assert (min(jittered), np.mean(jittered), max(jittered)) == pytest.approx((100, 200, 300), abs=8)
    assert len(set(jittered)) > 400


def test_a_delay_by_azimuth_changes_as_the_beam_turns():
    delays = delays_us(AtcrbsPeriod(2000 * US, Timing.BY_AZIMUTH, (0, 100 * US)))
    assert np.mean(delays) == pytest.approx(50, abs=1)
    assert sum(earlier != later for earlier, later in pairwise(delays)) <= 2


def test_triggered_calls_put_p3_a_fixed_time_after_a_radar_pulse():
    interval = 1100 * US
    observed = Observed(FLEET, 12, AtcrbsPeriod(2000 * US, Timing.TRIGGERED, (50 * US,), interval), ROLL_CALL)
    p3_us = {AtcrbsMode.A_ALL_CALL: 8, AtcrbsMode.C_ALL_CALL: 21}
    assert {(call.tick + p3_us[call.frame] * US) % interval for call in observed.pulses()} == {40 * US}
    assert {later.tick // interval - earlier.tick // interval for earlier, later in pairwise(observed.pulses())} == {6}
    assert len({report.address for report in observed.reports_by("WEST")}) == len(FLEET)


@pytest.mark.parametrize("mode", [ScheduleMode.SYNCHRONIZED, ScheduleMode.UNHEARD])
def test_each_period_carries_only_what_its_mode_admits(mode):
    plain, synchronized = RollCallPeriod(3000 * US, ScheduleMode.UNSYNCHRONIZED), RollCallPeriod(1500 * US, mode)
    observed = Observed(FLEET, 24, ATCRBS, plain, synchronized)
    assert all(2000 <= call.tick % (6500 * US) / US < 5000 for call in observed.roll_calls(synchronized=0))
    assert all(call.tick % (6500 * US) / US >= 5000 for call in observed.roll_calls(synchronized=1))
    assert [observed.transponder(each.number).altitude_echo_ft for each in FLEET] == [9000] * len(FLEET)
    assert longest_gap_s(observed.reports_by("WEST", "000007")) < 4.1


def test_an_unsynchronized_frame_has_no_synchronized_calls():
    observed = Observed(FLEET, 16, ATCRBS, RollCallPeriod(4000 * US, ScheduleMode.UNSYNCHRONIZED))
    assert observed.roll_calls(synchronized=0)
    assert not observed.roll_calls(synchronized=1)


@pytest.mark.parametrize("subepoch_us", [4, 8, 16])
def test_synchronized_replies_really_leave_the_aircraft_on_the_epoch_that_they_carry(subepoch_us):
    observed = Observed(FLEET, 40, subepoch_ticks=subepoch_us * US)
    sent = {(frames.overlaid_address(call.frame), call.tick // 10**6): call for call in observed.roll_calls(1)}
    checked = 0
    for reply in observed.replies:
        control = frames.read_reply(reply.frame)[0]
        call = sent.get((frames.overlaid_address(reply.frame), reply.tick // 10**6))
        if call and frames.is_normal(reply.frame) and control.synchronized:
            leaves_us = (call.tick + reply.tick + 132 * US) / 2 / US
            assert (leaves_us - control.epoch * subepoch_us + 1) % (64 * subepoch_us) == pytest.approx(1, abs=0.25)
            checked += 1
    assert checked > 50


def test_high_power_follows_a_miss_rests_between_uses_and_is_never_used_close_in():
    near = flight(9, [(0, 0, 3, 2000), (200, 1, 3, 2000)])
    observed = Observed([*FLEET, near], 60, conditions=Conditions(frame_loss=0.4))
    high = [call for call in observed.roll_calls() if call.high_power]
    assert 30 < len(high) < len(observed.roll_calls()) / 2
    assert min(later.tick - earlier.tick for earlier, later in pairwise(high)) >= 1500 * US
    assert 9 not in {frames.overlaid_address(call.frame) for call in high}
    assert min(later.tick - earlier.tick for earlier, later in pairwise(observed.calls)) >= 50 * US


def test_a_saturated_sensor_does_40_transactions_a_degree():
    assert formula_per_degree() == pytest.approx(43.6, abs=0.05)
    assert saturated_per_degree() >= 40


@pytest.mark.slow
def test_one_sensor_holds_more_than_2000_aircraft():
    tracks, share = trials.one_sensor_holds(seconds=100)
    assert tracks > 2000
    assert share >= 0.99
