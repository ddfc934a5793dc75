"""HTTP as the gateway speaks it: a bearer key, problem documents, and 429 for a client that should wait."""

import os
import ssl
import time
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

import httpx

from dabs_client.errors import ApiError, UnreachableError

_LONGEST_WAIT_S = 10


def path(template: str, *ids: str | int) -> str:
    """Put ids into a route's path. One that would lead to a different route is refused."""
    for each in map(str, ids):
        if "/" in each or not each.strip("."):  # the gateway decodes a quoted slash before it picks the route
            raise ValueError(f"{each!r} cannot be an id")
    return template.format(*(quote(str(each), safe="") for each in ids))


class Connection:
    """Sends requests to one gateway. It follows no redirect and uses no proxy, so the key goes nowhere else."""

    def __init__(
        self,
        url: str,
        key: str | None,
        ca: str | os.PathLike[str] | None,
        timeout_s: float,
        retries: int,
        transport: httpx.BaseTransport | None,
    ) -> None:
        if not url.startswith(("http://", "https://")):
            raise ValueError(f"{url!r} should start with http:// or https://")
        self.timeout_s, self._retries = timeout_s, retries
        self._http = httpx.Client(
            base_url=url.partition("#")[0],
            headers={"Authorization": f"Bearer {key}"} if key else {},
            verify=True if ca is None else ssl.create_default_context(cafile=ca),
            transport=transport,
            trust_env=False,
            follow_redirects=False,
        )

    def send(
        self,
        method: str,
        route: str,
        query: Mapping[str, Any] | None = None,
        body: object = None,
        headers: Mapping[str, str] | None = None,
        extra_time_s: float = 0,
        stream: bool = False,
    ) -> httpx.Response:
        """Return a successful response, or raise. Parameters of `query` that are None are left out."""
        given = {name: value for name, value in (query or {}).items() if value is not None}
        timeout_s, retries = self.timeout_s + extra_time_s, self._retries
        request = self._http.build_request(method, route, params=given, json=body, headers=headers, timeout=timeout_s)
        while True:
            try:
                response = self._http.send(request, stream=stream)
                if response.is_success:
                    return response
                response.read()
            except httpx.TransportError as error:
                raise UnreachableError(f"{method} {request.url}: {str(error) or type(error).__name__}") from error
            if response.status_code != HTTPStatus.TOO_MANY_REQUESTS or retries <= 0:
                raise ApiError(f"{method} {route}", response.status_code, _detail_of(response))
            retries -= 1
            asked = response.headers.get("Retry-After", "")
            time.sleep(min(int(asked), _LONGEST_WAIT_S) if asked.isdecimal() else 1)

    def close(self) -> None:
        self._http.close()


def _detail_of(response: httpx.Response) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):  # the answer of a proxy, or of something that is not a gateway
        return response.text[:200] or response.reason_phrase
