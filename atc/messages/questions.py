"""Which uplink a pilot's "will comply" answers. The buttons do not say, so one question is put at a time.

A *question* is an uplink that asks for an acknowledgment.
"""

from atc.messages.records import RECALLED, Uplink

ANSWER_WAIT_S = 30.0
SAME_PRESS_S = 8.0  # until one sensor has cleared the buttons, others may report them too


class Questions:
    """The latest questions that each aircraft has been sent."""

    def __init__(self) -> None:
        self._put: dict[str, list[Uplink]] = {}
        """For each aircraft: the previous question that was delivered, if any, then the latest given to a sensor."""

    def put(self, uplink: Uplink) -> None:
        earlier = [each for each in self._put.pop(uplink.address, []) if each.state == "delivered"]
        self._put[uplink.address] = [*earlier[-1:], uplink]
        if len(self._put) > RECALLED:
            del self._put[next(iter(self._put))]

    def ahead_of(self, uplink: Uplink, now_s: float) -> Uplink | None:
        """Return the question that `uplink` must wait for. If urgent, it waits for a delivery but not for an answer."""
        last = self._put.get(uplink.address, [None])[-1]
        if last is None or not last.ended:
            return last
        unanswered = last.state == "delivered" and last.answer is None and now_s < (last.ended_s or 0) + ANSWER_WAIT_S
        return last if unanswered and not uplink.urgent else None

    def in_flight(self, address: str) -> bool:
        """Return whether the latest question is still on its way, so that an answer cannot yet be matched to it."""
        return address in self._put and not self._put[address][-1].ended

    def answered_at(self, address: str, time_s: float) -> Uplink | None:
        """Return the question that was on an aircraft's display at `time_s`."""
        delivered = [each for each in self._put.get(address, []) if each.state == "delivered"]
        before = [each for each in delivered if (each.ended_s or 0) <= time_s]
        if before:
            return before[-1]
        # The transponder may have had it a scan before any sensor heard that it had.
        return next((each for each in delivered if each.accepted_s < time_s), None)
