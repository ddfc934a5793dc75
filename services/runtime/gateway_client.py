"""A client of a gateway's REST interface."""

import json
import re
import ssl
from typing import Any

import httpx

from protocol.errors import InputError


class GatewayError(InputError):
    """The gateway has refused a request, or does not answer."""

    def __init__(self, url: str, cause: str, status: int | None = None) -> None:
        super().__init__(url, cause)
        self.status = status


class GatewayClient:
    """A REST client of one gateway. It follows no redirect and uses no proxy, since either would be sent the key."""

    def __init__(self, url: str, key: str, tls: ssl.SSLContext | None, timeout_s: float) -> None:
        self.url = url.rstrip("/")
        try:
            if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", url):
                raise httpx.InvalidURL(url)
            self._client = httpx.Client(
                base_url=self.url,
                headers={"Authorization": f"Bearer {key}"},
                verify=tls or True,
                timeout=timeout_s,
                trust_env=False,
                # No keep-alive, because a kept connection would be dead after the gateway restarts.
                limits=httpx.Limits(max_keepalive_connections=0),
            )
        except httpx.InvalidURL:
            raise InputError("--url", f"{url!r:.80} should be as https://localhost:8000 is") from None

    def ask(self, method: str, path: str, body: object = None) -> Any:
        """Send a request, and return the JSON of the answer."""
        return json.loads(self.fetch(method, path, body) or "null")

    def fetch(self, method: str, path: str, body: object = None) -> bytes:
        """Send a request, and return the answer undecoded."""
        try:
            response = self._client.request(method, path, json=body)
        except httpx.HTTPError as error:
            raise GatewayError(self.url, f"no answer: {error}") from None
        content_type, status = response.headers.get("content-type", ""), response.status_code
        if not response.is_success:
            is_problem = content_type.startswith("application/problem+json")
            detail = response.json()["detail"] if is_problem else response.reason_phrase
            raise GatewayError(self.url, f"{method} {path} gave {status}: {detail}", status)
        if status != httpx.codes.NO_CONTENT and "json" not in content_type:
            raise GatewayError(self.url, "this is not a DABS gateway")
        return response.content
