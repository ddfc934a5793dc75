"""A DABS transponder: it decodes what it hears, obeys it, and answers (ATC-87, appendix D)."""

from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from airspace.aircraft import lockout
from airspace.aircraft.atcrbs_transponder import AtcrbsTransponder
from airspace.aircraft.cockpit import Cockpit, CockpitState, Happening, Occurrence
from airspace.aircraft.ipc_display import IpcDisplay
from airspace.aircraft.lockout import Lockout
from airspace.aircraft.script import Crew
from airspace.traffic.flight import Flight
from airspace.traffic.path_table import PathTable
from protocol.geometry import lat_lon
from protocol.radio import advisories, codes, extended_frames, payloads
from protocol.radio.extended_frames import SEGMENT_BITS, Command, CommC, CommD, Role
from protocol.radio.interface import REPLY_DELAY_TICKS
from protocol.radio.links import DABS
from protocol.radio.panel import Panel
from protocol.radio.transactions import MESSAGE_BITS, Capability, DownlinkControl, MessageSource, UplinkControl

# Each transponder has a fixed error of reply delay, and jitters about it. Together they use up the 250 ns allowed.
DELAY_BIAS_TICKS = 2.5
DELAY_JITTER_TICKS = 1.5


class Transponder(AtcrbsTransponder):
    """One aircraft's DABS transponder, with its lockouts, its cockpit and its IPC display."""

    link = DABS
    code_change_alert_s = 16.0
    emergency_prefixes = ("7500", "76", "77")

    def __init__(
        self, flight: Flight, crew: Crew, seed: int, record: Callable[[Happening], None], display: IpcDisplay
    ) -> None:
        super().__init__(flight, crew, seed)
        self.display = display
        self.address = flight.address
        self.capability = crew.fitted | (Capability.CALLSIGN if flight.callsign else Capability.NONE)
        build = Random(f"{seed}/transponder/{flight.address}")
        self.delay_ticks = REPLY_DELAY_TICKS + build.uniform(-DELAY_BIAS_TICKS, DELAY_BIAS_TICKS)
        self.lockout = Lockout()
        self.altitude_echo_ft: int | None = None
        self._seed, self._record = seed, record
        self._elm: dict[int, int] = {}
        self._elm_length = 0
        self.cockpit: Cockpit | None = None
        """None until it is needed, because most aircraft never use the data link."""
        if crew.messages or crew.alert_presses_s or crew.test_presses_s:
            self.open_cockpit()

    def follow(self, flight: Flight) -> None:
        self.flight = self.display.flight = flight
        self.capability |= Capability.CALLSIGN if flight.callsign else Capability.NONE

    def open_cockpit(self) -> Cockpit:
        self.cockpit = self.cockpit or Cockpit(self.flight, self._crew, self._seed, self._note)
        return self.cockpit

    def merge(self, state: CockpitState | None, panel: Panel | None) -> None:
        """Take up what another replica knows of the cockpit and the IPC display."""
        if state:
            cockpit = self.open_cockpit()
            cockpit.state = cockpit.state.merged(state)
        if panel:
            self.display.merge(panel)

    def answers_atcrbs(self, time_s: float) -> bool:
        return not self.lockout.at(time_s) & lockout.ATCRBS_CALLS

    def all_call_reply(self, interrogator_code: int) -> int:
        return self.link.all_call_reply(self.address, self.capability, interrogator_code)

    def answer(self, frame: int, time_s: float, altitude_ft: float) -> Sequence[int]:
        """Obey a discrete interrogation whose parity gave this transponder's address, and return the replies."""
        link = self.link
        if extended_frames.is_extended(frame):
            fields = self._answer_comm_c(extended_frames.read_comm_c(frame), time_s)
            return [link.comm_d(self.address, each) for each in fields]

        control, special_data, comm_a = link.read_interrogation(frame)
        if not control.standard_interrogator and self.lockout.at(time_s) & lockout.AUXILIARY_ROLL_CALLS:
            return ()
        self.lockout.obey(control, time_s)
        if link.synchronizes and (echo_ft := codes.decode_altitude_echo(special_data)) is not None:
            self.altitude_echo_ft = echo_ft
        if control.closes_elm:
            self._answer_comm_c(CommC(Role.COMMAND, control.closes_elm, special_data), time_s)
        register = None
        if comm_a is not None and self._is_for_display(comm_a, control):
            register, comm_a = self.display.take(comm_a, time_s), None
        if comm_a is not None:
            self.open_cockpit()

        set_s, squawk = self.squawk_at(time_s)
        alert = squawk.startswith(self.emergency_prefixes) or time_s - set_s < self.code_change_alert_s
        buttons, comm_b_waiting, elm_segments = 0, False, 0
        if cockpit := self.cockpit:
            _pass_on(cockpit, control, special_data, comm_a, time_s)
            alert, buttons = alert or cockpit.alert_pressed(time_s), cockpit.buttons(time_s)
            if waiting := cockpit.waiting(time_s):
                comm_b_waiting = waiting.width == MESSAGE_BITS
                elm_segments = 0 if comm_b_waiting else len(waiting.fields)
        status = DownlinkControl(
            alert,
            control.synchronized,
            control.wants_identity,
            elm_segments > 0,
            elm_segments and elm_segments - 1,
            control.epoch,
            buttons,
            comm_b_waiting,
            self.flight.instrument_rules,
            self.idents_at(time_s),
        )
        if control.wants_identity:
            code = codes.encode_squawk(squawk)
        else:
            code = link.encode_altitude(altitude_ft) if self._crew.reports_altitude else 0
        comm_b = register or self._read_device(control.message_source, time_s) if control.wants_long_reply else None
        return (link.reply(self.address, status, code, comm_b),)

    def _is_for_display(self, comm_a: int, control: UplinkControl) -> bool:
        """Return whether a Comm-A is an advisory for the IPC display.

        The call must also read the display's register, so that raw bits from ATC cannot pass for IPC's.
        """
        reads = control.wants_long_reply and control.message_source == MessageSource.IPC_DISPLAY
        return bool(reads) and advisories.is_advisory(comm_a) and Capability.IPC_DISPLAY in self.capability

    def _note(self, what: Occurrence, data: str, text: str | None) -> None:
        self._record(Happening(f"{self.address:06X}", what, data, text))

    def _read_device(self, source: int, time_s: float) -> int:
        """Return a device's Comm-B field, which is zero if the device is not fitted or has nothing to send."""
        if source == MessageSource.PILOT and self.cockpit:
            return next(iter(self.cockpit.read(MESSAGE_BITS, time_s)), 0)
        if source == MessageSource.CAPABILITY:
            return payloads.capability_field(self.capability, self.flight.callsign)
        if source == MessageSource.IPC_DISPLAY:
            return self.display.read(time_s)
        if source == MessageSource.NAVIGATION:
            table, detour = PathTable([self.flight], time_s, time_s), self.display.detour()
            table.set_detour(0, detour)
            lat, lon = lat_lon(table.locate(np.zeros(1, np.intp), time_s)[0])
            return payloads.navigation_field(lat.item(), lon.item())
        return 0

    def _answer_comm_c(self, call: CommC, time_s: float) -> list[CommD]:
        if Capability.EXTENDED_LENGTH not in self.capability:
            return []
        if call.role != Role.COMMAND:
            self._take_segment(call, time_s)
            return [CommD(1, 0, extended_frames.flags(self._elm))] if call.role == Role.FINAL else []
        match call.number:
            case Command.SEND_SEGMENTS:
                segments = self.open_cockpit().read(SEGMENT_BITS, time_s)
                return [CommD(0, n, segments[n]) for n in extended_frames.flagged(call.segment) if n < len(segments)]
            case Command.CLOSE_UPLINK:
                self._elm, self._elm_length = {}, 0
            case Command.CLOSE_DOWNLINK:
                self.open_cockpit().clear(SEGMENT_BITS, call.segment & 0xFFFF, time_s)
            case _:
                return []
        return [CommD(1, 0, 0)]

    def _take_segment(self, call: CommC, time_s: float) -> None:
        """Store an ELM segment. Until the initial segment gives the length, no segment is kept."""
        if call.role == Role.INITIAL:
            self._elm, self._elm_length = {}, call.number + 1
        if call.number < self._elm_length and call.number not in self._elm:
            self._elm[call.number] = call.segment
            if len(self._elm) == self._elm_length:
                self.open_cockpit().take_elm([self._elm[number] for number in sorted(self._elm)], time_s)


def _pass_on(cockpit: Cockpit, control: UplinkControl, special_data: int, comm_a: int | None, time_s: float) -> None:
    if control.clear_buttons:
        cockpit.clear_buttons(time_s)
    if control.clear_comm_b:
        cockpit.clear(MESSAGE_BITS, special_data, time_s)
    if control.wants_identity:
        cockpit.clear_alert(time_s)
    if comm_a is not None:
        cockpit.take_comm_a(comm_a, time_s)
