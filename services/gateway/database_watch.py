"""Whether the gateway's database takes writes, and if not, why."""

import logging
import math
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from threading import Event, Thread

from sqlalchemy import Engine, event
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import DataError, DBAPIError, IntegrityError, OperationalError

from atc.messages.records import StoreError
from db import events
from db.damage import means_damage
from services.runtime.state_watch import FileIdentity

_TRY_EVERY_S = 2.0
_REMEMBERED_S = 5.0
_LONGEST_TRY_S = 8.0
_GONE = "the database's file has been deleted or replaced"

log = logging.getLogger(__name__)


class DatabaseWatch:
    """Notes every error of an engine, and tries a write every 2 s, so that an idle gateway finds out too.

    SQLite would go on committing to a file that has been deleted. This makes such a transaction fail.
    """

    def __init__(self, engine: Engine, is_acted_down: Callable[[], bool]) -> None:
        self._engine, self._is_acted_down = engine, is_acted_down
        self._files: list[FileIdentity] = []
        self._damage: str | None = None
        self._error, self._failed_at = "", -math.inf
        self._trying_since = math.inf
        event.listen(engine, "handle_error", self._note)
        for name in "do_connect", "begin", "commit":
            event.listen(engine, name, self._refuse_if_gone)

    def trouble(self) -> str | None:
        now = time.monotonic()
        if self._is_acted_down():
            return "Nothing can be stored: a database_down fault is in force."
        if self._is_gone():
            return f"Nothing can be stored: {_GONE}."
        if self._damage:
            return f"The database is damaged ({self._damage}). Stop the network, and restore a backup."
        if now < self._failed_at + _REMEMBERED_S:
            return f"The database is failing: {self._error}."
        return "The database does not answer." if now > self._trying_since + _LONGEST_TRY_S else None

    @contextmanager
    def watching(self) -> Iterator[None]:
        ending = Event()
        file = Path(self._engine.url.database or "")
        with self._files_held(file) if self._engine.dialect.name == "sqlite" and file.is_file() else nullcontext():
            Thread(target=self._keep_trying, args=(ending,), name="database-watch", daemon=True).start()
            try:
                yield
            finally:
                ending.set()

    @contextmanager
    def _files_held(self, file: Path) -> Iterator[None]:
        """Keep a connection open, because SQLite removes its write-ahead log when the last one closes."""
        with closing(sqlite3.connect(file)) as held:
            held.execute("PRAGMA schema_version").fetchall()  # the first read opens the log
            self._files = [FileIdentity(path) for path in (file, Path(f"{file.resolve()}-wal")) if path.is_file()]
            yield

    def _keep_trying(self, ending: Event) -> None:
        said = None
        while not ending.wait(_TRY_EVERY_S):
            if not self._is_acted_down():
                self._trying_since = time.monotonic()
                with suppress(StoreError):  # `_note` has it
                    events.try_writing(self._engine)
                self._trying_since = math.inf
            if (trouble := self.trouble()) != said:
                log.log(logging.ERROR if trouble else logging.INFO, "%s", trouble or "The database works again.")
            said = trouble

    def _note(self, context: ExceptionContext) -> None:
        """Note an error, unless it is only a refusal of the values given, or a connection that has been replaced."""
        error = context.sqlalchemy_exception
        if isinstance(error, DBAPIError) and not (isinstance(error, IntegrityError | DataError) or context.is_pre_ping):
            self._error, self._failed_at = str(error.orig).partition("\n")[0].rstrip("."), time.monotonic()
            self._damage = self._error if error.orig and means_damage(error.orig) else self._damage

    def _is_gone(self) -> bool:
        return any(file.is_gone for file in self._files)

    def _refuse_if_gone(self, *_: object) -> None:
        if self._is_gone():
            raise OperationalError(None, None, sqlite3.OperationalError(_GONE))
