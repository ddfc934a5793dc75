"""Noticing that the state folder has been deleted, or that its disk is full."""

import shutil
from pathlib import Path

LOCK = "lock"
"""The file that `dabs up` holds open in its state folder."""

_LEAST_ROOM_BYTES = 1 << 20


class FileIdentity:
    """Tells whether a path still leads to the file that it did. Some process must hold that file open."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        self._first = self._now()

    @property
    def is_gone(self) -> bool:
        return self._first is None or self._now() != self._first

    def _now(self) -> tuple[int, int] | None:
        try:
            found = self._path.stat()
        except OSError:
            return None
        return found.st_dev, found.st_ino


class StateWatch:
    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder.absolute(), FileIdentity(folder / LOCK)

    def trouble(self) -> str | None:
        if self._lock.is_gone:
            return "The state folder has been deleted or moved. Put it back, or stop the network and start it again."
        return None if has_room(self._folder) else "The state folder's disk is full: under 1 MB is free."


def has_room(folder: Path) -> bool:
    """Return whether the disk that a folder is on, or would be on if it were made, has room to work in."""
    for each in folder, *folder.absolute().parents:
        try:
            return shutil.disk_usage(each).free >= _LEAST_ROOM_BYTES
        except OSError:
            continue
    return False
