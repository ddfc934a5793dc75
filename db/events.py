"""A copy of the event log, from which a restarted gateway takes it up again."""

from sqlalchemy import Engine, delete, insert, select

from atc.event_log import Logged
from atc.standby.memory import Checkpoint
from db.connection import transaction
from db.models import EventRow, GatewayMemoryRow


def load(engine: Engine, epoch_unix_s: float) -> tuple[list[Logged], bytes | None]:
    """Return the events of the run whose clock started at `epoch_unix_s`, and its last gateway's memory."""
    with transaction(engine) as connection:
        memory = connection.scalar(select(GatewayMemoryRow.content).filter_by(epoch_unix_s=epoch_unix_s))
        rows = connection.execute(select(EventRow).filter_by(epoch_unix_s=epoch_unix_s).order_by(EventRow.id)).all()
    events = [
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
    return events, memory.encode() if memory else None


def store(engine: Engine, epoch_unix_s: float, checkpoint: Checkpoint, oldest_id: int) -> None:
    """Store a checkpoint, and delete other runs' events and those before `oldest_id`. A repeat is harmless."""
    events, memory = checkpoint.events, {"epoch_unix_s": epoch_unix_s, "content": checkpoint.memory.decode()}
    rows = [each._asdict() | {"epoch_unix_s": epoch_unix_s, "content": each.json.decode()} for each in events]
    is_old = (EventRow.id < oldest_id) | (EventRow.epoch_unix_s != epoch_unix_s)
    with transaction(engine) as connection:
        connection.execute(delete(GatewayMemoryRow))
        connection.execute(insert(GatewayMemoryRow).values(memory))
        if events:
            connection.execute(delete(EventRow).where(is_old | (EventRow.id >= events[0].id)))
            connection.execute(insert(EventRow), rows)


def try_writing(engine: Engine) -> None:
    """Commit a change that leaves nothing behind. Raises `StoreError` if the database refuses it."""
    with transaction(engine) as connection:
        row = {"id": -1, "epoch_unix_s": 0.0, "type": "", "aircraft": [], "audience": None, "private": True}
        connection.execute(insert(EventRow), [row | {"content": ""}])
        connection.execute(delete(EventRow).filter_by(id=-1))
