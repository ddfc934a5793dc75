"""Coverage maps, in versions that never change once stored."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, Engine, Row, func, insert, select, update

from db.models import CellRow, ListingRow, MapVersionRow, SiteRow, TerrainTableRow
from network_mgmt.maps.atlas import Gap
from network_mgmt.maps.coverage import Cell, CoverageMap, Listing, Zone
from network_mgmt.maps.plan import Area, Plan
from protocol.geometry import Site

_CELL_COLUMNS = [field.name for field in fields(Cell) if field.name != "listings"]
_LISTING_COLUMNS = [field.name for field in fields(Listing)]
_MOST_TABLES_HELD = 128


class Version(NamedTuple):
    """One stored version of the coverage maps: the plan that they were built from, and their gaps."""

    number: int
    plan: Plan
    gaps: list[Gap]
    from_scenario: bool
    """False if it came from a change made over REST."""
    based_on: int | None = None
    """For a draft that has never been in force, the number of the version that it was drafted from."""
    stored_roster: tuple[str, ...] = ()

    @property
    def roster(self) -> tuple[str, ...]:
        """Every site that has been in force since the scenario's maps were stored, in order of first appearance.

        Sites take their ASTERIX codes in this order. It only grows, so no site's code changes or passes to another.
        """
        return tuple(dict.fromkeys([*self.stored_roster, *(site.id for site in self.plan.sites)]))


def store_version(
    engine: Engine,
    plan: Plan,
    maps: Mapping[str, CoverageMap],
    gaps: Sequence[Gap],
    from_scenario: bool,
    based_on: int | None = None,
) -> int:
    """Add a version, which is not yet in force, and return its number."""
    areas = [asdict(area) for area in plan.areas]
    heading = {"sensors_assigned": plan.sensors_assigned, "areas": areas, "gaps": gaps, "from_scenario": from_scenario}
    heading |= {"lines": plan.lines, "based_on": based_on}
    with engine.begin() as connection:
        # Write before reading. SQLite waits for another writer only at a transaction's start, and later fails at once.
        number = connection.scalars(insert(MapVersionRow).values(heading).returning(MapVersionRow.id)).one()
        high_ground = _store_packed(connection, plan.high_ground)
        connection.execute(update(MapVersionRow).filter_by(id=number).values(high_ground=high_ground))
        for position, site in enumerate(plan.sites):
            key, cells = {"version": number, "site": site.id}, maps[site.id].cells.items()
            columns = asdict(site) | {"skyline": _store_packed(connection, site.skyline)}
            connection.execute(insert(SiteRow), [{"version": number, "position": position, **columns}])
            rows = [
                {**key, "cell": index, **{name: getattr(cell, name) for name in _CELL_COLUMNS}} for index, cell in cells
            ]
            connection.execute(insert(CellRow), rows)
            rows = [
                {**key, "cell": index, "rank": rank, **vars(listing)}
                for index, cell in cells
                for rank, listing in enumerate(cell.listings)
            ]
            if rows:  # a lone ATCRBS site's map lists no sensor
                connection.execute(insert(ListingRow), rows)
    return number


def activate(engine: Engine, number: int, roster: Sequence[str] | None = None) -> None:
    """Put a version in force."""
    latest = select(func.coalesce(func.max(MapVersionRow.activated), 0) + 1).scalar_subquery()
    with engine.begin() as connection:
        connection.execute(
            update(MapVersionRow).filter_by(id=number).values(activated=latest, based_on=None, roster=roster)
        )


def active_number(engine: Engine) -> int | None:
    ever_active = select(MapVersionRow.id).where(MapVersionRow.activated.is_not(None))
    with engine.connect() as connection:
        return connection.scalar(ever_active.order_by(MapVersionRow.activated.desc()).limit(1))


def load_versions(engine: Engine, number: int | None = None, after: int = 0, limit: int | None = None) -> list[Version]:
    """Return the versions in order: all of them, a page (`after`, `limit`), or only `number`."""
    query = select(MapVersionRow).where(MapVersionRow.id > after).order_by(MapVersionRow.id).limit(limit)
    with engine.connect() as connection:
        rows = connection.execute(query if number is None else query.filter_by(id=number)).all()
        return [_version(connection, row) for row in rows]


def load_active(engine: Engine) -> Version | None:
    number = active_number(engine)
    return load_versions(engine, number)[0] if number else None


def load_map(engine: Engine, site_id: str, number: int | None = None) -> CoverageMap | None:
    """Return a site's map from a version, by default the active one. Return None if the version has no such site."""
    number = number or active_number(engine) or 0
    with engine.connect() as connection:
        heading = connection.execute(select(MapVersionRow).filter_by(id=number)).first()
        plan = _version(connection, heading).plan if heading else Plan(())
        site = next((each for each in plan.sites if each.id == site_id), None)
        return _map(connection, number, plan, site) if site else None


