"""Uplinks and downlinks, stored and looked up. Each belongs to a *run*: one start of the network's clock."""

from collections.abc import Sequence
from typing import Any

import msgspec
from sqlalchemy import Connection, Engine, Select, func, insert, select, tuple_, update

from atc.facilities import OPERATOR, Reader
from atc.messages.records import RECALLED, Downlink, Uplink
from db.connection import transaction
from db.models import DownlinkRow, RunRow, UplinkRow
from protocol.ground.link_messages import END_STATES


class MessageStore:
    """The `atc.messages.records.Store` of the run whose clock started at a given moment."""

    def __init__(self, engine: Engine, epoch_unix_s: float) -> None:
        self._engine = engine
        with transaction(self._engine) as connection:
            run = connection.scalar(select(RunRow.id).filter_by(epoch_unix_s=epoch_unix_s))
        self.run = run or self._begin_run(epoch_unix_s)

    def save(self, uplinks: Sequence[Uplink], downlinks: Sequence[Downlink]) -> None:
        with transaction(self._engine) as connection:
            for table, records in ((UplinkRow, uplinks), (DownlinkRow, downlinks)):
                for record in records:
                    values = msgspec.structs.asdict(record)
                    if isinstance(record, Downlink):
                        values["facilities"] = "".join(f" {name} " for name in record.facilities)
                    replace = update(table).filter_by(run=record.run, number=record.number).values(values)
                    if not connection.execute(replace).rowcount:
                        connection.execute(insert(table).values(values))

    def uplink_with_key(self, idempotency_key: str) -> Uplink | None:
        return next(iter(self.uplinks(self.run, idempotency_key=idempotency_key)), None)

    def recall(self) -> tuple[list[Uplink], list[Downlink]]:
        with transaction(self._engine) as connection:
            last_up, last_down = last_numbers(connection, self.run)
        wanted = (UplinkRow.number > last_up - RECALLED) | UplinkRow.state.not_in(END_STATES)
        uplinks = self._rows(select(UplinkRow).filter_by(run=self.run).where(wanted).order_by(UplinkRow.number))
        return msgspec.convert(uplinks, list[Uplink]), self.downlinks(self.run, last_down - RECALLED, RECALLED)

    def uplinks(
        self, run: int, after: int = 0, limit: int = 1, reader: Reader = OPERATOR, **matching: object
    ) -> list[Uplink]:
        """Return a page of the uplinks that `reader` may see, by number. Filters that are None are ignored."""
        query = _page(UplinkRow, run, after, limit, matching)
        if not reader.is_operator:
            is_since = tuple_(UplinkRow.run, UplinkRow.number) > (reader.founding.run, reader.founding.uplink)
            query = query.filter_by(facility=reader.facility).where(is_since)
        return msgspec.convert(self._rows(query), list[Uplink])

    def downlinks(
        self, run: int, after: int = 0, limit: int = 1, reader: Reader = OPERATOR, **matching: object
    ) -> list[Downlink]:
        query = _page(DownlinkRow, run, after, limit, matching)
        if reader.facility:
            # Not LIKE, which ignores case in SQLite.
            query = query.where(
                func.replace(DownlinkRow.facilities, f" {reader.facility} ", "") != DownlinkRow.facilities,
                tuple_(DownlinkRow.run, DownlinkRow.number) > (reader.founding.run, reader.founding.downlink),
            )
        elif not reader.is_operator:
            query = query.filter_by(private=False)
        rows = [row | {"facilities": row["facilities"].split()} for row in self._rows(query)]
        return msgspec.convert(rows, list[Downlink])

    def _begin_run(self, epoch_unix_s: float) -> int:
        """Add a run, and expire earlier runs' unfinished uplinks, whose aircraft no longer exist."""
        unfinished = update(UplinkRow).where(UplinkRow.state.not_in(END_STATES))
        with transaction(self._engine) as connection:
            connection.execute(unfinished.values(state="expired", reason="the network was stopped"))
            return connection.scalars(insert(RunRow).values(epoch_unix_s=epoch_unix_s).returning(RunRow.id)).one()

    def _rows(self, query: Select[Any]) -> list[dict[str, Any]]:
        with transaction(self._engine) as connection:
            return [{str(name): value for name, value in row.items()} for row in connection.execute(query).mappings()]


def last_numbers(connection: Connection, run: int) -> tuple[int, int]:
    """Return the numbers of a run's last uplink and last downlink, or 0 where it has none."""
    up, down = (select(func.max(table.number)).filter_by(run=run) for table in (UplinkRow, DownlinkRow))
    return connection.scalar(up) or 0, connection.scalar(down) or 0


def _page(
    table: type[UplinkRow | DownlinkRow], run: int, after: int, limit: int, matching: dict[str, object]
) -> Select[Any]:
    given = {column: value for column, value in matching.items() if value is not None}
    return select(table).filter_by(run=run, **given).where(table.number > after).order_by(table.number).limit(limit)
