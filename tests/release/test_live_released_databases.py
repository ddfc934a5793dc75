import json
from types import SimpleNamespace

import pytest

from tests.live import eventually
from tests.release import stored
from tests.release.written import printed

FOLDERS = sorted(stored.DATABASES.glob("[0-9]*"))


@pytest.fixture(scope="module", params=FOLDERS, ids=lambda folder: folder.name)
def restore(request, new_database):
    """Gives a new copy of a released database, with what was recorded about it."""

    def restored():
        folder, kind = request.param, stored.kind_of(url := new_database())
        return SimpleNamespace(
            url=stored.restore(url, (folder / f"{kind}.sql").read_text(encoding="utf-8")),
            keys=json.loads((folder / f"{kind}-keys.json").read_text()),
            answers=stored.read_lines(folder / f"{kind}.jsonl") + stored.read_lines(folder / "maps.jsonl"),
            events=stored.read_lines(folder / f"{kind}-events.jsonl"),
        )

    return restored


@pytest.fixture(scope="module")
def upgraded(restore, tmp_path_factory):
    """A network on a released database. It is asked the recorded questions before any test can change it."""
    database = restore()
    with stored.network_on(database.url, tmp_path_factory.mktemp("upgraded")) as network:
        answers = [stored.ask(network, database.keys, each["asker"], each["path"]) for each in database.answers]
        yield SimpleNamespace(network=network, database=database, answers=answers)


def test_maps_facilities_keys_and_messages_read_as_they_did_in_the_release(upgraded):
    pairs = zip(upgraded.database.answers, upgraded.answers, strict=True)
    assert [each for old, new in pairs for each in stored.differences(old, new, f"{old['asker']} {old['path']}")] == []


def test_a_stored_key_still_sends_and_a_revoked_one_is_still_refused(upgraded):
    network, keys = upgraded.network, upgraded.database.keys
    eventually(lambda: network.tracks().get("A00001"))
    body = {"address": "A00001", "text": "HELLO AGAIN"}
    sent = network.http.post("/v1/uplinks", json=body, headers=stored.bearer(keys["tower"]))
    assert (sent.status_code, sent.json()["id"], sent.json()["facility"]) == (202, "2-1", "TOWER")
    assert network.http.post("/v1/uplinks", json=body, headers=stored.bearer(keys["revoked"])).status_code == 401


def test_the_uplink_that_the_release_left_open_has_expired(upgraded):
    last = upgraded.network.http.get("/v1/uplinks?run=1", headers=upgraded.network.key).json()["uplinks"][-1]
    assert (last["text"], last["state"]) == ("LEFT OPEN", "expired")


def test_new_keys_and_maps_are_numbered_after_the_stored_ones(upgraded):
    http, key = upgraded.network.http, upgraded.network.key
    assert http.post("/v1/facilities/TOWER/keys", headers=key).json()["id"] == 4
    assert http.post("/v1/maps", json={"sensors_assigned": 3}, headers=key).json()["version"] == 4


def test_the_stored_sites_keep_the_codes_that_the_release_gave_them_when_the_first_is_deleted(upgraded):
    network = upgraded.network
    assert {name: each["sic"] for name, each in network.sensors().items()} == {"WEST": 1, "EAST": 2}
    network.http.delete("/v1/sites/WEST?accept_gaps=true&accept_unserved=true", headers=network.key).raise_for_status()
    assert {name: each["sic"] for name, each in network.sensors().items()} == {"EAST": 2}
    refusal = network.http.post("/v1/maps/3/activate?accept_gaps=true", headers=network.key).json()
    assert "drafted from version 2, and would undo changes to the site WEST" in refusal["detail"]


def test_migration_keeps_every_event(restore, tmp_path):
    """A network deletes the events of earlier runs, so these are read from the rows, before one starts."""
    database = restore()
    before = stored.rows(database.url, "events")
    printed(tmp_path, "migrate", stored.STORED, "--database", database.url)
    after = stored.rows(database.url, "events")
    assert stored.differences(before, after, "events") == []
    assert [json.loads(row["content"]) for row in after[: len(database.events)]] == database.events


def test_a_lost_row_a_lost_field_and_a_changed_value_are_reported_but_not_a_new_field():
    before = {"keys": [1, 2], "site": {"id": "WEST", "lat": 39.0}}
    now = {"keys": [1], "site": {"lat": 39.5, "name": "West"}}
    assert stored.differences(before, now, "answer") == [
        "answer.keys had 2 items, and has 1",
        "answer.site.id is gone",
        "answer.site.lat was 39.0, and is 39.5",
    ]
