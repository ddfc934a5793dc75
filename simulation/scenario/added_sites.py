"""A scenario with more sites in it, as the text of a file that may be in another folder."""

import os
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from airspace.readers.source import Source
from simulation.scenario.scenario import Scenario
from simulation.scenario.source import BUILT_IN, toml_of

_PATHS = ("traffic", "file"), ("terrain", "files")
_LIMIT_MB = 4


def with_added_sites(scenario: Scenario, sites: Sequence[dict[str, Any]], folder: Path) -> str:
    """Return the scenario with some more [[site]] tables, and with its paths made to work from `folder`.

    Where the sites can simply be added to the end of the scenario's own text they are, which keeps its comments.
    """
    own_path = next((path for path in scenario.files[:1] if path.suffix.lower() == ".toml"), None)
    text = Source(own_path, _LIMIT_MB).whole_text().replace("\r\n", "\n") if own_path else ""
    own, document = tomllib.loads(text), tomllib.loads(scenario.text)
    for table, key in _PATHS:
        if not (path := document.get(table, {}).get(key)):
            continue
        written = own.get(table, {}).get(key, "")
        is_absolute = Path(written).is_absolute() or Path(path).is_relative_to(BUILT_IN.resolve())
        document[table][key] = path if is_absolute else os.path.relpath(path, folder.resolve())
        for quote in "\"'" if written else "":
            text = text.replace(quote + written + quote, tomli_w.dumps({"a": document[table][key]})[4:-1])
    document["site"] += sites

    text = f"{text.rstrip()}\n{toml_of({'site': list(sites)})}"
    with suppress(tomllib.TOMLDecodeError):  # a list of sites in square brackets cannot be added to
        if {"name": scenario.name} | tomllib.loads(text) == {key: each for key, each in document.items() if each != []}:
            return text
    return toml_of(document)


def what_added_sites_lack(scenario: Scenario) -> list[str]:
    """Name the parts of a scenario that list its sites, and so leave out any that are added."""
    document = tomllib.loads(scenario.text)
    choosy = [each["id"] for each in document.get("facility", ()) if each.get("sensors")]
    lacks = {
        "the new sites have no lines to the others: add some to `lines` under [network]": scenario.lines is not None,
        f"to have {', '.join(choosy[:5])} receive the new sites, add them to each facility's `sensors`": bool(choosy),
        "the new sites have no primary radar: add them to `sites` under [radar]": "sites" in document.get("radar", {}),
    }
    return [note for note, applies in lacks.items() if applies]
