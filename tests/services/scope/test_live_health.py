"""Old tracks and a failing machine show, with their causes, in the routes, the metrics and the scope."""

import shutil
from pathlib import Path

from playwright.sync_api import expect

from tests.live import step


def test_old_tracks_are_not_ready_though_every_sensor_is_heard(start, open_scope):
    with start(until_s=12) as http:
        scope = open_scope(http)
        assert http.get("/v1/health").json() == {"ok": True, "ready": True, "problems": []}
        scope.inject(kind="message_delay", delay_s=10, sites=["WEST"], for_s=100)
        scope.step(30)
        scope.shows("#problems", "Tracks are old: the newest reports from WEST were")
        assert http.get("/readyz").json() == {"status": "ok", "problems": ["old_tracks"]}
        assert not scope.get("tracks")["stale"]

        scope.inject(kind="message_delay", delay_s=20, sites=["EAST"], for_s=60)
        scope.step(30)
        assert {each["status"] for each in scope.get("sensors")["sensors"]} == {"ok"}
        refusal = http.get("/readyz")
        assert (refusal.status_code, "reports from WEST, EAST were" in refusal.json()["detail"]) == (503, True)
        assert scope.get("tracks")["stale"]
        metrics = dict(line.rsplit(" ", 1) for line in http.get("/metrics").text.splitlines())
        assert metrics['dabs_problems{kind="old_tracks"}'] == "1.0"
        assert 19 < float(metrics['dabs_sensor_report_age_seconds{sensor="EAST"}']) < 21
        scope.shows("#banner", "STALE. Tracks are old")
        scope.shows("#state", "stale")

        step(http, 70)
        scope.skip()
        assert http.get("/v1/health").json()["ok"]
        scope.shows("#state", "paused")
        expect(scope["#problems"]).to_be_hidden()

        shutil.rmtree(Path(http.ready["logs"]).parent)
        scope.skip()
        scope.shows("#problems", "Nothing can be stored: the database's file has been deleted")
        scope.shows("#problems", "The state folder has been deleted")
