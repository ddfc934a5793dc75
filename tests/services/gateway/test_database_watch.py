"""What the gateway makes of a database that refuses writes, or whose files go."""

import shutil

import pytest
from sqlalchemy import make_url

from atc.messages.records import StoreError
from db import events, facilities
from db.connection import connect
from db.models import Base
from services.gateway.database_watch import DatabaseWatch
from tests import postgres
from tests.live import eventually


def watched(url):
    Base.metadata.create_all(engine := connect(url))
    return engine, DatabaseWatch(engine, lambda: False)


@pytest.mark.parametrize("name", ["dabs.sqlite", "dabs.sqlite-wal"])
@pytest.mark.parametrize("is_replaced", [False, True])
def test_nothing_is_committed_to_a_file_that_has_gone(tmp_path, name, is_replaced):
    engine, watch = watched(f"sqlite:///{tmp_path}/dabs.sqlite")
    with watch.watching():
        events.try_writing(engine)
        assert (watch.trouble(), events.load(engine, 0.0)) == (None, ([], None))
        shutil.copy(tmp_path / name, tmp_path / "copy")
        (tmp_path / "copy").replace(tmp_path / name) if is_replaced else (tmp_path / name).unlink()
        for _ in range(2):
            with pytest.raises(StoreError, match="deleted or replaced"):
                events.try_writing(engine)
            engine.dispose()  # a new connection must not make an empty file either
        assert "deleted or replaced" in watch.trouble()
        assert (tmp_path / name).exists() == is_replaced


def test_a_page_that_is_damaged_while_the_gateway_runs_is_logged_with_the_way_back(tmp_path, caplog):
    engine, watch = watched(f"sqlite:///{tmp_path}/dabs.sqlite")
    with engine.connect() as connection:
        page = connection.exec_driver_sql(
            "SELECT rootpage FROM sqlite_master WHERE name = 'facility_keys'"
        ).scalar_one()
    engine.dispose()
    with (tmp_path / "dabs.sqlite").open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(bytes(4096))
    with watch.watching():
        with pytest.raises(StoreError):
            facilities.load(engine)
        events.try_writing(engine)  # which succeeds, and proves nothing about that page
        eventually(lambda: "The database is damaged" in caplog.text)
        assert "restore a backup" in watch.trouble()


def test_an_idle_gateway_finds_that_postgresql_refuses_writes_and_that_it_takes_them_again(caplog):
    with postgres.server() as new_database:
        engine, watch = watched(url := new_database())

        def set_read_only(value):
            with engine.connect() as connection:
                connection.exec_driver_sql("SET TRANSACTION READ WRITE")
                name = make_url(url).database
                connection.exec_driver_sql(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")
                connection.commit()
            engine.dispose()

        with watch.watching():
            set_read_only("on")
            assert "read-only transaction" in eventually(watch.trouble)
            eventually(lambda: "read-only transaction" in caplog.text)
            set_read_only("off")
            eventually(lambda: watch.trouble() is None)
        engine.dispose()
