"""The sensors' latest messages, which a standby keeps so that it has the whole picture as soon as it takes over."""

from collections import deque
from collections.abc import Iterable

from protocol.ground.messages import GroundMessage

Arrival = tuple[float, GroundMessage]
"""A message, and when it came."""

_FULL_SCANS = 1.25
_KEPT_SCANS, _SPARE_S = 2.25, 4.0  # a system track needs two plots, and a change of gateway takes a few seconds


class Backlog:
    """The messages of the last few scans."""

    def __init__(self) -> None:
        self.is_full = False
        """Whether it has every aircraft: it goes back for over a scan, or to the start of the run."""
        self._arrivals: deque[Arrival] = deque()
        self._span_s: tuple[float, float] | None = None
        """From when and until when it has been kept without a break."""

    def keep(self, messages: Iterable[GroundMessage], now_s: float, slowest_scan_s: float) -> None:
        since_s = self._span_s[0] if self._span_s and now_s - self._span_s[1] < slowest_scan_s else now_s
        self._span_s, self.is_full = (since_s, now_s), since_s < 1 or now_s - since_s > _FULL_SCANS * slowest_scan_s
        self._arrivals += ((now_s, each) for each in messages)
        while self._arrivals and self._arrivals[0][0] < now_s - _KEPT_SCANS * slowest_scan_s - _SPARE_S:
            self._arrivals.popleft()

    def take(self, sent_until_s: float) -> tuple[list[Arrival], list[GroundMessage]]:
        """Empty the backlog. Return the arrivals that the last gateway had sent to the feeds, and then the rest."""
        arrivals, self._arrivals = self._arrivals, deque()
        self._span_s, self.is_full = None, False
        earlier = [each for each in arrivals if each[0] <= sent_until_s]
        return earlier, [message for time_s, message in arrivals if time_s > sent_until_s]
