"""The exhaustive search for two primaries, to any bound.

python -m benchmarks.primary_search [MOVES [REPEATS [FAILURES [WAITS]]]]

Every state is kept in memory, and each step of the bound multiplies their number by ten or more.
"""

import sys
import time

from tests.network_mgmt.exhaustive import Bound, Search

if __name__ == "__main__":
    began, search = time.monotonic(), Search(Bound(*map(int, sys.argv[1:] or [2, 0, 1, 0])))
    steps = search.counterexample()
    print(f"{search.bound}: {search.states:,} states in {time.monotonic() - began:.0f} s")
    sys.exit("\n".join(["two primaries, after:", *map(str, steps)]) if steps else print("never two primaries"))
