"""The tables."""

from sqlalchemy import ForeignKey, ForeignKeyConstraint, MetaData, String
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

_SITE_ID = String(16)


class Base(DeclarativeBase):
    # A later migration can alter only a constraint that has a name.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(referred_table_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )


class MapVersionRow(Base):
    """One set of sites, with a map for each. The highest id is in force."""

    __tablename__ = "map_versions"

    id: Mapped[int] = mapped_column(primary_key=True)


class SiteRow(Base):
    __tablename__ = "sites"

    version: Mapped[int] = mapped_column(ForeignKey("map_versions.id"), primary_key=True)
    id: Mapped[str] = mapped_column(_SITE_ID, primary_key=True)
    position: Mapped[int]
    """Its place in the scenario's list."""
    lat: Mapped[float]
    lon: Mapped[float]
    elevation_ft: Mapped[float]
    range_nmi: Mapped[float]


class CellRow(Base):
    __tablename__ = "cells"
    __table_args__ = (ForeignKeyConstraint(["version", "site"], ["sites.version", "sites.id"]),)

    version: Mapped[int] = mapped_column(primary_key=True)
    site: Mapped[str] = mapped_column(_SITE_ID, primary_key=True)
    cell: Mapped[int] = mapped_column(primary_key=True)
    zone: Mapped[str] = mapped_column(String(16))


class ListingRow(Base):
    """A sensor that can see into a cell of some site's map."""

    __tablename__ = "listings"
    __table_args__ = (ForeignKeyConstraint(["version", "site", "cell"], ["cells.version", "cells.site", "cells.cell"]),)

    version: Mapped[int] = mapped_column(primary_key=True)
    site: Mapped[str] = mapped_column(_SITE_ID, primary_key=True)
    cell: Mapped[int] = mapped_column(primary_key=True)
    rank: Mapped[int] = mapped_column(primary_key=True)
    sensor: Mapped[str] = mapped_column(_SITE_ID)
    breakpoint_ft: Mapped[int]
    clear_from_ft: Mapped[int]
    clear_to_ft: Mapped[int]
