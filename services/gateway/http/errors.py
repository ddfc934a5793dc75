"""Turns every error into an RFC 9457 problem document."""

import re
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from airspace.world import RefusedError
from atc.messages.records import StoreError

MEDIA_TYPE = "application/problem+json"
OF_ANY_ROUTE = 400, 401, 403, 413, 422, 429, 503
BEARER = HTTPBearer(
    auto_error=False,
    description="The operator's key, which `dabs up` prints after `Bearer`, or is `DABS_API_KEY` if you set that."
    " Or a facility's, from `POST /v1/facilities/{id}/keys`.",
)
NEEDS_KEY = [Depends(BEARER)]  # only for /docs; `checks.Guard` checks the key

_PLACES = {"body": "field", "query": "parameter", "path": "path's", "header": "header"}
_CAUSES = {"missing": "is missing", "extra_forbidden": "is unknown", "model_attributes_type": "should be a JSON object"}
_PYDANTICS_SUBJECT = re.compile(r"^(Value error, |(Input|String|List|Value) (?=should))")


class UnavailableError(Exception):
    """The gateway cannot serve a request just now. The message says why, and the client gets 503."""


class NoAnswerError(Exception):
    """Another service has not done its part in time. The message says which, and the client gets 504."""


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Return the `responses` entries that document these error statuses for a route."""
    content = {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}
    return {status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail)
    return JSONResponse(body.model_dump(), status, headers, MEDIA_TYPE)


def invalid(place: str, cause: str) -> HTTPException:
    """Return the 422 for a bad value at a place such as `body.sites.0.lat` or `query.limit`."""
    return HTTPException(422, _sentence(place, cause))


def install(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> JSONResponse:
        if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
            methods = _methods_of(app, request.scope["path"])
            return problem(error.status_code, f"This route takes only {methods}.", {"Allow": methods})
        if error.detail == HTTPStatus.NOT_FOUND.phrase:
            return problem(error.status_code, "There is no such route. /docs lists them.")
        return problem(error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> JSONResponse:
        sentences = map(_in_words, error.errors()[:5])
        return problem(422, " ".join(sentences).encode(errors="replace").decode())

    @app.exception_handler(StoreError)
    @app.exception_handler(UnavailableError)
    @app.exception_handler(SQLAlchemyError)
    def unavailable(_: Request, error: Exception) -> JSONResponse:
        return problem(503, f"Nothing was done: {getattr(error, 'orig', error)}.", {"Retry-After": "1"})

    @app.exception_handler(NoAnswerError)
    def timed_out(_: Request, error: NoAnswerError) -> JSONResponse:
        return problem(504, str(error))

    @app.exception_handler(RefusedError)
    def refused_by_the_simulation(_: Request, error: RefusedError) -> JSONResponse:
        if error.reason == "invalid":
            place, _colon, cause = str(error).partition(": ")
            return problem(422, _sentence(place, cause) if place.startswith("body") else _sentence("body", str(error)))
        return problem({"absent": 404, "conflict": 409, "full": 429}[error.reason], str(error))

    @app.exception_handler(Exception)
    def failed(_: Request, error: Exception) -> JSONResponse:
        return problem(500, "The gateway failed. Its log has the cause.")


def _methods_of(app: FastAPI, path: str) -> str:
    """Return the Allow header for a path. Starlette's own lists only the methods of the first matching route."""
    described = app.openapi()["paths"].items()
    found = [method.upper() for each, methods in described if compile_path(each)[0].match(path) for method in methods]
    return ", ".join(found) or "GET"


def _in_words(error: dict[str, Any]) -> str:
    if error["type"] == "json_invalid":
        return _sentence("body", f"is not valid JSON at character {error['loc'][-1]}: {error['ctx']['error']}")
    cause = _CAUSES.get(error["type"]) or _PYDANTICS_SUBJECT.sub("", error["msg"])
    return _sentence(".".join(map(str, error["loc"])), cause)


def _sentence(place: str, cause: str) -> str:
    """Join a place and what is wrong there, which is a predicate ("should not be blank") or else a whole clause."""
    part, _, name = place.partition(".")
    subject = f'The {_PLACES[part]} "{name:.80}"' if name else f"The request's {part}"
    link = " " if cause.startswith(("should ", "is ")) else " is not valid: "
    return f"{subject}{link}{cause.removesuffix('.')}."
