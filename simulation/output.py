"""The files that a run writes. Every cell is a number, or text from a fixed alphabet, so none needs quoting."""

import json
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import msgspec

from airspace.path_table import PathTable
from protocol.errors import InputError
from protocol.geometry import lat_lon
from protocol.messages import Report
from simulation.events import Event, Heard

_REPORTS_HEADER = "time_s,sensor,kind,address,squawk,range_nmi,azimuth_deg,altitude_ft,lat,lon,source,priority\n"
_TRUTH_HEADER = "time_s,address,lat,lon,altitude_ft\n"
FILES = ("reports.csv", "truth.csv", "events.jsonl", "summary.json")


class Output(ExitStack):
    def __init__(self, folder: Path, inputs: Sequence[Path]) -> None:
        super().__init__()
        reports, truth, events, self._summary = paths = [folder / name for name in FILES]
        for path in paths:
            if path.exists() and any(path.samefile(source) for source in inputs):
                raise InputError(path, "this run reads that file, and would overwrite it; give --out another folder")
        folder.mkdir(parents=True, exist_ok=True)
        # The summary is written last, so that one is there only beside complete files.
        self._summary.unlink(missing_ok=True)
        self._reports = self.enter_context(reports.open("w", encoding="ascii", newline=""))
        self._truth = self.enter_context(truth.open("w", encoding="ascii", newline=""))
        self._events = self.enter_context(events.open("wb"))
        self._reports.write(_REPORTS_HEADER)
        self._truth.write(_TRUTH_HEADER)
        self._encoder = msgspec.json.Encoder()

    def write_reports(self, reports: Iterable[tuple[str, Report]]) -> None:
        self._reports.writelines(
            f"{each.time_s:.6f},{sensor},{each.kind},{each.address},{each.squawk or ''},{each.range_nmi:.4f},"
            f"{each.azimuth_deg:.4f},{each.altitude_ft},{each.lat:.6f},{each.lon:.6f},{each.source},{each.priority}\n"
            for sensor, each in reports
        )

    def write_truth(self, truth: PathTable, time_s: float) -> None:
        rows = truth.aloft(time_s, time_s)
        up, altitude_ft = truth.locate(rows, time_s)
        columns = (column.tolist() for column in (rows, *lat_lon(up), altitude_ft))
        self._truth.writelines(
            f"{time_s:.1f},{truth.flights[row].address:06X},{lat:.7f},{lon:.7f},{altitude:.1f}\n"
            for row, lat, lon, altitude in zip(*columns, strict=True)
        )

    def write_events(self, events: Sequence[Event]) -> None:
        self._events.write(self._encoder.encode_lines([event for event in events if not isinstance(event, Heard)]))

    def write_summary(self, summary: dict[str, Any]) -> None:
        self._summary.write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii")
