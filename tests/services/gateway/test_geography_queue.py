import asyncio
from threading import Event

import httpx
from fastapi import FastAPI

from services.gateway.routes import geography
from tests.live import PATIENCE_S


def test_the_seventeenth_request_at_once_is_refused_without_waiting(monkeypatch):
    released, app = Event(), FastAPI()
    monkeypatch.setattr(geography, "background", lambda _: released.wait(PATIENCE_S))
    app.include_router(geography.routes())

    async def statuses():
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
        for answer in asyncio.as_completed([client.get("/v1/geography?lat=0&lon=0&radius_nmi=1") for _ in range(17)]):
            yield (await answer).status_code
            released.set()

    async def in_order():
        return [status async for status in statuses()]

    assert asyncio.run(in_order()) == [429] + [200] * 16
