"""A client of a gateway's REST interface."""

import json
import re
import ssl
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import HTTPRedirectHandler, HTTPSHandler, ProxyHandler, Request, build_opener

from protocol.errors import InputError


class GatewayError(InputError):
    """It has refused, or does not answer."""

    def __init__(self, url: str, cause: str, status: int | None = None) -> None:
        super().__init__(url, cause)
        self.status = status


class _NoRedirects(HTTPRedirectHandler):
    """The key would follow one."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class GatewayClient:
    def __init__(self, url: str, key: str, tls: ssl.SSLContext | None, timeout_s: float) -> None:
        if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", url):
            raise InputError("--url", f"{url!r:.80} should be as https://localhost:8000 is")
        self.url, self._key, self._timeout_s = url.rstrip("/"), key, timeout_s
        self._opener = build_opener(ProxyHandler({}), HTTPSHandler(context=tls), _NoRedirects())

    def ask(self, method: str, path: str, body: object = None) -> Any:
        return json.loads(self.fetch(method, path, body) or "null")

    def fetch(self, method: str, path: str, body: object = None) -> bytes:
        data = None if body is None else json.dumps(body).encode()
        request = Request(self.url + path, data, {"Authorization": f"Bearer {self._key}"}, method=method)
        try:
            with self._opener.open(request, timeout=self._timeout_s) as response:
                if response.status != 204 and "json" not in response.headers.get_content_type():
                    raise GatewayError(self.url, "this is not a DABS gateway")
                return bytes(response.read())
        except HTTPError as error:
            is_problem = error.headers.get_content_type() == "application/problem+json"
            detail = json.load(error)["detail"] if is_problem else error.reason
            raise GatewayError(self.url, f"{method} {path} gave {error.code}: {detail}", error.code) from None
        except (OSError, HTTPException) as error:
            raise GatewayError(self.url, f"no answer: {getattr(error, 'reason', error)}") from None
