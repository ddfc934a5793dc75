"""Sensors that run the plan, as heard at their antennas and in the air."""

from bisect import bisect
from dataclasses import replace
from itertools import groupby
from random import Random

import pytest

from airspace.radio.air_to_air import AirToAir, Emission
from airspace.radio.conditions import Conditions
from airspace.radio.link import RadioLink
from airspace.traffic.la_basin import LaBasin
from airspace.traffic.path_table import PathTable
from network_mgmt.schedule.switch import PlanSwitch
from protocol.radio.dabs import frames
from protocol.radio.interface import AtcrbsMode
from simulation.history.events import ScheduleEvent
from simulation.scenario.scenario import load_scenario
from simulation.schema.schedule import ScheduleTable
from tests import schedule_trials as trials
from tests.worlds import Flown, fault, flight

US, CYCLE_TICKS = 16, 213_333
SITES = load_scenario("la-basin").sites[:3]
NAMES = [site.id for site in SITES]


class Overheard(Flown):
    """Three sites under a schedule, with the time and kind of every call that they make."""

    def __init__(self, monkeypatch, faults, seconds, seed=1):
        self.calls, exchange = [], RadioLink.exchange

        def overheard(radio, calls):
            self.calls += ((call.tick, radio._site.id, kind_of(call.frame)) for call in calls)
            return exchange(radio, calls)

        monkeypatch.setattr(RadioLink, "exchange", overheard)
        schedule, conditions = ScheduleTable(enabled=True), Conditions()
        super().__init__(SITES, LaBasin(1, 40), seconds, seed, faults=faults, schedule=schedule, conditions=conditions)
        self.planner = self.network._scenario.planner(SITES)

    def plans(self, site):
        return [each.without for each in self.of_type(ScheduleEvent) if each.sensor == site]

    def trespasses(self):
        """Calls that fall in an interval of another kind, or another site's, by the plan of any site that has one."""
        changes = {name: [each for each in self.of_type(ScheduleEvent) if each.sensor == name] for name in NAMES}
        times_s = {name: [each.time_s - 0.125 for each in changes[name]] for name in NAMES}
        found = []
        for number, group in groupby(sorted(self.calls), lambda call: call[0] // CYCLE_TICKS):
            at_s, calls = number * CYCLE_TICKS / 16e6, [*group]
            for name in {site for _, site, _ in calls}:
                first, last = (bisect(times_s[name], at_s + by_s) for by_s in (0, 0.02))
                if first == last and first and (without := changes[name][first - 1].without) is not None:
                    found += self._against(self.planner.cycle(next(iter(without), None)), calls)
        return found

    @staticmethod
    def _against(cycle, calls):
        for tick, site, kind in calls:
            interval = [each for each in cycle.intervals if int(each.start_us * US) <= tick % CYCLE_TICKS][-1]
            if interval.kind not in kind or (interval.kind == "synchro" and site not in interval.sites):
                yield tick / 16e6, site, kind


def kind_of(frame):
    if isinstance(frame, AtcrbsMode):
        return "atcrbs"
    if frames.read_all_call(frame):
        return "atcrbs or packed"
    return "synchro" if frames.is_normal(frame) and frames.read_interrogation(frame)[0].synchronized else "packed"


@pytest.mark.parametrize("kind", ["sensor_crash", "sensor_failure", "sensor_freeze"])
def test_the_others_take_up_the_plan_without_a_failed_site_and_go_back(monkeypatch, kind):
    flown = Overheard(monkeypatch, [fault(kind, 8, 14, site="LAX")], 34)
    assert flown.plans("BUR") == flown.plans("LGB") == [None, (), None, ("LAX",), None, ()]
    assert {each for _, _, each in flown.calls} >= {"atcrbs", "packed", "synchro"}
    assert (flown.trespasses(), flown.broken_promises()) == ([], {})


def active_faults(seed):
    random = Random(seed)
    choices = [
        {"kind": "partition", "sites": [random.choice(NAMES)]},
        {"kind": "link_cut", "sites": random.sample([*NAMES, "ATC"], 2), "one_way": random.random() < 0.5},
        {"kind": "sensor_failure", "site": random.choice(NAMES)},
        {"kind": "sensor_crash", "site": random.choice(NAMES)},
        {"kind": "message_reorder", "delay_s": 2.0},
        {"kind": "message_loss", "probability": 0.3},
    ]
    return [
        fault(at_s=random.randint(4, 16), for_s=random.randint(1, 14), **each) for each in random.sample(choices, 4)
    ]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_no_site_transmits_in_anothers_time_whatever_the_faults(monkeypatch, seed):
    flown = Overheard(monkeypatch, active_faults(seed), 42, seed)
    assert flown.trespasses() == []
    assert [flown.plans(name)[-1] for name in NAMES] == [()] * 3


def test_sites_that_switched_without_agreeing_would_trespass(monkeypatch):
    monkeypatch.setattr(PlanSwitch, "_agrees", lambda *_: True)
    faults = [fault("sensor_failure", 8, site="LAX"), fault("message_delay", 6, delay_s=2.0, sites=["BUR"])]
    assert Overheard(monkeypatch, faults, 14).trespasses()


@pytest.mark.parametrize("antennas", ["free", "synchronized"])
@pytest.mark.slow
def test_the_plan_ends_suppression(antennas):
    more = f'traffic.aircraft = 150\ntraffic.atcrbs_share = 0.5\nschedule.antennas = "{antennas}"\nipc.enabled = false'
    without, planned = (
        trials.flown("la-basin", 20, on, more=more)["interference"]["atcrbs_uplinks"] for on in (False, True)
    )
    assert without["suppressed"] > 20
    assert (planned["suppressed"], planned["reached"] > 3000) == (0, True)


@pytest.mark.slow
def test_the_plan_serves_the_whole_basin_with_no_garble():
    more = "ipc.enabled = false"
    without, planned = (trials.flown("la-basin", seconds, on, more=more) for seconds, on in ((8, False), (28, True)))
    air = planned["interference"]["air_to_air"]
    assert without["interference"]["air_to_air"]["garbled"] > 1000
    assert (air["garbled"], air["receptions"] > 100_000, air["ranging_error_rms_ft"] < 200) == (0, True, True)
    assert planned["update_probability"] >= 0.99


@pytest.mark.parametrize(("rival_nmi", "later_us", "garbled"), [(3, 30, 1), (3, 90, 0), (9, 0, 0), (7, -70, 1)])
def test_a_reply_is_garbled_by_one_that_overlaps_it_at_the_listener_and_is_not_much_weaker(
    rival_nmi, later_us, garbled
):
    """The sender is 4 nmi west of the listener, and an ATCRBS-like rival, which does not listen, is to the east."""
    listener, sender, rival = (
        flight(n, [(0, x, 0, 9000), (9, x, 0.01, 9000)]) for n, x in enumerate((0, -4, rival_nmi))
    )
    table, air = PathTable([listener, sender, replace(rival, equipage="atcrbs")], 0, 9), AirToAir(10, 16 * US)
    air.take([Emission(1e6, 1, 64 * US, 0), Emission(1e6 + later_us * US, 2, 64 * US)], table, 1.0)
    assert (air.summary()["receptions"], air.summary()["garbled"]) == (1, garbled)


def test_a_range_is_wrong_by_the_difference_of_the_two_replies_lateness():
    flights = [flight(n, [(0, x, 0, 9000), (9, x, 0.01, 9000)]) for n, x in enumerate((0, 5))]
    air = AirToAir(10, 16 * US)
    emissions = [Emission(256 * 1000 + 3, 0, 64 * US, 1000 % 64), Emission(256 * 5001 + 19, 1, 64 * US, 5001 % 64)]
    air.take(emissions, PathTable(flights, 0, 9), 1.0)
    assert air.summary()["ranging_error_rms_ft"] == pytest.approx(983.6, abs=0.1)  # a microsecond
