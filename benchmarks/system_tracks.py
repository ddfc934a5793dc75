"""python -m benchmarks.system_tracks: the system tracks' errors beside those of the best sensor's plots."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tests.atc.system_tracks.flying import BIASES, CRASH, SITES, figures_of, figures_of_plots, flown, scenario_of

CASES = {
    "three sensors": {},
    "two at a time, and a crash": {"network": {}, "fault": [CRASH]},
    "two of three biased": {"fault": BIASES, "monitor": {"enabled": False}},
    "three sensors, delay_s = 0": {"tracker": {"delay_s": 0}},
}
ERRORS = "position_rms_straight_m", "position_rms_turning_m"

for seed, (name, tables) in enumerate(CASES.items(), 101):
    with TemporaryDirectory() as place:
        folder = flown(Path(place), scenario_of(seed, count=24, **tables))
        ours = figures_of(folder, folder / "system_tracks.csv")
        plots = [figures_of_plots(folder, site["id"]) for site in SITES]
    shown = (f"{each} {ours[each]:.0f} against {min(plot[each] for plot in plots):.0f}" for each in ERRORS)
    print(f"{name}: {', '.join(shown)}; breaks {ours['breaks']}, swaps {ours['swaps']}, false {ours['false_tracks']}")
