"""The tables."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Connection,
    ForeignKey,
    ForeignKeyConstraint,
    MetaData,
    String,
    Text,
    UniqueConstraint,
    event,
    insert,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

_SITE_ID = String(16)
_ADDRESS = String(6)
_WORD = String(24)


class Base(DeclarativeBase):
    """The base class of every table."""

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
    """One set of sites, with a map for each."""

    __tablename__ = "map_versions"

    id: Mapped[int] = mapped_column(primary_key=True)
    activated: Mapped[int | None]
    """Rises with each activation. The version with the highest is in force."""
    from_scenario: Mapped[bool]
    sensors_assigned: Mapped[int]
    areas: Mapped[list[dict[str, Any]]] = mapped_column(JSON)
    gaps: Mapped[list[list[float]]] = mapped_column(JSON)
    lines: Mapped[list[list[str]] | None] = mapped_column(JSON(none_as_null=True))
    """The pairs of sites that have a line. Null means every pair of neighbours."""
    based_on: Mapped[int | None]
    """The version that was in force when this one was drafted. Null once this one has been in force."""
    roster: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))
    """`db.maps.Version.roster`, as of this version's latest activation. Null means its own sites."""
    high_ground: Mapped[str | None] = mapped_column(String(64))
    """The digest, in `terrain_tables`, of the heights that generated traffic keeps above. Null if there are none."""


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
    horizon: Mapped[list[dict[str, float]]] = mapped_column(JSON)
    scan_s: Mapped[float] = mapped_column(server_default="4")
    beam_deg: Mapped[float] = mapped_column(server_default="2.4")
    faces: Mapped[int] = mapped_column(server_default="1")
    start_azimuth_deg: Mapped[float | None]
    type: Mapped[str] = mapped_column(String(16), server_default="terminal")
    range_error_ft: Mapped[float | None]
    azimuth_error_deg: Mapped[float | None]
    detection_probability: Mapped[float] = mapped_column(server_default="1")
    multipath_share: Mapped[float] = mapped_column(server_default="0")
    multipath_range_ft: Mapped[float] = mapped_column(server_default="250")
    multipath_azimuth_deg: Mapped[float] = mapped_column(server_default="0.8")
    interrogator_code: Mapped[int] = mapped_column(server_default="1")
    registers: Mapped[dict[str, float] | None] = mapped_column(JSON)
    mast_ft: Mapped[float | None]
    skyline: Mapped[str | None] = mapped_column(String(64))
    """The digest of its row in `terrain_tables`. Null on a smooth earth."""


class TerrainTableRow(Base):
    """Something worked out from terrain, such as a site's skyline. Versions that have the same one share its row."""

    __tablename__ = "terrain_tables"

    digest: Mapped[str] = mapped_column(String(64), primary_key=True)
    packed: Mapped[bytes]


class CellRow(Base):
    __tablename__ = "cells"
    __table_args__ = (ForeignKeyConstraint(["version", "site"], ["sites.version", "sites.id"]),)

    version: Mapped[int] = mapped_column(primary_key=True)
    site: Mapped[str] = mapped_column(_SITE_ID, primary_key=True)
    cell: Mapped[int] = mapped_column(primary_key=True)
    zone: Mapped[str] = mapped_column(String(16))
    sensors_assigned: Mapped[int]
    altimeter_zone: Mapped[str | None] = mapped_column(_SITE_ID)
    atcrbs_lockout: Mapped[bool]
    auxiliary_unlock: Mapped[bool]
    zenith: Mapped[bool]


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
    roll_call_inhibited: Mapped[bool]
    ipc_responsible: Mapped[bool]


class AltimeterRow(Base):
    """One zone's altimeter correction. It changes with the weather, so it is not part of a map version."""

    __tablename__ = "altimeter_corrections"

    zone: Mapped[str] = mapped_column(_SITE_ID, primary_key=True)
    correction_ft: Mapped[int]


class RunRow(Base):
    """One start of the network's clock. Scenario time begins again with each."""

    __tablename__ = "runs"

    id: Mapped[int] = mapped_column(primary_key=True)
    epoch_unix_s: Mapped[float] = mapped_column(unique=True)


