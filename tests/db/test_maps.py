import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from db.connection import connect
from db.maps import load_map, load_sites
from db.models import Base
from network_mgmt.map_builder import build_maps
from protocol.errors import InputError
from services.state_folder import prepare_database
from tests.worlds import EAST, WEST


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "dabs.sqlite")) as connection, connection:
        return connection.execute(statement).fetchall()


def test_the_migrations_make_the_schema_of_the_models(tmp_path):
    with connect(prepare_database(tmp_path, [WEST])).connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
    assert sql(tmp_path, "PRAGMA journal_mode") == [("wal",)]


def test_a_sensor_loads_the_map_that_was_built(tmp_path):
    engine = connect(prepare_database(tmp_path, [WEST, EAST]))
    assert {site: load_map(engine, site) for site in ("WEST", "EAST")} == build_maps([WEST, EAST])
    assert load_map(engine, "NORTH") is None


def test_other_sites_add_a_version_and_the_same_sites_do_not(tmp_path):
    for sites in ([WEST, EAST], [WEST, EAST], [EAST]):
        url = prepare_database(tmp_path, sites)
    assert load_sites(connect(url)) == (EAST,)
    assert sql(tmp_path, "SELECT version, count(*) FROM sites GROUP BY version") == [(1, 2), (2, 1)]


def test_a_folders_name_may_hold_any_character(tmp_path):
    (folder := tmp_path / "50% of it? #1").mkdir()
    prepare_database(folder, [WEST])
    assert sql(folder, "SELECT id FROM sites") == [("WEST",)]


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    (tmp_path / "dabs.sqlite").write_text("notes " * 100)
    with pytest.raises(InputError, match=r"dabs.sqlite: the database cannot be used: file is not a database"):
        prepare_database(tmp_path, [WEST])
    assert (tmp_path / "dabs.sqlite").read_text() == "notes " * 100


def test_a_database_from_a_later_version_is_refused(tmp_path):
    prepare_database(tmp_path, [WEST])
    sql(tmp_path, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer version of DABS"):
        prepare_database(tmp_path, [WEST])
