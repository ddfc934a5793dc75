"""Changes made to facilities over REST, and the facilities' API keys. Only a key's digest is stored."""

from typing import NamedTuple

from sqlalchemy import Engine, delete, func, insert, select, update

from atc.facilities import Founding
from db.connection import transaction
from db.messages import last_numbers
from db.models import FacilityKeyRow, FacilityRow, RunRow


class Stored(NamedTuple):
    """A facility's jurisdiction and failure flag, as set over REST."""

    id: str
    jurisdiction: str | None
    """As JSON. None if the scenario's definition applies."""
    failed: bool
    founding: Founding = Founding()


class Key(NamedTuple):
    """The record of one facility's API key."""

    id: int
    facility: str
    digest: str
    made_unix_s: float
    revoked: bool


def load(engine: Engine) -> tuple[list[Stored], list[Key]]:
    with transaction(engine) as connection:
        facilities = connection.execute(select(FacilityRow).order_by(FacilityRow.id)).all()
        keys = connection.execute(select(FacilityKeyRow).order_by(FacilityKeyRow.id)).all()
    stored = [Stored(row.id, row.jurisdiction, row.failed, Founding(*row.founding or ())) for row in facilities]
    return stored, [Key(**row._asdict()) for row in keys]


def store(engine: Engine, facility: Stored) -> None:
    with transaction(engine) as connection:
        connection.execute(delete(FacilityRow).filter_by(id=facility.id))
        connection.execute(insert(FacilityRow).values(facility._asdict()))


def begin_afresh(engine: Engine, facility: str, jurisdiction: str | None, last_event: int) -> Stored:
    """Store a facility that has none of the keys, messages or events of any earlier one with its id."""
    with transaction(engine) as connection:
        connection.execute(delete(FacilityRow).filter_by(id=facility))
        connection.execute(update(FacilityKeyRow).filter_by(facility=facility).values(revoked=True))
        run = connection.scalar(select(func.max(RunRow.id))) or 0
        stored = Stored(facility, jurisdiction, False, Founding(run, *last_numbers(connection, run), last_event))
        connection.execute(insert(FacilityRow).values(stored._asdict()))
    return stored


def add_key(engine: Engine, facility: str, digest: str, unix_s: float) -> Key:
    row = insert(FacilityKeyRow).values(facility=facility, digest=digest, made_unix_s=unix_s, revoked=False)
    with transaction(engine) as connection:
        return Key(connection.scalars(row.returning(FacilityKeyRow.id)).one(), facility, digest, unix_s, False)


def revoke_key(engine: Engine, key_id: int) -> None:
    with transaction(engine) as connection:
        connection.execute(update(FacilityKeyRow).filter_by(id=key_id).values(revoked=True))
