"""Finding and reading a scenario file, with errors that point at the line."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from airspace.readers.source import Source
from protocol.errors import InputError
from protocol.limits import MAX_SITES
from simulation.schema.base import Location, MisfitError
from simulation.schema.scenario import Base, ScenarioFile

BUILT_IN = Path(__file__).parent / "built_in"

_LIMIT_MB = 4
_KEYED_BY_NAME = "altimeter", "sic"  # tables whose keys are the user's names, and so keep their case
_HINTS = (
    (r"^[^=\[#]*[,;\t][^=]*[,;\t][^=]*$", "this looks like a table: give traffic as --traffic, and sites as --sites"),
    (r"^[^=\[#]*$", "a title or a remark needs # before it"),
    (r"=\s*-?\d+,\d", "write a number with a decimal point, and with no commas"),
    (r"[\u201c\u201d\u2018\u2019]", "use straight quotes"),
    (r'"[^"]*\\', "write a path with /, or in 'single quotes'"),
    (r"=\s*\d+[/.]\d+[/.]\d+", "write a date as 2024-01-31T10:00:00Z"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in small letters"),
    (r"=\s*[A-Za-z]", "text needs quotes round it"),
)
# A built-in scenario's facilities name its sites, and its stations stand among them. So both go if the sites do.
_WITH_THE_SITES = "facility", "adsb_station"


class ScenarioSource:
    """A scenario file, read and checked, that can raise errors which name a key's line."""

    def __init__(self, path: Path, is_made_up: bool = False) -> None:
        """A made-up scenario starts with only a name, and `path` is that of its traffic."""
        self.path, self.is_made_up = path, is_made_up
        self.notes: list[str] = []
        self.traffic_path: Path | None = None
        self.terrain_path: Path | None = None
        self._text = "" if is_made_up else self._read()
        self.is_amended = False
        try:
            own = _in_lower_case(tomllib.loads(self._text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(path, f"not valid TOML: {error}{self._hint(str(error))}") from None
        except ValueError as error:
            raise InputError(path, f"a number cannot be read: {error}") from None
        self.with_built_in_sites = [key for key in _WITH_THE_SITES if path.is_relative_to(BUILT_IN) or key not in own]
        """The keys that are not the user's own, and that go if the sites are replaced."""
        self._take(_extended(own))

    def amend(self, **tables: object) -> None:
        """Replace keys at the top of the scenario, or with None remove them."""
        self.is_amended = True
        self._take({key: value for key, value in (self.document | tables).items() if value is not None})

    def as_toml(self, name: str) -> str:
        """Return the scenario, with its amendments, as TOML that works from any folder."""
        document = {"name": name} | {key: value for key, value in self.document.items() if key != "extends"}
        if self.traffic_path:
            document["traffic"] = self.document["traffic"] | {"file": str(self.traffic_path.resolve())}
        if self.terrain_path:
            document["terrain"] = {"files": str(self.terrain_path.resolve())}
        return toml_of(document)

    def beside(self, location: Location, name: str) -> Path:
        """Return the path of a file that the scenario names, relative to the scenario's folder. It must exist."""
        for path in self.path.parent / name, self.path.parent / name.replace("\\", "/"):
            if os.path.exists(path):  # noqa: PTH110 (it never raises)
                return path
        raise self.error(location, f"there is no file {self.path.parent / name}")

    def error(self, location: Location, cause: str) -> InputError:
        key = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in location).removeprefix(", ")
        line = self._line_of(location)
        return InputError(self.path, cause, f"line {line} ({key})" if line else key)

    @contextmanager
    def locating_misfits(self) -> Iterator[None]:
        """Turn a `MisfitError` in the block into an error that names the key's line."""
        try:
            yield
        except MisfitError as error:
            raise self.error(error.location, str(error)) from None

    def _read(self) -> str:
        source = Source(self.path, _LIMIT_MB)
        if source.encoding == "cp1252":
            self.notes.append(f"{self.path.name} is not UTF-8, and is read as Windows-1252")
        return source.whole_text()

    def _take(self, document: dict[str, Any]) -> None:
        try:
            self.document, self.content = document, ScenarioFile.model_validate(document)
        except ValidationError as invalid:
            # A misspelt key is also a missing one, and the spelling is the more useful complaint.
            first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise self.error(first["loc"], _explain(first)) from None

    def _hint(self, complaint: str) -> str:
        line = re.search(r"at line (\d+)", complaint)
        text = self._text.split("\n")[int(line[1]) - 1] if line else ""
        return next((f"; {hint}" for pattern, hint in _HINTS if text and re.search(pattern, text)), "")

    def _line_of(self, location: Location) -> int | None:
        """Return the line of a key or, failing that, of its table. The parser keeps no positions, so we search."""
        table: Location = ()
        repeats: dict[str, int] = {}
        lines: dict[Location, int] = {}
        for line, text in enumerate(self._text.lower().split("\n"), 1):
            if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", text):
                repeats[header[2]] = repeats.get(header[2], -1) + 1
                names = tuple(header[2].split("."))
                table = (*names, repeats[header[2]]) if header[1] == "[[" else names
                for end in range(len(table)):
                    lines.setdefault(table[: end + 1], line)
            elif key := re.match(r"""\s*["']?([\w-]+)["']?\s*[=.]""", text):
                lines.setdefault((*table, key[1]), line)
        location = tuple(part.lower() if isinstance(part, str) else part for part in location)
        return next((lines[location[:end]] for end in range(len(location), 0, -1) if location[:end] in lines), None)


def open_scenario(name: str) -> ScenarioSource:
    """Read and check a scenario file or a built-in scenario, without loading its traffic."""
    return ScenarioSource(_find(name))


def built_in_drills() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("drills/*.toml"))}


