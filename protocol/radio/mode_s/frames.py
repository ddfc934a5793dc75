"""Mode S interrogations and replies as integers (ICAO Annex 10, volume IV, 3.1.2). Bits are numbered from 1.

::

    UF 4, 5, 20, 21    1-5 UF | 6-8 PC | 9-13 RR | 14-16 DI | 17-32 SD           | 33-88 MA, if long | AP
    DF 4, 5, 20, 21    1-5 DF | 6-8 FS | 9-13 DR | 14-19 UM | 20-32 AC or ID     | 33-88 MB, if long | AP
    UF 11              1-5 UF | 6-9 PR | 10-13 IC | 14-16 CL | 16 zeros          | AP, for address FFFFFF
    DF 11              1-5 DF | 6-8 CA | 9-32 address                            | parity, overlaid with IC
    SD, with DI = 7    17-20 IIS | 21-24 RRS | 25 spare | 26 LOS | 27-32 zeros

Formats 20 and 21 are long, and 5 and 21 have the squawk in place of the altitude. UF and DF 24 are `extended_frames`.

Mode S has no bits for the cockpit of 1975, which is therefore an application of its data link. Device n is read as
register A,n, which the standard leaves unassigned. A Comm-A that also reads the buttons' register is a *clear*::

    MA    39 zeros | clear the buttons (1) | fingerprint of the pilot's message that PC closes out (16)
"""

from functools import cache, lru_cache

from protocol.radio import extended_frames
from protocol.radio.extended_frames import Command, CommC, CommD, Role
from protocol.radio.parity import GENERATOR, PARITY_BITS, overlaid_address, seal
from protocol.radio.transactions import (
    BUTTONS_REGISTER,
    LONG_BITS,
    MESSAGE_BITS,
    NO_SPECIAL_DATA,
    SHORT_BITS,
    AllCall,
    Capability,
    DownlinkControl,
    LockoutCode,
    MessageSource,
    UplinkControl,
    split,
)

LOCKOUT_S = 18.0
MAX_THINNING = 4  # one reply in sixteen

_SURVEILLANCE, _ALL_CALL, _IDENTITY_FLAG, _LONG_FLAG = 4, 11, 1, 16
_EVERY_ADDRESS = 0xFFFFFF
_AIRBORNE_LEVEL_2 = 5  # CA
_OVERRIDES_LOCKOUT = 8  # added to PR
_FIRST_REGISTER = 0x10

# PC, the protocol field.
_NON_SELECTIVE_LOCKOUT, _CLOSE_COMM_B = 1, 4
_CLOSE_ELM: dict[int, int] = {Command.CLOSE_UPLINK: 5, Command.CLOSE_DOWNLINK: 6}
_ELM_CLOSED_BY = {code: command for command, code in _CLOSE_ELM.items()}

# RR asks for a long reply from 16 up, and the rest of it is the register's first digit. DI says what SD holds.
_LONG_REPLY = 16
_MULTISITE, _EXTENDED_READOUT = 1, 7

# DR, the downlink request. From 16 up it announces an ELM, and the rest of it is the last segment's number.
_COMM_B_WAITING, _BROADCAST_WAITING, _ELM_WAITING = 1, 4, 16

FLIGHT_STATUSES = {(False, False): 0, (True, False): 2, (True, True): 4, (False, True): 5}
"""FS by alert and IDENT, for an aircraft that is airborne."""
_ALERTS, _IDENTS = (2, 3, 4), (4, 5)

_TALLY_SHIFT = 8  # TAS is bits 17-32, where a request for segments (SRS) is bits 9-24


def format_of(frame: int) -> int:
    """Return the first five bits. Format 24 is any from 24 to 31."""
    return frame >> (LONG_BITS if frame >> SHORT_BITS else SHORT_BITS) - 5


def is_normal(frame: int) -> bool:
    return format_of(frame) & ~_IDENTITY_FLAG == (_SURVEILLANCE | _LONG_FLAG if frame >> SHORT_BITS else _SURVEILLANCE)


