"""The database's own logins."""

from sqlalchemy import Engine, text

from atc.messages.records import StoreError
from db.models import CellRow, ListingRow, MapVersionRow, SiteRow, TerrainTableRow


def allow_map_reader(engine: Engine, password: str) -> None:
    """Create or update the sensors' PostgreSQL login, which can read the maps and nothing else."""
    if engine.dialect.name != "postgresql":
        raise StoreError("only PostgreSQL has logins")
    from psycopg import sql

    tables = ", ".join(each.__tablename__ for each in (MapVersionRow, SiteRow, CellRow, ListingRow, TerrainTableRow))
    with engine.begin() as connection:
        verb = "ALTER" if connection.scalar(text("SELECT 1 FROM pg_roles WHERE rolname = 'map_reader'")) else "CREATE"
        statement = f"{verb} ROLE map_reader LOGIN PASSWORD {sql.Literal(password).as_string()}"
        connection.exec_driver_sql(statement.replace("%", "%%"))
        connection.exec_driver_sql(f"GRANT SELECT ON {tables} TO map_reader")
