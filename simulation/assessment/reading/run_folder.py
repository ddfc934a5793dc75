"""Reads the truth, and the times at which each aircraft was reported, from the folder that `dabs run` wrote."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec
import numpy as np

from airspace.readers.parsing import numbers, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.table import Header
from airspace.readers.reading import Reading
from airspace.readers.settings import Settings
from airspace.readers.source import Source
from protocol.errors import InputError
from protocol.geometry import USUAL_SCAN_S
from protocol.units import MPS_PER_KT, Floats, Indices
from simulation.assessment.paths import TIME_DECIMALS, Paths, Samples, unbroken_runs
from simulation.assessment.truth import RunClock, Sighting, Truth

GAP_IN_SCANS = 3.5
"""The default for the longest gap. It bridges two missed scans, and not three."""

_LIMIT_MB = 2048
_FLY_AGAIN = "; fly the scenario again with `dabs run`"
_SHORTEST_SCAN_S = 0.5  # reports that are closer together are of one pass of the beam


class _Summary(msgspec.Struct):
    scenario: str
    start_s: float
    duration_s: float
    start_unix_s: float | None = None


class _Columns:
    """Some columns of one of a run's tables. Text is kept as numbers, which index `names`."""

    def __init__(self, path: Path, numeric: Sequence[str], textual: Sequence[str]) -> None:
        reading = Reading(Source(path, _LIMIT_MB), Settings())
        reading.is_strict, reading.advice = True, _FLY_AGAIN
        titles = (reading.source.opening or "").partition("\n")[0].split(",")
        if absent := [title for title in (*numeric, *textual) if title not in titles]:
            raise reading.error(f"there is no column {absent[0]}, which scoring needs{_FLY_AGAIN}", 1)
        codes: dict[str, dict[str, int]] = {title: {} for title in textual}
        parts: dict[str, list[Floats]] = {title: [np.empty(0)] for title in (*numeric, *textual)}
        for chunk in table.chunks(reading, Header(1, ",", titles), len(titles)):
            for title in numeric:
                cells = chunk.column(titles.index(title))
                parts[title].append(values := numbers.numbers(chunk, title, cells, "."))
                for index in np.flatnonzero(~np.isfinite(values)).tolist():
                    chunk.spoil(index, CellError(title, cells[index], "is not a number"))
            for title, known in codes.items():
                cells = chunk.column(titles.index(title))
                parts[title].append(np.array([known.setdefault(cell, len(known)) for cell in cells], dtype=float))
            chunk.sound(reading)
        self.numbers = {title: np.concatenate(parts[title]) for title in numeric}
        self.codes = {title: np.concatenate(parts[title]).astype(np.intp) for title in textual}
        self.names = {title: list(known) for title, known in codes.items()}


def read_run(folder: Path, max_gap_s: float | None = None) -> Truth:
    """Read a run's truth, and work out when each aircraft was due. By default `max_gap_s` follows the slowest scan."""
    summary = _read_summary(folder)
    if summary.start_unix_s is None:
        raise InputError(folder, f"an earlier release wrote this run, without the truth that scoring needs{_FLY_AGAIN}")
    clock = RunClock(summary.start_s, summary.start_s + summary.duration_s, summary.start_unix_s)
    addresses, samples = _read_truth(folder / "truth.csv")
    times_s, step_s = _frame_times(samples.time_s, clock)
    aircraft = Paths(addresses, samples, 1.5 * step_s)
    reports = _Columns(folder / "reports.csv", ["time_s"], ["sensor", "true_address", "origin"])
    is_direct = np.array([name == "aircraft" for name in reports.names["origin"]], dtype=bool)[reports.codes["origin"]]
    address, sensor = reports.codes["true_address"][is_direct], reports.codes["sensor"][is_direct]
    time_s = reports.numbers["time_s"][is_direct].round(TIME_DECIMALS)
    max_gap_s = max_gap_s or round(max(GAP_IN_SCANS * _slowest_scan_s(sensor, address, time_s), 1.5 * step_s), 1)
    sightings = _sightings(aircraft, reports.names["true_address"], address, time_s, max_gap_s)
    with_a_frame = [
        each
        for each in sightings
        if np.searchsorted(times_s, each.from_s) < np.searchsorted(times_s, each.to_s, "right")
    ]
    return Truth(summary.scenario, clock, times_s, aircraft, with_a_frame, max_gap_s)


