"""Record a release's interfaces, and databases that it wrote, for the tests in this folder.

Run it only on a release, and never to make a failing test pass. The files here are from commit 718711d. In a checkout
of a release that passes these tests, with PostgreSQL installed:

    make test ARGS=tests/release
    .venv/bin/python -m tests.release.record [interface] [databases]

`interface` rewrites `interface/`, where the diff should show only additions. `databases` writes `databases/REVISION/`,
and leaves other revisions alone. To record 718711d again, copy this folder, as it was first committed, into a checkout
of it. `examples/` is a plain copy of the release's example scenarios: add to it, and change nothing in it.
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from tests import postgres
from tests.live import eventually
from tests.release import declared, stored, written
from tests.release.observed import observing

_OBSERVED_S = 80


def record_interface(new_folder):
    declared.command_line(declared.dabs_command()).write("command-line")
    declared.scenario_keys().write("scenario-keys")
    declared.mqtt_messages().write("mqtt-messages")
    declared.events().write("events")
    written.drills(new_folder()).write("drills")
    written.files(written.write_files(new_folder())).write("files")
    with observing(new_folder()) as observer:
        declared.rest(observer.openapi).write("rest")
        eventually(lambda: observer.look() > _OBSERVED_S)
        observer.rest.write("rest-answers")
        observer.mqtt.write("mqtt-topics")


def record_database(new_database, new_folder):
    """Return the answers about maps. The release gives them as the tests will ask: after a start on the dump."""
    with stored.network_on(url := new_database(), new_folder()) as network:
        keys = stored.fill(network)
        events = network.http.get("/v1/events?limit=1000", headers=network.key).json()["events"]
        eventually(lambda: len(stored.rows(url, "events")) >= len(events))
    kind, script = stored.kind_of(url), stored.dump(url)
    (folder := stored.DATABASES / stored.rows(url, "alembic_version")[0]["version_num"]).mkdir(exist_ok=True)
    (folder / f"{kind}.sql").write_text(script, encoding="utf-8")
    (folder / f"{kind}-keys.json").write_text(json.dumps(keys, indent=2) + "\n")
    stored.write_lines(folder / f"{kind}-events.jsonl", events)

    with stored.network_on(stored.restore(new_database(), script), new_folder()) as network:
        paths = ["/v1/facilities", "/v1/facilities/TOWER/keys", "/v1/facilities/CENTRE/keys", "/v1/altimeter"]
        questions = [("operator", path) for path in [*paths, "/v1/uplinks/1-1"]]
        for asker in "operator", "tower", "centre":
            questions += [(asker, "/v1/uplinks?run=1"), (asker, "/v1/downlinks?run=1")]
        stored.write_lines(folder / f"{kind}.jsonl", [stored.ask(network, keys, *each) for each in questions])
        paths = ["/v1/maps"]
        for version in network.http.get("/v1/maps").json()["versions"]:
            paths += [f"/v1/maps/{version['version']}/sites/{site['id']}" for site in version["sites"]]
        maps = [stored.ask(network, keys, "operator", path) for path in paths]
    stored.write_lines(folder / "maps.jsonl", maps)
    return maps


def main(parts):
    if not parts or set(parts) - {"interface", "databases"}:
        sys.exit(__doc__)
    with TemporaryDirectory() as scratch:

        def new_folder():
            return Path(mkdtemp(dir=scratch))

        if "interface" in parts:
            record_interface(new_folder)
        if "databases" in parts:
            maps = record_database(lambda: f"sqlite:///{new_folder()}/dabs.sqlite", new_folder)
            with postgres.server() as new_database:
                assert record_database(new_database, new_folder) == maps


if __name__ == "__main__":
    main(sys.argv[1:])
