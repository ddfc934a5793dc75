"""A sensor's memory as the traffic round it widens, and a network of 500 sites in fast time.

python -m benchmarks.wide [sensor|sites]
"""

import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import tomli_w

from benchmarks.timing import timed
from tests.live import DABS, driven, eventually, processes_of
from tests.wide_worlds import grid_of_sites, write_traffic

_AIRCRAFT_A_SQUARE = 40


def sensor(folder):
    """One live sensor, in the corner of an hour's traffic that covers more and more squares of a degree."""
    for side in 3, 20:
        write_traffic(folder / "traffic.csv", side, side, _AIRCRAFT_A_SQUARE, 3600, every_s=60)
        content = {"traffic": {"file": "traffic.csv"}, "site": [{"id": "ONE", "lat": 30.0, "lon": -110.0}]}
        (folder / "wide.toml").write_text(tomli_w.dumps(content))
        with driven(folder / str(side), folder / "wide.toml", "--asterix", "none") as http:
            eventually(lambda: http.get("/v1/clock").json().get("time_s", 0) > 10)
            (process,) = (each for name, each in processes_of(http).items() if "one" in name.lower())
            status = dict(line.split(":", 1) for line in Path(f"/proc/{process.pid}/status").read_text().splitlines())
            now, peak = (int(status[key].split()[0]) / 1024 for key in ("VmRSS", "VmHWM"))
        print(f"a sensor among {side**2 * _AIRCRAFT_A_SQUARE:,} aircraft: {now:.0f} MB, and {peak:.0f} MB at its peak")


def sites(folder):
    write_traffic(folder / "traffic.csv", 20, 25, 4, 60, every_s=30)
    content = {"traffic": {"file": "traffic.csv"}, "site": grid_of_sites(20, 25, 1.0, 60)}
    (folder / "wide.toml").write_text(tomli_w.dumps(content))
    before_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    cost = timed(DABS, "run", folder / "wide.toml", "--duration", "10", "--out", folder / "out")
    used_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before_s
    print(f"500 sites and 2,000 aircraft, for 10 s: {used_s:.0f} s of processor time, {cost.megabytes:,.0f} MB")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("sensor", "sites"):
        with TemporaryDirectory() as temporary:
            {"sensor": sensor, "sites": sites}[name](Path(temporary))
