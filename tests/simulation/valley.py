"""What the flight of examples/pyrenees.toml must show, in any driver."""

import json

import numpy as np

from protocol.geometry import earth_centred, normals
from protocol.sight import in_coverage
from simulation.promises.checker import broken
from tests.simulation import judging
from tests.worlds import ROOT

SCENARIO, TILE = ROOT / "examples" / "pyrenees.toml", "data/terrain/N42E001.hgt.zip"


def check(sites, folder):
    assert broken(json.loads((folder / "summary.json").read_text())["promises"]) == []
    times_s, lat, lon, altitude_ft = judging.true_paths(folder)["342001"].T
    positions = earth_centred(normals(lat, lon), altitude_ft)
    seen_s = {site.id: times_s[in_coverage(site, positions, altitude_ft)] for site in sites}
    reports = [(each["sensor"], float(each["time_s"])) for each in judging.rows(folder, "reports.csv")]
    primaries = [each for each in judging.events(folder, "priority") if each["status"] in ("P", "PT")]

    assert [each["sensor"] for each in primaries[-3:]] == ["ALP", "SEU", "OLI"]
    assert seen_s["ALP"].max() - 40 < primaries[-2]["time_s"] < seen_s["ALP"].max()
    lost_s, found_s = seen_s["SEU"].max(), seen_s["OLI"].min()
    heard_s = np.sort([time_s for _, time_s in reports])
    (silence,) = np.flatnonzero(np.diff(heard_s) > 13)
    print(f"the coverage has a gap from {lost_s} to {found_s} s, and the reports {heard_s[silence : silence + 2]}")
    # Diffraction lets a site hear a little farther into a shadow.
    assert lost_s - 4 < heard_s[silence] < lost_s + 16
    assert found_s - 16 < heard_s[silence + 1] < found_s + 12
