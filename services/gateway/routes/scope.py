"""Serves the radar scope's web page. Its Content-Security-Policy lets it load nothing from another origin."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_FOLDER = Path(__file__).parents[2] / "scope"
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"


def install(app: FastAPI) -> None:
    app.mount("/scope", StaticFiles(directory=_FOLDER))

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        """Serve the radar scope."""
        return FileResponse(
            _FOLDER / "index.html", headers={"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
        )
