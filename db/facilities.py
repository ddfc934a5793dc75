"""Changes made to facilities over REST, and the facilities' API keys. Only a key's digest is stored."""

from typing import NamedTuple

from sqlalchemy import Engine, delete, insert, select, update

from db.connection import transaction
from db.models import FacilityKeyRow, FacilityRow


class Stored(NamedTuple):
    """A facility's jurisdiction and failure flag, as set over REST."""

    id: str
    jurisdiction: str | None
    """As JSON. None if the scenario's definition applies."""
    failed: bool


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
    return [Stored(**row._asdict()) for row in facilities], [Key(**row._asdict()) for row in keys]


def store(engine: Engine, facility: Stored) -> None:
    with transaction(engine) as connection:
        connection.execute(delete(FacilityRow).filter_by(id=facility.id))
        connection.execute(insert(FacilityRow).values(facility._asdict()))


def remove(engine: Engine, facility: str) -> None:
    """Delete a facility's row, and revoke its keys so that they do not work for a later facility of the same name."""
    with transaction(engine) as connection:
        connection.execute(delete(FacilityRow).filter_by(id=facility))
        connection.execute(update(FacilityKeyRow).filter_by(facility=facility).values(revoked=True))


def add_key(engine: Engine, facility: str, digest: str, unix_s: float) -> Key:
    row = insert(FacilityKeyRow).values(facility=facility, digest=digest, made_unix_s=unix_s, revoked=False)
    with transaction(engine) as connection:
        return Key(connection.scalars(row.returning(FacilityKeyRow.id)).one(), facility, digest, unix_s, False)


def revoke_key(engine: Engine, key_id: int) -> None:
    with transaction(engine) as connection:
        connection.execute(update(FacilityKeyRow).filter_by(id=key_id).values(revoked=True))
