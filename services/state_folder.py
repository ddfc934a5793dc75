"""The folder where a live network keeps its database and logs."""

import fcntl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL

import migrations
from db import maps
from db.connection import connect, explained
from db.maps import Version
from network_mgmt.atlas import Atlas
from network_mgmt.map_builder import build_maps
from network_mgmt.plan import Plan
from protocol.errors import InputError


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


def prepare_database(folder: Path, plan: Plan, corrections_ft: Mapping[str, int]) -> tuple[str, Version]:
    """Migrate the folder's database, and return its URL and the maps in force.

    Changes that were made over REST stay in force until the scenario's own sites or areas change.
    """
    url = URL.create("sqlite", database=str(folder.resolve() / "dabs.sqlite")).render_as_string()
    engine = connect(url)
    with explained(engine):
        migrations.upgrade(engine)
        scenario_plans = [version.plan for version in maps.load_versions(engine) if version.from_scenario]
        active = maps.load_active(engine)
        if active is None or scenario_plans[-1:] != [plan]:
            built = build_maps(plan)
            gaps = Atlas(built).gaps() if plan.areas else []  # without areas, the nearest site is always first
            active = Version(maps.store_version(engine, plan, built, gaps, from_scenario=True), plan, gaps, True)
            maps.activate(engine, active.number)
        maps.store_corrections(engine, maps.load_corrections(engine) | dict(corrections_ft))
    engine.dispose()
    return url, active