class UplinkRow(Base):
    """The columns are the fields of `atc.messages.records.Uplink`."""

    __tablename__ = "uplinks"
    __table_args__ = (UniqueConstraint("idempotency_key", "run"),)

    run: Mapped[int] = mapped_column(ForeignKey("runs.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    address: Mapped[str] = mapped_column(_ADDRESS, index=True)
    format: Mapped[str] = mapped_column(_WORD)
    text: Mapped[str | None] = mapped_column(Text)
    data: Mapped[str | None] = mapped_column(Text)
    source: Mapped[int | None]
    serial: Mapped[int]
    acknowledge: Mapped[bool]
    urgent: Mapped[bool]
    accepted_s: Mapped[float]
    expires_s: Mapped[float]
    idempotency_key: Mapped[str | None] = mapped_column(String(255))
    fingerprint: Mapped[str] = mapped_column(Text)
    facility: Mapped[str | None] = mapped_column(_SITE_ID)
    state: Mapped[str] = mapped_column(_WORD)
    reason: Mapped[str | None] = mapped_column(Text)
    sensors: Mapped[list[str]] = mapped_column(JSON)
    cancel_requested: Mapped[bool]
    ended_s: Mapped[float | None]
    delivered_by: Mapped[str | None] = mapped_column(_SITE_ID)
    answer: Mapped[str | None] = mapped_column(_WORD)
    reply: Mapped[int | None]


class DownlinkRow(Base):
    """The columns are the fields of `atc.messages.records.Downlink`."""

    __tablename__ = "downlinks"

    run: Mapped[int] = mapped_column(ForeignKey("runs.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    address: Mapped[str] = mapped_column(_ADDRESS, index=True)
    kind: Mapped[str] = mapped_column(_WORD)
    time_s: Mapped[float]
    sensor: Mapped[str] = mapped_column(_SITE_ID)
    data: Mapped[str] = mapped_column(Text)
    text: Mapped[str | None] = mapped_column(Text)
    uplink_id: Mapped[str | None] = mapped_column(String(40))
    facilities: Mapped[str] = mapped_column(Text)
    """Facility ids, each with a space on both sides, so that SQLite and PostgreSQL can both search for one."""
    private: Mapped[bool]


class FacilityRow(Base):
    __tablename__ = "facilities"

    id: Mapped[str] = mapped_column(_SITE_ID, primary_key=True)
    jurisdiction: Mapped[str | None] = mapped_column(Text)
    failed: Mapped[bool]
    founding: Mapped[list[int] | None] = mapped_column(JSON(none_as_null=True))
    """An `atc.facilities.Founding`. A deleted facility keeps its row for this, with no jurisdiction."""


class AllRadarRow(Base):
    __tablename__ = "all_radar_requests"

    facility: Mapped[str] = mapped_column(_SITE_ID, primary_key=True)
    epoch_unix_s: Mapped[float]
    wanted: Mapped[bool]


class FacilityKeyRow(Base):
    """A facility's API key. `facility` is not a foreign key, because a scenario's facility may have no row."""

    __tablename__ = "facility_keys"

    id: Mapped[int] = mapped_column(primary_key=True)
    facility: Mapped[str] = mapped_column(_SITE_ID)
    digest: Mapped[str] = mapped_column(String(64))
    made_unix_s: Mapped[float]
    revoked: Mapped[bool]


class EventRow(Base):
    __tablename__ = "events"

    id: Mapped[int] = mapped_column(BigInteger, primary_key=True, autoincrement=False)
    epoch_unix_s: Mapped[float]
    type: Mapped[str] = mapped_column(_WORD)
    aircraft: Mapped[list[str]] = mapped_column(JSON)
    audience: Mapped[list[str] | None] = mapped_column(JSON, nullable=False)
    private: Mapped[bool]
    content: Mapped[str] = mapped_column(Text)


class GatewayMemoryRow(Base):
    """The `atc.standby.memory.Memory` that goes with the stored events, as JSON. Only the latest run has one."""

    __tablename__ = "gateway_memory"

    epoch_unix_s: Mapped[float] = mapped_column(primary_key=True)
    content: Mapped[str] = mapped_column(Text)


class GatewayTermRow(Base):
    """The one `atc.standby.election.TermRecord`.

    The term is the key so that, in PostgreSQL, a writer's lock on the key holds up a takeover but not a renewal.
    """

    __tablename__ = "gateway_term"

    term: Mapped[int] = mapped_column(BigInteger, primary_key=True, autoincrement=False)
    holder: Mapped[int]
    renewals: Mapped[int] = mapped_column(BigInteger)
    is_cut_off: Mapped[bool]


@event.listens_for(GatewayTermRow.__table__, "after_create")
def _begin_with_no_term(_: object, connection: Connection, **__: object) -> None:
    """Give a table that is made without the migrations its one row, as they do."""
    connection.execute(insert(GatewayTermRow).values(term=0, holder=0, renewals=0, is_cut_off=False))
