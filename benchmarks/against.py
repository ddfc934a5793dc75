"""This checkout's speed as a ratio to another's. The two run by turns, since a shared host's speed drifts.

python -m benchmarks.against CHECKOUT [run|explore|live]... [--seconds 300] [--peer 'COMMAND']

CHECKOUT is commit 718711d, after `make .venv/has-test` there. The peer is a command whose last line is another
simulator's scenario seconds to a real second.
"""

import argparse
import re
import shlex
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.timing import printed_by, timed
from tests.worlds import ROOT

SEEDS = 30
# Both fly the files of the other's seeds, which are smaller than ours. Each first flies one, to load what it needs.
DRAW = """
import pathlib, sys
from simulation.random_scenario import draw
for seed in range(int(sys.argv[2])): draw(seed).write(pathlib.Path(sys.argv[1]))
"""
FLY = """
import gc, glob, sys, time
gc.set_threshold(50_000, 10, 10)
from simulation.run import judge
from {module} import load_scenario
paths = sorted(glob.glob(sys.argv[1] + "/*.toml"))
judge(load_scenario(paths[0]))
started = time.process_time()
for path in paths: judge(load_scenario(path))
print(60 * len(paths) / (time.process_time() - started))
"""


def python_of(checkout, *arguments):
    return printed_by("env", "OPENBLAS_NUM_THREADS=1", checkout / ".venv/bin/python", *arguments, cwd=checkout)


def run(other, folder, options):
    def flown(checkout, seconds, *more):
        return timed(checkout / ".venv/bin/dabs", "run", "la-basin", "--duration", str(seconds), "--out", folder, *more)

    flown(other, 8)  # which compiles its kernels
    two, theirs = flown(ROOT, options.seconds, "--jobs", "2"), flown(other, options.seconds)
    peer = options.peer and float(printed_by(*shlex.split(options.peer)).splitlines()[-1])
    one = flown(ROOT, options.seconds, "--jobs", "1")
    print(f"la-basin for {options.seconds} s. The other: {theirs}\none job: {one}\ntwo jobs: {two}")
    print(f"two jobs are {theirs.seconds / two.seconds:.2f} times as fast as the other", end=", ")
    print(f"{one.seconds / two.seconds:.2f} times one job, and {options.seconds / two.seconds:.2f} times real time")
    if peer:
        print(
            f"the peer is {peer:.1f} times real time, so two jobs are {options.seconds / two.seconds / peer:.2f} of it"
        )


def explore(other, folder, _):
    python_of(other, "-c", DRAW, folder, str(SEEDS))
    turns = [(other, "simulation.scenario"), (ROOT, "simulation.scenario.scenario")] * 2
    rates = [float(python_of(checkout, "-c", FLY.format(module=module), folder)) for checkout, module in turns]
    theirs, ours = mean(rates[::2]), mean(rates[1::2])
    print(f"seeds a minute on one core: {ours:.0f}, against the other's {theirs:.0f}: {ours / theirs:.2f} times")


def live(other, *_):
    printed = (python_of(each, "-m", "benchmarks.live", "--clients", "0", "--seconds", "30") for each in (other, ROOT))
    theirs, ours = (float(re.search(r"([\d.]+) cores", each)[1]) for each in printed)
    print(f"live la-basin: {ours:.2f} cores, against the other's {theirs:.2f}: {ours / theirs:.2f} times")


def main():
    parts = {"run": run, "explore": explore, "live": live}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--seconds", type=int, default=300, help="how long `run` flies")
    parser.add_argument("--peer")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part {min(unknown)}")
    for part in options.parts or parts:
        with TemporaryDirectory() as folder:
            parts[part](options.checkout.resolve(), folder, options)


if __name__ == "__main__":
    main()
