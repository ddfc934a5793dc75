"""Small skies with an ADS-B station, and other people's readings of its Beast stream."""

import json
import socket
import subprocess
from collections import defaultdict
from contextlib import contextmanager

import numpy as np
import pyModeS

from tests.live import eventually
from tests.prerequisites import needs
from tests.simulation.judging import rows
from tests.worlds import GEOD

RADAR = {"id": "RADAR", "lat": 39.0, "lon": -99.2}
TOWER = {"id": "TOWER", "lat": 39.0, "lon": -99.0, "elevation_ft": 100}


def plane(number, lat=39.2, lon=-99.0, altitude_ft=None, heading_deg=90, **more):
    place = {"lat": lat, "lon": lon, "altitude_ft": altitude_ft or 10_000 + 1000 * number, "heading_deg": heading_deg}
    names = {"address": f"A{number:05X}", "callsign": f"TST{number}", "squawk": f"{0o4100 + number:04o}"}
    return place | names | {"speed_kt": 240} | more


def sky(flights, duration_s=30, **tables):
    network = {"site": [RADAR], "adsb_station": [TOWER], "radio": {"protocol": "mode-s"}, "ipc": {"enabled": False}}
    return network | {"duration_s": duration_s, "flight": flights} | tables


def broadcast(folder):
    return [row for row in rows(folder, "reports.csv") if row["kind"] == "adsb"]


class Truth:
    """A run's truth.csv, between its rows."""

    def __init__(self, folder):
        self._rows = defaultdict(list)
        for row in rows(folder, "truth.csv"):
            self._rows[row["address"]].append(row)

    def covers(self, address, time_s):
        own = self._rows[address]
        return bool(own) and float(own[0]["time_s"]) < time_s < float(own[-1]["time_s"])

    def at(self, address, time_s, name):
        times_s, values = np.array([(float(row["time_s"]), float(row[name])) for row in self._rows[address]]).T
        return np.interp(time_s, times_s, np.unwrap(values, period=360) if name in ("lon", "track_deg") else values)

    def miss(self, address, time_s, lat, lon):
        """The bearing and the distance in metres, from where an aircraft was to where it is said to have been."""
        true = [self.at(address, float(time_s), name) for name in ("lon", "lat")]
        bearing_deg, _, distance_m = GEOD.inv(*true, float(lon), float(lat))
        return bearing_deg % 360, distance_m


def by_pymodes(stream):
    """Yield each frame's time, and what pyModeS reads in it. The stream is unpacked by none of the project's code."""
    at, decoder = 0, pyModeS.PipeDecoder()
    while at < len(stream):
        assert stream[at : at + 2] == b"\x1a3"
        at, body = at + 2, bytearray()
        while len(body) < 21:
            body.append(stream[at])
            at += 2 if stream[at] == 0x1A else 1
        time_s = int.from_bytes(body[:6]) / 12e6
        yield time_s, decoder.decode(body[7:].hex().upper(), timestamp=time_s)


@contextmanager
def dump1090(folder):
    """Debian's dump1090, listening on loopback. Gives its Beast input, and a function that returns its aircraft."""
    needs("dump1090-mutability")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = ["dump1090-mutability", "--net-only", "--quiet", "--net-bind-address", "127.0.0.1"]
    command += ["--net-bi-port", str(port), "--write-json", folder]
    command += [each for name in ("ri", "ro", "sbs", "bo") for each in (f"--net-{name}-port", "0")]
    listing = folder / "aircraft.json"
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            eventually(lambda: listing.exists() or process.poll() is not None)  # it listens before it writes
            assert process.poll() is None
            with socket.create_connection(("127.0.0.1", port)) as beast_input:
                yield beast_input, lambda: json.loads(listing.read_text())
        finally:
            process.terminate()
