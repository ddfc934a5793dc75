"""A sensor, assembled: prediction feeds the channel, the channel feeds surveillance, and so round."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from msgspec.structs import replace

from protocol.fields import ProtocolName
from protocol.geometry import LocalFrame, Site
from protocol.ground.messages import ChannelCounts, Check, Offsets, PriorityChange, RadarStatus, Report, SensorState
from protocol.radio.interface import Antenna, Radio
from protocol.radio.links import link_of
from protocol.reflector import Reflector
from protocol.survey import SurveyPoint
from protocol.units import TICKS_PER_S
from sensor.atcrbs.correlation import ReplyCorrelator
from sensor.atcrbs.decoding import Decoded, decode
from sensor.atcrbs.track import AtcrbsTrack
from sensor.atcrbs.track_file import TrackFile
from sensor.channel.control import Channel
from sensor.channel.frame_table import FrameTable
from sensor.channel.prediction import Predictor
from sensor.channel.target_list import TargetList
from sensor.data_link.processing import DataLink
from sensor.monitor import Monitor, Tolerances
from sensor.surveillance.radar import RadarCorrelation
from sensor.surveillance.reflections import Reflections
from sensor.surveillance.reports import Finding, finished
from sensor.surveillance.track import Track
from sensor.surveillance.track_file import Surveillance


@dataclass(frozen=True)
class Adaptation:
    """What a sensor has been told of its own site."""

    table: FrameTable
    reflectors: tuple[Reflector, ...] = ()
    survey: tuple[SurveyPoint, ...] = ()
    tolerances: Tolerances = field(default_factory=Tolerances)
    has_radar: bool = False
    is_planned: bool = False
    """Whether its frame table will come from a multi-site schedule."""
    reports_tests: bool = False
    """Whether ATC is sent reports of the test transponders."""
    calibrates: bool = False
    """Whether it corrects its measurements by what the test transponders show."""
    protocol: ProtocolName = "dabs"


class SensorReadings(NamedTuple):
    """The sensor's part of a status message. These are copies, which later work does not change."""

    channel: ChannelCounts
    atcrbs_tracks: int
    checks: list[Check]
    radar: RadarStatus | None
    calibration: Offsets | None


class Swept(NamedTuple):
    """The tracks that the beam has passed, and the reports for ATC."""

    dabs: list[Track]
    atcrbs: list[AtcrbsTrack]
    reports: list[Report]


