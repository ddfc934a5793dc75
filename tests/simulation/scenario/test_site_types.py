"""Types of site and their keys, from a scenario and from a CSV."""

import pytest

from protocol.errors import InputError
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from simulation.studies import random_scenario

SITE = '[[site]]\nid = "A"\nlat = 34\nlon = -118\n'


def loaded(tmp_path, text, table=None):
    if table:
        (tmp_path / "sites.csv").write_text(table)
    (path := tmp_path / "mine.toml").write_text('traffic = { generator = "la-basin", aircraft = 5 }\n' + text)
    return load_scenario(str(path))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", (60, 4, 1, True)),
        ('type = "en-route"', (200, 12, 1, True)),
        ('type = "back-to-back"', (200, 11, 2, True)),
        ('type = "back-to-back"\nrange_nmi = 100\nscan_s = 10', (100, 10, 2, True)),
        ('type = "atcrbs"', (60, 4.8, 1, False)),
    ],
)
def test_a_type_sets_the_keys_that_are_not_given(tmp_path, keys, expected):
    (site,) = loaded(tmp_path, SITE + keys).sites
    assert (site.range_nmi, site.scan_s, site.faces, site.calls_addresses) == expected


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('type = "enroute"', "line 6 .*type.*en-route"),
        ("type = [1]", "line 6 .*type"),
        ("scan_s = 15.5", "line 6 .*scan_s.*15"),
        ("faces = 3", "line 6 .*faces"),
        ("detection_probability = 0", "line 6 .*detection_probability"),
        ("scan_s = 2\nfaces = 2\nrange_nmi = 250", "passes too quickly for replies from 250 nmi"),
        ('type = "atcrbs"\n[schedule]\nenabled = true', "A has only ATCRBS"),
        ('[[interrogator]]\nkind = "auxiliary"\nlat = 1\nlon = 1\nbeam_deg = 3', "beam_deg is not for an auxiliary"),
    ],
)
def test_a_key_that_cannot_be_honoured_is_refused(tmp_path, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        loaded(tmp_path, SITE + keys)


@pytest.mark.parametrize("kind", ["en-route", "back-to-back"])
def test_a_slow_sensor_may_be_on_a_schedule(tmp_path, kind):
    assert loaded(tmp_path, f'schedule.enabled = true\n{SITE}type = "{kind}"').schedule.enabled


def test_a_csv_gives_the_same_sites_as_tables(tmp_path):
    keys = "type,scan_s,beam_deg,faces,start_azimuth_deg,range_error_ft,azimuth_error_deg,detection_probability"
    table = f"id,lat,lon,{keys}\nA,34,-118,En-Route,10,3,2,45,100,0.1,0.9\nB,35,-118,,,,,,,,\n"
    values = '"en-route"', 10, 3, 2, 45, 100, 0.1, 0.9
    text = SITE + "".join(f"{key} = {value}\n" for key, value in zip(keys.split(","), values, strict=True))
    expected = loaded(tmp_path, text + '[[site]]\nid = "B"\nlat = 35\nlon = -118').sites
    assert loaded(tmp_path, 'sites_file = "sites.csv"', table).sites == expected


def test_a_csv_may_have_a_type_of_another_meaning_but_not_a_misspelt_one_among_ours(tmp_path):
    scenario = loaded(tmp_path, 'sites_file = "sites.csv"', "id,type,lat,lon\nA,large_airport,34,-118\n")
    assert (scenario.sites[0].type, "columns not used: 'type'" in " ".join(scenario.notes)) == ("terminal", True)
    with pytest.raises(InputError, match=r"line 3.*type should be"):
        loaded(tmp_path, 'sites_file = "sites.csv"', "id,type,lat,lon\nA,terminal,34,-118\nB,enroute,35,-118\n")


def test_the_built_in_scenario_has_terminal_and_en_route_sensors_that_all_report(tmp_path):
    (path := tmp_path / "few.toml").write_text('extends = "la-en-route"\nduration_s = 26\ntraffic.aircraft = 40')
    scenario = load_scenario(str(path))
    assert sorted(site.update_s for site in scenario.sites) == [4, 4.8, 5.5, 12]
    summary = run(scenario, tmp_path)
    assert all(each["reports"] for each in summary["sensors"])
    assert [each["name"] for each in summary["promises"] if each["violations"]] == []


def test_explore_draws_every_type_of_site_and_every_key_but_missed_passes():
    networks = [random_scenario.draw(seed).content["site"] for seed in range(100)]
    types = [{site.get("type", "terminal") for site in sites} for sites in networks]
    assert set().union(*types) == {"terminal", "en-route", "back-to-back", "atcrbs"}
    assert sum(len(each) > 1 for each in types) > 40
    keys = {key for sites in networks for site in sites for key in site}
    assert keys >= {"scan_s", "beam_deg", "start_azimuth_deg", "range_error_ft", "azimuth_error_deg"}
    assert "detection_probability" not in keys
