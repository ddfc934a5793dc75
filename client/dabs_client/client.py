"""A method for each of the gateway's routes."""

# Answers are returned as parsed. A test compares each declared type with the gateway's OpenAPI document.
# mypy: no-warn-return-any

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, Self, Unpack

import httpx

from dabs_client import types
from dabs_client.connection import Connection, path
from dabs_client.errors import ApiError, MissedEventsError
from dabs_client.streams import Stream

Json = dict[str, Any]

_PAGE = 1000
_MAPS_PAGE = 20
_PLANNING_S = 300
_SLOWEST_STEP = 10  # real seconds for a simulated one


class Client:
    """A client of one DABS gateway. Answers are the gateway's JSON, and a refusal raises ApiError.

    Lists that the gateway serves in pages are iterators, which fetch each page when it is reached.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: str | None = None,
        *,
        ca: str | os.PathLike[str] | None = None,
        timeout_s: float = 30.0,
        retries: int = 5,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        """`ca` is the certificate authority to trust for TLS. A request that gets 429 is repeated `retries` times."""
        self._connection = Connection(url, key, ca, timeout_s, retries, transport)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    # The clock and the aircraft

    def clock(self) -> types.Clock:
        return self._get("/v1/clock")

    def set_clock(self, *, speed: float | None = None, paused: bool | None = None) -> types.Clock:
        """Pause or resume the network, or set how many scenario seconds pass in a real one."""
        given = {name: value for name, value in (("speed", speed), ("paused", paused)) if value is not None}
        return self._json("PUT", "/v1/clock", given)

    def step(self, by_s: float) -> types.Clock:
        """Advance a paused network, and return once every report up to then can be read."""
        extra_s = _SLOWEST_STEP * max(by_s, 0)
        response = self._connection.send("POST", "/v1/clock/step", body={"by_s": by_s}, extra_time_s=extra_s)
        return response.json()

    def add_aircraft(self, **flight: Unpack[types.Flight]) -> types.AcceptedFlight:
        """Start a flight now, or at `at_s`."""
        return self._json("POST", "/v1/aircraft", flight)

    def steer(self, address: str, **manoeuvre: Unpack[types.Manoeuvre]) -> types.AcceptedManoeuvre:
        """Have an aircraft turn, climb, or change its speed or its squawk, now or at `at_s`."""
        return self._json("PATCH", path("/v1/aircraft/{}", address), manoeuvre)

    def remove_aircraft(self, address: str, *, at_s: float | None = None) -> types.Removal:
        return self._json("DELETE", path("/v1/aircraft/{}", address), at_s=at_s)

    def truth(self) -> types.Truth:
        """Return where every aircraft really is."""
        return self._get("/v1/truth")

    def scenario(self) -> str:
        """Return the TOML that flies this run again, with every command and fault given so far."""
        return self._connection.send("GET", "/v1/scenario").text

    def asterix(self, *, after: int | None = None) -> types.AsterixPage:
        """Return a page of the ASTERIX datagrams that the network has sent, by default from the oldest kept."""
        return self._get("/v1/asterix", after=after)

    # Faults

    def inject_fault(self, **fault: Unpack[types.NewFault]) -> types.Fault:
        """Start a fault now, or at `at_s`. It lasts for `for_s`, or until it is ended."""
        return self._json("POST", "/v1/faults", fault)

    def faults(self) -> types.Faults:
        return self._get("/v1/faults")

    def fault(self, id: int) -> types.Fault:
        return self._get(path("/v1/faults/{}", id))

    def end_fault(self, id: int) -> types.Fault:
        return self._json("DELETE", path("/v1/faults/{}", id))

    # Tracks and sensors

    def adsb_stations(self) -> types.AdsbStations:
        return self._get("/v1/adsb/stations")

    def adsb_reports(self, *, station: str | None = None, address: str | None = None) -> types.AdsbReports:
        """Return each ADS-B station's latest report of each aircraft. They are no part of `tracks`."""
        return self._get("/v1/adsb/reports", station=station, address=address)

    def tracks(self, **wanted: Unpack[types.TrackFilter]) -> types.Tracks:
        return self._get("/v1/tracks", **wanted)

    def tracks_geojson(self, **wanted: Unpack[types.TrackFilter]) -> Json:
        return self._get("/v1/tracks", format="geojson", **wanted)

    def track(self, address: str) -> types.Track:
        return self._get(path("/v1/tracks/{}", address))

    def track_history(self, address: str) -> types.TrackHistory:
        return self._get(path("/v1/tracks/{}/history", address))

    def track_alerts(self) -> types.TrackAlerts:
        """Return the addresses that two aircraft are using at once."""
        return self._get("/v1/track-alerts")

    def loose_plots(self) -> types.LoosePlots:
        """Return the last scan's reports that belong to no track."""
        return self._get("/v1/plots")

    def sensors(self) -> types.Sensors:
        return self._get("/v1/sensors")

    def sensor(self, id: str) -> types.Sensor:
        return self._get(path("/v1/sensors/{}", id))

    def sensor_tracks(self, id: str) -> types.SensorTracks:
        return self._get(path("/v1/sensors/{}/tracks", id))

    def set_all_radar(self, wanted: bool) -> None:
        """Set whether the sensors also send the primary plots that only reinforce a beacon report."""
        self._json("PUT", "/v1/all-radar", {"wanted": wanted})

    # Events and streams

    def events(
        self, *, after: int | None = None, type: str | Sequence[str] = (), aircraft: str | None = None
    ) -> Iterator[types.Event]:
        """Yield the logged events, oldest first. With `after`, raise if any since then have been discarded."""
        while True:
            page = self._get("/v1/events", after=after, type=type, aircraft=aircraft, limit=_PAGE)
            if page["missed"] and after is not None:
                raise MissedEventsError(f"the log keeps {page['kept']:,} events, and has lost some after {after}")
            yield from page["events"]
            if len(page["events"]) < _PAGE:
                return
            after = page["next"]

    def stream_events(
        self, *, after: int | None = None, type: str | Sequence[str] = (), aircraft: str | None = None
    ) -> Stream:
        """Follow the events that come after this call, or after the one with the id `after`."""
        wanted = {"type": type, "aircraft": aircraft}
        if after is None:  # find the log's end, so that nothing is lost if the connection drops before any event
            after = 0
            while len((page := self._get("/v1/events", after=after, limit=_PAGE, **wanted))["events"]) == _PAGE:
                after = page["next"]
            after = page["next"]
        return Stream(self._connection, "/v1/stream/events", wanted, after)

    def stream_tracks(self, *, after: int | None = None, **wanted: Unpack[types.TrackFilter]) -> Stream:
        """Follow the tracks: a `snapshot` of all, then `tracks` messages with those changed or `dropped`."""
        return Stream(self._connection, "/v1/stream/tracks", wanted, after)

    # Collision avoidance

    def conflicts(
        self,
        *,
        state: Literal["current", "past", "all"] | None = None,
        aircraft: str | None = None,
        alerts_only: bool | None = None,
    ) -> Iterator[types.Conflict]:
        """Yield the conflicts that IPC has found, newest first."""
        return self._newest_first("/v1/conflicts", "conflicts", state=state, aircraft=aircraft, alerts_only=alerts_only)

    def conflict(self, number: int) -> types.Conflict:
        return self._get(path("/v1/conflicts/{}", number))

    def ipc_uplinks(self, *, address: str | None = None) -> Iterator[types.IpcUplink]:
        """Yield the advisories that IPC has sent, newest first."""
        return self._newest_first("/v1/ipc-uplinks", "uplinks", address=address)

    def display(self, address: str) -> types.Display:
        """Return what an aircraft's IPC display shows."""
        return self._get(path("/v1/tracks/{}/display", address))

    # The data link

    def send_uplink(
        self, *, idempotency_key: str | None = None, **message: Unpack[types.UplinkRequest]
    ) -> types.Uplink:
        """Send an aircraft a message. Repeating the call with the same `idempotency_key` sends no second one."""
        headers = {} if idempotency_key is None else {"Idempotency-Key": idempotency_key}
        return self._connection.send("POST", "/v1/uplinks", body=message, headers=headers).json()

    def uplinks(
        self, *, after: int = 0, address: str | None = None, state: str | None = None, run: int | None = None
    ) -> Iterator[types.Uplink]:
        return self._oldest_first("/v1/uplinks", "uplinks", after, _PAGE, address=address, state=state, run=run)

    def uplink(self, id: str) -> types.Uplink:
        return self._get(path("/v1/uplinks/{}", id))

    def cancel_uplink(self, id: str) -> types.Uplink:
        return self._json("DELETE", path("/v1/uplinks/{}", id))

    def downlinks(
        self, *, after: int = 0, address: str | None = None, kind: str | None = None, run: int | None = None
    ) -> Iterator[types.Downlink]:
        return self._oldest_first("/v1/downlinks", "downlinks", after, _PAGE, address=address, kind=kind, run=run)

    # Facilities

    def facilities(self) -> types.Facilities:
        return self._get("/v1/facilities")

    def facility(self, id: str) -> types.Facility:
        return self._get(path("/v1/facilities/{}", id))

    def put_facility(self, id: str, **airspace: Unpack[types.Jurisdiction]) -> types.Facility:
        return self._json("PUT", path("/v1/facilities/{}", id), airspace)

    def delete_facility(self, id: str) -> None:
        self._connection.send("DELETE", path("/v1/facilities/{}", id))

    def set_facility_status(self, id: str, *, failed: bool) -> types.Facility:
        return self._json("PUT", path("/v1/facilities/{}/status", id), {"failed": failed})

    def create_key(self, facility: str) -> types.NewKey:
        return self._json("POST", path("/v1/facilities/{}/keys", facility))

    def facility_keys(self, facility: str) -> types.Keys:
        return self._get(path("/v1/facilities/{}/keys", facility))

    def revoke_key(self, facility: str, key_id: int) -> None:
        self._connection.send("DELETE", path("/v1/facilities/{}/keys/{}", facility, key_id))

    # Sites, maps and the schedule

    def map_versions(self, *, after: int = 0) -> Iterator[types.MapVersion]:
        return self._oldest_first("/v1/maps", "versions", after, _MAPS_PAGE)

    def map_version(self, version: int | Literal["active"] = "active") -> types.MapVersion:
        return self._get(path("/v1/maps/{}", version))

    def draft_maps(self, **change: Unpack[types.PlanChange]) -> types.MapVersion:
        """Build a new version of the maps, without putting it in force."""
        return self._json("POST", "/v1/maps", change)

    def activate_maps(
        self, version: int, *, accept_gaps: bool = False, accept_unserved: bool = False, accept_undo: bool = False
    ) -> types.MapVersion:
        """Put a version in force, even with gaps, a facility with no sensor, or later changes undone, if accepted."""
        route = path("/v1/maps/{}/activate", version)
        return self._json(
            "POST", route, accept_gaps=accept_gaps, accept_unserved=accept_unserved, accept_undo=accept_undo
        )

    def site_map(
        self, site: str, version: int | Literal["active"] = "active", *, format: Literal["json", "geojson"] = "json"
    ) -> Json:
        """Return one sensor's coverage map, cell by cell."""
        return self._get(path("/v1/maps/{}/sites/{}", version, site), format=format)

    def put_site(self, site: str, *, accept_gaps: bool = False, **place: Unpack[types.Place]) -> types.MapVersion:
        """Add a site, or replace one whole: a key that is left out takes its default."""
        return self._json("PUT", path("/v1/sites/{}", site), place, accept_gaps=accept_gaps)

    def change_site(
        self, site: str, *, accept_gaps: bool = False, **keys: Unpack[types.SiteChange]
    ) -> types.MapVersion:
        """Change only the keys given."""
        return self._json("PATCH", path("/v1/sites/{}", site), keys, accept_gaps=accept_gaps)

    def delete_site(self, site: str, *, accept_gaps: bool = False, accept_unserved: bool = False) -> types.MapVersion:
        """Remove a site. `accept_unserved` allows that even if it is the last sensor of some facility."""
        route = path("/v1/sites/{}", site)
        return self._json("DELETE", route, accept_gaps=accept_gaps, accept_unserved=accept_unserved)

    def coverage(self, lat: float, lon: float, altitude_ft: float, *, failed: Sequence[str] = ()) -> types.Cover:
        """Return the sensors that cover a point, supposing that the `failed` sites are down."""
        return self._get("/v1/coverage", lat=lat, lon=lon, altitude_ft=altitude_ft, failed=failed)

    def coverage_outlines(self, altitude_ft: float, *, failed: Sequence[str] = ()) -> Json:
        """Return the area that each site sees at an altitude, as GeoJSON, leaving out the `failed` sites."""
        return self._get("/v1/coverage/outlines", altitude_ft=altitude_ft, failed=failed)

    def coverage_areas(
        self, altitude_ft: float, *, above_ground: bool = False, failed: Sequence[str] = ()
    ) -> types.CoverFigures:
        """Return the areas that the sites cover, their shares of the flying, and what each failure would cost."""
        query = {"altitude_ft": altitude_ft, "above_ground": above_ground, "failed": failed}
        return self._connection.send("GET", "/v1/coverage/areas", query, extra_time_s=_PLANNING_S).json()

    def coverage_map(
        self,
        altitude_ft: float,
        format: Literal["geojson", "kml", "png", "html"] = "geojson",
        *,
        above_ground: bool = False,
        failed: Sequence[str] = (),
    ) -> bytes:
        """Return the contents of the file that `dabs coverage` would write."""
        query = {"altitude_ft": altitude_ft, "format": format, "above_ground": above_ground, "failed": failed}
        return self._connection.send("GET", "/v1/coverage/map", query, extra_time_s=_PLANNING_S).content

    def propose_sites(self, **request: Unpack[types.SitingRequest]) -> types.Siting:
        """Choose where to add sites. The network is not changed: `put_site` adds one."""
        return self._connection.send("POST", "/v1/siting", body=request, extra_time_s=_PLANNING_S).json()

    def geography(self, lat: float, lon: float, radius_nmi: float) -> types.Geography:
        """Return the coasts, borders, airports and grid for a map of a circle."""
        return self._get("/v1/geography", lat=lat, lon=lon, radius_nmi=radius_nmi)

    def contours(self, lat: float, lon: float, radius_nmi: float) -> types.Relief:
        """Return the contours of the scenario's terrain, for a map of a circle."""
        return self._get("/v1/geography/contours", lat=lat, lon=lon, radius_nmi=radius_nmi)

    def altimeter(self) -> types.Corrections:
        return self._get("/v1/altimeter")

    def set_altimeter(self, zone: str, correction_ft: int) -> types.Corrections:
        body = {"correction_ft": correction_ft}
        return self._json("PUT", path("/v1/altimeter/{}", zone), body)

    def schedule(self, *, failed: str | None = None) -> types.Schedule:
        return self._get("/v1/plan", failed=failed)

    def schedule_svg(self, *, failed: str | None = None) -> str:
        return self._connection.send("GET", "/v1/plan.svg", {"failed": failed}).text

    # Health, and the history that a drill reads

    def check_alive(self) -> None:
        """Raise unless the gateway is running."""
        self._get("/healthz")

    def health(self) -> types.Health:
        """Get all that is wrong with the network, each with its cause."""
        return self._get("/v1/health")

    def gateways(self) -> types.Gateways:
        """Say which gateway is working, and whether it has a standby."""
        return self._get("/v1/gateways")

    def is_ready(self) -> bool:
        """Return whether the gateway has current reports from a working sensor."""
        try:
            self._get("/readyz")
        except ApiError as error:
            if error.status != httpx.codes.SERVICE_UNAVAILABLE:
                raise
            return False
        return True

    def metrics(self) -> str:
        """Return the network's metrics, in the Prometheus text format."""
        return self._connection.send("GET", "/metrics").text

    def start_history(self) -> types.HistoryStart:
        return self._json("POST", "/v1/history")

    def history(self, *, after: int = 0) -> types.HistoryPage:
        return self._get("/v1/history", after=after)

    def end_history(self) -> None:
        self._connection.send("DELETE", "/v1/history")

    def _get(self, route: str, /, **query: object) -> Any:
        return self._json("GET", route, **query)

    def _json(self, method: str, route: str, body: Mapping[str, object] | None = None, /, **query: object) -> Any:
        return self._connection.send(method, route, query, body).json()

    def _oldest_first(self, route: str, name: str, after: int, limit: int, **query: object) -> Iterator[Any]:
        while True:
            page = self._get(route, after=after, limit=limit, **query)
            yield from page[name]
            if len(page[name]) < limit:
                return
            after = page["next"]

    def _newest_first(self, route: str, name: str, **query: object) -> Iterator[Any]:
        before = None
        while True:
            entries = self._get(route, before=before, limit=_PAGE, **query)[name]
            yield from entries
            if len(entries) < _PAGE:
                return
            before = entries[-1]["number"]
