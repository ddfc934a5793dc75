"""Keeping a copy of a scenario that was put together from options, so that it can be edited and flown again."""

import sys
from itertools import count
from pathlib import Path

from protocol.text import printable
from simulation.scenario.scenario import Scenario


def write_out(scenario: Scenario, folder: Path) -> Path:
    """Return a file that holds the scenario as flown, writing one if it was put together from options.

    An existing file with other content may have been edited, so it is kept and the next name is used.
    """
    if scenario.composed is None:
        return scenario.files[0]
    folder.mkdir(parents=True, exist_ok=True)
    content, names = scenario.composed.encode(), (f"scenario{f'-{n}' * (n > 1)}.toml" for n in count(1))
    path = next(each for each in map(folder.joinpath, names) if not each.exists() or each.read_bytes() == content)
    path.write_bytes(content)
    note = f"note: the scenario is written to {path}: edit it, and give it in place of these options"
    print(printable(note), file=sys.stderr)
    return path
