"""Redraw the state diagrams of architecture.md from the tables that the code runs on.

python -m docs.state_diagrams
"""

import re
from collections import defaultdict
from pathlib import Path

from network_mgmt import priority, track_status
from sensor.data_link import pilot_downlink

PAGE = Path(__file__).with_name("architecture.md")
EDGES = {
    "priority": [(old, cause, new) for cause, row in priority.TRANSITIONS.items() for old, new in row.items()],
    "track_status": [(old, cause, new) for old, row in track_status.TRANSITIONS.items() for cause, new in row.items()],
    "pilot_downlink": [
        (old, cause, new) for old, row in pilot_downlink.TRANSITIONS.items() for cause, new in row.items()
    ],
}


def diagram(name):
    causes = defaultdict(list)
    for old, cause, new in EDGES[name]:
        if old is not new:
            causes[old.name.lower(), new.name.lower()].append(cause.name.lower().replace("_", " "))
    lines = (f"    {old} --> {new}: {'<br>'.join(each)}\n" for (old, new), each in causes.items())
    return f"```mermaid\nstateDiagram-v2\n    %% {name}\n{''.join(lines)}```"


def redrawn():
    pattern = r"```mermaid\nstateDiagram-v2\n    %% (\w+)\n.*?```"
    return re.sub(pattern, lambda found: diagram(found[1]), PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(redrawn(), encoding="utf-8")
