"""A sensor's memory as the traffic round it widens, and a network of 500 sites in fast time.

python -m benchmarks.wide [sensor|sites]
"""

import resource
import sys
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import tomli_w

from benchmarks.timing import timed
from network_mgmt.maps.builder import build_maps
from protocol.units import STEP_S
from services.processes.site_process import shelved
from services.runtime.tuning import give_back_free_memory, tune_the_process
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.station import Station
from simulation.scenario.scenario import load_scenario
from tests.live import DABS
from tests.wide_worlds import SOUTH, WEST, grid_of_sites, write_traffic

_AIRCRAFT_A_SQUARE = 40


def sensor(folder):
    """One sensor, in the corner of 20 minutes' traffic that covers more and more squares of a degree."""
    content = {"traffic": {"file": "traffic.csv"}, "site": [{"id": "ONE", "lat": SOUTH, "lon": WEST}]}
    (folder / "wide.toml").write_text(tomli_w.dumps(content))
    for side, is_its_own in (3, True), (20, True), (20, False):
        write_traffic(folder / "traffic.csv", side, side, _AIRCRAFT_A_SQUARE, 1200, every_s=40)
        with get_context("spawn").Pool(1, tune_the_process) as pool:
            now, peak = pool.apply(_megabytes, (folder / "wide.toml", is_its_own))
        what = f"{side**2 * _AIRCRAFT_A_SQUARE:,} aircraft, flying {'its own sky' if is_its_own else 'them all'}"
        print(f"a sensor among {what}: {now:.0f} MB, and {peak:.0f} MB at its peak")


def _megabytes(path, is_its_own):
    """Do what `dabs sensor` does, but for the brokers and the database, for 5 s."""
    scenario = load_scenario(str(path))
    scenario = shelved(scenario) if is_its_own else scenario
    coverage, no_faults = build_maps(scenario.plan)["ONE"], ActiveFaults([])
    station = Station(coverage, scenario, scenario.new_sky(coverage.site if is_its_own else None), 0.0)
    station.sky.around(0.0)
    give_back_free_memory()
    for step in range(1, 41):
        station.step(step * STEP_S, no_faults)
    return psutil.Process().memory_info().rss / 2**20, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def sites(folder):
    write_traffic(folder / "traffic.csv", 20, 25, 4, 60, every_s=30)
    content = {"traffic": {"file": "traffic.csv"}, "site": grid_of_sites(20, 25, 1.0, 60)}
    (folder / "wide.toml").write_text(tomli_w.dumps(content))
    cost = timed(DABS, "run", folder / "wide.toml", "--duration", "10", "--out", folder / "out")
    print(f"500 sites and 2,000 aircraft, for 10 s: {cost}")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("sensor", "sites"):
        with TemporaryDirectory() as temporary:
            {"sensor": sensor, "sites": sites}[name](Path(temporary))
