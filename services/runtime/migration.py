"""The waits of `dabs migrate`. Others wait for its success, so it must end where waiting would be of no use."""

import logging
import time

from sqlalchemy import Engine

import migrations
from db import maps
from db.connection import explained, server_is_ready
from network_mgmt.maps.plan import Plan
from protocol.errors import InputError
from services.runtime.shutdown import StopRequest

_RETRY_S = 0.5

log = logging.getLogger(__name__)


def reach(engine: Engine, stop: StopRequest, within_s: float) -> None:
    """Wait for a PostgreSQL server that is away or starting. One that is ready and refuses us is an error at once."""
    give_up_at, said = time.monotonic() + within_s, None
    while True:
        was_ready = server_is_ready(engine)
        try:
            with explained(engine):
                return engine.connect().close()
        except InputError as error:
            if (was_ready and server_is_ready(engine)) or time.monotonic() >= give_up_at:
                raise
            if str(error) != said:
                log.warning("waiting up to %g s for the database: %s", within_s, said := str(error))
        if stop.wait(_RETRY_S):
            raise InputError("migrate", "it was stopped before the database answered")


def is_prepared(engine: Engine, plan: Plan) -> bool:
    """Return whether `dabs migrate` has been run, by this version of DABS and for a scenario with this plan."""
    if not migrations.is_up_to_date(engine):
        return False
    return [version.plan for version in maps.load_versions(engine) if version.from_scenario][-1:] == [plan]
