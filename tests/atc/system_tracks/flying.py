"""Three unlike radars that share a sky of turning aircraft, and the scores of their plots and of the system tracks."""

import csv
from random import Random

import tomli_w

from airspace.readers.settings import Settings
from simulation.assessment.reading.run_folder import read_run
from simulation.assessment.reading.tracks_file import read_tracks
from simulation.assessment.score import Score
from simulation.assessment.terms import Terms
from simulation.run import run
from simulation.scenario.scenario import load_scenario

SITES = [
    {"id": "WEST", "lat": 39.0, "lon": -99.4},
    {"id": "EAST", "lat": 39.0, "lon": -98.6, "scan_s": 4.8},
    {"id": "FAR", "lat": 40.0, "lon": -99.0, "type": "en-route"},
]
CRASH = {"kind": "sensor_crash", "site": "WEST", "at_s": 50, "for_s": 30}
BIASES = [
    {"kind": "azimuth_bias", "site": "WEST", "bias_deg": 0.3, "at_s": 0},
    {"kind": "range_bias", "site": "FAR", "bias_ft": -600, "at_s": 0},
]


def scenario_of(seed, count=10, duration_s=120, **tables):
    """Each aircraft turns at 3° a second for half a minute, at a time of its own. Every third has only ATCRBS."""
    random, flights, manoeuvres = Random(seed), [], []
    for number in range(count):
        address, heading_deg = f"A0{number:04X}", random.uniform(0, 360)
        flights.append(
            {"address": address, "lat": 39 + random.uniform(-0.4, 0.4), "lon": -99 + random.uniform(-0.2, 0.2)}
            | {"altitude_ft": 7000 + 600 * number, "heading_deg": heading_deg, "speed_kt": random.uniform(150, 320)}
            | {"squawk": f"41{number:02o}", "callsign": f"TST{number}", "equipage": ["dabs", "atcrbs"][number % 3 == 2]}
        )
        turn = {"heading_deg": (heading_deg + random.choice([-90, 90])) % 360, "at_s": random.uniform(25, 80)}
        manoeuvres.append({"address": address, "altitude_ft": 7000 + 600 * number + number % 2 * 1500} | turn)
    content = {"seed": seed, "duration_s": duration_s, "site": SITES, "flight": flights, "manoeuvre": manoeuvres}
    return content | {"ipc": {"enabled": False}, "network": {"sensors_assigned": 3}} | tables


def flown(folder, content):
    (folder / "scenario.toml").write_text(tomli_w.dumps(content))
    run(load_scenario(str(folder / "scenario.toml")), folder, truth_step_s=1)
    return folder


def figures_of(folder, tracks):
    truth = read_run(folder)
    return Score(truth, read_tracks(tracks, truth, Settings())[0].tracks, None, Terms()).figures


def figures_of_plots(folder, sensor):
    """A sensor's plots are given their true identities, which no tracker could better."""
    with (folder / "reports.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if (row["sensor"], row["origin"]) == (sensor, "aircraft")]
    lines = (f"{row['time_s']},{row['true_address']},{row['lat']},{row['lon']}\n" for row in rows)
    (folder / f"{sensor}.csv").write_text("time_s,track_id,lat,lon\n" + "".join(lines))
    return figures_of(folder, folder / f"{sensor}.csv")
