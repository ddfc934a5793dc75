"""Have pyModeS and dump1090 decode a run's beast.bin, and compare their positions with the truth.

python -m benchmarks.adsb FOLDER
"""

import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tests.live import eventually
from tests.simulation.adsb.broadcasts import Truth, broadcast, by_pymodes, dump1090


def main(folder):
    truth, stream, times_s = Truth(folder), (folder / "beast.bin").read_bytes(), defaultdict(list)
    for row in broadcast(folder):
        times_s[row["sensor"], row["address"]].append(float(row["time_s"]))
    gaps_s = np.percentile(np.concatenate([np.diff(each) for each in times_s.values()]), [50, 95, 100])
    print("between reports: median {:.1f} s, 95th percentile {:.1f} s, longest {:.1f} s".format(*gaps_s))

    count, last_s, misses_m = 0, {}, []
    for time_s, frame in by_pymodes(stream):
        count += 1
        if frame["typecode"] == 11:
            last_s[frame["icao"]] = time_s
        if frame.get("latitude") is not None and truth.covers(frame["icao"], time_s):
            misses_m.append(truth.miss(frame["icao"], time_s, frame["latitude"], frame["longitude"])[1])
    rms_m = np.sqrt(np.mean(np.square(misses_m)))
    print(f"pyModeS: {len(misses_m):,} positions, {rms_m:.1f} m rms, {max(misses_m):.1f} m at most")

    with TemporaryDirectory() as listings, dump1090(Path(listings)) as (beast_input, listing):
        beast_input.sendall(stream)
        eventually(lambda: listing()["messages"] == count)
        placed = {each["hex"].upper(): each for each in listing()["aircraft"] if "lat" in each}
    misses_m = [truth.miss(name, last_s[name], each["lat"], each["lon"])[1] for name, each in placed.items()]
    print(f"dump1090: {len(placed)} aircraft, median {np.median(misses_m):.0f} m, {max(misses_m):.0f} m at most")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
