from itertools import count

import pytest

from airspace.aircraft.script import Pilot
from protocol.errors import InputError
from simulation.scenario.scenario import load_scenario
from tests.worlds import EXAMPLE

GOOD = '[traffic]\nfile = "flights.csv"\n\n[[site]]\nid = "A"\nlat = 39\nlon = -99\n'
FLIGHT = '[[flight]]\naddress = "B00001"\nlat = 39\nlon = -99\naltitude_ft = 9000\nheading_deg = 0\nspeed_kt = 400\n'
STEER = '[[manoeuvre]]\nat_s = 10\naddress = "B00001"\n'
REFLECTOR = '[[reflector]]\nsite = "A"\nazimuth_deg = 40\ndistance_ft = 900\nfacing_deg = 200\n'
FAR_SITE = '[[site]]\nid = "B"\nlat = 39\nlon = -94\n'
DEMAND = 'demand = [{ site = "A", busiest_slice = 500, max_range_nmi = 60 }]\n'
FRAME = "".join(f'[[channel.period]]\nkind = "{kind}"\nduration_us = 2000\n' for kind in ("atcrbs", "roll_call"))


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "flights.csv").write_bytes(EXAMPLE.with_suffix(".csv").read_bytes())
        (tmp_path / "mine.toml").write_text(text, encoding)
        return load_scenario(str(tmp_path / "mine.toml"))

    return write_and_load


