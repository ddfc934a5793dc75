"""Puts `track_drop` on the last row of each dropped track in reports.csv.

A sensor drops a track long after its last report. A row for the drop itself would pass for a measurement, so the flag
goes on that report, once the file has been written.
"""

from pathlib import Path

from protocol.ground.messages import Flag
from simulation.history.steps import SiteHistory


class TrackEnds:
    def __init__(self) -> None:
        self._last_s: dict[tuple[str, str | int | None], float] = {}
        """When each track was last reported, by sensor and track."""
        self._ends: dict[str, list[tuple[str, str]]] = {}
        """The sensor and track of each row to be flagged, by the row's time as it is written."""

    def take(self, history: SiteHistory) -> None:
        sensor = history.sender
        self._last_s |= {(sensor, report.track_key): report.time_s for report in history.reports}
        for drop in history.drops:
            if (time_s := self._last_s.pop((sensor, drop.track_key), None)) is not None:
                self._ends.setdefault(f"{time_s:.6f}", []).append((sensor, str(drop.track_key)))

    def flag(self, table: Path) -> None:
        """Rewrite a finished reports.csv with the flags added."""
        if not self._ends:
            return
        flagged = table.with_suffix(".flagged")
        with table.open(encoding="ascii", newline="") as old, flagged.open("w", encoding="ascii", newline="") as new:
            new.write(header := next(old))
            columns = header.rstrip("\n").split(",")
            new.writelines(self._flagged(row, columns) if row[: row.index(",")] in self._ends else row for row in old)
        flagged.replace(table)

    def _flagged(self, row: str, columns: list[str]) -> str:
        cells = dict(zip(columns, row.rstrip("\n").split(","), strict=True))
        if (cells["sensor"], cells["address"] or cells["track_number"]) in self._ends[cells["time_s"]]:
            cells["flags"] = f"{cells['flags']} {Flag.TRACK_DROP}".lstrip()
        return ",".join(cells.values()) + "\n"