def addressee(frame: int) -> int:
    """Return the address that an interrogation is for. A damaged frame gives a different one."""
    return _address_of(overlaid_address(frame))


def interrogation(
    address: int, control: UplinkControl, special_data: int = NO_SPECIAL_DATA, message: int | None = None
) -> int:
    """Build UF 4 or 5 or, given a message or a clear, UF 20 or 21. `special_data` is a clear's fingerprint."""
    if control.clear_buttons or control.clear_comm_b or control.closes_elm:
        message = control.clear_buttons << 16 | special_data
    return _normal_frame(_uplink_overlay(address), _uplink_bits(control), message)


def read_interrogation(frame: int) -> tuple[UplinkControl, int, int | None]:
    """Return what is asked, the fingerprint that a clear carries, and the message of any other long interrogation."""
    head, message = split(frame)
    control = _uplink_control(head)
    if message is not None and control.message_source == BUTTONS_REGISTER:
        return control._replace(clear_buttons=message >> 16 & 1), message & 0xFFFF, None
    return control, NO_SPECIAL_DATA, message


def reply(address: int, control: DownlinkControl, code: int, message: int | None = None) -> int:
    """Build DF 4 or 5 with a 13-bit altitude or identity code or, given a 56-bit message, DF 20 or 21."""
    return _normal_frame(address, _downlink_bits(control) | code, message)


def read_reply(frame: int) -> tuple[DownlinkControl, int, int | None]:
    """Return the status, the altitude or identity code, and the message if the reply is long."""
    head, message = split(frame)
    return _downlink_control(head >> 19), head & 0x1FFF, message


def comm_c(address: int, call: CommC) -> int:
    """Build UF 24. Mode S closes an ELM out by the protocol field, so that command becomes a UF 20."""
    if call.role == Role.COMMAND and call.number != Command.SEND_SEGMENTS:
        control = UplinkControl(wants_long_reply=1, message_source=BUTTONS_REGISTER, closes_elm=call.number)
        return interrogation(address, control, call.segment & 0xFFFF)
    return extended_frames.frame(_uplink_overlay(address), call)


def comm_d(address: int, fields: CommD) -> int:
    """Build DF 24."""
    return extended_frames.frame(address, fields._replace(segment=fields.segment >> _TALLY_SHIFT * fields.is_tally))


def read_comm_d(frame: int) -> CommD:
    fields = extended_frames.read_comm_d(frame)
    return fields._replace(segment=fields.segment << _TALLY_SHIFT * fields.is_tally)


@cache
def all_call(call: AllCall) -> int:
    """Build UF 11."""
    probability = call.thinning + _OVERRIDES_LOCKOUT * call.overrides_lockout
    return seal(
        _ALL_CALL << 27 | probability << 23 | (call.interrogator_code or 0) << 19, _uplink_overlay(_EVERY_ADDRESS)
    )


def read_all_call(frame: int) -> AllCall | None:
    """Decode UF 11. Return None for a frame of any other kind."""
    if frame >> SHORT_BITS - 5 != _ALL_CALL:
        return None
    overrides, thinning = divmod(frame >> 47 & 0xF, _OVERRIDES_LOCKOUT)
    return AllCall(1, thinning, frame >> 43 & 0xF, bool(overrides))


def all_call_reply(address: int, capability: Capability, interrogator_code: int) -> int:
    """Build DF 11. It has no room for the capability, which is in register 1,0."""
    return seal(_ALL_CALL << 27 | _AIRBORNE_LEVEL_2 << 24 | address, interrogator_code)


def read_all_call_reply(frame: int) -> tuple[int, None] | None:
    """Return the address in a DF 11 whose parity has been checked, and no capability. None for any other format."""
    return (frame >> PARITY_BITS & 0xFFFFFF, None) if frame >> SHORT_BITS - 5 == _ALL_CALL else None


def _normal_frame(overlay: int, head: int, message: int | None) -> int:
    return seal(head if message is None else (head | _LONG_FLAG << 27) << MESSAGE_BITS | message, overlay)


