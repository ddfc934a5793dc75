"""Taking the database's locks away from a gateway that has frozen while it holds them."""

import fcntl
import logging
import os
import signal
import sqlite3
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, event, text
from sqlalchemy.exc import OperationalError

_LOCK_WAIT_MS = 400
_LOCK_NOT_AVAILABLE = "55P03"
_WRITE_LOCK_BYTE = 120  # in the -shm file: see "WAL-mode File Format" in SQLite's manual
_END_TRANSACTIONS = text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
    " WHERE datname = current_database() AND application_name = :name AND xact_start IS NOT NULL"
)

log = logging.getLogger(__name__)


def is_lock_timeout(error: OperationalError) -> bool:
    code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
    is_busy = code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_PROTOCOL)
    return is_busy or getattr(error.orig, "sqlstate", None) == _LOCK_NOT_AVAILABLE


class Evictor:
    """Frees the locks of the other of two gateways, and of no other program.

    PostgreSQL can end a client's transactions. SQLite's locks are the process's own, so the process has to be killed.
    """

    def __init__(self, number: int, impatient: Engine, main: Engine) -> None:
        """Mark both engines' connections as this gateway's, and have `impatient` wait only briefly for a lock."""
        self._engine, self._other = impatient, 3 - number
        self._shared_memory: dict[int, int] = {}
        """Descriptors by inode. They are never closed, since that would drop this process's own locks on the file."""
        if impatient.dialect.name == "sqlite":
            with suppress(OSError):  # the health checks tell of a full disk
                self._pid_file(number).write_text(str(os.getpid()))
            _run_on_connect(impatient, f"PRAGMA busy_timeout = {_LOCK_WAIT_MS}")
            return
        main.dispose()
        for engine in impatient, main:
            _run_on_connect(engine, f"SET application_name = '{_name_of(number)}'")
        _run_on_connect(impatient, f"SET lock_timeout = {_LOCK_WAIT_MS}")

    def evict(self) -> bool:
        """Return whether the other gateway held any lock."""
        if self._engine.dialect.name == "sqlite":
            return self._kill_the_writer()
        with self._engine.begin() as connection:
            if ended := connection.scalars(_END_TRANSACTIONS, {"name": _name_of(self._other)}).all():
                log.warning("ended the transactions of gateway %d, which is silent and held a lock", self._other)
        return bool(ended)

    def _kill_the_writer(self) -> bool:
        with suppress(OSError, ValueError):
            shared = Path(f"{self._engine.url.database}-shm")
            if (inode := shared.stat().st_ino) not in self._shared_memory:
                self._shared_memory[inode] = os.open(shared, os.O_RDWR)
            if 0 < (pid := _holder_of(self._shared_memory[inode])) == int(self._pid_file(self._other).read_text()):
                os.kill(pid, signal.SIGKILL)
                log.warning("killed gateway %d, which is silent and held SQLite's write lock", self._other)
                return True
        return False

    def _pid_file(self, number: int) -> Path:
        return Path(f"{self._engine.url.database}.gateway-{number}.pid")


def _name_of(number: int) -> str:
    return f"dabs-gateway-{number}"


def _run_on_connect(engine: Engine, statement: str) -> None:
    @event.listens_for(engine, "connect")
    def run(connection: Any, _: object) -> None:
        connection.execute(statement)
        connection.commit()


def _holder_of(descriptor: int) -> int:
    """Ask the system which other process holds SQLite's write lock. Return 0 if none does."""
    if sys.platform == "linux":
        asked = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, _WRITE_LOCK_BYTE, 1, 0)
        kind, _, _, _, pid = struct.unpack("hhqqi4x", fcntl.fcntl(descriptor, fcntl.F_GETLK, asked))
    else:  # macOS and the BSDs order the fields of `struct flock` otherwise
        asked = struct.pack("qqihh8x", _WRITE_LOCK_BYTE, 1, 0, fcntl.F_WRLCK, os.SEEK_SET)
        _, _, pid, kind, _ = struct.unpack("qqihh8x", fcntl.fcntl(descriptor, fcntl.F_GETLK, asked))
    return 0 if kind == fcntl.F_UNLCK else int(pid)
