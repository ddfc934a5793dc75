"""A database with one damaged page is refused at the start, with the cause and the way back."""

import sqlite3
from contextlib import closing
from random import Random

import pytest
from sqlalchemy import insert

from db.connection import connect
from db.damage import DamagedError
from db.models import EventRow
from services.runtime.database import prepare
from simulation.scenario.scenario import load_scenario
from tests.live import dabs
from tests.worlds import EXAMPLE

PAGE = 4096


@pytest.fixture(scope="module")
def plan():
    return load_scenario(str(EXAMPLE)).plan


@pytest.fixture(scope="module")
def sound(tmp_path_factory, plan):
    """The bytes of a database, and the numbers of each table's and index's first page, and its last of each type."""
    path = tmp_path_factory.mktemp("sound") / "dabs.sqlite"
    prepare(engine := connect(f"sqlite:///{path}"), plan, {})
    with engine.begin() as connection:
        event = {"id": 1, "epoch_unix_s": 1.0, "type": "fault", "aircraft": [], "audience": None, "private": False}
        connection.execute(insert(EventRow), [event | {"content": "x" * 12_000}])
    engine.dispose()
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT name, pagetype, max(pageno) FROM dbstat GROUP BY name, pagetype"
        pages = {(name, kind): number for name, kind, number in connection.execute(query)}
    return path.read_bytes(), pages


def damaged(folder, content, page, junk, offset=0):
    folder.mkdir(exist_ok=True)
    start = (page - 1) * PAGE + offset
    (folder / "dabs.sqlite").write_bytes(content[:start] + junk + content[start + len(junk) :])
    return f"sqlite:///{folder}/dabs.sqlite"


def refusal(url, plan):
    engine = connect(url)
    try:
        prepare(engine, plan, {})
    except DamagedError as error:
        return str(error)
    finally:
        engine.dispose()
    return ""


def test_every_kind_of_page_is_checked(tmp_path, sound, plan):
    content, pages = sound
    assert len(pages) > 15
    assert not refusal(damaged(tmp_path, content, 1, b""), plan)
    for place, page in (pages | {"the header": 1}).items():
        assert "It is damaged" in refusal(damaged(tmp_path, content, page, Random(page).randbytes(PAGE)), plan), place
        if place[1] != "overflow":  # the last page of a long text may hold anything, even zeros
            assert "It is damaged" in refusal(damaged(tmp_path, content, page, bytes(PAGE)), plan), place


@pytest.mark.parametrize(("sound_bytes", "junk"), [(b"xxxx", b"\xff\xfe\xfd\xfc"), (b"[][]", b"{{{{")])
def test_nonsense_inside_a_page_that_is_well_linked_is_found(tmp_path, sound, plan, sound_bytes, junk):
    url = damaged(tmp_path, sound[0], 1, junk, sound[0].index(sound_bytes))
    assert "It is damaged" in refusal(url, plan)


@pytest.mark.parametrize("command", ["up", "migrate", "gateway"])
def test_each_command_exits_with_the_cause_and_the_way_back_and_changes_nothing(tmp_path, sound, command):
    content, pages = sound
    url = damaged(tmp_path / ".dabs", content, pages["uplinks", "leaf"], bytes(PAGE))
    before = (tmp_path / ".dabs" / "dabs.sqlite").read_bytes()
    brokers = [f"--{name}-broker=mqtt://127.0.0.1:1" for name in ("ground", "air")]  # it ends before it connects
    options = {"up": ["--port=0"], "migrate": [f"--database={url}"], "gateway": [f"--database={url}", *brokers]}
    result = dabs(tmp_path, command, EXAMPLE, *options[command])
    assert result.returncode == 2
    assert all(each in result.stderr for each in ("dabs.sqlite", "It is damaged", "backup", "move it away"))
    assert (tmp_path / ".dabs" / "dabs.sqlite").read_bytes() == before
