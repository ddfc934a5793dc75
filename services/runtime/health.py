"""A container's health: a working service touches a file each second, and `dabs health` looks at its age."""

import os
import time
from contextlib import suppress
from pathlib import Path

VARIABLE = "DABS_HEALTH_FILE"

_OLDEST_S = 10.0


class Health:
    """The heartbeat file that DABS_HEALTH_FILE names. A service calls `beat`, and `dabs health` calls `complaint`."""

    def __init__(self) -> None:
        self._file = Path(name) if (name := os.environ.get(VARIABLE)) else None
        self._due = 0.0

    def beat(self) -> None:
        if self._file and time.monotonic() >= self._due:
            self._due = time.monotonic() + 1
            with suppress(OSError):
                self._file.touch()

    def complaint(self) -> str | None:
        if self._file is None:
            return f"{VARIABLE} is not set"
        if not self._file.exists():
            return "the service has not started work"
        age_s = time.time() - self._file.stat().st_mtime
        return f"the service has done no work for {age_s:.0f} s" if age_s > _OLDEST_S else None
