"""Reading a scenario file, with errors that point at the line."""

import re
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from airspace.readers.text import read_text
from protocol.errors import InputError
from simulation.plan_tables import MAX_SITES
from simulation.scenario_tables import Base, ScenarioFile
from simulation.tables import Location

BUILT_IN = Path(__file__).parent / "scenarios"

_LIMIT_MB = 1


class ScenarioSource:
    """A scenario file, read and checked, that can still say where a key stands."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path, _LIMIT_MB)
        try:
            self.content = ScenarioFile.model_validate(_extended(tomllib.loads(self._text)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(path, f"not valid TOML: {error}") from None
        except ValidationError as invalid:
            # A misspelt key is also a missing one, and the spelling is the more useful complaint.
            first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise self.error(first["loc"], _explain(first)) from None
        except ValueError as error:
            raise InputError(path, f"a number cannot be read: {error}") from None

    def error(self, location: Location, cause: str) -> InputError:
        key = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in location).removeprefix(", ")
        line = self._line_of(location)
        return InputError(self.path, cause, f"line {line} ({key})" if line else key)

    def _line_of(self, location: Location) -> int | None:
        """The line of a key or, failing that, of its table. The parser keeps no positions, so we search."""
        table: Location = ()
        repeats: dict[str, int] = {}
        lines: dict[Location, int] = {}
        for line, text in enumerate(self._text.split("\n"), 1):
            if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", text):
                repeats[header[2]] = repeats.get(header[2], -1) + 1
                names = tuple(header[2].split("."))
                table = (*names, repeats[header[2]]) if header[1] == "[[" else names
                for end in range(len(table)):
                    lines.setdefault(table[: end + 1], line)
            elif key := re.match(r"""\s*["']?([\w-]+)["']?\s*[=.]""", text):
                lines.setdefault((*table, key[1]), line)
        return next((lines[location[:end]] for end in range(len(location), 0, -1) if location[:end] in lines), None)


def _extended(content: dict[str, Any]) -> dict[str, Any]:
    """A scenario that extends a built-in one has all of its keys but its name, unless it gives them itself."""
    if content.get("extends") not in get_args(Base):
        return content
    base = _extended(tomllib.loads((BUILT_IN / f"{content['extends']}.toml").read_text(encoding="utf-8")))
    del base["name"]
    if "site" in content:
        base.pop("facility", None)  # they name the sensors that have been replaced
    if isinstance(traffic := content.get("traffic"), dict) and "file" not in traffic:
        content["traffic"] = base["traffic"] | traffic
    return base | content


def _explain(error: ErrorDetails) -> str:
    location = error["loc"]
    match error["type"]:
        case "extra_forbidden":
            keys = list(_table_at(location[:-1]).model_fields)
            if len(location) > 1 and location[-1] in ("seed", "duration_s"):
                return "unknown key here; it belongs at the top of the file, above the first table"
            nearest = get_close_matches(str(location[-1]).lower(), keys, 1, 0.4)
            return f"unknown key; did you mean {nearest[0]}?" if nearest else f"unknown key; use {', '.join(keys)}"
        case "missing":
            return "missing: add a [[site]] table with id, lat and lon" if location == ("site",) else "missing"
        case "value_error":
            return error["msg"].removeprefix("Value error, ")
        case "list_type" if isinstance(error["input"], dict):
            return f"should be written as [[{'.'.join(map(str, location))}]] tables, with double brackets"
        case "model_type" | "dict_type":
            return "should be a table"
        case "too_long" | "too_short" if location == ("site",):
            return f"a network has 1 to {MAX_SITES} sites, not {len(error['input'])}"
        case "enum" | "literal_error" if isinstance(error["input"], str):
            choices = re.findall(r"'([^']+)'", error["msg"])
            nearest = get_close_matches(error["input"].lower(), choices, 1)
            hint = f"; did you mean {nearest[0]}?" if nearest else ""
            return f"{error['msg'].removeprefix('Input ')}, not {error['input']!r:.60}{hint}"
        case "too_long":
            return error["msg"].replace("List should", "should").replace(" after validation", "")
        case "string_type":
            return f"should be text in quotes, not {error['input']!r:.60}"
        case _:
            return f"{error['msg'].removeprefix('Input ').removeprefix('String ')}, not {error['input']!r:.60}"


def _table_at(location: Location) -> type[BaseModel]:
    table: type[BaseModel] = ScenarioFile
    for key in location:
        if isinstance(key, str):
            table = next(_tables_in(table.model_fields[key].annotation))
    return table


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for each in get_args(annotation):
        yield from _tables_in(each)
