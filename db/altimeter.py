"""The corrections of the altimeter zones."""

from collections.abc import Mapping

from sqlalchemy import Engine, delete, insert, select

from db.models import AltimeterRow


def load_corrections(engine: Engine) -> dict[str, int]:
    with engine.connect() as connection:
        return {row.zone: row.correction_ft for row in connection.execute(select(AltimeterRow).order_by("zone"))}


def store_corrections(engine: Engine, corrections_ft: Mapping[str, int]) -> None:
    """Replace all the stored corrections with these."""
    with engine.begin() as connection:
        connection.execute(delete(AltimeterRow))
        for zone, correction_ft in corrections_ft.items():
            connection.execute(insert(AltimeterRow).values(zone=zone, correction_ft=correction_ft))
