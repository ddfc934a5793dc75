"""Databases that a release wrote: filling, dumping and restoring one, and asking a network what it holds.

`databases/REVISION/` has, for each kind of database, a dump and a `.jsonl` of questions with the release's answers. The
answers about maps are the same for both kinds, and are in `maps.jsonl`. The keys there open only these dumps.
"""

import json
import re
import sqlite3
import subprocess
from contextlib import closing

import psycopg

from tests import postgres
from tests.live import LiveNetwork, eventually
from tests.release.facts import HERE

DATABASES = HERE / "databases"
STORED = HERE / "scenarios" / "stored.toml"

_AIRCRAFT = "A00001"
_FACILITIES = {
    "TOWER": {"lat": 39.0, "lon": -99.0, "radius_nmi": 20, "floor_ft": 0, "ceiling_ft": 10000, "sensors": ["WEST"]},
    "FIELD": {"corners": [{"lat": 38, "lon": -98}, {"lat": 38.5, "lon": -98}, {"lat": 38, "lon": -97.5}]},
}
_UPLINKS = (
    {"text": "CLIMB TO FL250", "acknowledge": True},
    {"text": 'Météo: it\'s "calm" at the field; 100% clear \\ no change', "urgent": True},
    {"hex": "4A0123456789AB"},
    {"request": "identity"},
    {"request": "capability"},
    {"request": "downlink"},
)


def network_on(url, folder):
    return LiveNetwork(folder, STORED, "--database", url, "--speed", "2")


def kind_of(url):
    return url.partition(":")[0]


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def fill(network):
    """Store something of every kind over REST, and return the facilities' keys by name."""

    def change(method, path, body=None, headers=network.key):
        response = network.http.request(method, f"/v1/{path}", json=body, headers=headers)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def all_have_ended():
        return all(each["ended_s"] for each in network.http.get("/v1/uplinks", headers=network.key).json()["uplinks"])

    for name, jurisdiction in _FACILITIES.items():
        change("PUT", f"facilities/{name}", jurisdiction)
    owners = {"tower": "TOWER", "revoked": "TOWER", "centre": "CENTRE"}
    keys = {name: change("POST", f"facilities/{owner}/keys") for name, owner in owners.items()}
    change("DELETE", f"facilities/TOWER/keys/{keys['revoked']['id']}")
    change("PUT", "altimeter/PLAIN", {"correction_ft": -200})

    eventually(lambda: network.tracks().get(_AIRCRAFT, {}).get("primary"))
    for number, body in enumerate(_UPLINKS):
        sender = network.key if number % 2 else bearer(keys["tower"]["key"])
        change("POST", "uplinks", {"address": _AIRCRAFT} | body, sender | {"Idempotency-Key": f"order-{number}"})
    eventually(all_have_ended)
    eventually(lambda: len(network.http.get("/v1/downlinks", headers=network.key).json()["downlinks"]) >= 5)

    # A small change, so that the version has gaps, but only a few.
    change("PUT", "sites/EAST?accept_gaps=true", {"lat": 39.0, "lon": -98.87, "elevation_ft": 1350, "range_nmi": 8.95})
    change("POST", "maps", {"sensors_assigned": 1})  # a draft, which is never in force
    change("PUT", "facilities/FIELD/status", {"failed": True})

    change("POST", "faults", {"kind": "broker_down"})  # so that the last uplink is still open when the network stops
    eventually(lambda: "ok" not in network.health().values())
    change("POST", "uplinks", {"address": _AIRCRAFT, "text": "LEFT OPEN", "expires_in_s": 3600})
    return {name: each["key"] for name, each in keys.items()}


def ask(network, keys, asker, path):
    response = network.http.get(path, headers=network.key if asker == "operator" else bearer(keys[asker]))
    return {"asker": asker, "path": path, "status": response.status_code, "answer": response.json()}


def differences(before, now, place=""):
    """Say where `now` lacks or has changed some part of `before`. Fields may have been added."""
    if isinstance(before, dict) and isinstance(now, dict):
        gone = [f"{place}.{name} is gone" for name in before if name not in now]
        pairs = [(value, now[name], f"{place}.{name}") for name, value in before.items() if name in now]
        return gone + [each for pair in pairs for each in differences(*pair)]
    if isinstance(before, list) and isinstance(now, list):
        if len(before) != len(now):
            return [f"{place} had {len(before)} items, and has {len(now)}"]
        pairs = enumerate(zip(before, now, strict=True))
        return [each for index, pair in pairs for each in differences(*pair, f"{place}[{index}]")]
    return [] if before == now else [f"{place} was {before!r}, and is {now!r}"]


def rows(url, table):
    """Return each row as a dictionary, in order of the first column."""
    with closing(_connect(url)) as connection:
        cursor = connection.execute(f"SELECT * FROM {table} ORDER BY 1")
        return [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor]


def dump(url):
    if kind_of(url) == "sqlite":
        with closing(_connect(url)) as connection:
            return re.sub(r" +\n", "\n", "\n".join(connection.iterdump()) + "\n")
    command = [postgres.programs() / "pg_dump", "--no-owner", "--no-privileges", "--rows-per-insert=1000", url]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    # Comments, settings and commands for psql differ between versions of PostgreSQL.
    return re.sub(r"^(--.*|SET .*|\\.*|)\n", "", text, flags=re.MULTILINE)


def restore(url, script):
    with closing(_connect(url)) as connection:
        (connection.executescript if kind_of(url) == "sqlite" else connection.execute)(script)
    return url


def read_lines(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def write_lines(path, items):
    lines = (json.dumps(each, ensure_ascii=False, separators=(",", ":")) + "\n" for each in items)
    path.write_text("".join(lines), encoding="utf-8")


def _connect(url):
    if kind_of(url) == "sqlite":
        return sqlite3.connect(url.removeprefix("sqlite:///"))
    return psycopg.connect(url, autocommit=True, client_encoding="utf8")