def _find(name: str) -> Path:
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))} | built_in_drills()
    if name in built_in and not Path(name).is_file():
        return built_in[name]
    if not os.path.exists(name):  # noqa: PTH110 (it never raises)
        nearest = get_close_matches(name, built_in, 1)
        hint = (
            f"did you mean {nearest[0]}?"
            if nearest
            else f"there are {', '.join(get_args(Base))}, and `dabs drill` lists the drills"
        )
        raise InputError(name, f"no such file or built-in scenario; {hint}")
    return Path(name)


def toml_of(document: dict[str, Any]) -> str:
    """Write a scenario with a [[table]] for each entry of a list, as the manual does. The library would use a line."""
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = (
        f"\n[[{key}]]\n" + re.sub(r"(?m)^(\[\[?)(?=\w)", rf"\1{key}.", tomli_w.dumps(entry))
        for key, entries in lists.items()
        for entry in entries
    )
    return tomli_w.dumps({key: value for key, value in document.items() if key not in lists}) + "".join(tables)


def _in_lower_case(value: Any) -> Any:
    """Return a document with lower-case keys. Keys that differ only in case are left for validation to refuse."""
    if isinstance(value, list):
        return list(map(_in_lower_case, value))
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, each in value.items():
        name = key if key.lower() in value or key.lower() in lowered else key.lower()
        lowered[name] = each if name in _KEYED_BY_NAME else _in_lower_case(each)
    return lowered


def _extended(content: dict[str, Any]) -> dict[str, Any]:
    """Merge in the built-in scenario that `extends` names: all its keys but its name, unless they are overridden."""
    if content.get("extends") not in get_args(Base):
        return content
    base = _extended(tomllib.loads((BUILT_IN / f"{content['extends']}.toml").read_text(encoding="utf-8")))
    del base["name"]
    if "sites_file" in content:
        del base["site"]
    if content.keys() & {"site", "sites_file"}:
        base = {key: value for key, value in base.items() if key not in _WITH_THE_SITES}
    if isinstance(traffic := content.get("traffic"), dict) and not traffic.keys() & {"file", "receiver"}:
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
            return "missing"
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
