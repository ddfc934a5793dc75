"""Opening a database, and saying plainly why one cannot be used."""

from collections.abc import Iterator
from contextlib import contextmanager
from sqlite3 import Connection as SqliteConnection

from sqlalchemy import Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from atc.messages.records import StoreError
from db.damage import DamagedError, means_damage
from protocol.errors import InputError

_LOCK_WAIT_MS = 5000
_POSTGRESQL_DEFAULTS = {"connect_timeout": "3", "tcp_user_timeout": "5000", "client_encoding": "utf8"}


def connect(url: str, password: str | None = None) -> Engine:
    """Return an engine for a SQLite or PostgreSQL URL. `password` is used if the URL has none."""
    try:
        address = make_url(url)
        if address.get_backend_name() in ("postgresql", "postgres"):
            address = address.set(drivername="postgresql+psycopg", password=address.password or password)
            address = address.set(query=_POSTGRESQL_DEFAULTS | dict(address.query))
        elif address.get_backend_name() != "sqlite":
            raise InputError("the database URL", "should begin sqlite:/// or postgresql://")
        # The ping finds a connection that a restart of the server has cut.
        engine = create_engine(address, pool_pre_ping=address.get_backend_name() != "sqlite")
    except (ArgumentError, ImportError, ValueError) as error:
        raise InputError("the database URL", str(error)) from None
    if engine.dialect.name == "sqlite":
        event.listen(engine, "connect", _set_up_sqlite)
        event.listen(engine, "begin", _begin_sqlite)
    return engine


@contextmanager
def explained(engine: Engine) -> Iterator[None]:
    """Turn a database error into an `InputError`. Use at start-up, when the user must fix the database."""
    try:
        yield
    except (DBAPIError, StoreError) as error:
        if means_damage(error):
            raise DamagedError(engine, getattr(error, "orig", error)) from None
        raise InputError(name_of(engine), f"the database cannot be used: {getattr(error, 'orig', error)}") from None


@contextmanager
def transaction(engine: Engine) -> Iterator[Connection]:
    """Open a transaction that raises `StoreError` on failure, so that a running service can wait and retry."""
    try:
        with engine.begin() as connection:
            yield connection
    except SQLAlchemyError as error:
        raise StoreError(str(getattr(error, "orig", error))) from error


def server_is_ready(engine: Engine) -> bool:
    """Return whether a PostgreSQL server is taking connections at all, whatever it makes of our login."""
    from psycopg import conninfo, pq

    url = engine.url
    keys = {"host": url.host, "port": url.port, "user": url.username, "dbname": url.database}
    query = {key: value for key, value in url.query.items() if isinstance(value, str)}
    return pq.PGconn.ping(conninfo.make_conninfo("", **keys | query).encode()) == pq.Ping.OK


def name_of(engine: Engine) -> str:
    """Return the SQLite file's path, or the URL without its password."""
    return str(engine.url.database if engine.dialect.name == "sqlite" else engine.url)


def _set_up_sqlite(connection: SqliteConnection, _: object) -> None:
    connection.isolation_level = None
    for pragma in (f"busy_timeout = {_LOCK_WAIT_MS}", "journal_mode = WAL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # Python's driver would leave schema changes outside the transaction, so that a migration could stop half done.
    connection.exec_driver_sql("BEGIN")
