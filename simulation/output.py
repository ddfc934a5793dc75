"""The files that a run writes. Every cell is a number, or text from a fixed alphabet, so none needs quoting."""

import json
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import msgspec

from airspace.call_log import LoggedCall
from airspace.sky import Sky
from protocol import asterix, pcap
from protocol.errors import InputError
from protocol.geometry import lat_lon
from protocol.messages import Report
from simulation.events import Event, Heard, PanelEvent

_REPORTS_HEADER = (
    "time_s,sensor,kind,address,squawk,range_nmi,azimuth_deg,altitude_ft,lat,lon,source,priority,"
    "track_number,mode_2,flags\n"
)
_TRUTH_HEADER = "time_s,address,lat,lon,altitude_ft,squawk,equipage\n"
_CALLS_HEADER = "time_s,sensor,address,call,power,off_boresight_deg,path,reply,outcome\n"
FILES = ("reports.csv", "truth.csv", "events.jsonl", "summary.json", "asterix.pcap", "report.html")
CALLS_FILE = "interrogations.csv"


class Output(ExitStack):
    def __init__(self, folder: Path, inputs: Sequence[Path], logs_calls: bool) -> None:
        super().__init__()
        reports, truth, events, self._summary, capture, self._report, calls = paths = [
            folder / name for name in (*FILES, CALLS_FILE)
        ]
        for path in paths:
            if path.exists() and any(path.samefile(source) for source in inputs):
                raise InputError(path, "this run reads that file, and would overwrite it; give --out another folder")
        folder.mkdir(parents=True, exist_ok=True)
        # The summary is written last, so that one is there only beside complete files.
        self._summary.unlink(missing_ok=True)
        self._report.unlink(missing_ok=True)
        self._capture = self.enter_context(capture.open("wb"))
        self._capture.write(pcap.FILE_HEADER)
        self._reports = self.enter_context(reports.open("w", encoding="ascii", newline=""))
        self._truth = self.enter_context(truth.open("w", encoding="ascii", newline=""))
        self._events = self.enter_context(events.open("wb"))
        self._reports.write(_REPORTS_HEADER)
        self._truth.write(_TRUTH_HEADER)
        self._encoder = msgspec.json.Encoder()
        if logs_calls:
            self._calls = self.enter_context(calls.open("w", encoding="ascii", newline=""))
            self._calls.write(_CALLS_HEADER)
        else:
            calls.unlink(missing_ok=True)  # or it would pass for this run's

    def write_reports(self, reports: Iterable[tuple[str, Report]]) -> None:
        self._reports.writelines(
            f"{each.time_s:.6f},{sensor},{each.kind},{each.address or ''},{each.squawk or ''},{each.range_nmi:.4f},"
            f"{each.azimuth_deg:.4f},{_cell(each.altitude_ft)},{each.lat:.6f},{each.lon:.6f},{each.source},"
            f"{each.priority},{_cell(each.track_number)},{each.mode_2 or ''},{' '.join(each.flags)}\n"
            for sensor, each in reports
        )

    def write_truth(self, sky: Sky, time_s: float) -> None:
        truth = sky.around(time_s)
        rows = truth.aloft(time_s, time_s)
        up, altitude_ft = truth.locate(rows, time_s)
        for row, lat, lon, altitude in zip(*(each.tolist() for each in (rows, *lat_lon(up), altitude_ft)), strict=True):
            flight = truth.flights[row]
            squawk = aboard.squawk_at(time_s)[1] if (aboard := sky.aboard(flight)) else ""
            self._truth.write(
                f"{time_s:.1f},{flight.address:06X},{lat:.7f},{lon:.7f},{altitude:.1f},{squawk},{flight.equipage}\n"
            )

    def write_calls(self, calls: Iterable[tuple[str, LoggedCall]]) -> None:
        for sensor, call in calls:
            self._calls.write(call_row(sensor, call) + "\n")

    def write_events(self, events: Sequence[Event]) -> None:
        written = [event for event in events if not isinstance(event, Heard | PanelEvent)]
        self._events.write(self._encoder.encode_lines(written))

    def write_datagrams(self, sender: int, unix_s: float, datagrams: Iterable[bytes]) -> None:
        self._capture.writelines(pcap.packet(unix_s, sender, asterix.PORT, each) for each in datagrams)

    def write_report(self, page: str) -> None:
        self._report.write_text(page, encoding="utf-8", errors="replace")

    def write_summary(self, summary: dict[str, Any]) -> None:
        self._summary.write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii")


def call_row(sensor: str, call: LoggedCall) -> str:
    power, path = "high" if call.high_power else "low", "reflected" if call.reflected else "direct"
    return (
        f"{call.time_s:.7f},{sensor},{call.address},{call.call},{power},{_cell(call.off_boresight_deg)},{path},"
        f"{call.reply or ''},{call.outcome}"
    )


def _cell(number: float | None) -> str:
    return "" if number is None else str(number)
