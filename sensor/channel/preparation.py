"""Transaction preparation: what to ask an aircraft next, and the frames that ask it (ATC-43, III-4 and II-3).

The order is the report's: surveillance, identity, the synchronized call, any other standard transaction, and then ELMs.
Messages and clears ride on whichever standard transaction comes next, so that most need no call of their own.

Under Mode S a clear does need a call of its own. Registers ride on any call that has room, and the rest are read last.
"""

from collections.abc import Mapping

from msgspec.structs import replace

from protocol.radio import codes
from protocol.radio.links import Link
from protocol.radio.mode_s.registers import DATA_LINK_CAPABILITY
from protocol.radio.transactions import BUTTONS_REGISTER, NO_SPECIAL_DATA, LockoutCode, MessageSource, UplinkControl
from sensor.channel.dwell import SURVEILLANCE, Dwell
from sensor.channel.frame_table import ScheduleMode
from sensor.channel.scheduler import Slot
from sensor.channel.transaction import STANDARD_KINDS, Kind, Precedence, Transaction
from sensor.data_link.mailbox import Mailbox

_IDENTITY = replace(SURVEILLANCE, wants_identity=True)
_IDENTITY_AND_CALLSIGN = replace(_IDENTITY, kind=Kind.COMM_B, source=MessageSource.CAPABILITY)
_SYNCHRONIZED = replace(SURVEILLANCE, synchronized=True)
_SPARE = replace(SURVEILLANCE, precedence=Precedence.NORMAL)
_CAPABILITY = replace(SURVEILLANCE, kind=Kind.COMM_B, source=DATA_LINK_CAPABILITY)
_REGISTER = replace(SURVEILLANCE, precedence=Precedence.REGISTER)


def next_transaction(
    dwell: Dwell, mode: ScheduleMode, mailboxes: Mapping[int, Mailbox], link: Link, crowded: bool = False
) -> Transaction | None:
    """Return what to ask the aircraft next, or None if a period of this mode can do nothing for it.

    In a `crowded` beam nothing rides on the first call, since a long reply would cost another aircraft its only one.
    Nor does a register ride on a second try for a position, since a long reply is the likelier to be garbled.
    """
    if dwell.silent:
        return None
    position_first = crowded or (dwell.unanswered and bool(dwell.wanted_registers))
    transaction = _next_but_for_registers(dwell, mode, mailboxes, link, position_first)
    if dwell.wanted_registers and mode.finds_aircraft and (dwell.range_complete or not position_first):
        transaction = transaction or _REGISTER
        if transaction.kind.standard and transaction.source is None:
            kind = STANDARD_KINDS[transaction.comm_a is not None, True]
            return replace(transaction, kind=kind, source=dwell.wanted_registers[0])
    return transaction


def _next_but_for_registers(
    dwell: Dwell, mode: ScheduleMode, mailboxes: Mapping[int, Mailbox], link: Link, position_first: bool
) -> Transaction | None:
    can_synchronize = dwell.wants_synchro and dwell.altitude_ft is not None
    mailbox = dwell.mailbox or mailboxes.get(dwell.address)
    if not mode.finds_aircraft:
        if mode is ScheduleMode.UNHEARD:
            # Nothing rides on a call that will not be acknowledged.
            return _SYNCHRONIZED if can_synchronize and dwell.measurement else None
        return _loaded(_SYNCHRONIZED, dwell, mailbox, link) if can_synchronize else None

    if dwell.capability is None:
        return _CAPABILITY  # first, so that no track starts without it
    if not dwell.range_complete:
        return SURVEILLANCE if position_first else _loaded(SURVEILLANCE, dwell, mailbox, link)
    if dwell.wants_identity or (mailbox and mailbox.wants_identity):
        return _loaded(_IDENTITY_AND_CALLSIGN if dwell.wants_callsign else _IDENTITY, dwell, mailbox, link)
    if can_synchronize and mode is ScheduleMode.MIXED:
        return _loaded(_SYNCHRONIZED, dwell, mailbox, link)
    if not dwell.azimuth_complete:
        return _loaded(SURVEILLANCE, dwell, mailbox, link)
    if not (mailbox or dwell.wants_buttons_cleared or dwell.wants_buttons_read):
        return None
    if (spare := _loaded(_SPARE, dwell, mailbox, link)) != _SPARE:
        return spare
    return mailbox.extended_transaction(dwell.elm_replies) if mailbox else None


def frames_of(slot: Slot[Dwell], link: Link) -> list[int]:
    """Return a slot's frames: those of its precursor, if it has one, and then that of its call. Note any echo sent."""
    dwell, transaction = slot.target, slot.target.transaction
    if not transaction.kind.standard:
        return [link.comm_c(dwell.address, call) for call in transaction.comm_c(slot.segments)]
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
        link.interrogator_code,
    )
    special_data = transaction.fingerprint if transaction.clear_comm_b else NO_SPECIAL_DATA
    if transaction.synchronized and dwell.altitude_ft is not None:
        special_data = codes.encode_altitude_echo(_corrected_ft(dwell.altitude_ft, dwell.altitude_correction_ft))
        dwell.altitude_echo_ft = codes.decode_altitude_echo(special_data)
    return [link.interrogation(dwell.address, control, special_data, transaction.comm_a)]


def _loaded(transaction: Transaction, dwell: Dwell, mailbox: Mailbox | None, link: Link) -> Transaction:
    if link.clears_by_comm_a:
        fingerprint = mailbox.fingerprint_to_clear if mailbox else 0
        clears = dwell.wants_buttons_cleared or bool(fingerprint)
        if clears or dwell.wants_buttons_read:
            return replace(
                transaction,
                kind=STANDARD_KINDS[clears, True],
                source=BUTTONS_REGISTER,
                clear_buttons=dwell.wants_buttons_cleared,
                clear_comm_b=bool(fingerprint),
                fingerprint=fingerprint,
            )
    if dwell.wants_buttons_cleared:
        transaction = replace(transaction, clear_buttons=True)
    return mailbox.load(transaction) if mailbox else transaction


def _corrected_ft(pressure_altitude_ft: int, correction_ft: int) -> int:
    """Apply the altimeter correction below 18,000 ft. Above that, pilots set the standard pressure."""
    corrected_ft = pressure_altitude_ft + correction_ft
    return corrected_ft if corrected_ft < 18_000 else pressure_altitude_ft
