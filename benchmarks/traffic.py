"""How long `dabs traffic` takes over large files, and how soon it refuses one that is too large.

python -m benchmarks.traffic [ROWS [CHECKOUT]]

Given a checkout of another commit, it reads each file with both commits by turns, and compares their CPU time.
"""

import gzip
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import timed
from tests.airspace.readers import writing
from tests.live import DABS

AIRCRAFT = 2000
TURNS = 2
READ = """import pathlib, sys, time
from airspace.readers.load import load_recording
load_recording(pathlib.Path(sys.argv[1]))
print(time.process_time())"""
FORMATS = {
    "OpenSky CSV": (
        "time,icao24,lat,lon,velocity,heading,vertrate,callsign,onground,alert,spi,squawk,baroaltitude,geoaltitude,"
        "lastposupdate,lastcontact\n",
        "{t},{a:06x},{lat},{lon},231.4,12.5,0.0,ABC{a:<5},False,False,False,1000.0,10668.0,10881.36,{t}.25,{t}.5\n",
    ),
    "the project's CSV": ("time_s,address,lat,lon,altitude_ft\n", "{t},{a:06X},{lat:.5f},{lon:.5f},35000\n"),
    "SBS-1": (
        "",
        "MSG,3,1,1,{a:06X},1,2023/11/14,{clock}.{ms:03},2023/11/14,{clock}.999,,35000,,,{lat:.5f},{lon:.5f},,,0,0,0,0\r\n",
    ),
}


def write(path, name, rows):
    header, line = FORMATS[name]
    with path.open("w") as file:
        file.write(header)
        for step in range(rows // AIRCRAFT):
            clock = f"{step * 5 // 3600:02}:{step * 5 // 60 % 60:02}:{step * 5 % 60:02}"
            for a in range(1, AIRCRAFT + 1):
                place = {"lat": 10 + a / 313 + step / 97, "lon": a / 71 + step / 1013}
                file.write(line.format(t=1_700_000_000 + step * 5, a=a, clock=clock, ms=a % 1000, **place))


def write_flights(folder, flights=200, points=1000):
    """Write a file for each flight, as Flightradar24's playback has it."""
    folder.mkdir()
    for n in range(flights):
        leg = writing.Leg(address=n + 1, callsign=f"TST{n}", lat=n / 10, lasts_s=(points - 1) * writing.STEP_S)
        (text,) = writing.flightradar_playback(leg.points())
        (folder / f"{n}.json").write_text(json.dumps(json.loads(text), indent=2))


def cpu_seconds(checkout, path):
    done = subprocess.run([sys.executable, "-c", READ, path], cwd=checkout, check=True, capture_output=True, text=True)
    return float(done.stdout)


def compare(rows, other):
    with TemporaryDirectory() as folder:
        for name in FORMATS:
            write(path := Path(folder) / "traffic", name, rows)
            turns = [[cpu_seconds(each, path) for each in (".", other)] for _ in range(TURNS)]
            ours, theirs = map(min, zip(*turns, strict=True))
            print(f"{name}, {rows:,} rows: {ours:.2f} s of CPU, and {theirs:.2f} s in {other}", flush=True)


def main(rows):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "traffic"
        for name, count in [*((name, rows) for name in FORMATS), ("the project's CSV", 10 * rows)]:
            write(path, name, count)
            print(f"{name}, {count:,} rows: {timed(DABS, 'traffic', path)}", flush=True)
        write_flights(flights := Path(folder) / "flights")
        print(f"200 JSON flights of 1,000 points: {timed(DABS, 'traffic', flights)}", flush=True)
        legs = (writing.Leg(address=n + 1, lat=n / 10, lasts_s=995) for n in range(200))
        path.write_bytes(writing.beast_log(writing.frames_of(each for leg in legs for each in leg.points())))
        print(f"200,000 Beast frames: {timed(DABS, 'traffic', path)}", flush=True)
        path.write_bytes(gzip.compress(b"time_s,address,lat,lon,altitude_ft\n") + gzip.compress(b"0" * 2**26) * 80)
        print(
            f"{path.stat().st_size >> 20} MB of gzip that holds 5 GB, refused: {timed(DABS, 'traffic', path, status=2)}"
        )


if __name__ == "__main__":
    if len(sys.argv) > 2:
        compare(int(sys.argv[1]), sys.argv[2])
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
