"""Reading a whole database before a network starts on it.

SQLite checks how its pages are linked, but not what is in them. So every row is read as well, and the maps are loaded
as the services will load them.
"""

from collections import deque
from hashlib import sha256

import msgspec
from sqlalchemy import Engine, select

from atc.facilities import Jurisdiction
from db import facilities, maps
from db.damage import DamagedError
from db.models import Base, TerrainTableRow

_ROWS_AT_ONCE = 1000


def check_rows(engine: Engine) -> None:
    """Raise `DamagedError` if a row makes no sense. The schema must be up to date."""
    place = ""
    try:
        with engine.connect() as connection:
            for place, table in Base.metadata.tables.items():
                rows = connection.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE))
                if place != TerrainTableRow.__tablename__:
                    deque(rows, maxlen=0)
                elif any(sha256(row.packed).hexdigest() != row.digest for row in rows):
                    raise ValueError("a table does not match its digest")
        place = "the facilities"
        for row in facilities.load(engine)[0]:
            if row.jurisdiction:
                Jurisdiction.model_validate_json(row.jurisdiction)
        place = "the maps"
        maps.load_versions(engine)
        for site in active.plan.sites if (active := maps.load_active(engine)) else ():
            maps.load_map(engine, site.id)
    except (ValueError, TypeError, LookupError, msgspec.MsgspecError) as error:
        raise DamagedError(engine, f"in {place}: {error}") from None
