"""Every interrogation that concerns some chosen aircraft, and what came of it (after ATC-87, appendix F)."""

from collections.abc import Collection, Iterable
from enum import StrEnum

from msgspec import Struct

from airspace.radio.video import Train
from protocol.radio.atcrbs import Window
from protocol.radio.interface import AtcrbsMode, Interrogation, Reply
from protocol.radio.transactions import bit_count
from protocol.units import DEG_PER_AU, TICKS_PER_S

_SAME_REPLY_TICKS = 4.0


class Outcome(StrEnum):
    """What came of an interrogation. docs/running.md explains each value."""

    RECEIVED = "received"
    CORRECTED = "corrected"
    DOUBTFUL = "doubtful"
    NOT_IN_VIEW = "not_in_view"
    OFF_BEAM = "off_beam"
    FADE_FAULT = "fade_fault"
    UPLINK_TOO_WEAK = "uplink_too_weak"
    BUSY = "busy"
    SUPPRESSED = "suppressed"
    UPLINK_LOST = "uplink_lost"
    LOCKED_OUT = "locked_out"
    THINNED = "thinned"
    NO_REPLY_DUE = "no_reply_due"
    DOWNLINK_TOO_WEAK = "downlink_too_weak"
    DOWNLINK_LOST = "downlink_lost"
    GARBLED = "garbled"
    NOT_LISTENING = "not_listening"


class LoggedCall(Struct, gc=False):
    """One interrogation of one aircraft, with its reply and its outcome."""

    time_s: float
    address: str
    call: str
    high_power: bool
    off_boresight_deg: float | None
    reflected: bool
    reply: str | None
    outcome: Outcome


class CallLog:
    """One site's log of the interrogations of chosen aircraft."""

    def __init__(self, addresses: Collection[int]) -> None:
        self.addresses = addresses
        self._entries: list[LoggedCall] = []
        self._dabs: list[tuple[LoggedCall, Reply, int]] = []
        self._atcrbs: list[tuple[LoggedCall, Train]] = []

    def note(
        self, call: Interrogation, address: int, off_au: float | None, reflected: bool, result: Outcome | Reply | Train
    ) -> None:
        """Log a call. A reply that reaches the antenna counts as garbled until `take` sees what the sensor decoded."""
        name = call.frame.value if isinstance(call.frame, AtcrbsMode) else _digits(call.frame)
        off_deg = None if off_au is None else round(off_au * DEG_PER_AU, 3)
        outcome = result if isinstance(result, Outcome) else Outcome.GARBLED
        time_s = round(call.tick / TICKS_PER_S, 7)
        entry = LoggedCall(time_s, f"{address:06X}", name, call.high_power, off_deg, reflected, None, outcome)
        self._entries.append(entry)
        if isinstance(result, Reply):
            entry.reply = _digits(result.frame)
            self._dabs.append((entry, result, result.frame))
        elif isinstance(result, Train):
            entry.reply = f"{result.code:04X}"
            self._atcrbs.append((entry, result))

    def listened(self, windows: Collection[Window]) -> None:
        for entry, train in self._atcrbs:
            if not any(each.opens <= train.tick <= each.closes for each in windows):
                entry.outcome = Outcome.NOT_LISTENING

    def take(self, decoded: Iterable[tuple[float, int, int]]) -> list[LoggedCall]:
        """Return and clear a step's entries. `decoded` has each decoded ATCRBS reply's tick, code and doubtful bits."""
        for entry, reply, sent in self._dabs:
            if reply.accepted and reply.frame == sent:
                entry.outcome = Outcome.CORRECTED if reply.doubtful else Outcome.RECEIVED
            elif reply.frame == sent and not reply.doubtful:
                entry.outcome = Outcome.NOT_LISTENING
        found = list(decoded) if self._atcrbs else []
        for entry, train in self._atcrbs:
            for tick, code, doubtful in found if entry.outcome is Outcome.GARBLED else ():
                if abs(tick - train.tick) < _SAME_REPLY_TICKS and not (code ^ train.code) & ~doubtful:
                    entry.outcome = Outcome.DOUBTFUL if doubtful else Outcome.RECEIVED
        entries, self._entries, self._dabs, self._atcrbs = self._entries, [], [], []
        return entries


def _digits(frame: int) -> str:
    return f"{frame:0{bit_count(frame) // 4}X}"


def call_row(sensor: str, call: LoggedCall) -> str:
    """Return a call as a row of interrogations.csv, or a line of a sensor's log."""
    off_boresight = "" if call.off_boresight_deg is None else call.off_boresight_deg
    power, path = "high" if call.high_power else "low", "reflected" if call.reflected else "direct"
    return (
        f"{call.time_s:.7f},{sensor},{call.address},{call.call},{power},{off_boresight},{path},"
        f"{call.reply or ''},{call.outcome}"
    )
