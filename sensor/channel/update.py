"""Transaction update: what a reply, or the lack of one, does to an aircraft's dwell (ATC-43, III-6 to III-12)."""

from collections.abc import Sequence

from protocol.radio import codes, payloads
from protocol.radio.interface import REPLY_DELAY_TICKS, Antenna, Reply
from protocol.radio.links import Link
from protocol.radio.mode_s import registers
from protocol.radio.transactions import BUTTONS_REGISTER, Capability, MessageSource
from protocol.units import TICKS_PER_S, to_step
from sensor.channel.dwell import TRIES_PER_PERIOD, Dwell, Measurement
from sensor.channel.scheduler import Slot
from sensor.channel.transaction import Kind
from sensor.data_link.processing import DataLink


def range_of(call_tick: int, reply: Reply) -> int:
    return max(0, reply.tick - call_tick - REPLY_DELAY_TICKS)


def measure(antenna: Antenna, face: int, call_tick: int, reply: Reply) -> Measurement | None:
    """Return where a reply places the aircraft, or None if it gives a range but no azimuth."""
    if reply.off_boresight_au is None:
        return None
    azimuth_au = antenna.boresight_au(reply.tick, face) + reply.off_boresight_au
    range_ru = max(0.0, range_of(call_tick, reply) + to_step(reply.late_ticks, antenna.steps_per_unit))
    return Measurement(reply.tick, range_ru, azimuth_au, reply.off_boresight_au, antenna.steps_per_unit)


class TransactionUpdate:
    """Applies the outcome of each call to the aircraft's dwell and mailbox."""

    def __init__(self, antenna: Antenna, data_link: DataLink, link: Link) -> None:
        self._link = link
        self._antenna = antenna
        self._data_link = data_link

    def apply(self, slot: Slot[Dwell], replies: Sequence[Reply]) -> None:
        dwell, kind = slot.target, slot.target.transaction.kind
        if kind is Kind.DOWNLINK_ELM:
            dwell.elm_replies += slot.segments
        dwell.unanswered = not replies
        if not replies:
            dwell.high_power = True
            dwell.tries_left -= 1
            return
        dwell.tries_left = TRIES_PER_PERIOD
        if kind.standard:
            self._take_standard(dwell, replies[0])
            self._take_position(dwell, slot.call, replies[0])
        else:
            fields = [self._link.read_comm_d(reply.frame) for reply in replies]
            mailbox = self._data_link.mailboxes[dwell.address]
            mailbox.take_extended(dwell.transaction, fields, replies[-1].tick / TICKS_PER_S)

    def _take_standard(self, dwell: Dwell, reply: Reply) -> None:
        link, transaction, time_s = self._link, dwell.transaction, reply.tick / TICKS_PER_S
        control, code, message = link.read_reply(reply.frame)
        dwell.instrument_rules = bool(control.instrument_rules) if link.tells_flight_rules else None
        dwell.alert |= bool(control.alert)
        dwell.ident |= bool(control.ident)
        if control.carries_identity:
            dwell.squawk, dwell.wants_identity = codes.decode_squawk(code), False
        else:
            dwell.altitude_ft = link.decode_altitude(code)
            # An emergency code keeps the alert on, and is read once a pass.
            dwell.wants_identity |= bool(control.alert) and dwell.squawk is None
        if message is not None and transaction.source == MessageSource.CAPABILITY:
            dwell.capability, dwell.callsign = payloads.read_capability_field(message)
            dwell.callsign_read, dwell.wants_callsign = True, False
        if control.synchronized:
            dwell.wants_synchro = False

        if link.clears_by_comm_a:
            self._take_mode_s(dwell, reply, message)
            dwell.wants_buttons_read = bool(control.buttons_waiting) and not dwell.wants_buttons_cleared
        elif control.buttons or dwell.wants_buttons_cleared:
            self._take_buttons(dwell, control.buttons, time_s)

        mailbox = dwell.mailbox or self._data_link.mailboxes.get(dwell.address)
        if mailbox is None and (control.comm_b_waiting or control.elm_waiting):
            mailbox = self._data_link.open_mailbox(dwell.address)
        if mailbox:
            mailbox.take_standard(transaction, control, code, message, time_s)

    def _take_buttons(self, dwell: Dwell, buttons: int, time_s: float) -> None:
        """A clear is not carried over to the next pass, where it might wipe out a new answer unread."""
        if buttons and not dwell.wants_buttons_cleared:
            self._data_link.report_buttons(dwell.address, buttons, time_s)
        dwell.wants_buttons_cleared = bool(buttons)

    def _take_mode_s(self, dwell: Dwell, reply: Reply, message: int | None) -> None:
        """Keep a Mode S reply for the report, and the register that it brings, if any."""
        dwell.replies += (reply,)
        source = dwell.transaction.source
        if message is None or source is None or source < registers.DATA_LINK_CAPABILITY:
            return
        if source == BUTTONS_REGISTER:
            self._take_buttons(dwell, message & 0b11, reply.tick / TICKS_PER_S)
            return
        dwell.registers = (dwell.registers or {}) | {source: message}
        dwell.wanted_registers = [each for each in dwell.wanted_registers if each != source]
        if source == registers.IDENTIFICATION:
            dwell.callsign, dwell.callsign_read = codes.decode_callsign(message), True
        elif source == registers.DATA_LINK_CAPABILITY:
            is_new, dwell.capability = dwell.capability is None, registers.read_capability(message)
            if is_new:
                has_callsign = Capability.CALLSIGN in dwell.capability
                dwell.wanted_registers = [registers.IDENTIFICATION] * has_callsign + [registers.COMMON_REGISTERS]

    def _take_position(self, dwell: Dwell, call_tick: int, reply: Reply) -> None:
        dwell.range_complete = True
        dwell.expect(range_of(call_tick, reply))
        measurement = measure(self._antenna, dwell.face, call_tick, reply)
        if measurement is None:
            return
        best = dwell.measurement
        if best is None or abs(measurement.off_boresight_au) < abs(best.off_boresight_au):
            dwell.measurement = measurement
            dwell.locate(measurement)
        if measurement.off_boresight_au <= self._antenna.half_beam_au:
            dwell.azimuth_complete = True
        elif not dwell.azimuth_complete:
            dwell.tries_left = 0  # too early in the beam for a good azimuth: wait for the antenna to turn
