"""Trials of the radio link: fades, interference, monopulse and undetected errors (ATC-42, chapter 5)."""

import cmath
import math
from collections import Counter, defaultdict
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from airspace.aircraft.script import Crew, Script
from airspace.radio import link_budget
from airspace.radio.conditions import Conditions
from airspace.radio.receiver import receive
from airspace.radio.video import Train, video_of
from airspace.traffic.flight import Flight
from protocol.geometry import MEAN_RADIUS_M
from protocol.radio.dabs import frames
from protocol.radio.interface import Antenna, Interrogation, Reply
from protocol.radio.transactions import LONG_BITS, DownlinkControl, UplinkControl
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, M_PER_FT, M_PER_NMI, TICKS_PER_US, Floats
from sensor.channel.reply_processing import MAX_DOUBTFUL_BITS, corrected
from simulation.engine.virtual_network import VirtualNetwork
from simulation.studies.fidelity.lone_site import SITE, flight_through, scenario_of

BUDGET_NMI, BUDGET_ELEVATION_DEG = 50.0, 0.5  # where table 5-1 puts its aircraft
SPEED_KT, TURN_DEG_PER_S = 180.0, 3.0  # a standard turn, which at this speed takes 26° of bank
LARGEST_CHANCE_UNDETECTED = 2**MAX_DOUBTFUL_BITS / 2**24

_ACQUIRED_BY_S = 16.0
_PASSES_EACH = 30  # one whole turn
_MOST_AIRCRAFT = 400


class FruitOutcomes(NamedTuple):
    counts: Counter[str]
    """How many replies were `clean`, `corrected`, `refused` and `undetected`."""
    chances_undetected: Floats
    """Each reply's chance of being accepted with an error, which is too rare to count."""


def passes_reported(turning: bool, passes: int, fruit_per_s: float, seed: int) -> tuple[int, int]:
    """Return how many passes of the beam gave a report, and of how many, which is at least `passes`.

    The aircraft have one antenna. They are at the budget's range, and between its elevation and twice that, which
    takes in the ground's deepest null.
    """
    random, wanted, reported = Random(f"{seed}/reliability/{turning}"), math.ceil(passes / _PASSES_EACH), 0
    for first in range(0, wanted, _MOST_AIRCRAFT):
        flights = [_at_the_budgets_range(1 + n, turning, random) for n in range(min(_MOST_AIRCRAFT, wanted - first))]
        scenario = replace(
            scenario_of(flights, random.getrandbits(31)),
            conditions=Conditions(fruit_per_s),
            script=Script(everyone_else=Crew(diversity=False)),
        )
        network, times_s = VirtualNetwork(scenario), defaultdict(list)
        while network.now_s < scenario.duration_s:
            for report in network.step_sites().histories[0].reports:
                times_s[report.address].append(report.time_s)
        # Passes are numbered from an aircraft's first report. One that was not acquired in time has missed them all.
        for first_s, *later_s in times_s.values():
            numbers = {round((time_s - first_s) / SITE.scan_s) for time_s in later_s}
            reported += sum(1 <= number <= _PASSES_EACH for number in numbers) if first_s < _ACQUIRED_BY_S else 0
    return reported, wanted * _PASSES_EACH


def calls_on_the_boresight(
    power_dbm: float, fruit_per_s: float, calls: int, seed: int, beam_deg: float = 2.4
) -> list[Reply | None]:
    """Call one aircraft again and again, with its replies at `power_dbm`. Return each reply, if it was accepted."""
    address, altitude_ft = 1, _altitude_ft(BUDGET_ELEVATION_DEG)
    flight = flight_through(address, [0, 60], [BUDGET_NMI, BUDGET_NMI], altitude_ft)
    scenario = scenario_of([flight], seed, beam_deg=beam_deg)
    network = VirtualNetwork(replace(scenario, conditions=Conditions(fruit_per_s, lobing=False, fades=False)))
    network.step_sites()
    budget_dbm = link_budget.TRANSPONDER_POWER_DBM + link_budget.path_gain_db(
        BUDGET_NMI * M_PER_NMI, BUDGET_ELEVATION_DEG
    )
    network.sky.transponders[flight.number].power_offset_db = power_dbm - budget_dbm

    # The aircraft is due east. The call goes a little early, so that it is the reply that meets the boresight.
    antenna, radio = scenario.antenna(scenario.sites[0]), network.stations[SITE.id].radio
    turned_au = AU_PER_CIRCLE + (AU_PER_CIRCLE / 4 - antenna.start_au) % AU_PER_CIRCLE
    tick = round(turned_au * antenna.ticks_per_au) - 750 * TICKS_PER_US
    call = Interrogation(tick, frames.interrogation(address, UplinkControl()), high_power=True)
    return [
        next((each for each in radio.exchange([call]) if corrected(each.frame, each.doubtful, address)), None)
        for _ in range(calls)
    ]


