"""A copy of one run's all-radar requests, from which a restarted gateway takes them up again."""

from collections.abc import Mapping

from sqlalchemy import Engine, delete, insert, select

from db.connection import transaction
from db.models import AllRadarRow


def load(engine: Engine, epoch_unix_s: float) -> dict[str, bool]:
    """Return whether each facility wants every radar plot, in the run whose clock started at `epoch_unix_s`."""
    with transaction(engine) as connection:
        rows = connection.execute(select(AllRadarRow).filter_by(epoch_unix_s=epoch_unix_s))
        return {row.facility: row.wanted for row in rows}


def store(engine: Engine, epoch_unix_s: float, requests: Mapping[str, bool]) -> None:
    """Replace all the stored requests with these."""
    with transaction(engine) as connection:
        connection.execute(delete(AllRadarRow))
        for facility, wanted in requests.items():
            connection.execute(insert(AllRadarRow).values(facility=facility, epoch_unix_s=epoch_unix_s, wanted=wanted))
