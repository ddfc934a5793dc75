from concurrent.futures import ThreadPoolExecutor

import pytest
from msgspec.structs import replace

import migrations
from atc.facilities import Reader
from atc.messages.records import Downlink, StoreError, Uplink
from db import facilities
from db.connection import connect
from db.messages import MessageStore

UPLINK = Uplink(
    run=1, number=1, address="00A1B2", format="elm", text="'; --", accepted_s=1.5, expires_s=9, fingerprint=""
)
DOWNLINK = Downlink(run=1, number=1, address="400E12", kind="identity", time_s=2.5, sensor="A", data="0255")


@pytest.fixture
def engine(new_database):
    migrations.upgrade(engine := connect(new_database()))
    return engine


def test_a_restarted_gateway_recalls_what_was_saved_last(engine):
    later = replace(UPLINK, state="queued", sensors=("A", "B"), idempotency_key="k")
    MessageStore(engine, 1000.25).save([UPLINK, later], [DOWNLINK])
    store = MessageStore(engine, 1000.25)
    assert (store.recall(), store.uplink_with_key("k"), store.uplink_with_key("K")) == (
        ([later], [DOWNLINK]),
        later,
        None,
    )


def test_a_new_run_starts_empty_and_ends_what_the_last_one_left_open(engine):
    MessageStore(engine, 1000).save([UPLINK], [DOWNLINK])
    store = MessageStore(engine, 2000)
    assert (store.run, store.recall(), store.downlinks(1)) == (2, ([], []), [DOWNLINK])
    assert store.uplinks(1)[0].state == "expired"


def test_messages_stored_before_there_were_facilities_open_whole(new_database):
    migrations.upgrade(engine := connect(new_database()), "0003")
    with engine.begin() as connection:
        connection.exec_driver_sql("INSERT INTO runs VALUES (1, 1000)")
        connection.exec_driver_sql(
            "INSERT INTO downlinks VALUES (1, 1, '400E12', 'identity', 2.5, 'A', '0255', NULL, NULL)"
        )
    migrations.upgrade(engine)
    assert MessageStore(engine, 1000).downlinks(1, reader=Reader()) == [DOWNLINK]


def test_a_facility_reads_only_what_went_to_its_very_name(engine):
    store = MessageStore(engine, 1000)
    store.save([], [replace(DOWNLINK, facilities=("A_B", "LOW"))])
    names = "A_B", "LOW", "low", "LO", "A-B"
    assert [len(store.downlinks(1, reader=Reader(facility=each))) for each in names] == [1, 1, 0, 0, 0]


def test_a_save_that_fails_changes_nothing(engine):
    store = MessageStore(engine, 1000)
    with pytest.raises(StoreError):
        store.save([UPLINK], [replace(DOWNLINK, run=7)])
    assert store.recall() == ([], [])


def test_fifty_writers_at_once_lose_nothing(engine):
    store = MessageStore(engine, 1000)

    def write(number):
        store.save([replace(UPLINK, number=number, text=f"é\\{number}")], [replace(DOWNLINK, number=number)])
        return facilities.add_key(engine, "LOW", f"{number}", 1.7e9 + 0.125).id

    with ThreadPoolExecutor(50) as pool:
        assert len(set(pool.map(write, range(1, 201)))) == 200
    assert [each.text for each in store.uplinks(1, limit=999)] == [f"é\\{number}" for number in range(1, 201)]
    assert {key.made_unix_s for key in facilities.load(engine)[1]} == {1.7e9 + 0.125}