@lru_cache(maxsize=1 << 14)
def _uplink_overlay(address: int) -> int:
    """Return what an interrogation's parity is overlaid with: the top 24 bits of the address times the generator."""
    product = 0
    for bit in range(PARITY_BITS):
        product ^= (address >> bit & 1) * GENERATOR << bit
    return product >> PARITY_BITS


@lru_cache(maxsize=1 << 14)
def _address_of(overlay: int) -> int:
    """Undo `_uplink_overlay`, by long division."""
    remainder, address = overlay << PARITY_BITS, 0
    for bit in reversed(range(PARITY_BITS)):
        if remainder >> bit + PARITY_BITS & 1:
            remainder, address = remainder ^ GENERATOR << bit, address | 1 << bit
    return address


# Few control words ever occur, so each is packed or unpacked once and remembered.
@cache
def _uplink_bits(control: UplinkControl) -> int:
    protocol = _NON_SELECTIVE_LOCKOUT * bool(control.lockout & LockoutCode.AUXILIARY)
    protocol = _CLOSE_COMM_B if control.clear_comm_b else _CLOSE_ELM.get(control.closes_elm, protocol)
    register = control.message_source * control.wants_long_reply
    register += BUTTONS_REGISTER * (MessageSource.PILOT < register < _FIRST_REGISTER)
    request = _LONG_REPLY * control.wants_long_reply + (register >> 4)
    locks = control.lockout & LockoutCode.STANDARD_ALL_CALLS
    special = control.interrogator_code << 12 | (register & 0xF) << 8 | locks << 6
    return (
        (_SURVEILLANCE | control.wants_identity) << 27
        | protocol << 24
        | request << 19
        | _EXTENDED_READOUT << 16
        | special
    )


@cache
def _uplink_control(head: int) -> UplinkControl:
    protocol, request, designator = head >> 24 & 7, head >> 19 & 0x1F, head >> 16 & 7
    is_long = request >= _LONG_REPLY
    register = is_long * ((request & 0xF) << 4 | (head >> 8 & 0xF) * (designator == _EXTENDED_READOUT))
    locks = head >> 6 & 1 if designator in (_MULTISITE, _EXTENDED_READOUT) else 0
    return UplinkControl(
        lockout=locks | LockoutCode.AUXILIARY * (protocol == _NON_SELECTIVE_LOCKOUT),
        wants_identity=head >> 27 & _IDENTITY_FLAG,
        wants_long_reply=is_long,
        message_source=register & 0xF if 0 < register - BUTTONS_REGISTER < _FIRST_REGISTER else register,
        clear_comm_b=protocol == _CLOSE_COMM_B,
        interrogator_code=head >> 12 & 0xF,
        closes_elm=_ELM_CLOSED_BY.get(protocol, 0),
    )


@cache
def _downlink_bits(control: DownlinkControl) -> int:
    """DR announces one thing at a time: a Comm-B message before a broadcast, and either before an ELM."""
    request = control.elm_waiting * (_ELM_WAITING + control.elm_last_segment)
    request = _COMM_B_WAITING if control.comm_b_waiting else _BROADCAST_WAITING if control.buttons else request
    status = FLIGHT_STATUSES[bool(control.alert), bool(control.ident)]
    return (_SURVEILLANCE | control.carries_identity) << 27 | status << 24 | request << 19


@cache
def _downlink_control(first_13: int) -> DownlinkControl:
    status, request = first_13 >> 5 & 7, first_13 & 0x1F
    return DownlinkControl(
        alert=status in _ALERTS,
        carries_identity=first_13 >> 8 & _IDENTITY_FLAG,
        elm_waiting=request >= _ELM_WAITING,
        elm_last_segment=max(request - _ELM_WAITING, 0),
        comm_b_waiting=request == _COMM_B_WAITING,
        ident=status in _IDENTS,
        buttons_waiting=request == _BROADCAST_WAITING,
    )
