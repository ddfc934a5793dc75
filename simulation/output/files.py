"""The files that a run writes. Every cell is a number, or text from a fixed alphabet, so none needs quoting."""

import json
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import msgspec

from airspace.radio.call_log import LoggedCall, call_row
from airspace.truth import TrueState
from protocol.asterix import pcap
from protocol.asterix.records import PORT
from protocol.errors import InputError
from protocol.ground.messages import Report
from protocol.ground.system_tracks import TrackCycle
from protocol.radio.mode_s.registers import AirData, read_air_data
from simulation.history.events import AdsbHeard, CycleEvent, Event, Heard, PanelEvent
from simulation.output.track_ends import TrackEnds
from simulation.promises.cost import Gap
from simulation.scenario.scenario import Scenario
from simulation.scoring.approaches import Spell

_REPORTS_HEADER = (
    "time_s,sensor,kind,address,squawk,range_nmi,azimuth_deg,altitude_ft,lat,lon,source,priority,"
    "track_number,mode_2,flags,heard_s,true_address,origin,true_range_nmi,true_azimuth_deg,face"
)
_MODE_S_COLUMNS = ("replies", "amplitude_dbm", "run_length_deg", "registers", *AirData._fields)
_TRUTH_HEADER = ",".join(TrueState.__struct_fields__) + "\n"
_APPROACHES_HEADER = "address,other,time_s,distance_nmi,vertical_ft\n"
_SYSTEM_TRACKS_HEADER = (
    "time_s,track_id,lat,lon,altitude_ft,vx_mps,vy_mps,vertical_rate_fpm,aircraft,squawk,sensors,coasting\n"
)
_GAPS_HEADER = "address,from_s,to_s,cause\n"
_CALLS_HEADER = "time_s,sensor,address,call,power,off_boresight_deg,path,reply,outcome\n"
FILES = (
    "reports.csv",
    "truth.csv",
    "events.jsonl",
    "summary.json",
    "asterix.pcap",
    "report.html",
    "gaps.csv",
    "approaches.csv",
    "system_tracks.csv",
)
CALLS_FILE = "interrogations.csv"
BEAST_FILE = "beast.bin"
_UNFINISHED = ".unfinished"


class TrueSource(NamedTuple):
    """What a report came from and, if that was an aircraft, its true place at the time, even if it was reflected."""

    origin: str
    address: int | None = None
    range_nmi: float = 0.0
    azimuth_deg: float = 0.0


