"""A control facility in a few lines: it follows its airspace, and welcomes each IFR aircraft that enters.

python examples/facility_client.py http://127.0.0.1:8000 KEY

The operator makes the key: POST /v1/facilities/CENTRE/keys
"""

import json
import sys
from collections.abc import Iterator
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen


def ask(path: str, body: dict[str, Any] | None = None) -> Any:
    url, key = sys.argv[1:]
    content = json.dumps(body).encode() if body else None
    return urlopen(Request(f"{url}/v1/{path}", content, {"Authorization": f"Bearer {key}"}))


def messages(path: str) -> Iterator[tuple[str, Any]]:
    """Server-sent events, each as its name and its data."""
    name = ""
    for line in ask(path):
        field, _, value = line.decode().strip().partition(": ")
        if field == "event":
            name = value
        elif field == "data":
            yield name, json.loads(value)


def main() -> None:
    ours: set[str] = set()
    for name, data in messages("stream/tracks"):
        if name == "status":
            continue
        ours -= set(data["dropped"])
        for track in (each for each in data["tracks"] if each["id"] not in ours):
            ours.add(track["id"])
            if track["flight_rules"] == "ifr":
                try:
                    uplink = json.load(ask("uplinks", {"address": track["address"], "text": "RADAR CONTACT"}))
                    print(f"{track['callsign']} at {track['altitude_ft']} ft: uplink {uplink['id']}", flush=True)
                except HTTPError as refusal:
                    print(f"{track['callsign']}: {json.load(refusal)['detail']}", flush=True)


if __name__ == "__main__":
    main() if len(sys.argv) == 3 else sys.exit(__doc__)
