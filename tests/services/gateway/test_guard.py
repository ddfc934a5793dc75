import asyncio
from collections import Counter

import httpx
import pytest
from fastapi.responses import PlainTextResponse

from atc.facilities import OPERATOR, Reader
from protocol.errors import InputError
from services.gateway.http import limits
from services.gateway.http.checks import Access, Guard
from services.runtime.api_key import operator_key
from services.runtime.destination import destinations_of

KEYS = {"secret": OPERATOR, "theirs": Reader(facility="LOW")}
GOOD = {"authorization": "bearer secret"}


def statuses(*requests, on_loopback=True):
    async def ask():
        guard = Guard(PlainTextResponse("ok"), Access(KEYS.get, on_loopback, ["proxy.test"]), Counter())
        client = httpx.AsyncClient(transport=httpx.ASGITransport(guard), base_url="http://localhost:8000")
        return [(await client.request(method, path, headers=headers)).status_code for method, path, headers in requests]

    return asyncio.run(ask())


def test_beyond_loopback_only_the_health_routes_are_open():
    paths = "/healthz", "/readyz", "/v1/tracks", "/docs", "/", "/metrics"
    assert statuses(*(("GET", path, {}) for path in paths), on_loopback=False) == [200, 200, 401, 401, 401, 401]
    assert statuses(("GET", "/v1/tracks", GOOD | {"host": "radar.test"}), on_loopback=False) == [200]


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/v1/tracks", {"authorization": "Bearer wrong"}, 401),
        ("POST", "/v1/faults", {}, 401),
        ("POST", "/v1/faults", {"authorization": "Bearer theirs"}, 403),
        ("PUT", "/v1/sites/A", {"authorization": "Bearer theirs"}, 403),
        ("POST", "/v1/facilities/LOW/keys", {"authorization": "Bearer theirs"}, 403),
        ("POST", "/v1/uplinks", {"authorization": "Bearer theirs"}, 200),
        ("POST", "/v1/faults", GOOD | {"origin": "http://localhost:8000"}, 200),
        ("POST", "/v1/faults", GOOD | {"origin": "http://localhost:8001"}, 403),
        ("POST", "/v1/faults", GOOD | {"origin": "null"}, 403),
        ("POST", "/v1/faults", GOOD | {"host": "other.test:8000", "origin": "http://other.test:8000"}, 403),
        ("GET", "/v1/tracks", {"host": "127.0.0.1.other.test"}, 403),
        ("GET", "/v1/tracks", {"host": "[::1]:8000"}, 200),
        ("GET", "/v1/tracks", {"host": "proxy.test"}, 401),
        ("GET", "/v1/tracks", GOOD | {"host": "proxy.test"}, 200),
        ("GET", "/", {"host": "proxy.test", "authorization": "Basic OnNlY3JldA=="}, 200),
        ("POST", "/v1/faults", {"authorization": "Basic OnNlY3JldA=="}, 401),
    ],
)
def test_who_may_do_what(method, path, headers, status):
    assert statuses((method, path, headers)) == [status]


def test_a_flood_is_refused_and_holds_up_nobody_else(monkeypatch):
    monkeypatch.setattr(limits.time, "monotonic", lambda: 0.0)
    found = statuses(*[("GET", "/v1/tracks", {})] * 501, ("GET", "/v1/tracks", GOOD), ("GET", "/healthz", {}))
    assert found == [200] * 500 + [429, 200, 200]


def test_a_bucket_fills_again(monkeypatch):
    buckets, rate = limits.Buckets(), limits.Rate(2, 3)

    def admitted(at_s):
        monkeypatch.setattr(limits.time, "monotonic", lambda: at_s)
        return sum(buckets.admit("a", rate) for _ in range(9))

    assert [admitted(at_s) for at_s in (0, 1, 100)] == [3, 2, 3]


@pytest.mark.parametrize("text", ["8600", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:70000", "a b@127.0.0.1:1"])
def test_a_destination_that_is_no_host_and_port_is_refused(text):
    with pytest.raises(InputError, match="should be HOST:PORT"):
        destinations_of([text])


def test_a_key_from_the_environment_is_used_and_not_shown(monkeypatch):
    monkeypatch.setenv("DABS_API_KEY", "s3cret")
    assert (operator_key().secret, "s3cret" in operator_key().announcement()) == ("s3cret", False)
    monkeypatch.setenv("DABS_API_KEY", "two\nlines")
    with pytest.raises(InputError, match="DABS_API_KEY"):
        operator_key()
