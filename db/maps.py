"""Coverage maps, stored and loaded."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict

from sqlalchemy import Engine, func, insert, select
from sqlalchemy.orm import Session

from db.models import CellRow, ListingRow, MapVersionRow, SiteRow
from network_mgmt.coverage import Cell, CoverageMap, Listing, Zone
from protocol.geometry import Site


def store_maps(engine: Engine, maps: Iterable[CoverageMap]) -> int:
    """Add a version, which is then the one in force, and return its number. Earlier versions are kept."""
    with Session(engine) as session, session.begin():
        session.add(version := MapVersionRow())
        session.flush()
        for position, coverage in enumerate(maps):
            key = {"version": version.id, "site": coverage.site.id}
            cells = coverage.cells.items()
            session.execute(insert(SiteRow), [{"version": version.id, "position": position, **asdict(coverage.site)}])
            session.execute(insert(CellRow), [{**key, "cell": index, "zone": cell.zone} for index, cell in cells])
            listings = [
                {**key, "cell": index, "rank": rank, **vars(listing)}
                for index, cell in cells
                for rank, listing in enumerate(cell.listings)
            ]
            session.execute(insert(ListingRow), listings)
        return version.id


def load_sites(engine: Engine) -> tuple[Site, ...]:
    """The sites of the version in force; none if no maps have been stored."""
    with Session(engine) as session:
        return _sites(session, _version_in_force(session))


def load_map(engine: Engine, site_id: str) -> CoverageMap | None:
    with Session(engine) as session:
        version = _version_in_force(session)
        sites = {site.id: site for site in _sites(session, version)}
        if site_id not in sites:
            return None
        listings: defaultdict[int, list[Listing]] = defaultdict(list)
        for row in session.scalars(select(ListingRow).filter_by(version=version, site=site_id).order_by("rank")):
            listings[row.cell].append(Listing(row.sensor, row.breakpoint_ft, row.clear_from_ft, row.clear_to_ft))
        rows = session.scalars(select(CellRow).filter_by(version=version, site=site_id))
        cells = {row.cell: Cell(Zone(row.zone), tuple(listings[row.cell])) for row in rows}
    return CoverageMap(sites.pop(site_id), tuple(sites.values()), cells)


def _version_in_force(session: Session) -> int | None:
    return session.scalar(select(func.max(MapVersionRow.id)))


def _sites(session: Session, version: int | None) -> tuple[Site, ...]:
    rows = session.scalars(select(SiteRow).filter_by(version=version).order_by(SiteRow.position))
    return tuple(Site(row.id, row.lat, row.lon, row.elevation_ft, row.range_nmi) for row in rows)
