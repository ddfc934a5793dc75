"""Where a sensor gets its coverage map: the database or, failing that, its own copy of the last map."""

import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import msgspec
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from db.connection import explained, name_of
from db.maps import active_number, load_map
from network_mgmt.maps.coverage import CoverageMap
from protocol.errors import InputError
from services.runtime.database import awaited
from services.runtime.shutdown import StopRequest

_RETRY_S = 2.0

log = logging.getLogger(__name__)


class RetiredError(Exception):
    """The active version of the maps no longer has this site."""


class MapSource:
    """Loads one site's coverage map from the database, and keeps a copy on disk for when that is down."""

    def __init__(self, engine: Engine, site_id: str, folder: Path | None) -> None:
        self._engine = engine
        self._site_id = site_id
        self._copy = folder / f"{site_id}.map.json" if folder else None
        self._loader = ThreadPoolExecutor(1, "map")
        self._loading: Future[CoverageMap | None] | None = None
        self._retry_at = 0.0

    def first(self, stop: StopRequest) -> CoverageMap:
        """Return the map to start with. If the database is down, use the copy or, with no copy, wait."""
        coverage = kept = self._kept()
        if kept:
            try:
                with explained(self._engine):
                    coverage = self._load(None)
            except InputError as error:
                log.warning("using the last map, version %d: %s", kept.version, error)
        else:
            (coverage,) = awaited(
                self._engine, stop, lambda: [self._load(None)] if active_number(self._engine) else None
            )
        if coverage is None:
            raise InputError(name_of(self._engine), f"there is no map for the site {self._site_id!r}")
        return coverage

    def fetch(self, version: int) -> CoverageMap | None:
        """Return a version of the map, or None until it has loaded: call again each step.

        It is read on another thread, so that the antenna keeps turning.
        """
        if self._loading is None and time.monotonic() >= self._retry_at:
            self._loading = self._loader.submit(self._load_later, version)
        if self._loading is None or not self._loading.done():
            return None
        loaded, self._loading = self._loading, None
        try:
            return loaded.result()
        except SQLAlchemyError as error:
            log.warning("cannot read version %d of the map: %s", version, getattr(error, "orig", error))
            self._retry_at = time.monotonic() + _RETRY_S
            return None

    def _load_later(self, version: int) -> CoverageMap | None:
        coverage = self._load(version)
        if coverage is None and active_number(self._engine) == version:
            raise RetiredError
        return coverage

    def _load(self, version: int | None) -> CoverageMap | None:
        coverage = load_map(self._engine, self._site_id, version)
        if coverage and self._copy:
            with suppress(OSError):
                self._copy.parent.mkdir(parents=True, exist_ok=True)
                (partial := self._copy.with_suffix(".part")).write_bytes(msgspec.json.encode(coverage))
                partial.replace(self._copy)
        return coverage

    def _kept(self) -> CoverageMap | None:
        with suppress(OSError, msgspec.DecodeError):
            return msgspec.json.decode(self._copy.read_bytes(), type=CoverageMap) if self._copy else None
        return None
