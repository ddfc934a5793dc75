"""Opens and prepares the database. `dabs migrate` or `dabs up` prepares it, while the services wait."""

import logging
from collections.abc import Callable, Mapping
from typing import TypeVar

from sqlalchemy import Engine

from db import altimeter, maps
from db.connection import connect, explained
from db.damage import DamagedError, check_pages
from db.maps import Version
from network_mgmt.maps.atlas import Atlas
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import Plan
from protocol.errors import InputError
from services.runtime.secrets import secret
from services.runtime.shutdown import StoppedError, StopRequest

_RETRY_S = 0.5

Found = TypeVar("Found")
log = logging.getLogger(__name__)


def opened(url: str) -> Engine:
    return connect(url, secret("DABS_DATABASE_PASSWORD"))


def prepare(engine: Engine, plan: Plan, corrections_ft: Mapping[str, int]) -> Version:
    """Migrate the database, store the scenario's maps if they are new, and return the maps in force.

    Changes that were made over REST stay in force until the scenario's own sites, areas or lines change.
    """
    import migrations  # slow to import, and a sensor does without
    from db.inspection import check_rows

    with explained(engine):
        check_pages(engine)
        migrations.upgrade(engine)
        check_rows(engine)
    return store_scenario(engine, plan, corrections_ft)


def store_scenario(engine: Engine, plan: Plan, corrections_ft: Mapping[str, int]) -> Version:
    with explained(engine):
        altimeter.store_corrections(engine, altimeter.load_corrections(engine) | dict(corrections_ft))
        scenario_plans = [version.plan for version in maps.load_versions(engine) if version.from_scenario]
        active = maps.load_active(engine)
        if active is None or scenario_plans[-1:] != [plan]:
            built = build_maps(plan)
            gaps = Atlas(built).gaps() if plan.areas or plan.lines is not None else []  # nothing else can leave one
            active = Version(maps.store_version(engine, plan, built, gaps, from_scenario=True), plan, gaps, True)
            maps.activate(engine, active.number)
    return active


def awaited(engine: Engine, stop: StopRequest, read: Callable[[], Found | None]) -> Found:
    """Call `read` until the database answers and the result is not None.

    Raise StoppedError if told to stop, and DamagedError if waiting would be of no use.
    """
    said = None
    while True:
        try:
            with explained(engine):
                if (found := read()) is not None:
                    return found
            trouble = "it has no maps yet; see `dabs migrate`"
        except DamagedError:
            raise
        except InputError as error:
            trouble = str(error)
        if trouble != said:
            log.warning("waiting for the database: %s", said := trouble)
        if stop.wait(_RETRY_S):
            raise StoppedError
