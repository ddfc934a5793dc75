"""python -m benchmarks.calibration [modern | again]: the modern site's figures, and settings found again."""

import sys
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from dabs_client.asterix.decoder import Decoder
from services.cli.display.calibration import describe_radar
from simulation.calibration.receiver import Receiver
from simulation.calibration.scenario import calibration_of, survey_of
from simulation.scenario.scenario import load_scenario
from simulation.scenario.source import toml_of
from tests.captures import datagrams_of, jitter_of, write_capture

LAX = {"id": "LAX", "lat": 33.9425, "lon": -118.408, "elevation_ft": 125}
ECHOES = {"multipath_share": 0.05, "multipath_range_ft": 600, "multipath_azimuth_deg": 1.2}
UNLIKE = (
    {"type": "modern", "detection_probability": 0.98},
    {"type": "en-route", "range_error_ft": 150, "azimuth_error_deg": 0.1, "detection_probability": 0.9},
    {"scan_s": 2.5, "range_nmi": 45, "range_error_ft": 25, "azimuth_error_deg": 0.02, **ECHOES},
)
KEYS = "scan_s", "range_nmi", *Receiver._fields, "detection_probability"


def flown(folder, site, duration_s, **tables):
    """Fly one site with la-today's settings. Return the site and its datagrams."""
    (path := folder / "flown.toml").write_text(toml_of({"extends": "la-today", "site": [site], **tables}))
    scenario = load_scenario(str(path))
    return scenario.sites[0], datagrams_of(scenario, duration_s)


def modern(folder):
    """Print what calibration measures, and the jitter by a measure that shares no code with it."""
    _, datagrams = flown(folder, LAX | {"type": "modern"}, 900)
    survey = survey_of(write_capture(folder / "radar.pcap", datagrams), {})
    print(describe_radar(survey.radars[0]), "by the separate measure:", jitter_of(datagrams, 4).round(4), sep="\n")
    decoder = Decoder()
    records = [plot for _, datagram in datagrams for plot in decoder.decode(datagram)]
    shares = {name: sum(name in (each.registers or ()) for each in records) for name in ("4,0", "6,0", "5,0", "1,0")}
    print("of all records:", {name: round(count / len(records), 3) for name, count in shares.items()})
    print(calibration_of(survey, folder).sites[0])


def again(folder):
    """Print each setting beside what calibration finds for it."""
    for keys in UNLIKE:
        own, datagrams = flown(folder, LAX | keys, 600, traffic={"aircraft": 200})
        (found,) = calibration_of(survey_of(write_capture(folder / "radar.pcap", datagrams), {}), folder).sites
        print(own.type, *(f"{key} {asdict(own)[key]} -> {found.get(key)}" for key in KEYS), sep="\n  ")
        print(f"  {own.registers} -> {found['registers']}", flush=True)


with TemporaryDirectory() as place:
    for part in sys.argv[1:] or ["modern", "again"]:
        {"modern": modern, "again": again}[part](Path(place))
