"""What the channel can carry, and how the link stands up to fruit.

python -m benchmarks.channel [capacity] [first-pass] [errors]
"""

import sys

from simulation.studies.fidelity.channel_trials import formula_per_degree, saturated_per_degree
from simulation.studies.fidelity.link_trials import frames_through_fruit
from tests import channel_trials as trials

FRAMES = 1_000_000
SATURATIONS = {
    "short replies": {},
    "with a synchronized call each": {"synchronized": True},
    "long replies": {"long_replies": True},
}


def capacity() -> None:
    print(f"transactions a degree, by the formula      {formula_per_degree():.1f}")
    for title, options in SATURATIONS.items():
        print(f"  saturated, {title:30}{saturated_per_degree(**options):.1f}")
    tracks, share = trials.one_sensor_holds(seconds=120)
    print(f"one sensor, 120 s                          {tracks:,} tracks, {share:.2%} of aircraft-scans reported")


def first_pass() -> None:
    share = trials.first_pass_share(10_000, aircraft=1608, count=2000)
    print(f"uplinks on the first pass, 10,000 fruit/s  {share:.2%}")


def errors() -> None:
    for fruit_per_s in (10_000, 64_000):
        outcomes, chances = frames_through_fruit(FRAMES, fruit_per_s)
        counts = ", ".join(f"{outcomes[name]:,} {name}" for name in ("clean", "corrected", "refused", "undetected"))
        print(f"{FRAMES:,} frames in {fruit_per_s:,} fruit/s: {counts}")
        print(f"  undetected error rate {chances.mean():.2g} expected; ATC-42 gives 1e-7")


if __name__ == "__main__":
    parts = {"capacity": capacity, "first-pass": first_pass, "errors": errors}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()
