"""A copy of the event log, from which a restarted gateway takes it up again."""

from collections.abc import Sequence

from sqlalchemy import Engine, delete, insert, select

from atc.event_log import Logged
from db.connection import transaction
from db.models import EventRow


def load(engine: Engine, epoch_unix_s: float) -> list[Logged]:
    """Return the events of the run whose clock started at `epoch_unix_s`."""
    with transaction(engine) as connection:
        rows = connection.execute(select(EventRow).filter_by(epoch_unix_s=epoch_unix_s).order_by(EventRow.id)).all()
    return [
        Logged(
            row.id,
            row.type,
            tuple(row.aircraft),
            None if row.audience is None else tuple(row.audience),
            row.private,
            row.content.encode(),
        )
        for row in rows
    ]


def store(engine: Engine, epoch_unix_s: float, events: Sequence[Logged], oldest_id: int) -> None:
    """Store events, and delete other runs' and those before `oldest_id`. Storing an event again is harmless."""
    rows = [each._asdict() | {"epoch_unix_s": epoch_unix_s, "content": each.json.decode()} for each in events]
    is_old = (EventRow.id < oldest_id) | (EventRow.epoch_unix_s != epoch_unix_s)
    with transaction(engine) as connection:
        connection.execute(delete(EventRow).where(is_old | (EventRow.id >= events[0].id)))
        connection.execute(insert(EventRow), rows)
