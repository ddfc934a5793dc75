"""How a service learns that it is to stop."""

import signal
import time

_LONGEST_NAP_S = 0.15  # longer than a step, so that a sensor wakes once for each


class StoppedError(Exception):
    """A service was told to stop while it was still waiting to start."""


class StopRequest:
    """A flag that tells a service to stop. It is not a threading.Event, because a signal handler must not lock."""

    def __init__(self) -> None:
        self.made = False

    def on_signals(self) -> "StopRequest":
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # Under nohup, a closed terminal is no reason to stop.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self.make)
        return self

    def make(self, *_: object) -> None:
        self.made = True

    def wait(self, seconds: float) -> bool:
        """Sleep for `seconds`, or until a stop is requested. Return whether one has been."""
        until = time.monotonic() + seconds
        while not self.made and (left_s := until - time.monotonic()) > 0:
            time.sleep(min(left_s, _LONGEST_NAP_S))
        return self.made
