"""Time `dabs score` on a run, with a tracker that is the truth plus 60 m of noise on each axis.

python -m benchmarks.score FOLDER
"""

import csv
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import timed
from tests.live import DABS

NOISE_DEG = 60 / 111_000


def write_noisy_tracks(run, path):
    noise = np.random.default_rng(0).normal
    with (run / "truth.csv").open() as truth, path.open("w") as tracks:
        print("time_s,track_id,lat,lon,altitude_ft", file=tracks)
        for row in csv.DictReader(truth):
            lat = float(row["lat"]) + noise(0, NOISE_DEG)
            lon = float(row["lon"]) + noise(0, NOISE_DEG / np.cos(np.radians(lat)))
            print(row["time_s"], row["address"], lat, lon, row["altitude_ft"], sep=",", file=tracks)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with TemporaryDirectory() as name:
        run, folder = Path(sys.argv[1]), Path(name)
        write_noisy_tracks(run, folder / "tracks.csv")
        (folder / "alerts.csv").touch()
        files = "--tracks", folder / "tracks.csv", "--alerts", folder / "alerts.csv"
        cost = timed(DABS, "score", run, *files, "--out", folder)
        score = json.loads((folder / "score.json").read_text())
    names = (
        "aircraft_due",
        "updates_scored",
        "conflicts",
        "position_rms_m",
        "coverage",
        "breaks",
        "swaps",
        "false_tracks",
    )
    print(cost, *(f"{name} {score[name]}" for name in names), sep="\n")
