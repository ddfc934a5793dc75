"""The radio path between one site and the sky: who hears each interrogation, and what comes back."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from random import Random

import numpy as np

from airspace.aircraft import lockout
from airspace.aircraft.atcrbs_transponder import JITTER_TICKS, AtcrbsTransponder
from airspace.aircraft.transponder import DELAY_JITTER_TICKS, Transponder
from airspace.radio import fruit
from airspace.radio import link_budget as budget
from airspace.radio.air_to_air import Emission
from airspace.radio.beam import Beam, Crossing
from airspace.radio.call_log import CallLog, Outcome
from airspace.radio.conditions import Conditions, RadioFaults, SiteFixtures
from airspace.radio.cpme import Cpme
from airspace.radio.fading import airframe_fade_db
from airspace.radio.interrogators import OutsideLoad, outside_at
from airspace.radio.origins import CLUTTER, Origin, OriginLog, Signal
from airspace.radio.pass_errors import PassErrors
from airspace.radio.radar import plots_in
from airspace.radio.receiver import receive
from airspace.radio.suppression import Suppression
from airspace.radio.video import Train, fruit_in, video_of
from airspace.sky import Sky
from protocol.geometry import Site
from protocol.radio.atcrbs import BRACKET_TICKS, DELAY_TICKS, PULSE_TICKS, Video, Window
from protocol.radio.interface import (
    PREAMBLE_TICKS,
    REPLY_DELAY_TICKS,
    SEGMENT_SPACING_TICKS,
    Antenna,
    AtcrbsMode,
    Interrogation,
    Plot,
    Reply,
)
from protocol.radio.links import link_of
from protocol.radio.transactions import AllCall, bit_count
from protocol.units import DEG_PER_AU, M_PER_FT, M_PER_RU, TICKS_PER_S, TICKS_PER_US

# Other interrogators keep a transponder busy now and then (ATC-42, "Interference effects": a few percent). This
# stands for them in a scenario that names none.
BUSY_PROBABILITY = 0.02

_MOST_FRUIT_PER_S = 2 * fruit.MAX_PER_S  # more would only slow the run, since little can be read through this much


class RadioLink:
    """One site's simulated radio path to the aircraft, which implements `protocol.radio.interface.Radio`."""

    def __init__(
        self, sky: Sky, site: Site, antenna: Antenna, conditions: Conditions, fixtures: SiteFixtures, random: Random
    ) -> None:
        self.log = CallLog(())
        self.origins = OriginLog()
        self.suppression: Suppression | None = None
        self.emissions: list[Emission] = []
        """The replies sent by aircraft, for the driver to collect. Kept only if `Conditions.interference` is set."""
        self.all_call_repliers: set[int] = set()
        """The addresses of the DABS aircraft that have answered in an ATCRBS period, for the driver to take."""
        self.outside_load: OutsideLoad | None = None
        """The latest second's, if there are outside interrogators, for the driver to take."""
        self._sky = sky
        self._link = link_of(sky.protocol)
        self._site = site
        self._antenna = antenna
        self._beam = Beam(sky, site, conditions.lobing, fixtures.reflectors)
        self._half_beam_au = antenna.half_beam_au
        self._answering_au = budget.SUPPRESSED_BEYOND_HALF_BEAMS * antenna.half_beam_au
        self._half_dwell_ticks = 1.2 * self._answering_au * antenna.ticks_per_au
        self._conditions = conditions
        self._fixtures = fixtures
        self._cpmes = [Cpme(point, site.elevation_ft, self._link) for point in fixtures.test_transponders]
        self._busy_shares: dict[int, float] = {}
        self._usual_busy_share = 0.0 if conditions.interrogators else BUSY_PROBABILITY
        self._random = random
        self._generator = np.random.default_rng(random.getrandbits(64))
        self._errors = PassErrors.of(site, random)
        self._crossings: list[Crossing] = []
        self._crossing_ticks: list[float] = []
        self._empty_until = -math.inf
        """No aircraft is in the beam before this tick. It holds only within the current second."""
        self._by_address: dict[int, list[tuple[Crossing, Transponder | Cpme]]] = {}
        self._arrivals: list[tuple[Reply, float]] = []
        """DABS replies to the calls in hand, each with its power."""
        self._trains: list[Train] = []
        self._among_trains: list[tuple[Reply, float]] = []
        """The DABS replies that arrived among `_trains`. Both lists are emptied by `video`."""
        self._plots: list[Plot] = []
        self._second = self._plotted_second = -1
        self._faults = RadioFaults()
        self._range_bias_ru = 0.0
        self._set_fruit(0.0, 0.0)

    def set_faults(self, faults: RadioFaults) -> None:
        if faults == self._faults:
            return
        self.look_again()
        self._faults = faults
        self._range_bias_ru = faults.range_bias_ft * M_PER_FT / M_PER_RU
        self._set_fruit(0.0, 0.0)

    def look_again(self) -> None:
        """Find the aircraft afresh at the next call. Otherwise that is done once a second."""
        self._second = -1

    def exchange(self, interrogations: Sequence[Interrogation]) -> list[Reply]:
        trains_before, in_atcrbs_period = len(self._trains), False
        for call in interrogations:
            if call.tick // TICKS_PER_S != self._second:
                self._turn_to(call.tick // TICKS_PER_S)
            frame = call.frame
            if isinstance(frame, AtcrbsMode):
                in_atcrbs_period = True
                if call.tick >= self._empty_until or self.suppression:
                    self._broadcast(call, frame, in_atcrbs_period)
            elif in_atcrbs_period and call.tick < self._empty_until:
                continue
            elif content := self._link.read_all_call(frame):
                self._broadcast(call, content, in_atcrbs_period)
            else:
                self._roll_call(call, frame)
        if not self._arrivals:
            return []
        arrivals, self._arrivals = self._arrivals, []
        if in_atcrbs_period:
            self._among_trains += ((Reply(e.tick, e.frame, e.off_boresight_au), power_dbm) for e, power_dbm in arrivals)
        return receive(arrivals, self._fruit_per_s, self._main_beam_share, self._random, self._trains[trains_before:])

    def video(self, windows: Sequence[Window]) -> Video | None:
        """Return the video since the last call, or None if there was no ATCRBS reply.

        Fruit alone almost never makes a track, so none is generated while no aircraft could answer.
        """
        self.log.listened(windows)
        trains, dabs, self._trains, self._among_trains = self._trains, self._among_trains, [], []
        if trains or self._sky.has_atcrbs_traffic:
            trains += fruit_in(windows, self._fruit_per_s, self._main_beam_share, self._half_beam_au, self._random)
        return video_of(trains, dabs, self._half_beam_au, self._generator) if trains else None

    def plots(self, since_tick: int, until_tick: int) -> list[Plot]:
        count = bisect_left(self._plots, until_tick, key=lambda plot: plot.tick)
        plots, self._plots = self._plots[:count], self._plots[count:]
        return [plot for plot in plots if plot.tick >= since_tick]

    def _turn_to(self, second: int) -> None:
        sky, site, faults, radar = self._sky, self._site, self._faults, self._fixtures.radar
        start_deg = self._antenna.start_au * DEG_PER_AU - faults.azimuth_bias_deg
        self._second, self._empty_until = second, -math.inf
        self._crossings = self._beam.crossings(start_deg, second)
        self._crossing_ticks = [crossing.tick for crossing in self._crossings]
        if self.suppression:
            self.suppression.look_at(self._crossings, sky.around(second))
        if interrogators := self._conditions.interrogators:
            self.outside_load, self._busy_shares = outside_at(sky, site, interrogators, second, self._crossings)
            self._set_fruit(self.outside_load.main_beam_fruit_per_s, self.outside_load.sidelobe_fruit_per_s)
        if self._errors:
            self._errors.forget_before(second * TICKS_PER_S)
        self._by_address = {
            cpme.address: [(cpme.crossing(self._antenna, start_deg, second), cpme)] for cpme in self._cpmes
        }
        for crossing in self._crossings:
            if isinstance(transponder := crossing.transponder, Transponder):
                self._by_address.setdefault(transponder.address, []).append((crossing, transponder))
        if radar and second > self._plotted_second:
            self._plotted_second, errors = second, (self._range_bias_ru, faults.azimuth_bias_deg / DEG_PER_AU)
            self._plots = [plot for plot in self._plots if plot.tick >= (second - 1) * TICKS_PER_S]  # if nobody asked
            table = sky.around(second)
            for plot, source in plots_in(second, self._crossings, radar, self._antenna, errors, self._random):
                origin = Origin("aircraft", table.flights[source.row].number) if source else CLUTTER
                self.origins.note("radar", Signal(plot.tick, plot.range_ru, plot.azimuth_au, origin))
                self._plots.append(plot)

    def _set_fruit(self, main_beam_per_s: float, sidelobes_per_s: float) -> None:
        """Set the fruit to what outside interrogators cause, with the scenario's or a fault's on top."""
        given_per_s, share = (
            max(self._conditions.fruit_per_s, self._faults.fruit_per_s),
            self._conditions.main_beam_share,
        )
        total_per_s = given_per_s + main_beam_per_s + sidelobes_per_s
        self._fruit_per_s = min(total_per_s, _MOST_FRUIT_PER_S)
        self._main_beam_share = share
        if total_per_s > given_per_s:
            self._main_beam_share = (given_per_s * share + main_beam_per_s) / total_per_s

    def _broadcast(self, call: Interrogation, content: AtcrbsMode | AllCall, in_atcrbs_period: bool) -> None:
        """Send an all-call or ATCRBS call to all in the beam. DABS transponders answer plain ATCRBS as others do.

        Under Mode S the extra pulse of an ATCRBS call is a short one, which tells addressed transponders not to answer.
        """
        if self.suppression and isinstance(content, AtcrbsMode):
            self.suppression.fire(call.tick)
        ticks = self._crossing_ticks
        first = bisect_left(ticks, call.tick - self._half_dwell_ticks)
        if first == (last := bisect_left(ticks, call.tick + self._half_dwell_ticks, first)):
            self._empty_until = ticks[first] - self._half_dwell_ticks if first < len(ticks) else math.inf
            return
        time_s, logged = call.tick / TICKS_PER_S, self.log.addresses
        mode, all_call = (content, None) if isinstance(content, AtcrbsMode) else (None, content)
        is_all_call, barring = mode is None or mode.is_all_call, lockout.barring(all_call)
        is_atcrbs_only = mode is not None and self._link.all_call_lag_ticks
        interrogator_code = all_call.interrogator_code or 0 if all_call else 0
        result: Outcome | Reply | Train
        for crossing in self._crossings[first:last]:
            if crossing.face != call.face:
                continue
            transponder = crossing.transponder
            if is_all_call and isinstance(transponder, Transponder):
                if is_atcrbs_only:
                    continue
                if transponder.lockout.at(time_s) & barring:
                    if not logged:
                        continue
                    result = Outcome.LOCKED_OUT
                elif all_call and self._random.getrandbits(all_call.thinning):
                    result = Outcome.THINNED
                else:
                    frame = transponder.all_call_reply(interrogator_code)
                    result = self._why_unheard(call, crossing) or self._reply(call.tick, crossing, transponder, frame)
                    if in_atcrbs_period and isinstance(result, Reply):
                        self.all_call_repliers.add(transponder.flight.address)
            elif transponder and mode:
                result = self._why_unheard(call, crossing) or self._atcrbs_reply(call.tick, crossing, transponder, mode)
            else:
                continue
            if logged and transponder.flight.address in logged:
                self._note(call, transponder.flight.address, crossing, result)

    def _roll_call(self, call: Interrogation, frame: int) -> None:
        """Send a discrete call. Every transponder would compute the same parity, so the address is decoded once."""
        address = self._link.addressee(frame)
        results: list[tuple[Crossing, Outcome | Reply]] = []
        for crossing, transponder in self._by_address.get(address, ()):
            if why := self._why_unheard(call, crossing):
                results.append((crossing, why))
                continue
            if isinstance(transponder, Transponder):
                self._sky.called[transponder] = None
            answers, tick = transponder.answer(frame, call.tick / TICKS_PER_S, crossing.altitude_ft), call.tick
            for answer in answers:
                results.append((crossing, self._reply(tick, crossing, transponder, answer)))
                tick += SEGMENT_SPACING_TICKS
            if not answers:
                results.append((crossing, Outcome.NO_REPLY_DUE))
        if address in self.log.addresses:
            for crossing, result in results:
                self._note(call, address, crossing, result)
            if not results:
                self.log.note(call, address, None, False, Outcome.NOT_IN_VIEW)

    def _note(self, call: Interrogation, address: int, crossing: Crossing, result: Outcome | Reply | Train) -> None:
        self.log.note(call, address, crossing.off_boresight_au(call.tick), crossing.reflected, result)

    def _why_unheard(self, call: Interrogation, crossing: Crossing) -> Outcome | None:
        off_boresight_au, aboard, faults = crossing.off_boresight_au(call.tick), crossing.transponder, self._faults
        if abs(off_boresight_au) > self._answering_au or crossing.face != call.face:
            return Outcome.OFF_BEAM
        if faults.faded and aboard and (None in faults.faded or aboard.flight.address in faults.faded):
            return Outcome.FADE_FAULT
        if crossing.fade_db is None:
            # An aircraft hardly moves while the beam passes, so one fade holds for the whole pass.
            crossing.fade_db = 0.0
            if aboard and self._conditions.fades:
                crossing.fade_db = airframe_fade_db(crossing.above_wings_deg, aboard.diversity, self._random)
        sent_dbm = (budget.HIGH_POWER_DBM if call.high_power else budget.LOW_POWER_DBM) - faults.power_loss_db
        power_dbm = (
            sent_dbm
            + crossing.uplink_gain_db
            - crossing.fade_db
            - budget.beam_loss_db(off_boresight_au, self._half_beam_au)
        )
        if power_dbm + (aboard.sensitivity_offset_db if aboard else 0.0) < budget.TRANSPONDER_NEEDS_DBM:
            return Outcome.UPLINK_TOO_WEAK
        busy_share = self._usual_busy_share
        if self.suppression and isinstance(call.frame, AtcrbsMode):
            if self.suppression.spoils(crossing, call.frame):
                return Outcome.SUPPRESSED
            busy_share = 0.0
        busy_share = self._busy_shares.get(crossing.row, busy_share)
        if (roll := self._random.random()) < 1 - (1 - busy_share) * (1 - self._conditions.frame_loss):
            return Outcome.BUSY if roll < busy_share else Outcome.UPLINK_LOST
        return None

    def _reply(self, call_tick: int, crossing: Crossing, sender: Transponder | Cpme, frame: int) -> Outcome | Reply:
        delay_ticks = sender.delay_ticks + (2 * self._random.random() - 1) * DELAY_JITTER_TICKS
        if self._conditions.interference:
            control = self._link.read_reply(frame)[0] if self._link.is_normal(frame) else None
            ticks = PREAMBLE_TICKS + bit_count(frame) * TICKS_PER_US
            self._emit(
                call_tick + delay_ticks, crossing, ticks, control.epoch if control and control.synchronized else None
            )
        late_ticks = delay_ticks - REPLY_DELAY_TICKS
        signal = self._downlink(call_tick + delay_ticks, late_ticks, crossing, sender.power_offset_db)
        if isinstance(signal, Outcome):
            return signal
        tick, off_boresight_au, power_dbm = signal
        # An azimuth error that the site sets is in the angle already, and takes the place of the processor's.
        error_au = budget.noise_error_au if self._site.azimuth_error_deg else budget.monopulse_error_au
        seen_au = self._random.gauss(off_boresight_au, error_au(off_boresight_au, power_dbm, self._half_beam_au))
        reply = Reply(whole := round(tick), frame, seen_au, late_ticks=tick - whole, power_dbm=power_dbm)
        self._arrivals.append((reply, power_dbm))
        self._note_origin(f"{sender.address:06X}", crossing, tick, tick - call_tick - REPLY_DELAY_TICKS, seen_au)
        return reply

    def _atcrbs_reply(
        self, call_tick: int, crossing: Crossing, sender: AtcrbsTransponder, mode: AtcrbsMode
    ) -> Outcome | Train:
        time_s = call_tick / TICKS_PER_S
        if isinstance(sender, Transponder) and not sender.answers_atcrbs(time_s):
            return Outcome.LOCKED_OUT
        code = sender.code_for(mode, time_s, crossing.altitude_ft)
        if code is None:
            return Outcome.NO_REPLY_DUE
        delay_ticks = mode.spacing_ticks + sender.atcrbs_delay_ticks + (2 * self._random.random() - 1) * JITTER_TICKS
        if self._conditions.interference:
            self._emit(call_tick + delay_ticks, crossing, BRACKET_TICKS + PULSE_TICKS, None)
        late_ticks = delay_ticks - mode.spacing_ticks - DELAY_TICKS
        signal = self._downlink(call_tick + delay_ticks, late_ticks, crossing, sender.power_offset_db)
        if isinstance(signal, Outcome):
            return signal
        tick, seen_au, power_dbm = signal
        if not self._site.azimuth_error_deg:
            seen_au = self._random.gauss(seen_au, budget.processor_error_au(seen_au, self._half_beam_au))
        ident = mode.letter == "A" and sender.idents_at(time_s)
        self._trains.append(train := Train(tick, code, power_dbm, seen_au, ident))
        self._note_origin("atcrbs", crossing, tick, tick - call_tick - mode.spacing_ticks - DELAY_TICKS, seen_au)
        return train

    def _note_origin(self, channel: str, crossing: Crossing, tick: float, range_ru: float, seen_au: float) -> None:
        if crossing.transponder:
            origin = Origin("reflection" if crossing.reflected else "aircraft", crossing.transponder.flight.number)
            azimuth_au = self._antenna.boresight_au(tick, crossing.face) + seen_au
            self.origins.note(channel, Signal(tick, range_ru, azimuth_au, origin))

    def _emit(self, tick: float, crossing: Crossing, ticks: float, epoch: int | None) -> None:
        if crossing.transponder:
            tick += (crossing.range_ru + crossing.range_ru_per_tick * (tick - crossing.tick)) / 2
            self.emissions.append(Emission(tick, crossing.transponder.flight.number, ticks, epoch))

    def _downlink(
        self, tick: float, late_ticks: float, crossing: Crossing, offset_db: float
    ) -> Outcome | tuple[float, float, float]:
        """Return a reply's arrival tick, angle off boresight and power, or why it is lost.

        `tick` is for zero range, and includes the transponder's error of delay, `late_ticks`.
        """
        tick += crossing.range_ru + crossing.range_ru_per_tick * (tick - crossing.tick) + self._range_bias_ru
        off_boresight_au, loss = crossing.off_boresight_au(tick), self._conditions.frame_loss
        peak_dbm = budget.TRANSPONDER_POWER_DBM + offset_db + crossing.downlink_gain_db - (crossing.fade_db or 0.0)
        power_dbm = peak_dbm - budget.beam_loss_db(off_boresight_au, self._half_beam_au)
        if power_dbm < budget.SENSOR_NEEDS_DBM:
            return Outcome.DOWNLINK_TOO_WEAK
        if self._errors:
            error = self._errors.at(crossing, peak_dbm)
            if error.missed or (power_dbm := power_dbm + error.gain_db) < budget.SENSOR_NEEDS_DBM:
                return Outcome.DOWNLINK_LOST
            tick += error.delay_ticks(late_ticks)
            off_boresight_au += error.azimuth_au
        return Outcome.DOWNLINK_LOST if loss and self._random.random() < loss else (tick, off_boresight_au, power_dbm)
