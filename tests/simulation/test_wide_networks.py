"""Networks that are wider than one site's sky, and that have more sites than one ASTERIX area has codes."""

import csv
import subprocess
import tomllib

import pytest
import tomli_w

from airspace.traffic import earshot
from atc.asterix_feed import sics_of
from protocol.errors import InputError
from protocol.limits import MAX_SITES
from services.cli import loading
from simulation.promises.checker import broken
from simulation.run import run
from simulation.scenario.gateway_script import GatewayScript
from simulation.scenario.saving import RunSoFar, scenario_of_run
from simulation.scenario.scenario import load_scenario
from tests.prerequisites import needs
from tests.wide_worlds import SOUTH, WEST, grid_of_sites, write_traffic


def loaded(folder, **content):
    (folder / "wide.toml").write_text(tomli_w.dumps(content))
    return load_scenario(str(folder / "wide.toml"))


def plane(address, lat, lon, heading_deg=90, **keys):
    place = {"lat": lat, "lon": lon, "altitude_ft": 5000}
    return {"address": f"{address:06X}", "heading_deg": heading_deg, "speed_kt": 250, **place, **keys}


@pytest.mark.slow
def test_a_run_writes_the_same_files_as_if_every_site_flew_all_the_traffic(tmp_path, monkeypatch):
    write_traffic(tmp_path / "traffic.csv", 1, 8, 3, 60, every_s=30)
    east = WEST + 7
    scenario = loaded(
        tmp_path,
        duration_s=30,
        traffic={"file": "traffic.csv"},
        site=[{"id": name, "lat": SOUTH, "lon": lon} for name, lon in (("A", WEST), ("B", east), ("C", east - 0.8))],
        radio={"fruit_per_s": 3000},
        chatter={"uplinks_per_minute": 40, "pilot_messages_per_minute": 40},
        ipc={"fly_commands": True},
        flight=[
            plane(1, SOUTH + 0.2, east - 0.45),
            plane(2, SOUTH + 0.2, east - 0.35, 270),
            plane(3, SOUTH - 0.2, east, equipage="atcrbs", at_s=5),
        ],
        manoeuvre=[{"at_s": 9, "address": "A00017", "heading_deg": 270, "speed_kt": 900}],
    )
    skies = [len(scenario.new_sky(site).around(0).flights) for site in (*scenario.sites, None)]
    assert max(skies[:3]) < skies[3] / 2
    run(scenario, own := tmp_path / "own")
    monkeypatch.setattr(earshot, "BEYOND_RANGE_NMI", 20_000)
    run(scenario, every := tmp_path / "every")
    assert len((own / "reports.csv").read_text().splitlines()) > 100
    assert [each.name for each in every.iterdir() if each.read_bytes() != (own / each.name).read_bytes()] == []


@pytest.mark.slow
def test_each_of_260_sites_reports_its_own_aircraft_from_a_source_and_a_host_of_its_own(tmp_path):
    needs("tshark")
    sites = [site | {"scan_s": 2} for site in grid_of_sites(13, 20, 2.0, 5)]
    flights = [plane(1 + number, site["lat"] + 0.05, site["lon"]) for number, site in enumerate(sites)]
    scenario = loaded(tmp_path, duration_s=4.5, site=sites, flight=flights, asterix={"sac": 7})
    assert broken(run(scenario, tmp_path / "out")["promises"]) == []
    with (tmp_path / "out" / "reports.csv").open() as file:
        reported = {(row["sensor"], row["address"]) for row in csv.DictReader(file) if row["true_address"]}
    assert reported == {(site["id"], each["address"]) for site, each in zip(sites, flights, strict=True)}
    fields = "-e", "ip.src", "-e", "asterix.034_010_SAC", "-e", "asterix.034_010_SIC", "-E", "occurrence=f"
    command = "tshark", "-r", tmp_path / "out" / "asterix.pcap", "-Y", "asterix.category == 34", "-T", "fields", *fields
    rows = {tuple(line.split()) for line in subprocess.check_output(command, text=True).splitlines()}
    assert len(rows) == len({host for host, _, _ in rows}) == 260
    expected = [(7, sic) for sic in range(1, 256)] + [(8, sic) for sic in range(1, 6)]
    assert sorted((int(sac, 0), int(sic, 0)) for _, sac, sic in rows) == expected


def test_the_largest_network_keeps_its_sources_when_it_is_saved_and_one_more_site_is_refused(tmp_path):
    sites, flights = grid_of_sites(20, 25, 1.0, 60), [plane(1, SOUTH, WEST)]
    ids = [site["id"] for site in sites]
    content = {"flight": flights, "asterix": {"sac": 255, "sic": {"R0C0": [3, 9]}}}
    content |= {
        "facility": [{"id": "ALL", "sensors": ids}],
        "fault": [{"kind": "partition", "at_s": 1, "sites": ids[1:]}],
    }
    scenario = loaded(tmp_path, site=sites, **content)
    sources = {name: tuple(feed.source) for name, feed in scenario.outlets.feeds(scenario.sites).items()}
    assert len(set(sources.values())) == MAX_SITES
    assert [sources[ids[n]] for n in (0, 1, 255, 256)] == [(3, 9), (255, 1), (255, 255), (0, 1)]

    codes = sics_of(ids, scenario.outlets.sics)
    saved = tomllib.loads(scenario_of_run(GatewayScript.of(scenario), RunSoFar(0, 1e9, [], [], [], [], codes)))
    again = loaded(tmp_path, **saved | {"site": saved["site"][::-1], "flight": flights})
    assert {name: feed.source for name, feed in again.outlets.feeds(again.sites).items()} == sources
    with pytest.raises(InputError, match="1 to 500 sites, not 501"):
        loaded(tmp_path, site=[*sites, {"id": "MORE", "lat": 0, "lon": 0}], flight=flights)
    with pytest.raises(InputError, match="two sites have one code"):
        loaded(tmp_path, site=sites[:2], flight=flights, asterix={"sic": {"R0C0": 5, "R0C1": [0, 5]}})


def test_a_live_network_that_cannot_fit_in_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("os.sysconf", {"SC_PAGE_SIZE": 4096, "SC_PHYS_PAGES": 2**21}.get)
    loading.check_room(loaded(tmp_path, site=grid_of_sites(8, 8, 1.0, 60), flight=[plane(1, SOUTH, WEST)]))
    with pytest.raises(InputError, match="100 processes need over 10 GB, and this machine has 9; use --lockstep"):
        loading.check_room(loaded(tmp_path, site=grid_of_sites(10, 10, 1.0, 60), flight=[plane(1, SOUTH, WEST)]))
