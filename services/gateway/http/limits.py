"""Limits on requests: a token bucket for each caller, and a queue for the routes whose work is slow."""

import asyncio
import time
from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeVar

from fastapi import HTTPException


class Rate(NamedTuple):
    per_s: int
    burst: int


READING, CHANGING = Rate(200, 500), Rate(100, 500)

_CALLERS_KEPT = 10_000

Result = TypeVar("Result")


class Buckets:
    def __init__(self) -> None:
        self._levels: dict[Hashable, tuple[float, float]] = {}
        """Each bucket's tokens, and when they were counted. The least recently used comes first."""

    def admit(self, caller: Hashable, rate: Rate) -> bool:
        """Take a token from a caller's bucket, and return whether there was one."""
        now = time.monotonic()
        tokens, then = self._levels.pop((caller, rate), (rate.burst, now))
        tokens = min(tokens + (now - then) * rate.per_s, rate.burst)
        self._levels[caller, rate] = tokens - (tokens >= 1), now
        if len(self._levels) > _CALLERS_KEPT:
            del self._levels[next(iter(self._levels))]
        return tokens >= 1


class WorkQueue:
    """Does slow work one piece at a time, in a thread, so that it cannot take the processor from the traffic."""

    def __init__(self, places: int, what: str, retry_after_s: int) -> None:
        """A request that finds all the `places` taken gets 429, with a message that calls the requests `what`."""
        self._places, self._turn = asyncio.Semaphore(places), asyncio.Lock()
        self._refusal, self._headers = f"The limit is {places} {what} at once.", {"Retry-After": str(retry_after_s)}

    async def run(self, work: Callable[[], Result]) -> Result:
        if self._places.locked():
            raise HTTPException(429, self._refusal, self._headers)
        async with self._places, self._turn:
            return await asyncio.to_thread(work)
