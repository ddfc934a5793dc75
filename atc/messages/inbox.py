"""Downlinks: each is stored once, however many sensors report it and however often."""

from collections.abc import Callable, Iterable

from atc.facilities import Audience
from atc.messages.ledger import Ledger
from atc.messages.questions import SAME_PRESS_S, Questions
from atc.messages.records import RECALLED, Downlink, Uplink
from protocol.ground.link_messages import DeliveryNotice, DownlinkKind, NumberedNotice, PilotButton, PilotMessage
from protocol.radio import payloads
from protocol.radio.extended_frames import SEGMENT_BITS
from protocol.radio.transactions import MESSAGE_BITS

# A pilot's messages are numbered, and at one every 4 s the numbers take this long to come round.
SAME_MESSAGE_S = payloads.SERIALS * 4.0

Readers = Callable[[str, Uplink | None], Audience]
"""Who is to have a downlink, given its address and the uplink that it answers."""

_KIND_OF_ANSWER: dict[str, DownlinkKind] = {
    "identity_request": "identity",
    "capability_request": "capability",
    "downlink_request": "device",
}


class Inbox:
    """Turns the sensors' notices into downlinks, dropping repeats and matching answers to their uplinks."""

    def __init__(
        self, run: int, ledger: Ledger, questions: Questions, recalled: Iterable[Downlink], readers: Readers
    ) -> None:
        self._readers = readers
        self._run = run
        self._ledger = ledger
        self._questions = questions
        self._last_number = 0
        self._heard_s: dict[tuple[str, str], float] = {}
        """When each address last sent each content."""
        for downlink in recalled:
            self._remember(downlink)

    def take_message(self, sensor: str, notice: PilotMessage, now_s: float) -> None:
        if not self._heard(notice, notice.data, SAME_MESSAGE_S):
            width = MESSAGE_BITS if 4 * len(notice.data) == MESSAGE_BITS else SEGMENT_BITS
            content = payloads.read_whole(payloads.from_hex(notice.data, width), width)
            self._add(sensor, notice, "pilot_message", notice.data, now_s, text=content.text if content else None)

    def take_button(self, sensor: str, notice: PilotButton, now_s: float) -> bool:
        """Record a button press. Return False if it is too soon to tell what it answers: the sensor will resend it."""
        pressed = notice.pressed
        if pressed == "test_request":
            if not self._heard(notice, pressed, SAME_PRESS_S):
                self._add(sensor, notice, "test_request", pressed, now_s)
            return True
        if self._questions.in_flight(notice.address):
            return False
        question = self._questions.answered_at(notice.address, notice.time_s)
        if question and question.answer is None:
            question.answer = pressed
            self._add(sensor, notice, "acknowledgment", pressed, now_s, question)
        elif not self._heard(notice, pressed, SAME_PRESS_S):
            self._add(sensor, notice, "acknowledgment", pressed, now_s)
        return True

    def take_answer(self, sensor: str, notice: DeliveryNotice, request: Uplink, now_s: float) -> None:
        kind = _KIND_OF_ANSWER.get(request.format)
        if kind and notice.answer is not None:
            self._add(sensor, notice, kind, notice.answer, now_s, request)

    def _heard(self, notice: NumberedNotice, content: str, within_s: float) -> bool:
        """Return whether the aircraft has sent the same content within the last `within_s`."""
        heard_s = self._heard_s.get((notice.address, content))
        return heard_s is not None and notice.time_s - heard_s < within_s

    def _add(
        self,
        sensor: str,
        notice: NumberedNotice,
        kind: DownlinkKind,
        data: str,
        now_s: float,
        answers: Uplink | None = None,
        text: str | None = None,
    ) -> None:
        downlink = Downlink(
            run=self._run,
            number=self._last_number + 1,
            address=notice.address,
            kind=kind,
            time_s=notice.time_s,
            sensor=sensor,
            data=data,
            text=text,
            uplink_id=answers.id if answers else None,
            facilities=self._readers(notice.address, answers),
            private=bool(answers and answers.facility),
        )
        self._remember(downlink)
        self._ledger.arrived(downlink, now_s)
        if answers:
            answers.reply = downlink.number
            self._ledger.changed(answers)

    def _remember(self, downlink: Downlink) -> None:
        self._last_number, key = downlink.number, (downlink.address, downlink.data)
        self._heard_s[key] = max(self._heard_s.pop(key, 0.0), downlink.time_s)
        if len(self._heard_s) > RECALLED:
            del self._heard_s[next(iter(self._heard_s))]
