"""The folder where a live network keeps its database and logs."""

import fcntl
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL

import migrations
from db.connection import connect, explained
from db.maps import load_sites, store_maps
from network_mgmt.map_builder import build_maps
from protocol.errors import InputError
from protocol.geometry import Site


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Two networks on one folder would share a database and wipe each other's brokers."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "lock").open("a")
    except OSError as error:
        raise InputError(folder, f"cannot be used as the state folder: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(folder, "in use by another `dabs up`; stop that, or give --state another folder") from None
        yield


def prepare_database(folder: Path, sites: Sequence[Site]) -> str:
    """Migrate the folder's database, see that it holds maps for these sites, and return its URL."""
    url = URL.create("sqlite", database=str(folder.resolve() / "dabs.sqlite")).render_as_string()
    engine = connect(url)
    with explained(engine):
        migrations.upgrade(engine)
        if load_sites(engine) != tuple(sites):
            store_maps(engine, build_maps(sites).values())
    engine.dispose()
    return url
