import os
import socket
import time

import pytest

from tests.live import dabs
from tests.release import declared, written
from tests.release.facts import breaches, released
from tests.release.stored import STORED


def command_line_breaches(command):
    return breaches(released("command-line"), declared.command_line(command))


def option_of(command, name):
    return next(each for each in command.params if name in each.opts)


def test_every_released_command_argument_option_variable_and_default_remains():
    assert command_line_breaches(declared.dabs_command()) == []


def test_every_released_drill_is_still_listed(tmp_path):
    assert breaches(released("drills"), written.drills(tmp_path)) == []


@pytest.mark.parametrize(
    ("variable", "command"),
    [
        ("DABS_API_KEY_FILE", "up --port 0 --sbs-port 0 --asterix none"),
        ("DABS_OBSERVER_PASSWORD_FILE", "up --port 0 --sbs-port 0 --asterix none"),
        ("DABS_DATABASE_PASSWORD_FILE", "migrate --database sqlite:///dabs.sqlite"),
        ("DABS_MAP_READER_PASSWORD_FILE", "migrate --database sqlite:///dabs.sqlite"),
        ("DABS_BROKER_PASSWORD_FILE", "airspace --air-broker mqtt://airspace@127.0.0.1:{port}"),
        ("DABS_BROKER_CA", "airspace --air-broker mqtts://airspace@127.0.0.1:{port}"),
    ],
)
@pytest.mark.slow
def test_a_variable_that_belongs_to_no_option_is_still_read(tmp_path, monkeypatch, variable, command):
    monkeypatch.setenv(variable, "no-such-file")
    with socket.create_server(("127.0.0.1", 0)) as broker:
        result = dabs(tmp_path, *command.format(port=broker.getsockname()[1]).split(), STORED)
    assert result.returncode == 2
    assert variable in result.stderr


def test_health_still_reads_the_file_that_its_variable_names(tmp_path, monkeypatch):
    monkeypatch.setenv("DABS_HEALTH_FILE", str(file := tmp_path / "health"))
    assert dabs(tmp_path, "health").returncode == 1
    file.touch()
    os.utime(file, (time.time() + 3600,) * 2)  # so that it is fresh however slowly the command starts
    assert dabs(tmp_path, "health").returncode == 0


def test_a_removed_option_or_command_is_reported_by_name():
    command = declared.dabs_command()
    command.commands["run"].params.remove(option_of(command.commands["run"], "--seed"))
    del command.commands["explore"]
    assert command_line_breaches(command) == ["dabs explore is gone", "dabs run --seed is gone"]


def test_a_changed_default_or_variable_and_a_newly_required_option_are_reported():
    command = declared.dabs_command()
    port = option_of(command.commands["up"], "--port")
    port.default, port.envvar = 8001, "DABS_REST_PORT"
    option_of(command.commands["run"], "--seed").required = True
    assert command_line_breaches(command) == [
        "dabs run --seed is now required",
        "dabs up --port has lost default=8000",
        "dabs up --port has lost env=DABS_PORT",
    ]


def test_a_new_command_a_new_short_flag_and_a_relaxed_option_are_allowed():
    command = declared.dabs_command()
    command.commands["fly-again"] = declared.dabs_command().commands["run"]
    out = option_of(command.commands["run"], "--out")
    out.opts, out.required = [*out.opts, "-o"], False
    assert command_line_breaches(command) == []
