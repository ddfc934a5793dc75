"""Which part of a run cannot be shared among cores, and what that predicts. It times each part of a run in one job.

python -m benchmarks.serial [SCENARIO [SECONDS]]

The prediction has the gateway and the slowest share of the sites take turns, with the judges beside both. It leaves
out start-up and the pipes, and also the little by which the sites get ahead of the gateway.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from services.runtime.tuning import tune_the_process

tune_the_process()

import numpy as np

from simulation.engine.adsb_station import AdsbStation
from simulation.engine.fast_time import FastTime
from simulation.engine.shares import shares_of
from simulation.engine.station import Station
from simulation.run import run
from simulation.scenario.scenario import load_scenario

STEP = "the whole step"


def time_each_step(kind, name_of, times_s):
    step = kind.step

    def timed_step(self, *arguments):
        started = time.process_time()
        result = step(self, *arguments)
        times_s[name_of(self)].append(time.process_time() - started)
        return result

    kind.step = timed_step


def main(name="la-basin", seconds="60"):
    scenario, times_s = load_scenario(name, duration_s=float(seconds)), defaultdict(list)
    for kind in Station, AdsbStation:
        time_each_step(kind, lambda station: station.id, times_s)
    time_each_step(FastTime, lambda _: STEP, times_s)
    with TemporaryDirectory() as folder:
        started = time.process_time()
        run(scenario, Path(folder))
        all_s = time.process_time() - started
    steps_s = sum(times_s.pop(STEP))
    sites_s = sum(map(sum, times_s.values()))
    serial_s, judges_s = steps_s - sites_s, all_s - steps_s
    print(f"the sites {sites_s / all_s:.0%}, the gateway {serial_s / all_s:.0%}, and the judges {judges_s / all_s:.0%}")
    for cores in 2, 8, 32:
        shares_s = [np.sum([times_s[site] for site in share], axis=0) for share in shares_of(scenario, cores)]
        least_s = max(np.max(shares_s, axis=0).sum() + serial_s, judges_s, all_s / cores)
        amdahl = 1 / (serial_s / all_s + (1 - serial_s / all_s) / cores)
        print(f"{cores} cores: {all_s / least_s:.2f} times one; {amdahl:.1f} if there were sites enough to fill them")


if __name__ == "__main__":
    main(*sys.argv[1:])
