"""ATCRBS tracks at the gateway.

python -m benchmarks.mixed_traffic [crossings] [doubles]
"""

import sys

from tests import mixed_trials as trials


def crossings() -> None:
    outcomes = trials.crossings(1000)
    print("1,000 crossings:", ", ".join(f"{outcomes[name]} {name}" for name in ("kept", "broken", "swapped")))


def doubles() -> None:
    print("la-basin, 300 s: {:.3%} shown twice at a time, {:.2%} ever".format(*trials.shown_twice(300)))


if __name__ == "__main__":
    parts = {"crossings": crossings, "doubles": doubles}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()
