"""The way from the gateway to one receiver of ASTERIX, on which faults lose, repeat and delay datagrams."""

import heapq
from collections import Counter
from collections.abc import Iterable
from itertools import count
from random import Random

from simulation.engine.active_faults import ActiveFaults

_MOST_HELD = 200_000


class FaultyFeed:
    """The queue of one receiver's datagrams. The same seed and datagrams give the same losses in every driver."""

    def __init__(self, seed: int) -> None:
        self.counts: Counter[str] = Counter(lost=0, repeated=0, delayed=0)
        self._random = Random(f"{seed}/feed")
        self._held: list[tuple[float, int, str, bytes]] = []
        self._order = count()

    def put(self, sensor: str, datagrams: Iterable[bytes], now_s: float, active_faults: ActiveFaults) -> None:
        loss, delay_s, repeat, _ = active_faults.feed_of(sensor)
        for datagram in datagrams:
            if (loss and self._random.random() < loss) or len(self._held) >= _MOST_HELD:
                self.counts["lost"] += 1
                continue
            is_repeated = bool(repeat) and self._random.random() < repeat
            self.counts["repeated"] += is_repeated
            self.counts["delayed"] += delay_s > 0
            for _ in range(1 + is_repeated):
                heapq.heappush(self._held, (now_s + delay_s, next(self._order), sensor, datagram))

    def take(self, now_s: float) -> list[tuple[str, bytes]]:
        """Return the datagrams that are due, each with its sensor."""
        due = []
        while self._held and self._held[0][0] <= now_s:
            due.append(heapq.heappop(self._held)[2:])
        return due
