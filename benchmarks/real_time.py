"""Does the live network keep up? Starts `dabs up`, and reads its tracks once a second as a client would.

python benchmarks/real_time.py [SCENARIO] [--seconds 120] [--speed 1]
"""

import argparse
import re
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path
from statistics import median

import httpx
import psutil

SETTLING_S = 30


def measure(launcher: psutil.Process, http: httpx.Client, seconds: int, began: float) -> None:
    while True:
        try:
            if (first := http.get("/v1/tracks").json())["tracks"]:
                break
        except httpx.TransportError:
            pass
        time.sleep(0.1)
    print(f"first track        {time.monotonic() - began:.1f} s after the command")
    time.sleep(max(0, SETTLING_S - first["time_s"]) / http.get("/v1/sensors").json()["speed"])

    processes = [launcher, *launcher.children(recursive=True)]
    cpu_s, start = _cpu_s(processes), time.monotonic()
    counts, lags_s, ages_s = [], [], []
    for _ in range(seconds):
        picture = http.get("/v1/tracks").json()
        ages = [picture["time_s"] - track["time_s"] for track in picture["tracks"]]
        counts.append(len(ages))
        lags_s.append(min(ages, default=0))
        ages_s += ages
        time.sleep(1)
    cores = (_cpu_s(processes) - cpu_s) / (time.monotonic() - start)
    sensors = http.get("/v1/sensors").json()["sensors"]
    print(f"tracks             {min(counts)} to {max(counts)}")
    print(f"median track age   {median(ages_s):.2f} s")
    print(f"newest report      {median(lags_s):.2f} s old, at worst {max(lags_s):.2f} s")
    print(f"time skipped       {sum(sensor['skipped_s'] for sensor in sensors):.1f} s")
    print(f"processor          {cores:.2f} of {psutil.cpu_count()} cores")
    print(f"memory             {sum(each.memory_info().rss for each in processes) >> 20} MB")


def _cpu_s(processes: list[psutil.Process]) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in processes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="la-basin")
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--speed", default="1")
    options = parser.parse_args()
    dabs = Path(sysconfig.get_path("scripts")) / "dabs"
    with tempfile.TemporaryDirectory() as state:
        began = time.monotonic()
        command = [dabs, "up", options.scenario, "--port", "0", "--speed", options.speed, "--state", state]
        command += "--asterix", "none", "--sbs-port", "0"
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as launcher:
            try:
                url = re.search(r"http://[\d.:]+", launcher.stdout.readline())[0]
                http = httpx.Client(base_url=url, trust_env=False)
                measure(psutil.Process(launcher.pid), http, options.seconds, began)
            finally:
                launcher.terminate()
                launcher.communicate()


if __name__ == "__main__":
    main()
