"""The working gateway's term in the database: its record, and the check that refuses writes under an old term."""

from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection, Engine, event, select, update
from sqlalchemy.exc import OperationalError, SQLAlchemyError

from atc.messages.records import StoreError
from atc.standby import election
from atc.standby.election import TermRecord, Write
from db.eviction import Evictor, is_lock_timeout
from db.models import GatewayTermRow

_CHECKED = "term checked"
_TRIES = 8  # an evicted process takes a while to let go, and a failure would start the standby's wait again

Result = TypeVar("Result")


class TermTable:
    """The `atc.standby.election.TermStore` of a database. Give it an engine of its own, which is not fenced.

    A gateway that freezes inside a transaction keeps its locks. So if a lock is not to be had, and the other gateway
    `is_silent`, this evicts that gateway and tries again.
    """

    def __init__(
        self, engine: Engine, evictor: Evictor | None = None, is_silent: Callable[[], bool] = lambda: False
    ) -> None:
        self._engine, self._evictor, self._is_silent = engine, evictor, is_silent

    def read_term(self) -> TermRecord:
        return self._run(lambda connection: TermRecord(*connection.execute(select(GatewayTermRow.__table__)).one()))

    def write_term(self, write: Write) -> bool:
        change = update(GatewayTermRow).filter_by(term=write.if_term).values(write.record._asdict())
        if write.if_renewals is not None:
            change = change.filter_by(renewals=write.if_renewals)
        return self._run(lambda connection: connection.execute(change).rowcount == 1)

    def _run(self, action: Callable[[Connection], Result]) -> Result:
        try:
            tries = 0
            while True:
                tries += 1
                try:
                    with self._engine.begin() as connection:
                        return action(connection)
                except OperationalError as error:
                    if not (tries < _TRIES and is_lock_timeout(error) and (tries > 1 or self._evict())):
                        raise
        except SQLAlchemyError as error:
            raise StoreError(str(getattr(error, "orig", error))) from error

    def _evict(self) -> bool:
        return bool(self._evictor and self._is_silent() and self._evictor.evict())


def fence(engine: Engine, own_term: Callable[[], int]) -> None:
    """Make each transaction that writes raise `FencedError`, unless `own_term` gives the current term.

    The check comes before the first write, and takes a lock that keeps the term from changing until the commit.
    """

    @event.listens_for(engine, "begin")
    def forget(connection: Connection) -> None:
        connection.info.pop(_CHECKED, None)

    @event.listens_for(engine, "before_execute")
    def check(connection: Connection, statement: object, *_: object) -> None:
        if not getattr(statement, "is_dml", False) or (connection.in_transaction() and _CHECKED in connection.info):
            return
        if not (term := own_term()):
            raise election.FencedError("this gateway is not the working one")
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("UPDATE gateway_term SET holder = holder WHERE 0")  # takes the write lock
        current = connection.scalars(select(GatewayTermRow.term).with_for_update(read=True, key_share=True)).one()
        election.check_term(term, current)
        connection.info[_CHECKED] = True
