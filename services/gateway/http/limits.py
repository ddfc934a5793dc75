"""Rate limits: a token bucket for each caller."""

import time
from collections.abc import Hashable
from typing import NamedTuple


class Rate(NamedTuple):
    per_s: int
    burst: int


READING, CHANGING = Rate(200, 500), Rate(100, 500)

_CALLERS_KEPT = 10_000


class Buckets:
    def __init__(self) -> None:
        self._levels: dict[Hashable, tuple[float, float]] = {}
        """Each bucket's tokens, and when they were counted. The least recently used comes first."""

    def admit(self, caller: Hashable, rate: Rate) -> bool:
        now = time.monotonic()
        tokens, then = self._levels.pop((caller, rate), (rate.burst, now))
        tokens = min(tokens + (now - then) * rate.per_s, rate.burst)
        self._levels[caller, rate] = tokens - (tokens >= 1), now
        if len(self._levels) > _CALLERS_KEPT:
            del self._levels[next(iter(self._levels))]
        return tokens >= 1
