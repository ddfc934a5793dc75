"""How far each open stream has got, so that a step of the clock can wait until its news has been sent."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_PATIENCE_S = 2.0
_POLL_S = 0.005


@dataclass(eq=False)
class Follower:
    sent_at: float = -math.inf
    """A reading of the monotonic clock. All the news that there was then has been sent."""
    is_slow: bool = False
    """Whether it has kept a step waiting in vain, and has not caught up since."""

    def has_sent_news_of(self, moment: float) -> None:
        self.sent_at, self.is_slow = moment, False


class Followers:
    """The open streams."""

    def __init__(self) -> None:
        self._followers: set[Follower] = set()

    def __len__(self) -> int:
        return len(self._followers)

    @contextmanager
    def joined(self) -> Iterator[Follower]:
        self._followers.add(follower := Follower())
        try:
            yield follower
        finally:
            self._followers.discard(follower)

    def await_all(self) -> None:
        """Wait until every stream has sent all the news that there is now. A slow client is waited for only once."""
        now = time.monotonic()
        while behind := [each for each in self._followers.copy() if each.sent_at < now and not each.is_slow]:
            if time.monotonic() > now + _PATIENCE_S:
                for follower in behind:
                    follower.is_slow = True
            time.sleep(_POLL_S)