def load_maps(engine: Engine, version: Version) -> dict[str, CoverageMap]:
    """Return every site's map. They share one copy of the sites."""
    with engine.connect() as connection:
        return {site.id: _map(connection, version.number, version.plan, site) for site in version.plan.sites}


def _map(connection: Connection, number: int, plan: Plan, site: Site) -> CoverageMap:
    key = {"version": number, "site": site.id}
    listings: defaultdict[int, list[Listing]] = defaultdict(list)
    for row in connection.execute(select(ListingRow).filter_by(**key).order_by("rank")).mappings():
        listings[row["cell"]].append(Listing(*(row[name] for name in _LISTING_COLUMNS)))
    cells = {
        row["cell"]: Cell(Zone(row["zone"]), tuple(listings[row["cell"]]), *(row[name] for name in _CELL_COLUMNS[1:]))
        for row in connection.execute(select(CellRow).filter_by(**key).order_by("cell")).mappings()
    }
    others = tuple(each for each in plan.sites if each is not site)
    return CoverageMap(site, others, cells, number, plan.lines, plan.airspace, plan.high_ground)


def _version(connection: Connection, row: Row[Any]) -> Version:
    lines = None if row.lines is None else tuple((one, other) for one, other in row.lines)
    plan = Plan(_sites(connection, row.id), msgspec.convert(row.areas, tuple[Area, ...]), row.sensors_assigned, lines)
    plan = replace(plan, high_ground=_load_packed(connection, row.high_ground))
    return Version(
        row.id, plan, [Gap(*gap) for gap in row.gaps], row.from_scenario, row.based_on, tuple(row.roster or ())
    )


def _sites(connection: Connection, number: int) -> tuple[Site, ...]:
    rows = connection.execute(select(SiteRow).filter_by(version=number).order_by(SiteRow.position)).mappings()
    sites = [{str(name): value for name, value in row.items()} for row in rows]
    return tuple(msgspec.convert(site | {"skyline": _load_packed(connection, site["skyline"])}, Site) for site in sites)


def _store_packed(connection: Connection, packed: bytes | None) -> str | None:
    """Store a table from terrain, unless it is there already, and return its digest."""
    if packed is None:
        return None
    digest = hashlib.sha256(packed).hexdigest()
    if not connection.scalar(select(TerrainTableRow.digest).filter_by(digest=digest)):
        connection.execute(insert(TerrainTableRow), [{"digest": digest, "packed": packed}])
    return digest


def _load_packed(connection: Connection, digest: str | None) -> bytes | None:
    """Read a table from terrain. The versions that are read over one connection share one copy of it."""
    if digest is None:
        return None
    held: dict[str, bytes] = connection.info.setdefault("terrain_tables", {})
    if digest not in held:
        if len(held) >= _MOST_TABLES_HELD:
            held.clear()
        held[digest] = connection.scalars(select(TerrainTableRow.packed).filter_by(digest=digest)).one()
    return held[digest]
