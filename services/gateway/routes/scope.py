"""Serves the radar scope's web page. Its Content-Security-Policy lets it load nothing from another origin."""

import tomllib
from functools import cache
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from services.gateway.http.checks import Asker
from simulation.scenario.gateway_script import GatewayScript

_FOLDER = Path(__file__).parents[2] / "scope"
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_REVALIDATE = {"Cache-Control": "no-cache"}


class _PageFiles(StaticFiles):
    """Files that a browser checks before each use, so that it never mixes the modules of two releases."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_REVALIDATE)
        return response


def install(app: FastAPI, script: GatewayScript) -> None:
    @cache
    def scenario_name() -> str | None:
        return tomllib.loads(script.text).get("name")

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        """Serve the radar scope."""
        return FileResponse(_FOLDER / "index.html", headers={"Content-Security-Policy": _POLICY} | _REVALIDATE)

    @app.get("/scope/about", include_in_schema=False)
    def about(reader: Asker) -> dict[str, str | bool | None]:
        """Tell the page the scenario's name, and whose key it holds."""
        return {"scenario": scenario_name(), "is_operator": reader.is_operator, "facility": reader.facility}

    app.mount("/scope", _PageFiles(directory=_FOLDER))
