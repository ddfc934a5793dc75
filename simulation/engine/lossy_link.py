"""The last stretch of the ground network before one receiver, where faults lose, delay, repeat and reorder messages."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from random import Random

from protocol.ground.messages import GroundMessage
from simulation.engine.active_faults import ActiveFaults

_MOST_HELD = 20_000
_REPEAT_WITHIN_S = 2.0


class LossyLink:
    """One receiver's queue of ground messages, which applies the faults on each message's path."""

    def __init__(self, receiver: str, seed: int) -> None:
        self.before_taking: Callable[[], None] = lambda: None
        """Lets a driver put in messages at the last moment, if it has had to wait for them."""
        self._receiver = receiver
        self._random = Random(f"{seed}/wire/{receiver}")
        self._held: list[tuple[float, int, GroundMessage]] = []
        self._order = count()

    def put(self, message: GroundMessage, sent_s: float, active_faults: ActiveFaults) -> None:
        random = self._random
        loss, delay_s, repeat, jitter_s = active_faults.path(message.sender, self._receiver)
        if (loss and random.random() < loss) or len(self._held) >= _MOST_HELD:
            return
        due_s = sent_s + delay_s + (jitter_s and random.uniform(0, jitter_s))
        heapq.heappush(self._held, (due_s, next(self._order), message))
        if repeat and random.random() < repeat:
            heapq.heappush(self._held, (due_s + random.uniform(0, _REPEAT_WITHIN_S), next(self._order), message))

    def take(self, now_s: float) -> list[GroundMessage]:
        """Return the messages due strictly before `now_s`, so that none arrives at the instant that it was sent."""
        self.before_taking()
        due = []
        while self._held and self._held[0][0] < now_s:
            due.append(heapq.heappop(self._held)[2])
        return due

    def take_through(self, now_s: float) -> list[GroundMessage]:
        """Return the messages due by `now_s`, for a receiver that must have them while the clock stands there."""
        return self.take(math.nextafter(now_s, math.inf))
