import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import migrations
from db.connection import connect
from db.maps import activate, load_active, load_map, store_version
from db.models import Base
from network_mgmt.map_builder import build_maps
from network_mgmt.plan import Area, AreaKind, Plan
from protocol.errors import InputError
from protocol.geometry import Obstruction
from services.state_folder import prepare_database
from tests.worlds import EAST, WEST


def prepare(folder, sites):
    return prepare_database(folder, Plan(tuple(sites)), {})[0]


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "dabs.sqlite")) as connection, connection:
        return connection.execute(statement).fetchall()


def test_the_migrations_make_the_schema_of_the_models(tmp_path):
    with connect(prepare(tmp_path, [WEST])).connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
    assert sql(tmp_path, "PRAGMA journal_mode") == [("wal",)]


def test_a_sensor_loads_the_map_that_was_built(tmp_path):
    sites = replace(WEST, horizon=(Obstruction(10, 50, 1.5),)), EAST
    keys = {"roll_call_inhibit": {"site": "WEST"}, "altimeter": {"name": "Z"}, "sensors_assigned": {"sensors": 3}}
    plan = Plan(sites, tuple(Area(kind, 39, -98.3, 9, **keys.get(kind, {})) for kind in AreaKind))
    engine = connect(prepare_database(tmp_path, plan, {})[0])
    assert {site: load_map(engine, site) for site in ("WEST", "EAST")} == build_maps(plan)
    assert (load_map(engine, "NORTH"), load_active(engine).plan) == (None, plan)


def test_a_change_made_since_stays_in_force_until_the_scenario_changes(tmp_path):
    engine, changed = connect(prepare(tmp_path, [WEST])), Plan((WEST, EAST))
    activate(engine, store_version(engine, changed, build_maps(changed), [], from_scenario=False))
    assert [load_active(connect(prepare(tmp_path, sites))).number for sites in ([WEST], [EAST])] == [2, 3]


def test_maps_stored_under_the_first_schema_open_whole(tmp_path):
    migrations.upgrade(connect(f"sqlite:///{tmp_path}/dabs.sqlite"), "0001")
    rows = {"map_versions": "1", "sites": "1, 'WEST', 0, 39, -99, 100, 60", "cells": "1, 'WEST', 1, 'primary'"}
    for table, row in (rows | {"listings": "1, 'WEST', 1, 0, 'WEST', 0, 0, 0"}).items():
        sql(tmp_path, f"INSERT INTO {table} VALUES ({row})")
    coverage = load_map(connect(prepare(tmp_path, [WEST])), "WEST")
    assert (coverage.version, coverage.site, coverage.cells[1].zenith) == (1, WEST, True)


def test_other_sites_add_a_version_and_the_same_sites_do_not(tmp_path):
    for sites in ([WEST, EAST], [WEST, EAST], [EAST]):
        url = prepare(tmp_path, sites)
    assert load_active(connect(url)).plan.sites == (EAST,)
    assert sql(tmp_path, "SELECT version, count(*) FROM sites GROUP BY version") == [(1, 2), (2, 1)]


def test_a_folders_name_may_hold_any_character(tmp_path):
    (folder := tmp_path / "50% of it? #1").mkdir()
    prepare(folder, [WEST])
    assert sql(folder, "SELECT id FROM sites") == [("WEST",)]


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    (tmp_path / "dabs.sqlite").write_text("notes " * 100)
    with pytest.raises(InputError, match=r"dabs.sqlite: the database cannot be used: file is not a database"):
        prepare(tmp_path, [WEST])
    assert (tmp_path / "dabs.sqlite").read_text() == "notes " * 100


def test_a_database_from_a_later_version_is_refused(tmp_path):
    prepare(tmp_path, [WEST])
    sql(tmp_path, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer version of DABS"):
        prepare(tmp_path, [WEST])
