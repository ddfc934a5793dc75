"""Finding the `dabs` command, and running it."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dabs_client.errors import CommandError

CommandLine = str | os.PathLike[str] | Sequence[str]

_POLL_S = 0.01
_STOP_S = 10.0


def find(given: CommandLine | None = None, relative_to: Path | None = None) -> list[str]:
    """Return the words that start `dabs`: those given, or those of DABS_COMMAND, or `dabs` on the path."""
    given = given or os.environ.get("DABS_COMMAND", "").strip() or "dabs"
    folder = relative_to or Path.cwd()
    if isinstance(given, str | os.PathLike):
        text = os.fspath(given)
        given = [text] if os.path.isfile(folder / text) else shlex.split(text)  # noqa: PTH113
    program, *arguments = given
    found = shutil.which(folder / Path(program).expanduser() if os.sep in program else program)
    if found is None:
        raise CommandError(
            f"there is no command {program!r}. Install DABS in an environment of its own, and put its `dabs` on the"
            " PATH, or name it in DABS_COMMAND, in pytest's --dabs-command, or in the ini setting dabs_command."
        )
    return [str(Path(found).absolute()), *arguments]


def run(command: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    """Run a command to its end. Its output and its errors are both in `stdout`."""
    return subprocess.run(
        command,
        cwd=folder,
        env=_environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


class Server:
    """A running `dabs up`. It stops when told to, or when this process ends, however that happens."""

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self.output = folder / "output.txt"
        self._ready_file = folder / "ready.json"
        self._ready_file.unlink(missing_ok=True)
        with self.output.open("wb") as output:
            self._process = subprocess.Popen(
                [*command, "--ready-file", self._ready_file],
                cwd=folder,
                env=_environment(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,  # so that Ctrl-C in a debugger leaves it running
            )
        # The watchdog's input closes if this process is killed, and it then stops the server.
        watch = ["/bin/sh", "-c", f"read _; kill -s TERM -- -{self._process.pid}"]
        self._watchdog = subprocess.Popen(
            watch, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
        )

    def wait_until_ready(self, timeout_s: float) -> Any:
        """Return the contents of the ready file, or raise as soon as the server has ended."""
        deadline_s = time.monotonic() + timeout_s
        while not self._ready_file.exists():
            if ending := self.ending():
                raise CommandError(ending)
            if time.monotonic() > deadline_s:
                raise CommandError(f"`dabs up` was not ready after {timeout_s:g} s. Its output is in {self.output}")
            time.sleep(_POLL_S)
        return json.loads(self._ready_file.read_text(encoding="utf-8"))

    def ending(self, within_s: float = 0.0) -> str | None:
        """Return how the server ended, with the last that it printed, or None if it is running."""
        try:
            status = self._process.wait(within_s)
        except subprocess.TimeoutExpired:
            return None
        printed = self.output.read_text(encoding="utf-8", errors="replace").strip()
        return f"`dabs up` ended with status {status}:\n{printed[-4000:]}"

    def stop(self) -> None:
        for number in signal.SIGTERM, signal.SIGKILL:
            if self._process.poll() is None:
                with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                    os.killpg(self._process.pid, number)
                    self._process.wait(_STOP_S)
        with self._watchdog:
            self._watchdog.kill()


def _environment() -> dict[str, str]:
    """Leave out the settings meant for another network, and the paths meant for the user's own Python."""
    unwanted = "DABS_", "PYTHONPATH", "PYTHONHOME"
    return {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
