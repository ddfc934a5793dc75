"""The airspace's own copy of the run's clock and commands, for when it and its broker have both lost them."""

import logging
from pathlib import Path

import msgspec

from airspace.clock import Clock
from protocol.errors import InputError
from services.messaging.control_messages import CommandLog

log = logging.getLogger(__name__)


class _Run(msgspec.Struct):
    clock: Clock
    commands: CommandLog


class RunCopy:
    """A file that holds a run. With no file, nothing is kept."""

    def __init__(self, file: Path | None) -> None:
        self._file = file
        self._unwritten: _Run | None = None
        self._has_complained = False

    def read(self) -> tuple[Clock | None, CommandLog | None]:
        if self._file is None:
            return None, None
        try:
            run = msgspec.json.decode(self._file.read_bytes(), type=_Run)
        except FileNotFoundError:
            return None, None
        except (OSError, ValueError, msgspec.DecodeError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(self._file, f"is not a copy of a run ({cause}); give --run-copy another name") from None
        return run.clock, run.commands

    def keep(self, clock: Clock, commands: CommandLog) -> None:
        self._unwritten = _Run(clock, commands)
        self.flush()

    def flush(self) -> None:
        """Write the latest run, unless that has been done. If the disk refuses, a later call tries again."""
        if self._file is None or self._unwritten is None:
            return
        try:
            (draft := self._file.with_name(f"{self._file.name}.part")).write_bytes(msgspec.json.encode(self._unwritten))
            draft.replace(self._file)
        except OSError as error:
            if not self._has_complained:
                log.warning("cannot write the copy of the run, %s: %s", self._file, error.strerror)
            self._has_complained = True
        else:
            self._unwritten, self._has_complained = None, False
