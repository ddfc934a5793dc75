"""Keeping what was worked out from terrain, in the user's cache folder, so that it is worked out once."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from geography.terrain.terrain import Terrain, TileFacts
from geography.terrain.tiles import Corner

MOST_BYTES = 256 * 2**20

_METHOD = 3  # raise this when the same files would give another result


class _Entry(msgspec.Struct):
    content: bytes
    digest: bytes
    facts: list[tuple[Corner, TileFacts]]


def kept(terrain: Terrain, corners: Sequence[Corner], key: object, work_out: Callable[[], bytes]) -> bytes:
    """Return the cached result for a key and some tiles, or else call `work_out` and cache that.

    A cache that is damaged or cannot be written only costs time.
    """
    if terrain.path is None:
        return work_out()
    name = hashlib.sha256(repr((_METHOD, key, terrain.fingerprint(corners))).encode()).hexdigest()
    with suppress(OSError, RuntimeError, msgspec.DecodeError):
        entry = msgspec.msgpack.decode((_folder() / name).read_bytes(), type=_Entry)
        if hashlib.sha256(entry.content).digest() == entry.digest:
            terrain.facts.update(entry.facts)
            return entry.content
    content = work_out()
    facts = [(corner, terrain.facts[corner]) for corner in corners if corner in terrain.facts]
    with suppress(OSError, RuntimeError):
        _write(name, msgspec.msgpack.encode(_Entry(content, hashlib.sha256(content).digest(), facts)))
    return content


def _folder() -> Path:
    own = os.environ.get("DABS_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "dabs")
    return Path(own, "terrain")


def _write(name: str, content: bytes) -> None:
    """Add an entry whole, since several processes may be reading, and then drop the oldest to keep within the limit."""
    folder = _folder()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as partial:
        partial.write(content)
    Path(partial.name).replace(folder / name)
    total = 0
    for status, path in sorted(((each.stat(), each) for each in folder.iterdir()), key=lambda pair: -pair[0].st_mtime):
        if (total := total + status.st_size) > MOST_BYTES:
            path.unlink(missing_ok=True)
