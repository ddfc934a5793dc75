"""The scenario file: its keys, their limits, and errors that point at the line."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from airspace.la_basin import AIRCRAFT
from airspace.readers.text import read_text
from protocol.errors import InputError
from protocol.limits import MAX_DURATION_S, MAX_SEED
from protocol.messages import SITE_ID_PATTERN

MAX_SITES = 64
MAX_AIRCRAFT = 20_000
_LIMIT_MB = 1

_Location = tuple[int | str, ...]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class SiteTable(_Table):
    id: str
    lat: Annotated[float, Field(ge=-90, le=90)]
    lon: Annotated[float, Field(ge=-180, le=180)]
    elevation_ft: Annotated[float, Field(ge=-1500, le=20_000)] = 0.0
    range_nmi: Annotated[float, Field(ge=1, le=250)] = 60.0

    @field_validator("id")
    @classmethod
    def _usable_in_a_topic(cls, value: str) -> str:
        if not re.fullmatch(SITE_ID_PATTERN, value):
            raise ValueError("should be 1 to 16 letters, digits, '-' or '_', starting with a letter or digit")
        return value


class TrafficTable(_Table):
    file: Annotated[str, Field(min_length=1)] | None = None
    generator: Literal["la-basin"] | None = None
    aircraft: Annotated[int, Field(ge=1, le=MAX_AIRCRAFT)] = AIRCRAFT
    start_s: Annotated[float, Field(ge=0, le=1e8)] = 0.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file and self.generator:
            raise ValueError("should have a file or a generator, not both")
        if self.file and "aircraft" in self.model_fields_set:
            raise ValueError("aircraft is for a generator; a file is flown whole")
        return self


class IpcTable(_Table):
    enabled: bool = True
    fly_commands: bool | None = None


class ScenarioFile(_Table):
    name: Annotated[str, Field(min_length=1, max_length=80)] | None = None
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 1
    duration_s: Annotated[float, Field(gt=0, le=MAX_DURATION_S)] | None = None
    traffic: TrafficTable = TrafficTable()
    ipc: IpcTable | None = None
    site: Annotated[list[SiteTable], Field(min_length=1, max_length=MAX_SITES)]
    fault: list[dict[str, Any]] = []


_TABLES: dict[str, type[_Table]] = {"site": SiteTable, "traffic": TrafficTable, "ipc": IpcTable}


class ScenarioSource:
    """A scenario file, read and checked, that can still say where a key stands."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path, _LIMIT_MB)
        try:
            self.content = ScenarioFile.model_validate(tomllib.loads(self._text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(path, f"not valid TOML: {error}") from None
        except ValidationError as invalid:
            # A misspelt key is also a missing one, and the spelling is the more useful complaint.
            first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise self.error(first["loc"], _explain(first)) from None
        except ValueError as error:
            raise InputError(path, f"a number cannot be read: {error}") from None

        seen: set[str] = set()
        for index, site in enumerate(self.content.site):
            if site.id.upper() in seen:
                raise self.error(("site", index, "id"), f"duplicate: {site.id!r} is already the id of another site")
            seen.add(site.id.upper())
        if self.content.fault:
            raise self.error(("fault", 0), "this version cannot inject faults; remove the [[fault]] tables")

    def error(self, location: _Location, cause: str) -> InputError:
        key = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in location).removeprefix(", ")
        line = self._line_of(location)
        return InputError(self.path, cause, f"line {line} ({key})" if line else key)

    def _line_of(self, location: _Location) -> int | None:
        """The line of a key or, failing that, of its table. The parser keeps no positions, so we search."""
        table: _Location = ()
        repeats: dict[str, int] = {}
        lines: dict[_Location, int] = {}
        for line, text in enumerate(self._text.split("\n"), 1):
            if header := re.match(r"\s*(\[\[?)\s*([\w-]+)\s*\]", text):
                name = header[2]
                repeats[name] = repeats.get(name, -1) + 1
                table = (name, repeats[name]) if header[1] == "[[" else (name,)
                lines.setdefault(table, line)
                lines.setdefault((name,), line)
            elif key := re.match(r"""\s*["']?([\w-]+)["']?\s*[=.]""", text):
                lines.setdefault((*table, key[1]), line)
        return next((lines[location[:end]] for end in range(len(location), 0, -1) if location[:end] in lines), None)


def _explain(error: ErrorDetails) -> str:
    location = error["loc"]
    match error["type"]:
        case "extra_forbidden":
            keys = list((_TABLES[str(location[0])] if len(location) > 1 else ScenarioFile).model_fields)
            if len(location) > 1 and location[-1] in ScenarioFile.model_fields and location[-1] != "name":
                return "unknown key here; it belongs at the top of the file, above the first table"
            nearest = get_close_matches(str(location[-1]).lower(), keys, 1, 0.4)
            return f"unknown key; did you mean {nearest[0]}?" if nearest else f"unknown key; use {', '.join(keys)}"
        case "missing":
            return "missing: add a [[site]] table with id, lat and lon" if location == ("site",) else "missing"
        case "value_error":
            return error["msg"].removeprefix("Value error, ")
        case "list_type":
            return f"should be written as [[{location[0]}]] tables, with double brackets"
        case "model_type" | "dict_type":
            return "should be a table"
        case "too_long" | "too_short":
            return f"a network has 1 to {MAX_SITES} sites, not {len(error['input'])}"
        case _:
            return f"{error['msg'].removeprefix('Input ').removeprefix('String ')}, not {error['input']!r:.60}"
