"""Tells from a sensor's heartbeats whether its path is too lossy or too slow for it to take part in a claim."""

from protocol.ground.heartbeat import BEAT_S
from protocol.ground.messages import ATC, Heartbeat

# The score is a running log-likelihood ratio (CUSUM) of a path that loses 45% against one that loses 10%.
_LOST, _ARRIVED = 1.5, -0.5
_MOST_FOR_ONE_BEAT = 4.5  # so that one outage, however long, is not taken for a poor path
_SLOW = 3.0
_SLOWEST_ROUND_TRIP_S = 3.5  # a claim stays open for 6 s, and has to allow for a repeat
_GOOD_BELOW, _POOR_FROM = 3.0, 9.0
_CLEAN_BEATS_TO_RECOVER = 4


class PathWatch:
    def __init__(self) -> None:
        self.is_poor = False
        self._score = 0.0
        self._clean_beats = 0
        self._last_beat_s: float | None = None

    @property
    def is_good(self) -> bool:
        return not self.is_poor and self._score < _GOOD_BELOW

    def hear(self, beat: Heartbeat, now_s: float) -> None:
        """Take each of the sensor's beats that is newer than the last."""
        before_s, self._last_beat_s = self._last_beat_s, beat.vitals.beat_s
        echo = beat.echoes.get(ATC)
        if before_s is None or echo is None:
            return
        lost_upwards = max(round((beat.vitals.beat_s - before_s) / BEAT_S) - 1, 0)
        # The sensor echoes our last beat until it hears a newer one. A very old echo means a cut link, not a poor path.
        is_stale, is_deaf = echo.held_s > 1.5 * BEAT_S, echo.held_s > 5 * BEAT_S
        is_slow = now_s - echo.beat_s - echo.held_s > _SLOWEST_ROUND_TRIP_S
        change = _LOST * lost_upwards + _ARRIVED + (0 if is_deaf else _LOST if is_stale else _ARRIVED)
        change = max(change, _SLOW) if is_slow else change
        self._score = max(self._score + min(change, _MOST_FOR_ONE_BEAT), 0.0)
        self._clean_beats = 0 if lost_upwards or is_stale or is_slow else self._clean_beats + 1
        if self.is_poor and self._clean_beats >= _CLEAN_BEATS_TO_RECOVER:
            # Restart just below the threshold, so that a path which was only briefly lucky is soon marked poor again.
            self.is_poor, self._score = False, _POOR_FROM - _GOOD_BELOW
        self.is_poor |= self._score >= _POOR_FROM
