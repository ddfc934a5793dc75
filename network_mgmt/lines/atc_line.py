"""A sensor's test of the path that its notices and ATC's orders take (ATC-45, table 5, type 7)."""

from protocol.ground.site_messages import LineTest, LineTestResponse

TEST_EVERY_S = 10.0


class AtcLineTest:
    """Sends ATC a test message every `TEST_EVERY_S`. One that has had no response by the next has failed."""

    def __init__(self, start_s: float) -> None:
        self.round_trip_s: float | None = None
        """How long the latest test took. None if it failed, or if none has ended yet."""
        self.failures = 0
        self._due_s = start_s + TEST_EVERY_S
        self._awaited: tuple[int, float] | None = None

    def due(self, now_s: float) -> list[LineTest]:
        """Return the next test, if it is time for one."""
        if now_s < self._due_s:
            return []
        if self._awaited:
            self.round_trip_s, self.failures = None, self.failures + 1
        number = round(now_s * 1000)  # so that a response from before a restart matches no test
        self._awaited, self._due_s = (number, now_s), now_s + TEST_EVERY_S
        return [LineTest(number)]

    def take(self, response: LineTestResponse, now_s: float) -> None:
        if self._awaited and response.number == self._awaited[0]:
            self.round_trip_s, self._awaited = round(now_s - self._awaited[1], 3), None