def pulse_errors_deg(snr_db: float, beam_deg: float, pulses: int, seed: int) -> Floats:
    """Return the errors in the angles of single pulses in the sensor's video, from all across the beam."""
    generator, half_beam_au = np.random.default_rng(seed), Antenna(beam_deg=beam_deg).half_beam_au
    angles_au = generator.uniform(-half_beam_au, half_beam_au, math.ceil(pulses / 2))
    power_dbm = link_budget.NOISE_DBM + snr_db
    framing_only = [Train(50 * TICKS_PER_US * n, 0, power_dbm, angle_au) for n, angle_au in enumerate(angles_au)]
    _, measured_au, _ = video_of(framing_only, [], half_beam_au, generator).rises
    return np.asarray((measured_au - angles_au.repeat(2)) * DEG_PER_AU)


def frames_through_fruit(count: int, fruit_per_s: float, seed: int = 1) -> FruitOutcomes:
    """Return what becomes of random replies, short and long, from -79 to -45 dBm."""
    random, outcomes = Random(seed), FruitOutcomes(Counter(), np.zeros(count))
    for index in range(count):
        address, message = random.getrandbits(24), random.getrandbits(56) if random.getrandbits(1) else None
        sent = frames.reply(address, DownlinkControl(), random.getrandbits(13), message)
        heard = receive([(Reply(0, sent, 0.0), random.uniform(-79, -45))], fruit_per_s, 0.5, random)
        accepted = corrected(heard[0].frame, heard[0].doubtful, address) if heard else None
        if accepted == sent:
            outcomes.counts["clean" if heard[0].frame == sent else "corrected"] += 1
        else:
            outcomes.counts["refused" if accepted is None else "undetected"] += 1
            outcomes.chances_undetected[index] = _chance_of_acceptance(sent, heard[0], address) if heard else 0.0
    return outcomes


def _chance_of_acceptance(sent: int, heard: Reply, address: int) -> float:
    """Return the chance that a reply beyond repair is accepted, if its errors leave all 2^24 parities equally often.

    One parity looks clean. If the decoder corrects at all with these bits in doubt, each burst on them is one more.
    """
    doubtful = [bit for bit in range(LONG_BITS) if heard.doubtful >> bit & 1]
    touched = (heard.frame ^ sent) | heard.doubtful
    if touched // (touched & -touched) < 2**24:
        return 0.0  # the parity tells apart all patterns within 24 bits
    corrects = doubtful and corrected(sent ^ 1 << doubtful[0], heard.doubtful, address) == sent
    bursts = sum(1 << sum(first < bit < first + 24 for bit in doubtful) for first in doubtful) if corrects else 0
    return (1 + bursts) / 2**24


def _at_the_budgets_range(address: int, turning: bool, random: Random) -> Flight:
    """Make a flight that circles, or one that flies straight across the line of sight."""
    times_s = np.arange(0, _ACQUIRED_BY_S + (_PASSES_EACH + 1) * SITE.scan_s, 2)
    outwards, nmi_per_s = cmath.rect(1, random.uniform(0, math.tau)), SPEED_KT / 3600
    if turning:
        rad_per_s = math.radians(TURN_DEG_PER_S)
        offsets_nmi = nmi_per_s / rad_per_s * np.exp(1j * (rad_per_s * times_s + random.uniform(0, math.tau)))
    else:
        offsets_nmi = 1j * nmi_per_s * (times_s - times_s.mean())
    altitude_ft = _altitude_ft(BUDGET_ELEVATION_DEG * random.uniform(1, 2))
    return flight_through(address, times_s, (BUDGET_NMI + offsets_nmi) * outwards, altitude_ft)


def _altitude_ft(elevation_deg: float) -> float:
    range_m = BUDGET_NMI * M_PER_NMI
    height_m = range_m * math.tan(math.radians(elevation_deg)) + range_m**2 / (2 * MEAN_RADIUS_M)
    return SITE.elevation_ft + height_m / M_PER_FT
