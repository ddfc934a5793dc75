"""The sensor's notices to ATC. A numbered one is sent again every 4 s, until ATC says that it is stored."""

from protocol.ground.link_messages import AnyNotice, AnyNumberedNotice, ProgressNotice

_RESEND_S = 4.0


class NoticeOutbox:
    """Holds a sensor's notices until they are sent, and the numbered ones until they have a receipt."""

    def __init__(self, start_s: float) -> None:
        # Numbers count on from the start in microseconds, so that a restarted sensor never uses one twice.
        self._last_number = round(start_s * 1e6)
        self._progress: list[ProgressNotice] = []
        self._unreceipted: dict[int, AnyNumberedNotice] = {}
        self._due_s: dict[int, float] = {}

    def next_number(self) -> int:
        self._last_number += 1
        return self._last_number

    def post(self, notice: AnyNotice) -> None:
        if isinstance(notice, ProgressNotice):
            self._progress.append(notice)
        else:
            self._unreceipted[notice.number], self._due_s[notice.number] = notice, 0.0

    def awaits_receipt(self, number: int) -> bool:
        return number in self._unreceipted

    def receipt(self, number: int) -> None:
        if self._unreceipted.pop(number, None):
            del self._due_s[number]

    def empty(self, now_s: float) -> list[AnyNotice]:
        """Return the notices that are due to be sent now."""
        if not (self._progress or self._due_s):
            return []
        due = [number for number, due_s in self._due_s.items() if due_s <= now_s]
        self._due_s.update(dict.fromkeys(due, now_s + _RESEND_S))
        notices: list[AnyNotice] = [*self._progress, *(self._unreceipted[number] for number in due)]
        self._progress = []
        return notices