def test_only_the_traffic_and_a_sites_id_and_place_are_needed(load):
    scenario = load(GOOD)
    assert (scenario.name, scenario.duration_s, scenario.sites[0].range_nmi, scenario.notes) == ("mine", 900, 60, ())


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (GOOD + "rnage_nmi = 50\n", r"line 8 \(site 1, rnage_nmi\): unknown key; did you mean range_nmi\?"),
        (GOOD + "seed = 2\n", "line 8 .*belongs at the top of the file"),
        (GOOD.replace("39", "139"), r"line 6 \(site 1, lat\): should be less than or equal to 90, not 139"),
        (GOOD.replace("39", '"39"'), "line 6 .*should be a valid number"),
        (GOOD.replace("39", "nan"), "line 6 .*finite"),
        (GOOD.replace("lon = -99\n", ""), r"line 4 \(site 1, lon\): missing"),
        (GOOD.replace('"A"', '"A/#"'), "line 5 .*letters, digits"),
        (GOOD + GOOD[GOOD.index("[[") :], "line 9 .*duplicate"),
        (GOOD.replace("[[site]]", "[site]"), "line 4 .*double brackets"),
        (GOOD.replace("flights", "absent"), "line 2 .*there is no file"),
        (GOOD.replace("\n\n", "\nstart_s = 5000\n"), "line 3 .*the recording ends at 900 s"),
        (GOOD.replace("39", "39,5"), "not valid TOML.*line 6.*decimal point"),
        ("My network\n" + GOOD, "not valid TOML.*line 1.*needs # before it"),
        ('sites_file = "flights.csv"\n' + GOOD, "line 1 .*not both"),
        ('[traffic]\ngenerator = "la-basin"\n', r"site: missing: add a \[\[site"),
        (GOOD.replace("lat =", "lat"), "not valid TOML.*line 6"),
        (GOOD[GOOD.index("[[") :], r"traffic: missing: add a \[traffic\] table"),
        (GOOD + '[[fault]]\nkind = "sensor_crash"\n', r"line 8 \(fault 1, at_s\): missing"),
        (GOOD + '[[fault]]\nkind = "sensor_crush"\nat_s = 1\n', "line 9 .*did you mean sensor_crash"),
        (GOOD + '[[fault]]\nkind = "sensor_crash"\nat_s = 1\nsite = "B"\n', "line 11 .*there is no site 'B'; use A"),
        (GOOD + '[[fault]]\nkind = "broker_down"\nat_s = 1\nsite = "A"\n', "line 8 .*site is not for a broker_down"),
        (GOOD + '[[fault]]\nkind = "fade"\nat_s = 1\naddress = "00000F"\n', "line 11 .*00000F is not aloft"),
        (GOOD + "horizon = [{ from_deg = 1, to_deg = 2, elevaton_deg = 3 }]\n", "line 8 .*did you mean elevation_deg"),
        (GOOD + "[altimeter]\nLOW = -200\n", "line 9 .*no .*area.* of kind altimeter"),
        (GOOD.replace('"A"', '"ATC"'), "line 5 .*stands for the gateway"),
        (GOOD + '[[uplink]]\nat_s = 1\naddress = 400112\ntext = "HI"\n', "line 10 .*should be text in quotes"),
        (GOOD + '[[uplink]]\nat_s = 1\naddress = "400112"\n', r"line 8 \(uplink 1\): should have exactly one of"),
        (GOOD + '[[emergency]]\nat_s = 1\naddress = "400E12"\n', "line 10 .*400E12 is not aloft at 1 s"),
        (GOOD + '[[aircraft]]\naddress = "400E13"\n', "line 9 .*the traffic has no aircraft 400E13"),
        (GOOD + "[pilots]\nwill_comply = 0.9\ncannot_comply = 0.2\n", "line 10 .*add up to more than 1"),
        (
            GOOD + '[[aircraft]]\naddress = "A1B2C3"\nfitted = []\n[[pilot_message]]\nat_s = 1\naddress = "A1B2C3"\n'
            'text = "REQUEST HEADING 250"\n',
            "line 14 .*not fitted with extended_length",
        ),
        (GOOD + "[radio]\nfruit_per_s = 70000\n", "line 9 .*less than or equal to 64000"),
        (GOOD + REFLECTOR.replace('"A"', '"B"'), "line 9 .*there is no site 'B'; use A"),
        (GOOD + REFLECTOR.replace("200", "40"), "line 8 .*facing_deg should be within 85° of 220"),
        (GOOD + '[radar]\nsites = ["B"]\n', "line 9 .*there is no site 'B'"),
        (GOOD + '[[fault]]\nkind = "azimuth_bias"\nat_s = 1\nsite = "A"\n', "line 8 .*an azimuth_bias needs bias_deg"),
        (GOOD + '[[aircraft]]\naddress = "A1B2C3"\nmode_2 = "1280"\n', "line 10 .*four digits from 0 to 7"),
        (GOOD.replace("\n\n", "\natcrbs_share = 0.5\n"), "line 1 .*a file has an equipage column"),
        (GOOD + "[ipc]\ncommand_s = 5\n", "line 9 .*greater than or equal to 10"),
        (GOOD + "[ipc]\ncommand_ft = 900\n", r"line 8 .*command_ft \(900\) should not be more than warning_ft"),
        (GOOD + "[[ipc.airfield]]\nlat = 39\nlon = -99\n", r"line 8 \(ipc, airfield 1, elevation_ft\): missing"),
        (GOOD + '[schedule]\nshare = [["A", "B"]]\n', "line 9 .*there is no site 'B'"),
        (GOOD + "[schedule]\nenabled = true\n" + FRAME, "line 10 .*the periods come from the plan"),
        (GOOD + FAR_SITE + "[schedule]\nenabled = true\n", "line 13 .*A and B are 234 nmi apart"),
        (GOOD + "[schedule]\nenabled = true\n" + DEMAND, "line 9 .*0 µs are left for packed calls"),
        (GOOD + '[[facility]]\nid = "F"\nlat = 39\n', "line 8 .*lat, lon and radius_nmi together"),
        (GOOD + '[[facility]]\nid = "F"\nsensors = ["B"]\n', "line 10 .*there is no site 'B'"),
        (GOOD + '[[facility]]\nid = "F"\nflor_ft = 3\n', "line 10 .*did you mean floor_ft"),
        (GOOD + '[[facility]]\nid = "F"\ncorners = [{ la = 3 }]\n', "line 10 .*did you mean lat"),
        ("start_utc = 2026-03-01T23:59:50\n" + GOOD, "line 1 .*timezone"),
        (GOOD + STEER + "ident = true\n", r"line 10 \(manoeuvre 1, address\): B00001 is not aloft at 10 s"),
        (GOOD + FLIGHT + STEER + "heading_deg = 9\nturn_deg_s = 25\n", "line 19 .*needs over 6 g"),
        (GOOD + FLIGHT + STEER + "altitude_ft = 9\nrate_fpm = -500\n", "line 19 .*greater than or equal to 1"),
        (GOOD + FLIGHT + STEER + "route = [{ lat = 39, lng = 3 }]\n", "line 18 .*did you mean lon"),
        (GOOD + FLIGHT + FLIGHT, "line 16 .*B00001 is the address of another flight"),
        (GOOD + FLIGHT + "at_s = 9\nuntil_s = 9\n", "line 8 .*until_s should be after its start"),
        (GOOD + FRAME + "moed = 1\n", r"line 14 \(channel, period 2, moed\): unknown key; did you mean mode"),
        (GOOD + FRAME + 'mode = "synchronized"\n', "line 8 .*needs a mixed or unsynchronized roll_call period"),
        (GOOD + FRAME.replace("2000", "800"), "line 10 .*too short for the 60 nmi of A, which need 938 µs"),
    ],
    ids=count(),
)
def test_a_broken_scenario_is_refused_with_its_place_and_cause(load, text, complaint):
    with pytest.raises(InputError, match=f"mine.toml: {complaint}"):
        load(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_is_read_however_it_was_saved(load, encoding):
    text = 'Name = "Zürich"\n' + GOOD.replace("lat", "LAT").replace("site", "Site").replace("\n", "\r\n\r\n")
    assert (load(text, encoding).name, load(text, encoding).sites) == ("Zürich", load(GOOD).sites)


def test_sites_far_from_the_traffic_get_a_note(load):
    assert "are the sites in the right place" in load(GOOD.replace("-99", "99")).notes[0]


def test_a_misspelt_built_in_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean la-basin"):
        load_scenario("la_basin")


def test_an_aircrafts_pilot_starts_from_the_usual_one(load):
    script = load(GOOD + '[pilots]\nleast_delay_s = 9\n[[aircraft]]\naddress = "a1b2c3"\ncannot_comply = 1\n').script
    assert (script.crew_of(0xA1B2C3).pilot, script.crew_of(1).pilot) == (Pilot(0, 1, 9, 9), Pilot(1, 0, 9, 9))
