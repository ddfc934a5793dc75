"""How long `dabs traffic` takes over large files, and how soon it refuses one that is too large.

python -m benchmarks.traffic [ROWS]
"""

import gzip
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import timed
from tests.live import DABS

AIRCRAFT = 2000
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


def main(rows):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "traffic"
        for name, count in [*((name, rows) for name in FORMATS), ("the project's CSV", 10 * rows)]:
            write(path, name, count)
            print(f"{name}, {count:,} rows: {timed(DABS, 'traffic', path)}", flush=True)
        path.write_bytes(gzip.compress(b"time_s,address,lat,lon,altitude_ft\n") + gzip.compress(b"0" * 2**26) * 80)
        print(
            f"{path.stat().st_size >> 20} MB of gzip that holds 5 GB, refused: {timed(DABS, 'traffic', path, status=2)}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