def _read_summary(folder: Path) -> _Summary:
    path = folder / "summary.json"
    try:
        return msgspec.json.decode(path.read_bytes(), type=_Summary)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(folder, "there is no finished run here; give the folder that `dabs run --out` wrote") from None
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(path, f"this is not a run's summary ({error}){_FLY_AGAIN}") from None


def _read_truth(path: Path) -> tuple[list[str], Samples]:
    """Return the addresses, and the samples that they own."""
    titles = "time_s", "lat", "lon", "altitude_ft", "ground_speed_kt", "track_deg"
    truth = _Columns(path, titles, ["address"])
    time_s, lat, lon, altitude_ft, speed_kt, track_deg = (truth.numbers[title] for title in titles)
    speed_mps, track_rad = speed_kt * MPS_PER_KT, np.radians(track_deg)
    east_mps, north_mps = speed_mps * np.sin(track_rad), speed_mps * np.cos(track_rad)
    samples = Samples.from_columns(truth.codes["address"], time_s, lat, lon, altitude_ft, east_mps, north_mps)
    return truth.names["address"], samples


def _frame_times(sample_times_s: Floats, clock: RunClock) -> tuple[Floats, float]:
    """Return the truth's times and its step. The times at which nothing was aloft have no rows, and are put back."""
    written_s = np.unique(sample_times_s)
    step_s = float(np.median(np.diff(written_s))) if len(written_s) > 1 else USUAL_SCAN_S
    edges_s = np.concatenate([[clock.start_s - step_s], written_s, [clock.end_s + step_s]])
    gaps = np.flatnonzero(np.diff(edges_s) > 1.5 * step_s).tolist()
    unwritten_s = [np.arange(edges_s[gap] + step_s, edges_s[gap + 1] - 0.9 * step_s, step_s) for gap in gaps]
    return np.unique(np.concatenate([written_s, *unwritten_s]).round(TIME_DECIMALS)), step_s


def _slowest_scan_s(sensor: Indices, address: Indices, time_s: Floats) -> float:
    """Return the usual time between one sensor's reports of one aircraft, for the sensor where that is longest."""
    order = np.lexsort((time_s, address, sensor))
    sensor, interval_s = sensor[order], np.diff(time_s[order])
    is_a_scan = (np.diff(sensor) == 0) & (np.diff(address[order]) == 0) & (interval_s > _SHORTEST_SCAN_S)
    sensor, interval_s = sensor[1:][is_a_scan], interval_s[is_a_scan]
    scans_s = (round(float(np.median(interval_s[sensor == each])), 1) for each in np.unique(sensor))
    return max(scans_s, default=USUAL_SCAN_S)


def _sightings(
    aircraft: Paths, addresses: Sequence[str], address: Indices, time_s: Floats, max_gap_s: float
) -> Iterator[Sighting]:
    """Yield each unbroken run of an aircraft's reports, cut to the period for which there is truth of it."""
    order = np.lexsort((time_s, address))
    address, time_s, paths = address[order], time_s[order], aircraft.by_name()
    for first, last in zip(*unbroken_runs(address, time_s, max_gap_s), strict=True):
        for path in paths.get(addresses[address[first]], ()):
            from_s, to_s = max(time_s[first], aircraft.from_s[path]), min(time_s[last], aircraft.to_s[path])
            yield Sighting(path, float(from_s), float(to_s))
