"""Child processes that cannot outlive their parent.

A parent that is killed cannot tidy up. So the children share a process group with a *guardian*: a shell that reads a
pipe from the parent. However the parent ends, the pipe closes, and the guardian kills the group.
"""

import os
import signal
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self

_GUARDIAN = "trap '' HUP INT TERM; read line; kill -s KILL 0"
_GRACE_S = 3.0
_LOG_TAIL_BYTES = 4096


@dataclass(frozen=True)
class Child:
    """One process that was started, with its log."""

    name: str
    process: subprocess.Popen[bytes]
    log: Path

    @property
    def ending(self) -> str | None:
        """Return how the process ended, in words, or None while it runs."""
        code = self.process.poll()
        if code is None:
            return None
        return f"exited with status {code}" if code >= 0 else f"was ended by a signal ({signal.strsignal(-code)})"

    def last_log_line(self) -> str:
        lines = []
        with suppress(OSError), self.log.open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES, 0))
            lines = log.read().decode(errors="replace").strip().splitlines()
        return lines[-1] if lines else ""


class ChildProcesses:
    """Starts, restarts and stops processes by name. Leaving its `with` block stops them all."""

    def __init__(self, log_folder: Path) -> None:
        self.by_name: dict[str, Child] = {}
        self._log_folder = log_folder
        self._commands: dict[str, tuple[Sequence[str | Path], Mapping[str, str] | None]] = {}
        with suppress(OSError):
            log_folder.mkdir(exist_ok=True)
        quiet = subprocess.DEVNULL
        self._guardian = subprocess.Popen(
            ["/bin/sh", "-c", _GUARDIAN], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
        )

    def start(self, name: str, command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> Child:
        log = self._log_folder / f"{name}.log"
        with _opened(log, is_continued=name in self._commands) as output:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                process_group=self._guardian.pid,
            )
        self.by_name[name], self._commands[name] = Child(name, process, log), (command, environment)
        return self.by_name[name]

    def restart(self, name: str) -> Child:
        """Stop a process if it is running, and start it as before. If that raises, it remains as one that has ended."""
        ended = self.by_name[name]
        self.stop([name])
        self.by_name[name] = ended
        return self.start(name, *self._commands[name])

    def stop(self, names: Iterable[str]) -> None:
        """Send SIGTERM, and SIGKILL to any process that is still running after the grace period."""
        processes = [self.by_name.pop(name).process for name in names]
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + _GRACE_S
        for process in processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0.0, deadline - time.monotonic()))
            process.kill()
            process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(list(self.by_name))
        self._guardian.communicate()


def _opened(log: Path, is_continued: bool) -> BinaryIO:
    """Open a log. If the disk is full or the folder has gone, a process with no log is better than no process."""
    try:
        return log.open("ab") if is_continued else log.open("wb")
    except OSError:
        return Path(os.devnull).open("wb")
