"""The routes for ADS-B: the stations' health, and their latest reports."""

from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field

from atc.adsb_stations import StationRecord
from atc.facilities import FacilityId
from atc.situation import Health
from protocol.tables import AddressText
from services.gateway.http.checks import Asker
from services.gateway.http.errors import invalid
from services.gateway.live_state import LiveState


class AdsbStation(BaseModel):
    id: str
    status: Health
    lat: float
    lon: float
    elevation_ft: float
    range_nmi: float
    sac: int
    sic: int = Field(description="With `sac`, the code that identifies the station in ASTERIX")
    aircraft: int = Field(description="How many aircraft it has reported in the last 10 s")
    time_s: float | None = Field(None, description="When it last sent anything, which is the time of its counts")
    started_s: float | None = None
    frames: int = Field(0, description="The squitters that it has heard whole since it started")
    damaged_frames: int = Field(0, description="The squitters whose parity failed")
    reports: int = 0


class AdsbStations(BaseModel):
    time_s: float
    stations: list[AdsbStation]


class AdsbReport(BaseModel):
    """A position that an aircraft broadcast, with the latest of what else it did. Null is not heard, or not known."""

    station: str
    kind: Literal["adsb"]
    time_s: float = Field(description="When the station heard the position")
    address: str
    callsign: str | None
    squawk: str | None
    lat: float
    lon: float
    altitude_ft: int | None
    ground_speed_kt: float | None
    track_deg: float | None
    vertical_rate_fpm: int | None
    velocity_age_s: float | None = Field(description="How long before the position the velocity was heard")
    selected_altitude_ft: int | None
    surveillance_status: int = Field(description="1 for an emergency squawk, 2 for a new squawk, and 3 for IDENT")
    emergency: int = Field(description="1 for 7700, 4 for 7600, and 5 for 7500")
    version: int = Field(description="Of ADS-B. It, `nac_p` and `sil` are 0 until the operational status is heard")
    nac_p: int
    sil: int
    nic: int
    nac_v: int
    signal_dbm: int


class AdsbReports(BaseModel):
    time_s: float
    stale: bool = Field(description="True if the gateway hears no working station")
    reports: list[AdsbReport]


class AdsbFilter(BaseModel):
    model_config = ConfigDict(extra="forbid")

    station: FacilityId | None = None
    address: AddressText | None = None


def routes(live: LiveState) -> APIRouter:
    router = APIRouter(prefix="/v1/adsb", tags=["ADS-B"])

    def described(record: StationRecord, now_s: float) -> AdsbStation:
        site = record.site
        known = {name: getattr(site, name) for name in ("id", "lat", "lon", "elevation_ft", "range_nmi")}
        known |= live.adsb_feeds[site.id].source._asdict()
        if record.state:
            known |= msgspec.structs.asdict(record.state) | {"time_s": record.sent_s}
        return AdsbStation(status=record.health(now_s), aircraft=len(record.current(now_s)), **known)

    @router.get("/stations")
    def list_adsb_stations() -> AdsbStations:
        """List the ADS-B stations, with the health and the counts of each."""
        with live.situation() as (_, now_s):
            records = live.logic.stations.records.values()
            return AdsbStations(time_s=now_s, stations=[described(record, now_s) for record in records])

    @router.get("/reports")
    def list_adsb_reports(wanted: Annotated[AdsbFilter, Query()], reader: Asker) -> AdsbReports:
        """List each station's latest report of each aircraft, in order of address. A report is kept for 10 s."""
        if wanted.station and wanted.station not in live.adsb_feeds:
            raise invalid("query.station", f"there is no ADS-B station {wanted.station}")
        with live.situation() as (_, now_s):
            records = live.logic.stations.records
            latest = [(name, report) for name, record in records.items() for report in record.current(now_s)]
            is_stale = all(record.health(now_s) != "ok" for record in records.values())
        audience = live.registry.dissemination.audience
        reports = [
            AdsbReport(station=name, **msgspec.structs.asdict(each))
            for name, each in sorted(latest, key=lambda entry: entry[1].address)
            if wanted.station in (None, name) and wanted.address in (None, each.address)
            if not reader.facility or reader.is_in(audience(each.lat, each.lon, each.altitude_ft, [name]))
        ]
        return AdsbReports(time_s=now_s, stale=is_stale, reports=reports)

    return router
