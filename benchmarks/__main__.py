"""The figures for speed and memory, as a table. It takes about 25 minutes, and wants a quiet machine.

python -m benchmarks [PART...]

`benchmarks.against` compares some of them with an earlier commit's.
"""

import argparse
import re
import sys
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.timing import Cost, printed_by, timed
from tests.live import DABS


def of_module(name, *arguments):
    lines = printed_by(sys.executable, "-m", f"benchmarks.{name}", *arguments).splitlines()
    return [re.split(r": |  +", line, maxsplit=1) for line in lines]


def speed(folder):
    cost = timed(DABS, "run", "la-basin", "--duration", "300", "--out", folder)
    yield "`dabs run la-basin --duration 300`", f"{cost}: {300 / cost.seconds:.1f} times real time"
    yield "`dabs --help`", f"{min(timed(DABS, '--help').seconds for _ in range(5)):.2f} s"


def scale(folder):
    """The small run is short enough to catch the host at one speed, so it is made before and after the large one."""
    before, ten, after = (timed(sys.executable, "-m", "benchmarks.scale", n, "30", folder) for n in ("1", "10", "1"))
    one = Cost(*map(mean, zip(before, after, strict=True)))
    yield "4 sites and 1,608 aircraft, for 30 s", one
    yield (
        "40 sites and 16,080",
        f"{ten}: {ten.processor_s / one.processor_s:.1f} and {ten.megabytes / one.megabytes:.1f} times",
    )


def explore(folder):
    yield "`dabs explore --seeds 1000`", f"{timed(DABS, 'explore', '--seeds', '1000', '--out', folder).seconds:.0f} s"


PARTS = {
    "speed": speed,
    "scale": scale,
    "explore": explore,
    "live": lambda _: of_module("live", "--clients", "0"),
    "clients": lambda _: of_module("live", "--clients", "20"),
    "scope": lambda _: of_module("live", "--browser", "--seconds", "10"),
    "traffic": lambda _: of_module("traffic"),
    "bench": lambda _: of_module("bench"),
    "terrain": lambda _: of_module("terrain"),
    "wide": lambda _: of_module("wide"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    print("| part | measure | figure |\n| --- | --- | --- |")
    for part in options.parts or PARTS:
        with TemporaryDirectory() as folder:
            for measure, figure in PARTS[part](folder):
                print(f"| {part} | {measure} | {figure} |", flush=True)


main()
