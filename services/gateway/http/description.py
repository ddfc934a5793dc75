"""What /docs and /openapi.json tell a newcomer: where a key comes from, which routes take one, and what to send."""

from typing import Any, NamedTuple

from fastapi import FastAPI

from services.gateway.http.checks import ALWAYS_OPEN
from services.gateway.http.errors import BEARER

INTRODUCTION = """
**To change anything, press Authorize and paste a key.** `dabs up` prints the operator's key when it starts, on the line
`Key`. Paste only the part after `Bearer`. If you set `DABS_API_KEY`, that is the key. The operator makes a facility's
key with `POST /v1/facilities/{id}/keys`.

Reads take a key too. With a facility's, they give only that facility's aircraft and messages. On loopback most of them
also work without one.

The examples suit the default network, `la-basin`.
"""


class Example(NamedTuple):
    """A request that `la-basin` accepts, once anything that `first` asks for has been done."""

    summary: str
    body: dict[str, Any]
    path: dict[str, str] | None = None
    first: str = ""


_ADD_THE_AIRCRAFT = "First add C0FFEE with the example of `POST /v1/aircraft`"

EXAMPLES = {
    "POST /v1/aircraft": Example(
        "Add an aircraft north of Los Angeles",
        {"address": "C0FFEE", "lat": 34.2, "lon": -118.6, "altitude_ft": 9000, "heading_deg": 90, "speed_kt": 120},
    ),
    "PATCH /v1/aircraft/{address}": Example(
        "Turn south and descend",
        {"heading_deg": 180, "altitude_ft": 5000},
        {"address": "C0FFEE"},
        f"{_ADD_THE_AIRCRAFT}, or put in an `address` from `GET /v1/truth`.",
    ),
    "POST /v1/uplinks": Example(
        "Send a clearance, and ask the pilot to answer",
        {"address": "C0FFEE", "text": "CLIMB TO 11000", "acknowledge": True},
        first=f"{_ADD_THE_AIRCRAFT} and give the sensors 10 s to find it, or put in an `address` from `GET /v1/tracks`."
        " A facility can send only to the aircraft that its own key lists there.",
    ),
    "PUT /v1/clock": Example("Pause the clock", {"paused": True}),
    "POST /v1/clock/step": Example(
        "Run on by one scan", {"by_s": 4}, first="First pause the clock with the example of `PUT /v1/clock`."
    ),
    "POST /v1/faults": Example("Fail LAX for 30 s", {"kind": "sensor_failure", "site": "LAX", "for_s": 30}),
    "PUT /v1/all-radar": Example("Ask for every primary radar plot", {"wanted": True}),
    "PUT /v1/facilities/{id}": Example(
        "Add a tower at LAX", {"lat": 33.94, "lon": -118.41, "radius_nmi": 10, "ceiling_ft": 5000}, {"id": "TOWER"}
    ),
    "PUT /v1/facilities/{id}/status": Example("Declare that COAST is working", {"failed": False}, {"id": "COAST"}),
    "POST /v1/maps": Example(
        "Draft maps whose only area is an altimeter zone",
        {"areas": [{"kind": "altimeter", "name": "BASIN", "lat": 33.9, "lon": -118.2, "radius_nmi": 30}]},
    ),
    "PUT /v1/sites/{site}": Example(
        "Add a site at Santa Ana", {"lat": 33.6757, "lon": -117.8682, "elevation_ft": 56}, {"site": "SNA"}
    ),
    "PATCH /v1/sites/{site}": Example("Give LGB a wider beam", {"beam_deg": 3}, {"site": "LGB"}),
    "POST /v1/siting": Example(
        "Ask which of 20 places would add the most cover at 3,000 ft", {"add": 1, "altitude_ft": 3000, "places": 20}
    ),
    "PUT /v1/altimeter/{zone}": Example(
        "Take 200 ft off the altitudes echoed in a zone",
        {"correction_ft": -200},
        {"zone": "BASIN"},
        "First draft the zone BASIN with the example of `POST /v1/maps` and activate that version, or put in a zone"
        " from `GET /v1/altimeter`.",
    ),
}


def install(app: FastAPI) -> None:
    """Complete the OpenAPI document when it is first asked for, since making it is slow."""
    generate = app.openapi

    def completed() -> dict[str, Any]:
        document = generate()
        for path, operations in document["paths"].items():
            for method, operation in operations.items():
                if path not in ALWAYS_OPEN:
                    operation.setdefault("security", [{BEARER.scheme_name: []}, {}])  # the empty one means "or no key"
                if example := EXAMPLES.get(f"{method.upper()} {path}"):
                    _add_example(operation, example)
        return document

    app.openapi = completed  # type: ignore[method-assign]


def _add_example(operation: dict[str, Any], example: Example) -> None:
    shown = {"summary": example.summary, "value": example.body}
    shown |= {"description": example.first} if example.first else {}
    operation["requestBody"]["content"]["application/json"]["examples"] = {"example": shown}
    for parameter in operation.get("parameters", ()):
        if example.path and parameter["in"] == "path":
            parameter["example"] = example.path[parameter["name"]]