class Sensor:
    """One radar sensor. It learns of the sky only through the `Radio` that each `sweep` is given."""

    def __init__(self, site: Site, antenna: Antenna, adaptation: Adaptation, random: Random, start_s: float) -> None:
        frame, counts, table = LocalFrame(site), ChannelCounts(), adaptation.table
        link = link_of(adaptation.protocol, site.interrogator_code)
        self._frame = frame
        self._antenna = antenna
        self._reflections = Reflections(adaptation.reflectors, site.set_errors)
        self.surveillance = Surveillance(site, frame, self._reflections, counts)
        self.data_link = DataLink(self.surveillance.tracks, start_s)
        targets = TargetList(antenna, self.surveillance.admits)
        self.channel = Channel(antenna, site.range_nmi, table, targets, self.data_link, counts, random, link)
        self.atcrbs = TrackFile(site, frame, antenna, self._reflections, counts)
        self.radar = RadarCorrelation(site, frame, start_s) if adaptation.has_radar else None
        tolerances = adaptation.tolerances.allowing_for(site.set_errors)
        self.monitor = Monitor(adaptation.survey, tolerances, frame, antenna, random)
        self.monitor.calibrates = adaptation.calibrates
        self._calibration = self.monitor.calibration
        self.decoded: list[Decoded] = []
        """The ATCRBS replies of the last sweep."""
        self._predictor = Predictor(site, frame, antenna, adaptation.is_planned, link)
        self._correlator = ReplyCorrelator(antenna, table)
        self._dabs_answers_as_atcrbs = not all(mode.is_all_call for mode in table.interlace)
        self._adaptation = adaptation
        self._atcrbs_only = not site.calls_addresses
        self._scan_s, self._started_s = site.scan_s, start_s
        self._crowded_out_s = -math.inf
        """When the beam last passed an aircraft that there was no time to call."""
        self.skip_to(start_s)

    @property
    def failure(self) -> str | None:
        """The fault for which the sensor has failed its own checks, or None while it is working."""
        return self.monitor.failure

    def status(self) -> SensorReadings:
        return SensorReadings(
            channel=replace(self.channel.counts),
            atcrbs_tracks=sum(track.reported for track in self.atcrbs.tracks.values()),
            checks=list(self.monitor.checks.values()),
            radar=replace(self.radar.status) if self.radar else None,
            calibration=self._calibration.offsets() if self.monitor.calibrates else None,
        )

    def state(self, now_s: float, failed: bool) -> SensorState:
        """Return the state that goes with this step's reports. `failed` says whether it has declared a failure."""
        return SensorState(
            failed=failed,
            restarted=now_s - self._started_s <= self._scan_s,
            overloaded=now_s - self._crowded_out_s <= self._scan_s,
            unmonitored=not self._adaptation.survey,
            radar=None if self.radar is None else "alarm" if self.radar.status.alarm else "ok",
            atcrbs_only=self._atcrbs_only,
        )

    def take_tests(self) -> list[Report]:
        """Return the reports of test transponders from the last sweep, if ATC wants them."""
        findings, self.monitor.findings = self.monitor.findings, []
        return finished(findings, self._frame, self._antenna) if self._adaptation.reports_tests else []

    def want_every_plot(self, wanted: bool) -> None:
        if self.radar:
            self.radar.all_wanted = wanted

    def set_range_mask(self, ranges_nmi: Sequence[float]) -> None:
        self.channel.acquisition.set_range_mask(self._reflections.widened(ranges_nmi))

    def override_lockout(self) -> None:
        self.channel.acquisition.override_lockout(self.channel.tick, self._reflections.lie_near)

    def sweep(self, until_s: float, radio: Radio) -> Swept:
        """Turn the beam until `until_s`. A sensor that has failed its checks calls only its test transponders."""
        channel, surveillance, start_tick = self.channel, self.surveillance, self.channel.tick
        while surveillance.dropped:
            channel.targets.cancel(surveillance.dropped.pop())
        while surveillance.searches:
            sighting, capability = surveillance.searches.pop()
            if sighting.address not in surveillance.tracks:
                channel.targets.plan(self._predictor.search(sighting, capability, start_tick))
        for track in surveillance.take_unplanned():
            channel.targets.plan(self._calibration.aimed(self._predictor.next_dwell(track, start_tick / TICKS_PER_S)))
        for dwell in self.monitor.plan(start_tick):
            channel.targets.plan(dwell)
        channel.acquisition.silent = self.monitor.failure is not None
        dwells = self.monitor.absorb(channel.run(round(until_s * TICKS_PER_S), radio))
        if channel.acquisition.silent:
            return Swept([], [], [])

        if any(dwell.was_crowded_out for dwell in dwells):
            self._crowded_out_s = until_s
        for dwell in dwells:
            dwell.measurement = dwell.measurement and self._calibration.corrected(dwell.measurement)
        dabs, findings = surveillance.absorb(dwells, until_s)
        for track in dabs:
            track.downlink_in_progress = self.data_link.downlink_in_progress(track.address)
        atcrbs, more = self._process_video(until_s, radio)
        findings += more
        if self.radar:
            plots, mask_ru = radio.plots(start_tick, channel.tick), channel.acquisition.mask_ru
            plots = [plot if plot.is_test else self._calibration.corrected(plot) for plot in plots]
            findings = self.radar.correlate(plots, findings, [*dabs, *atcrbs], mask_ru, until_s)
        return Swept(dabs, atcrbs, finished(findings, self._frame, self._antenna))

    def take_priorities(self, changes: Iterable[PriorityChange]) -> None:
        """Apply changes of priority, which decide whose downlinks this sensor reads and whom it synchronizes."""
        for change in changes:
            if track := self.surveillance.tracks.get(change.address):
                track.priority = change.status
            if mailbox := self.data_link.mailboxes.get(int(change.address, 16)):
                mailbox.set_primary(change.status.is_primary)

    def skip_to(self, time_s: float) -> None:
        """Let time go by with the transmitter off."""
        self.channel.timeline.skip_to(round(time_s * TICKS_PER_S))
        self.data_link.withdraw_expiring(time_s)
        for address in self.monitor.call_off():
            self.channel.targets.cancel(address)

    def abandon(self) -> None:
        """Drop all dwells, ATCRBS tracks and unsent reports. Network management drops the DABS tracks."""
        self.channel.targets.clear()
        self.monitor.call_off()
        self._correlator.complete(2**62)
        self.atcrbs.clear()
        self.surveillance.duplicate_tracks.clear()
        if self.radar:
            self.radar.clear()

    def _process_video(self, now_s: float, radio: Radio) -> tuple[list[AtcrbsTrack], list[Finding]]:
        sweeps, counts = self.channel.acquisition.take_sweeps(), self.channel.counts
        video = radio.video(sweeps)
        self.decoded, phantoms = decode(video) if video else ([], 0)
        counts.atcrbs_replies += len(self.decoded)
        counts.atcrbs_phantoms += phantoms
        self._correlator.take(sweeps, self.decoded, self._calibration)
        dabs = self.surveillance.tracks if self._dabs_answers_as_atcrbs else {}
        return self.atcrbs.absorb(self._correlator.complete(self.channel.tick), now_s, dabs)
