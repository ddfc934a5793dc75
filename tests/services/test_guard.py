import asyncio

import httpx
import pytest
from fastapi.responses import PlainTextResponse

from protocol.errors import InputError
from services.api_key import operator_key
from services.gateway.guard import Guard


def status(path, **headers):
    async def get():
        transport = httpx.ASGITransport(Guard(PlainTextResponse("ok"), "secret", reading_is_open=False))
        return await httpx.AsyncClient(transport=transport, base_url="http://gateway").get(path, headers=headers)

    return asyncio.run(get()).status_code


def test_beyond_loopback_only_the_health_routes_are_open():
    assert [status(path) for path in ("/healthz", "/readyz", "/v1/tracks", "/docs")] == [200, 200, 401, 401]
    assert status("/v1/tracks", authorization="bearer secret") == 200


def test_a_key_from_the_environment_is_used_and_not_shown(monkeypatch):
    monkeypatch.setenv("DABS_API_KEY", "s3cret")
    assert (operator_key().secret, "s3cret" in operator_key().announcement()) == ("s3cret", False)
    monkeypatch.setenv("DABS_API_KEY", "two\nlines")
    with pytest.raises(InputError, match="DABS_API_KEY"):
        operator_key()
