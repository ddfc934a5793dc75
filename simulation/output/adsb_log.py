"""Writes what the ADS-B stations did: their rows of reports.csv, beast.bin, and their part of the summary."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from airspace.radio.squitter_link import TruePlace
from atc.adsb_feed import beast_stream
from protocol.geometry import Site, earth_centred, normals
from protocol.ground.adsb import AdsbReport, StationState
from protocol.ground.control import Priority
from protocol.ground.messages import AdsbBatch, Flag
from protocol.radio.mode_s import squitters
from protocol.units import M_PER_NMI
from simulation.engine.active_faults import ActiveFaults
from simulation.history.events import AdsbHeard
from simulation.history.steps import AdsbHistory, Step
from simulation.output.files import Output
from simulation.scenario.outlets import Outlets

_FLAGS = {
    squitters.EMERGENCY: f"{Flag.ALERT} {Flag.EMERGENCY}",
    squitters.SQUAWK_CHANGED: Flag.ALERT,
    squitters.IDENT: Flag.IDENT,
}


@dataclass
class _Delivery:
    """When one batch first reached the gateway."""

    heard_s: float | None = None


_Held = tuple[float, tuple[str, float], _Delivery, dict[str, str]]
"""A report's time, its batch's station and time of sending, that batch's delivery, and the report's cells."""


class AdsbLog:
    """Holds each ADS-B report until it is known whether it reached ATC. The radars' figures never see one."""

    def __init__(self, outlets: Outlets, output: Output) -> None:
        self._sites, self._feeds = {site.id: site for site in outlets.stations}, outlets.adsb_feeds()
        self._output = output
        self._batches: list[AdsbBatch] = []
        """Those of the latest step."""
        self._deliveries: dict[tuple[str, float], _Delivery] = {}
        """By station and time of sending, for the batches that have rows still to be written."""
        self._held: deque[_Held] = deque()
        self._lives: dict[str, dict[float, StationState]] = {name: {} for name in self._sites}
        """The last state from each start of each station."""
        self._heard: Counter[str] = Counter()

    def take(self, step: Step) -> None:
        if not self._sites:
            return
        rows: list[_Held] = []
        for history in step.adsb:
            batch = history.batch
            self._lives[batch.sender][batch.state.started_s] = batch.state
            if batch.reports:
                label = batch.sender, batch.time_s
                delivery = self._deliveries[label] = _Delivery()
                rows += (
                    (time_s, label, delivery, cells) for time_s, cells in _rows(self._sites[batch.sender], history)
                )
        self._held += sorted(rows, key=lambda row: row[0])
        self._batches = [history.batch for history in step.adsb]
        self._output.write_beast(beast_stream(self._batches))
        for event in (each for each in step.events if isinstance(each, AdsbHeard)):
            if (known := self._deliveries.pop((event.station, event.stamp_s), None)) is not None:
                known.heard_s = event.time_s

    def datagrams(self, active_faults: ActiveFaults) -> Iterator[tuple[str, list[bytes]]]:
        """Yield each station's ASTERIX for the latest step."""
        for batch in self._batches:
            feed, bias_s = self._feeds[batch.sender], active_faults.time_bias_s(batch.sender, batch.time_s)
            yield batch.sender, feed.datagrams(feed.records(batch, bias_s))

    def write_until(self, time_s: float) -> None:
        """Write the reports from before a time. Any of them that has not reached the gateway by now never will."""
        while self._held and self._held[0][0] < time_s:
            _, label, delivery, cells = self._held.popleft()
            self._deliveries.pop(label, None)
            if delivery.heard_s is not None:
                self._heard[label[0]] += 1
                cells["heard_s"] = str(delivery.heard_s)
            self._output.write_report_cells(cells)

    def summary(self) -> dict[str, Any]:
        """Return the keys to add to the run's summary, once every row has been written."""
        return {"adsb_stations": list(map(self._summary_of, self._sites))} if self._sites else {}

    def _summary_of(self, name: str) -> dict[str, Any]:
        lives = self._lives[name].values()
        totals = {key: sum(getattr(life, key) for life in lives) for key in ("frames", "damaged_frames", "reports")}
        return {"id": name, **self._feeds[name].source._asdict(), **totals, "reports_heard_by_atc": self._heard[name]}


def _rows(site: Site, history: AdsbHistory) -> Iterator[tuple[float, dict[str, str]]]:
    reports = history.batch.reports
    for report, polar, truth in zip(reports, _ranges_and_azimuths(site, reports), history.origins, strict=True):
        yield report.time_s, _cells(site.id, report, *polar, truth)


def _ranges_and_azimuths(site: Site, reports: Sequence[AdsbReport]) -> Iterator[tuple[float, float]]:
    """Yield where the reported positions lie from the station. One with no altitude is put at the station's."""
    lat, lon, altitude_ft = np.array(
        [(each.lat, each.lon, site.elevation_ft if each.altitude_ft is None else each.altitude_ft) for each in reports]
    ).T
    slant_m, azimuth_deg, _ = site.look_at(earth_centred(normals(lat, lon), altitude_ft))
    return zip((slant_m / M_PER_NMI).tolist(), azimuth_deg.tolist(), strict=True)


def _cells(station: str, report: AdsbReport, range_nmi: float, azimuth_deg: float, truth: TruePlace) -> dict[str, str]:
    return {
        "time_s": f"{report.time_s:.6f}",
        "sensor": station,
        "kind": report.kind,
        "address": report.address,
        "squawk": report.squawk or "",
        "range_nmi": f"{range_nmi:.4f}",
        "azimuth_deg": f"{round(azimuth_deg, 4) % 360:.4f}",
        "altitude_ft": "" if report.altitude_ft is None else str(report.altitude_ft),
        "lat": f"{report.lat:.6f}",
        "lon": f"{report.lon:.6f}",
        "source": "squitter",
        "priority": Priority.NEUTRAL,
        "flags": _FLAGS.get(report.surveillance_status, ""),
        "amplitude_dbm": str(report.signal_dbm),
        "selected_altitude_ft": "" if report.selected_altitude_ft is None else str(report.selected_altitude_ft),
        "true_address": f"{truth.address:06X}",
        "origin": "aircraft",
        "true_range_nmi": f"{truth.range_nmi:.5f}",
        "true_azimuth_deg": f"{round(truth.azimuth_deg, 5) % 360:.5f}",
    }
