"""The folder where a live network keeps its database and logs."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL

from protocol.errors import InputError
from services.runtime.state_watch import LOCK


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Lock the folder. Two networks in one folder would share a database and wipe each other's brokers."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / LOCK).open("a")
    except OSError as error:
        raise InputError(folder, f"cannot be used as the state folder: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(folder, "in use by another `dabs up`; stop that, or give --state another folder") from None
        yield


def database_in(folder: Path) -> str:
    """Return the URL of the SQLite database in a state folder."""
    return URL.create("sqlite", database=str(folder.resolve() / "dabs.sqlite")).render_as_string()
