"""The multi-site schedule on the Los Angeles Basin.

python -m benchmarks.schedule [slices] [firing] [interference] [failures]
"""

import sys

import numpy as np

from network_mgmt.schedule.slices import Call, length_us, schedule
from simulation.scenario.scenario import load_scenario
from tests import schedule_trials as trials


def slices() -> None:
    scenario = load_scenario("la-basin")
    census = scenario.planner(scenario.sites).census
    busy = [each for site in scenario.sites for each in census.slices(site) if len(each) >= 5]
    print(f"{len(busy)} slices of five or more: least, median and longest µs")
    for kind in Call:
        print(
            f"  {kind.name.lower():21}", np.percentile([length_us(kind, schedule(kind, s)) for s in busy], [0, 50, 100])
        )


def firing() -> None:
    scenario = load_scenario("la-basin-8")
    boxes, wedges = trials.prove_firing(scenario.planner(scenario.sites).waits)
    print(f"eight sites fire within 1,404 µs in {boxes:,} boxes of directions,", end=" ")
    print("which are all that there are" if wedges is None else f"but not with their beams in the wedges {wedges}")


def interference() -> None:
    for name in "la-basin", "la-basin-8":
        for planned in False, True:
            summary = trials.flown(name, 120, planned)
            print(name, "planned" if planned else "unplanned", summary["update_probability"], summary["interference"])


def failures() -> None:
    for name in "la-basin", "la-basin-8":
        for site in load_scenario(name).sites:
            summary = trials.flown(name, 80, planned=True, failed=site.id)
            kept = not any(each["violations"] for each in summary["promises"])
            print(
                name, "without", site.id, summary["update_probability"], f"{kept=}", summary["interference"], flush=True
            )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (slices, firing, interference, failures)}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part]()