class Output(ExitStack):
    """A run's output files. They are written to a draft folder, so that the last run's stay intact until `publish`."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        super().__init__()
        logs_calls, has_stations = bool(scenario.logged), bool(scenario.outlets.stations)
        for path in (folder / name for name in (*FILES, CALLS_FILE, BEAST_FILE)):
            if path.exists() and any(path.samefile(source) for source in scenario.files):
                raise InputError(path, "this run reads that file, and would overwrite it; give --out another folder")
            if path.is_dir():
                raise InputError(path, "the output cannot be written: a folder has that name")
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._draft = folder, folder / _UNFINISHED
        self._unwritten = [CALLS_FILE] * (not logs_calls) + [BEAST_FILE] * (not has_stations)
        shutil.rmtree(self._draft, ignore_errors=True)  # what a killed run left
        self._draft.mkdir()
        self.callback(shutil.rmtree, self._draft, ignore_errors=True)
        self._files = self.enter_context(ExitStack())
        self._capture = self._files.enter_context((self._draft / "asterix.pcap").open("wb"))
        self._capture.write(pcap.FILE_HEADER)
        self._events = self._files.enter_context((self._draft / "events.jsonl").open("wb"))
        self._encoder = msgspec.json.Encoder()
        self._has_registers = scenario.protocol == "mode-s"
        self._report_columns = [*_REPORTS_HEADER.split(","), *_MODE_S_COLUMNS * self._has_registers]
        self._reports = self._open_table("reports.csv", ",".join(self._report_columns) + "\n")
        self.track_ends = TrackEnds()
        self._truth = self._open_table("truth.csv", _TRUTH_HEADER)
        self._system_tracks = self._open_table("system_tracks.csv", _SYSTEM_TRACKS_HEADER)
        if logs_calls:
            self._calls = self._open_table(CALLS_FILE, _CALLS_HEADER)
        if has_stations:
            self._beast = self._files.enter_context((self._draft / BEAST_FILE).open("wb"))

    def publish(self) -> None:
        """Put the finished files in place of the last run's. Once the first has moved, Ctrl-C does not stop this."""
        self._files.close()
        self.track_ends.flag(self._draft / "reports.csv")
        while True:
            with suppress(KeyboardInterrupt):
                return self._move_into_place()

    def write_report_row(self, sensor: str, report: Report, heard_s: float | None, source: TrueSource) -> None:
        truth = f",{source.origin},,"
        if source.address is not None:
            truth = (
                f"{source.address:06X},{source.origin},{source.range_nmi:.5f},{round(source.azimuth_deg, 5) % 360:.5f}"
            )
        mode_s = _mode_s_cells(report) if self._has_registers else ""
        self._reports.write(
            f"{report.time_s:.6f},{sensor},{report.kind},{report.address or ''},{report.squawk or ''},"
            f"{report.range_nmi:.4f},{report.azimuth_deg:.4f},{_cell(report.altitude_ft)},{report.lat:.6f},"
            f"{report.lon:.6f},{report.source},{report.priority},{_cell(report.track_number)},{report.mode_2 or ''},"
            f"{' '.join(report.flags)},{_cell(heard_s)},{truth},{report.face}{mode_s}\n"
        )

    def write_report_cells(self, cells: Mapping[str, str]) -> None:
        """Write a row of reports.csv that has only some of the columns."""
        self._reports.write(",".join([cells.get(column, "") for column in self._report_columns]) + "\n")

    def write_beast(self, stream: bytes) -> None:
        self._beast.write(stream)

    def write_gaps(self, gaps: Iterable[Gap]) -> None:
        table = self._open_table("gaps.csv", _GAPS_HEADER)
        table.writelines(f"{each.address},{each.from_s:.3f},{each.to_s:.3f},{each.cause}\n" for each in gaps)

    def write_truth(self, states: Iterable[TrueState]) -> None:
        self._truth.writelines(
            f"{each.time_s},{each.address},{each.lat:.7f},{each.lon:.7f},{each.altitude_ft:.1f},{each.squawk or ''},"
            f"{each.equipage},{each.ground_speed_kt:.2f},{each.track_deg:.3f},{each.vertical_rate_fpm:.0f},"
            f"{each.callsign or ''}\n"
            for each in states
        )

    def write_system_tracks(self, cycle: TrackCycle) -> None:
        for track in (each for each in cycle.tracks if not each.is_ended):
            motion, (east_mps, north_mps) = track.kinematics, track.kinematics.velocity_mps
            altitude, climb = ("" if each is None else round(each) for each in (motion.altitude_ft, motion.climb_fpm))
            self._system_tracks.write(
                f"{cycle.time_s},{track.number},{motion.lat:.7f},{motion.lon:.7f},{altitude},{east_mps:.2f},"
                f"{north_mps:.2f},{climb},{track.id},{track.said.squawk or ''},{' '.join(track.sensors)},"
                f"{int(track.is_coasting)}\n"
            )

    def write_approaches(self, spells: Iterable[Spell]) -> None:
        self._open_table("approaches.csv", _APPROACHES_HEADER).writelines(
            f"{each.address},{each.other},{each.time_s:.3f},{each.distance_nmi:.4f},{each.vertical_ft:.1f}\n"
            for each in spells
        )

    def write_calls(self, calls: Iterable[tuple[str, LoggedCall]]) -> None:
        for sensor, call in calls:
            self._calls.write(call_row(sensor, call) + "\n")

    def write_events(self, events: Sequence[Event]) -> None:
        written = [event for event in events if not isinstance(event, Heard | AdsbHeard | PanelEvent | CycleEvent)]
        self._events.write(self._encoder.encode_lines(written))

    def write_datagram(self, sender: int, unix_s: float, datagram: bytes) -> None:
        self._capture.write(pcap.packet(unix_s, sender, PORT, datagram))

    def write_page(self, page: str) -> None:
        (self._draft / "report.html").write_text(page, encoding="utf-8")

    def write_summary(self, summary: dict[str, Any]) -> None:
        (self._draft / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii")

    def _open_table(self, name: str, header: str) -> TextIO:
        table = self._files.enter_context((self._draft / name).open("w", encoding="ascii", newline=""))
        table.write(header)
        return table

    def _move_into_place(self) -> None:
        """Move the drafts up. The old summary goes first and the new comes last, so a summary matches its files."""
        if (self._draft / "summary.json").exists():
            (self._folder / "summary.json").unlink(missing_ok=True)
        for name in self._unwritten:
            (self._folder / name).unlink(missing_ok=True)  # an old one would be mistaken for this run's
        for path in sorted(self._draft.iterdir(), key=lambda each: each.name == "summary.json"):
            path.replace(self._folder / path.name)


def _mode_s_cells(report: Report) -> str:
    """Return the columns that only a Mode S run has, each after its comma."""
    replies = msgspec.structs.astuple(report.replies) if report.replies else (None, None, None)
    registers = " ".join(f"{name.replace(',', '')}:{data}" for name, data in (report.registers or {}).items())
    return ",".join(["", *map(_cell, replies), registers, *map(_cell, read_air_data(report.registers))])


def _cell(number: float | None) -> str:
    return "" if number is None else str(number)
