"""A key that the link protocol cannot honour is refused with its line, and `--protocol` reaches every command."""

import pytest
from typer.main import get_command

from protocol.errors import InputError
from services.cli.app import app
from services.deploy.compose import write
from simulation.scenario.gateway_script import load_gateway_script
from simulation.scenario.scenario import load_scenario
from simulation.scenario.traffic import Changes

START = """
[[flight]]
address = "A00001"
lat = 39
lon = -99
altitude_ft = 9000
heading_deg = 0
speed_kt = 200
{flight}
[[site]]
id = "A"
lat = 39
lon = -99
"""
AREA = "[[area]]\nlat = 39\nlon = -99\nradius_nmi = 9\n"
FRAME = '[[channel.period]]\nkind = "atcrbs"\nduration_us = 2000\n'
FRAME += '[[channel.period]]\nkind = "roll_call"\nduration_us = 2000\n'


def loaded(tmp_path, protocol, more="", flight=""):
    (path := tmp_path / "sky.toml").write_text(START.format(flight=flight) + more)
    return load_scenario(str(path), changes=Changes(protocol=protocol))


@pytest.mark.parametrize(
    ("protocol", "more", "place"),
    [
        ("mode-s", "interrogator_code = 2", "site 1, interrogator_code"),
        ("mode-s", "registers = { bds40 = 1 }", "site 1, registers"),
        ("mode-s", 'type = "modern"\nregisters = { bds40 = 1 }', "site 1, registers"),
        ("mode-s", "[air]", "air"),
        (
            "mode-s",
            '[[manoeuvre]]\nat_s = 9\naddress = "A00001"\nselected_altitude_ft = 0',
            "manoeuvre 1, selected_altitude_ft",
        ),
        ("dabs", "[channel]\nsubepoch_us = 8", "channel, subepoch_us"),
        ("dabs", AREA + 'kind = "atcrbs_lockout"', "area 1, kind"),
        ("dabs", AREA + 'name = "LOW"\nkind = "altimeter"', "area 1, kind"),
        (
            "dabs",
            FRAME + '[[channel.period]]\nkind = "roll_call"\nduration_us = 2000\nmode = "synchronized"',
            "channel, period 3, mode",
        ),
    ],
)
def test_a_key_of_one_protocol_is_refused_under_the_other(tmp_path, protocol, more, place):
    assert loaded(tmp_path, protocol, more).protocol == protocol
    line = (START + more).count("\n") + 1
    with pytest.raises(InputError, match=rf"line {line} \({place}\).*Mode S"):
        loaded(tmp_path, "dabs" if protocol == "mode-s" else "mode-s", more)


def test_a_site_with_only_atcrbs_has_no_interrogator_code(tmp_path):
    with pytest.raises(InputError, match="A has only ATCRBS"):
        loaded(tmp_path, "mode-s", 'type = "atcrbs"\ninterrogator_code = 2')


def test_under_mode_s_the_flight_rules_must_be_those_that_the_squawk_stands_for(tmp_path):
    for flight in 'flight_rules = "vfr"', 'flight_rules = "ifr"\nsquawk = "4521"':
        loaded(tmp_path, "mode-s", flight=flight)
    for flight in 'flight_rules = "ifr"', 'flight_rules = "vfr"\nsquawk = "4521"':
        loaded(tmp_path, "dabs", flight=flight)
        with pytest.raises(InputError, match=r"flight 1, flight_rules.*no flight rules"):
            loaded(tmp_path, "mode-s", flight=flight)


def test_a_modern_site_can_be_flown_under_dabs(tmp_path):
    assert loaded(tmp_path, "dabs", 'type = "modern"').protocol == "dabs"


def test_every_command_that_takes_a_scenario_takes_a_protocol():
    options = {name: {each.name for each in command.params} for name, command in get_command(app).commands.items()}
    with_scenario = {name for name in options if "scenario" in options[name]} | {"drill", "explore"}
    assert with_scenario >= {"up", "run", "compose", "sensor", "gateway"}
    assert [name for name in with_scenario if "protocol" not in options[name]] == []


def test_a_deployment_keeps_the_protocol_that_it_was_written_with(tmp_path):
    write(load_scenario("sensor-crash", changes=Changes(protocol="mode-s")), tmp_path)
    assert "DABS_SCENARIO: /scenario/scenario.toml" in (tmp_path / "docker-compose.yml").read_text()
    copy = str(tmp_path / "deploy" / "scenario" / "scenario.toml")
    assert load_scenario(copy).protocol == load_gateway_script(copy, Changes()).protocol == "mode-s"
