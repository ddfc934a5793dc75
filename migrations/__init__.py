"""The database's schema, as Alembic revisions in `versions/`. A released revision is never edited: add another."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Engine

from db.connection import name_of
from protocol.errors import InputError


def upgrade(engine: Engine, revision: str = "head") -> None:
    """Bring a database, new or old, up to date, in one transaction."""
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    with engine.begin() as connection:
        if engine.dialect.name == "postgresql":  # so that two which start together take turns
            connection.exec_driver_sql("SELECT pg_advisory_xact_lock(1090)")
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, revision)
        except CommandError as error:
            raise InputError(
                name_of(engine), f"written by a newer version of DABS, or by another program ({error})"
            ) from None
