"""Other services wait for `dabs migrate` to succeed, so it must not wait where that is of no use."""

import socket
import time
from pathlib import Path

import psycopg
import pytest
from typer.testing import CliRunner

from db.connection import connect
from services.cli.app import app
from services.runtime.migration import is_prepared
from services.runtime.shutdown import StopRequest
from simulation.scenario.scenario import load_scenario
from tests.live import eventually
from tests.worlds import EXAMPLE

pytestmark = pytest.mark.slow


@pytest.fixture
def migrate(monkeypatch):
    """Runs the command in this process, and returns what it raised. `migrate.waits` counts its pauses."""
    monkeypatch.setattr("services.cli.service_commands._begin", lambda _: StopRequest())
    monkeypatch.setattr(StopRequest, "wait", lambda _, seconds: run.waits.append(time.sleep(seconds)))

    def run(url, *options):
        return CliRunner().invoke(app, ["migrate", str(EXAMPLE), "--database", url, *options]).exception

    run.waits = []
    return run


def test_a_wrong_password_or_an_unknown_database_ends_it_at_once(new_postgresql_database, migrate):
    url = new_postgresql_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE ROLE guarded LOGIN PASSWORD 'right'")
        (rules,) = connection.execute("SHOW hba_file").fetchone()
        (rules := Path(rules)).write_text(f"host all guarded all scram-sha-256\n{rules.read_text()}")
        connection.execute("SELECT pg_reload_conf()")
    wrong = url.replace("dabs@", "guarded:wrong@")
    eventually(lambda: is_refused(wrong))
    assert "password authentication failed" in str(migrate(wrong))
    assert "does not exist" in str(migrate(f"{url}_missing"))
    assert migrate.waits == []


def is_refused(url):
    try:
        return psycopg.connect(url).close()
    except psycopg.OperationalError:
        return True


def test_a_server_that_stays_away_is_waited_for_and_then_given_up(migrate):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        error = migrate(f"postgresql://dabs@127.0.0.1:{unheard.getsockname()[1]}/dabs", "--wait", "2")
    assert "the database cannot be used" in str(error)
    assert migrate.waits


def test_a_database_is_prepared_only_for_the_scenario_that_was_stored(tmp_path, migrate):
    url, plan = f"sqlite:///{tmp_path}/dabs.sqlite", load_scenario(str(EXAMPLE)).plan
    assert not is_prepared(connect(url), plan)
    assert (migrate(url), migrate(url, "--by-another"), migrate.waits) == (None, None, [])
    assert is_prepared(connect(url), plan)
    assert not is_prepared(connect(url), type(plan)(plan.sites[:1]))
