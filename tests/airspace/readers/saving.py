"""Ways in which people save one table, and what a reader made of it."""

import gzip
import re
from datetime import UTC, datetime

import numpy as np

from airspace.traffic.path_table import PathTable
from protocol.geometry import lat_lon


def position(flight, time_s):
    up, altitude_ft = PathTable([flight], time_s, time_s + 1).locate(np.array([0]), time_s)
    return *(float(each[0]) for each in lat_lon(up)), float(altitude_ft[0])


def essence(loaded):
    return [
        (e.address, e.callsign, e.squawks, e.path.times_s.round(3).tolist(), e.path.points.round(7).tolist())
        for e in loaded.recording.flights
    ]


def _quoted(text):
    return "".join(",".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in text.splitlines())


def _reversed_columns(text):
    return "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines())


WAYS = {
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: ("Vols d'été\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "empty rows": lambda text: "\n" + text.replace("\n", "\r\n\r\n,,,\r\n"),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: _quoted(text).replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "title and capitals": lambda text: "Flights of 3 May\nsep=,\n\n" + text.upper(),
    "other order of columns": _reversed_columns,
}


def with_dates(text, spelling):
    return re.sub(r"\b17\d{8}\b", lambda found: datetime.fromtimestamp(int(found[0]), UTC).strftime(spelling), text)


def flown(loaded):
    """Each flight's address, call sign, first squawk and duration, and its first and last altitudes."""
    return [
        (
            *(f"{e.address:06X}", e.callsign, e.squawks[0][1], round(e.end_s - e.start_s)),
            *e.path.points[[0, -1], 3].round().tolist(),
        )
        for e in sorted(loaded.recording.flights, key=lambda e: (e.start_s, e.callsign or "~"))
    ]
