from datetime import datetime

import numpy as np
import pytest
from pyproj import Transformer
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.types.state import State

from tests.simulation.assessment.made_runs import END_S, Flight, MadeRun, line

TO_METRES = Transformer.from_crs("EPSG:4979", "EPSG:4978")


def states(rows):
    return [State(TO_METRES.transform(row["lat"], row["lon"], 0), timestamp=datetime(2000, 1, 1)) for row in rows]


@pytest.mark.parametrize(("seed", "cutoff_m"), [(0, 300), (1, 1852), (2, 5000)])
def test_gospa_and_its_parts_agree_with_stone_soup_in_a_crowd(tmp_path, seed, cutoff_m):
    """Noise is as large as the spacing, so that the nearest track is often not the best one."""
    random, times_s = np.random.default_rng(seed), range(20, END_S, 20)
    flights = {
        f"C000{n:02}": Flight(line(*random.normal(0, cutoff_m, 2), *random.normal(0, cutoff_m / 300, 2)), 9000)
        for n in range(12)
    }
    run = MadeRun(tmp_path, flights, step_s=20)
    tracks = [
        row
        for time_s in times_s
        for number, name in enumerate(random.choice(list(flights), random.integers(0, 18)).tolist())
        for row in run.track(f"{time_s}-{number}", name, offset_m=random.normal(0, cutoff_m / 2, 2), times_s=[time_s])
    ]
    score = run.score(tracks, f"--cutoff-m={cutoff_m}")

    theirs = [
        GOSPAMetric(p=2, c=cutoff_m)
        .compute_gospa_metric(
            states(row for row in tracks if row["time_s"] == time_s),
            states(run.row(flight, time_s) for flight in flights.values()),
        )[0]
        .value
        for time_s in times_s
    ]
    for ours, their_name in ("m", "distance"), *((f"{part}_m2", part) for part in ("localisation", "missed", "false")):
        expected = [each[their_name] for each in theirs]
        by_time = [each["gospa_m" if ours == "m" else ours] for each in score["gospa_by_time"]]
        assert by_time == pytest.approx(expected, rel=1e-6, abs=1e-3)
        assert score[f"gospa_{ours}"] == pytest.approx(np.mean(expected), rel=1e-5)
        assert max(expected) > 0
    assert score["terms"].items() >= {"cutoff_m": cutoff_m, "gospa_alpha": 2, "gospa_p": 2}.items()
