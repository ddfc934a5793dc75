"""The term's record, the fence round writes, and the eviction of a frozen gateway, in both databases."""

import subprocess
import sys

import pytest

import migrations
from atc.messages.records import StoreError
from atc.standby.election import FencedError, TermRecord, Write
from atc.standby.memory import Checkpoint
from db import all_radar, altimeter, events, facilities
from db.connection import connect
from db.eviction import Evictor
from db.messages import MessageStore
from db.terms import TermTable, fence

# It begins a fenced write, says so, and then stands still as a frozen process would.
WRITER = """
import sys
from sqlalchemy import insert
from db.connection import connect
from db.eviction import Evictor
from db.models import AltimeterRow
from db.terms import fence

engine = connect(sys.argv[1])
if sys.argv[2] == "gateway":
    Evictor(1, connect(sys.argv[1]), engine)
fence(engine, lambda: 1)
with engine.begin() as connection:
    connection.execute(insert(AltimeterRow).values(zone="STALE", correction_ft=1))
    print(flush=True)
    sys.stdin.read()
"""


def takeover(term):
    return Write(TermRecord(term, 2 - term % 2), term - 1, 0, 0.0)


@pytest.fixture
def url(new_database):
    migrations.upgrade(engine := connect(url := new_database()))
    assert TermTable(engine).write_term(takeover(1))
    engine.dispose()
    return url


def test_of_two_takeovers_from_one_reading_only_the_first_is_made(url):
    table = TermTable(connect(url))
    assert table.write_term(Write(TermRecord(1, 1, 7), 1, None, 0.0))
    assert not table.write_term(takeover(2))  # it has been renewed since
    assert [table.write_term(takeover(2)._replace(if_renewals=7)) for _ in range(2)] == [True, False]
    assert not table.write_term(Write(TermRecord(1, 1, 8), 1, None, 0.0))
    assert table.read_term() == TermRecord(2, 2)


def test_every_kind_of_write_is_refused_under_an_old_term_and_reading_is_not(url):
    fence(engine := connect(url), lambda: 1)
    writes = [
        lambda n: altimeter.store_corrections(engine, {"ZONE": n}),
        lambda n: all_radar.store(engine, n, {"ATC": True}),
        lambda n: events.store(engine, n, Checkpoint([], b"{}", {}), 0),
        lambda n: facilities.add_key(engine, "TOWER", str(n), 0.0),
        lambda n: MessageStore(engine, n),
    ]
    for write in writes:
        write(1)
    assert TermTable(connect(url)).write_term(takeover(2))
    for write in writes:
        with pytest.raises(FencedError):
            write(2)
    assert altimeter.load_corrections(engine) == {"ZONE": 1}


@pytest.mark.slow
@pytest.mark.parametrize(("who", "is_silent"), [("gateway", True), ("gateway", False), ("stranger", True)])
def test_a_write_under_way_holds_up_a_takeover_and_only_a_silent_gateway_is_evicted(url, who, is_silent):
    engine = connect(url)
    table = TermTable(engine, Evictor(2, engine, connect(url)), lambda: is_silent)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", WRITER, url, who], **pipes) as writer:
        assert writer.stdout.readline()
        if is_evicted := who == "gateway" and is_silent:
            assert table.write_term(takeover(2))
        else:
            with pytest.raises(StoreError, match="lock"):
                table.write_term(takeover(2))
    assert (writer.returncode != 0, "STALE" not in altimeter.load_corrections(engine)) == (is_evicted, is_evicted)
