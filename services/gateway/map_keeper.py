"""Changing the maps of a running network: build, check, store, and only then tell the sensors."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from threading import Lock

from sqlalchemy import Engine

from airspace.world import RefusedError
from atc.asterix_feed import MAX_CODES
from db import altimeter
from db import maps as stored
from db.maps import Version
from geography.terrain.terrain import Terrain
from network_mgmt.maps.atlas import Atlas
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.coverage import CoverageMap
from network_mgmt.maps.plan import Plan
from services.gateway.http.errors import UnavailableError
from services.gateway.live_state import LiveState

_PATIENCE_S = 5.0


class MapKeeper:
    """Drafts, stores and activates versions of the coverage maps, and sets altimeter corrections."""

    def __init__(self, live: LiveState, engine: Engine, terrain: Terrain | None = None) -> None:
        self.terrain = terrain
        self.maps_of = lru_cache(maxsize=4)(self._load_maps)
        self._live = live
        self._engine = engine
        self.facilities_held = live.registry.changing
        """Hold this from asking which facilities a version would leave unserved until it is in force."""
        self._lock = Lock()

    @property
    def active(self) -> Version:
        return self._live.version

    @property
    def corrections_ft(self) -> dict[str, int]:
        return {zone: self._live.corrections_ft.get(zone, 0) for zone in self.active.plan.altimeter_zones}

    def versions(self, number: int | None = None, after: int = 0, limit: int | None = None) -> list[Version]:
        return stored.load_versions(self._engine, number, after, limit)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Take the lock that allows one change at a time. Hold it while calling any of the methods below."""
        if not self._lock.acquire(timeout=_PATIENCE_S):
            raise UnavailableError("another change to the maps is being built")
        try:
            yield
        finally:
            self._lock.release()

    def draft(self, plan: Plan) -> Version:
        stations = {name.upper() for name in self._live.adsb_feeds}
        if taken := [site.id for site in plan.sites if site.id.upper() in stations]:
            raise RefusedError("conflict", f"{taken[0]} is the id of an ADS-B station. Give the site another.")
        maps = build_maps(plan)
        base = self.active.number
        gaps = Atlas(maps).gaps(Atlas(self.maps_of(base)))
        return Version(stored.store_version(self._engine, plan, maps, gaps, False, base), plan, gaps, False, base)

    def gaps_from_active(self, version: Version) -> int:
        """Count a version's gaps against the active one, which may have changed since the version was drafted."""
        if version.based_on == self.active.number:
            return len(version.gaps)
        return len(Atlas(self.maps_of(version.number)).gaps(Atlas(self.maps_of(self.active.number))))

    def changes_undone_by(self, version: Version) -> list[str]:
        """Name whatever has changed since a draft was made, and that the draft has otherwise."""
        if version.based_on is None:
            return []
        then, now, draft = (_parts(each.plan) for each in (self.versions(version.based_on)[0], self.active, version))
        return [part for part in then | now if now.get(part) not in (then.get(part), draft.get(part))]

    def facilities_unserved_by(self, version: Version) -> list[str]:
        """Name the facilities that receive some sensor now, and would receive none."""
        now, after = ([site.id for site in each.plan.sites] for each in (self.active, version))
        facilities = self._live.registry.dissemination.facilities
        return [name for name, each in facilities.items() if each.hears(now) and not each.hears(after)]

    def activate(self, version: Version) -> None:
        version = version._replace(based_on=None, stored_roster=self.active.roster)
        if len({*version.roster, *self._live.scenario_sics}) > MAX_CODES:
            cause = f"All {MAX_CODES:,} ASTERIX codes have been given to sites. Use the id of a site that was deleted."
            raise RefusedError("conflict", cause)
        stored.activate(self._engine, version.number, version.roster)
        self._live.set_maps(version, self._live.corrections_ft)

    def correct(self, zone: str, correction_ft: int) -> None:
        corrections_ft = {**self._live.corrections_ft, zone: correction_ft}
        altimeter.store_corrections(self._engine, corrections_ft)
        self._live.set_maps(self.active, corrections_ft)

    def _load_maps(self, number: int) -> dict[str, CoverageMap]:
        return stored.load_maps(self._engine, self.versions(number)[0])


def _parts(plan: Plan) -> dict[str, object]:
    sites = {f"the site {site.id}": site for site in plan.sites}
    return {**sites, "the areas": plan.areas, "the lines": plan.lines, "sensors_assigned": plan.sensors_assigned}
