"""Finding out whether a database is damaged, and telling the user the way back."""

import sqlite3

from sqlalchemy import Engine

from protocol.errors import InputError

_SQLITE_CODES = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB
_POSTGRESQL_CODES = "XX001", "XX002"  # data_corrupted and index_corrupted


class DamagedError(InputError):
    """The database is damaged, so waiting for it is of no use."""

    def __init__(self, engine: Engine, cause: object) -> None:
        is_file = engine.dialect.name == "sqlite"
        way_back = (
            "Put a backup in its place, or move it away to begin with an empty one. Either way, move its -wal and -shm"
            " files away too. `sqlite3 DAMAGED .recover | sqlite3 NEW` may save its messages and facilities"
            if is_file
            else "Restore a backup with pg_restore, or give the URL of an empty database"
        )
        name, words = str(engine.url.database if is_file else engine.url), " ".join(str(cause).split())
        super().__init__(name, f"the database cannot be used: {words:.200}. It is damaged. {way_back}")


def means_damage(error: BaseException) -> bool:
    """Return whether an error, or the driver's error that caused it, says that the database is damaged."""
    if getattr(error, "sqlite_errorcode", 0) & 0xFF in _SQLITE_CODES:
        return True
    if getattr(error, "sqlstate", None) in _POSTGRESQL_CODES or str(error).startswith("Could not decode to UTF-8"):
        return True
    return error.__cause__ is not None and means_damage(error.__cause__)


def check_pages(engine: Engine) -> None:
    """Have SQLite check every page and index. PostgreSQL checks each page as it reads it."""
    if engine.dialect.name == "sqlite":
        with engine.connect() as connection:
            verdict = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar_one()
        if verdict != "ok":
            raise DamagedError(engine, verdict.removeprefix("*** in database main ***"))
