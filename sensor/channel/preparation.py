"""Transaction preparation: what to ask an aircraft next, and the frames that ask it (ATC-43, III-4 and II-3).

The order is the report's: surveillance, identity, the synchronized call, any other standard transaction, and then ELMs.
Messages and clears ride on whichever standard transaction comes next, so that most need no call of their own.
"""

from collections.abc import Mapping

from msgspec.structs import replace

from protocol.radio import codes
from protocol.radio.dabs import extended_frames, frames
from protocol.radio.dabs.frames import LockoutCode, MessageSource, UplinkControl
from sensor.channel.dwell import SURVEILLANCE, Dwell
from sensor.channel.frame_table import ScheduleMode
from sensor.channel.scheduler import Slot
from sensor.channel.transaction import Kind, Precedence, Transaction
from sensor.data_link.mailbox import Mailbox

_IDENTITY = replace(SURVEILLANCE, wants_identity=True)
_IDENTITY_AND_CALLSIGN = replace(_IDENTITY, kind=Kind.COMM_B, source=MessageSource.CAPABILITY)
_SYNCHRONIZED = replace(SURVEILLANCE, synchronized=True)
_SPARE = replace(SURVEILLANCE, precedence=Precedence.NORMAL)


def next_transaction(
    dwell: Dwell, mode: ScheduleMode, mailboxes: Mapping[int, Mailbox], crowded: bool = False
) -> Transaction | None:
    """Return what to ask the aircraft next, or None if a period of this mode can do nothing for it.

    In a `crowded` beam nothing rides on the first call, since a long reply would cost another aircraft its only one.
    """
    if dwell.silent:
        return None
    can_synchronize = dwell.wants_synchro and dwell.altitude_ft is not None
    mailbox = dwell.mailbox or mailboxes.get(dwell.address)
    if not mode.finds_aircraft:
        if mode is ScheduleMode.UNHEARD:
            # Nothing rides on a call that will not be acknowledged.
            return _SYNCHRONIZED if can_synchronize and dwell.measurement else None
        return _loaded(_SYNCHRONIZED, dwell, mailbox) if can_synchronize else None

    if not dwell.range_complete:
        return SURVEILLANCE if crowded else _loaded(SURVEILLANCE, dwell, mailbox)
    if dwell.wants_identity or (mailbox and mailbox.wants_identity):
        return _loaded(_IDENTITY_AND_CALLSIGN if dwell.wants_callsign else _IDENTITY, dwell, mailbox)
    if can_synchronize and mode is ScheduleMode.MIXED:
        return _loaded(_SYNCHRONIZED, dwell, mailbox)
    if not dwell.azimuth_complete:
        return _loaded(SURVEILLANCE, dwell, mailbox)
    if not (mailbox or dwell.wants_buttons_cleared):
        return None
    if (spare := _loaded(_SPARE, dwell, mailbox)) != _SPARE:
        return spare
    return mailbox.extended_transaction(dwell.elm_replies) if mailbox else None


def frames_of(slot: Slot[Dwell]) -> list[int]:
    """Return a slot's frames: those of its precursor, if it has one, and then that of its call. Note any echo sent."""
    dwell, transaction = slot.target, slot.target.transaction
    if not transaction.kind.standard:
        return [extended_frames.frame(dwell.address, call) for call in transaction.comm_c(slot.segments)]
    # An aircraft is locked out only once it has answered to its address: locked and untracked, it would be lost.
    proven = dwell.range_complete or not dwell.found_by_all_call
    control = UplinkControl(
        1,
        dwell.lockout if proven else LockoutCode.CLEAR,
        dwell.atcrbs_lockout and proven,
        transaction.synchronized,
        transaction.wants_identity,
        transaction.source is not None,
        transaction.source or 0,
        slot.epoch,
        transaction.clear_buttons,
        transaction.clear_comm_b,
    )
    special_data = transaction.fingerprint if transaction.clear_comm_b else frames.NO_SPECIAL_DATA
    if transaction.synchronized and dwell.altitude_ft is not None:
        special_data = codes.encode_altitude_echo(_corrected_ft(dwell.altitude_ft, dwell.altitude_correction_ft))
        dwell.altitude_echo_ft = codes.decode_altitude_echo(special_data)
    return [frames.interrogation(dwell.address, control, special_data, transaction.comm_a)]


def _loaded(transaction: Transaction, dwell: Dwell, mailbox: Mailbox | None) -> Transaction:
    if dwell.wants_buttons_cleared:
        transaction = replace(transaction, clear_buttons=True)
    return mailbox.load(transaction) if mailbox else transaction


def _corrected_ft(pressure_altitude_ft: int, correction_ft: int) -> int:
    """Apply the altimeter correction below 18,000 ft. Above that, pilots set the standard pressure."""
    corrected_ft = pressure_altitude_ft + correction_ft
    return corrected_ft if corrected_ft < 18_000 else pressure_altitude_ft
