import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import DBAPIError

import migrations
from db.connection import connect
from db.logins import allow_map_reader
from db.maps import activate, load_active, load_map, store_version
from db.models import Base
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import AIRSPACE_KINDS, Area, AreaKind, Plan
from protocol.errors import InputError
from protocol.geometry import Obstruction
from services.launch.state_folder import database_in
from services.runtime import database
from tests.worlds import EAST, WEST


@pytest.fixture
def engine(new_database):
    return connect(new_database())


def prepare(engine, sites):
    return database.prepare(engine, Plan(tuple(sites)), {})


def sql(engine, statement):
    with engine.begin() as connection:
        result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def test_the_migrations_make_the_schema_of_the_models(engine):
    prepare(engine, [WEST])
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


@pytest.mark.parametrize(
    "keys",
    [{"type": "atcrbs", "detection_probability": 0.9}, {"faces": 2, "start_azimuth_deg": 5.0, "range_error_ft": 90.0}],
)
def test_a_site_keeps_its_type_its_antenna_and_its_errors(engine, keys):
    prepare(engine, [site := replace(WEST, **keys)])
    assert load_map(engine, "WEST").site == site


@pytest.mark.parametrize("lines", [None, (), (("WEST", "EAST"),)])
def test_a_sensor_loads_the_map_that_was_built(engine, lines):
    sites = replace(WEST, horizon=(Obstruction(10, 50, 1.5),)), EAST
    keys = {"roll_call_inhibit": {"site": "WEST"}, "altimeter": {"name": "Z"}, "sensors_assigned": {"sensors": 3}}
    keys |= {kind: {"site": "EAST"} for kind in AIRSPACE_KINDS}
    plan = Plan(sites, tuple(Area(kind, 39, -98.3, 9, **keys.get(kind, {})) for kind in AreaKind), lines=lines)
    database.prepare(engine, plan, {})
    assert {site: load_map(engine, site) for site in ("WEST", "EAST")} == build_maps(plan)
    assert (load_map(engine, "NORTH"), load_active(engine).plan) == (None, plan)


def test_a_change_made_since_stays_in_force_until_the_scenario_changes(engine):
    prepare(engine, [WEST])
    changed = Plan((WEST, EAST))
    activate(engine, store_version(engine, changed, build_maps(changed), [], from_scenario=False))
    assert [prepare(engine, sites).number for sites in ([WEST], [EAST])] == [2, 3]


def test_the_roster_of_sites_lasts_until_the_scenario_changes(engine):
    prepare(engine, [WEST, EAST])
    changed = Plan((EAST,))
    activate(engine, store_version(engine, changed, build_maps(changed), [], from_scenario=False), ["WEST", "EAST"])
    rosters = [prepare(engine, sites).roster for sites in ([WEST, EAST], [EAST, WEST])]
    assert rosters == [("WEST", "EAST"), ("EAST", "WEST")]


def test_maps_stored_under_the_first_schema_open_whole(engine):
    migrations.upgrade(engine, "0001")
    rows = {"map_versions": "1", "sites": "1, 'WEST', 0, 39, -99, 100, 60", "cells": "1, 'WEST', 1, 'primary'"}
    for table, row in (rows | {"listings": "1, 'WEST', 1, 0, 'WEST', 0, 0, 0"}).items():
        sql(engine, f"INSERT INTO {table} VALUES ({row})")
    prepare(engine, [WEST])
    coverage = load_map(engine, "WEST")
    assert (coverage.version, coverage.site, coverage.cells[1].zenith) == (1, WEST, True)


def test_other_sites_add_a_version_and_the_same_sites_do_not(engine):
    for sites in ([WEST, EAST], [WEST, EAST], [EAST]):
        prepare(engine, sites)
    assert load_active(engine).plan.sites == (EAST,)
    assert sql(engine, "SELECT version, count(*) FROM sites GROUP BY version ORDER BY 1") == [(1, 2), (2, 1)]


def test_a_database_from_a_later_version_is_refused(engine):
    prepare(engine, [WEST])
    sql(engine, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer version of DABS"):
        prepare(engine, [WEST])


def test_the_sensors_login_reads_maps_and_nothing_else(new_postgresql_database):
    prepare(engine := connect(url := new_postgresql_database()), [WEST])
    for _ in range(2):
        allow_map_reader(engine, "it's 100% :secret")
    reader = connect(url.replace("dabs@", "map_reader@"))
    assert load_map(reader, "WEST").site == WEST
    for statement in "SELECT * FROM facility_keys", "DELETE FROM listings":
        with pytest.raises(DBAPIError, match="permission denied"):
            sql(reader, statement)


def test_a_folders_name_may_hold_any_character(tmp_path):
    (folder := tmp_path / "50% of it? #1").mkdir()
    prepare(connect(database_in(folder)), [WEST])
    with closing(sqlite3.connect(folder / "dabs.sqlite")) as connection:
        assert connection.execute("SELECT id, journal_mode FROM sites, pragma_journal_mode").fetchall() == [
            ("WEST", "wal")
        ]


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    (tmp_path / "dabs.sqlite").write_text("notes " * 100)
    with pytest.raises(InputError, match=r"dabs.sqlite: the database cannot be used: file is not a database"):
        prepare(connect(database_in(tmp_path)), [WEST])
    assert (tmp_path / "dabs.sqlite").read_text() == "notes " * 100
