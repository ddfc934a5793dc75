"""The manual's tables of scenario keys, and of the kinds of fault and area, against the scenario's schema.

A table of keys has a first title such as "`[radar]` key". With plain "key", a row names its table before its keys,
unless they are at the top level. The keys of an inline table, such as a site's `horizon`, stand anywhere in its row.
"""

import re
import tomllib
from dataclasses import asdict

import pytest

from airspace.aircraft.script import Pilot
from airspace.traffic.commands import USUAL_RATE_FPM, USUAL_TURN_DEG_S
from simulation.schema.equipment import InterrogatorTable
from simulation.schema.scenario import ScenarioFile
from tests.manual.pages import defaults_in, examples, quoted, tables

SCHEMA = ScenarioFile.model_json_schema()
KEY_TITLE = r"(`\[.*\]` )?key(, or .*)?"

# The schema leaves these unset, and the code that uses them fills them in.
LATE_DEFAULTS = {f"{table}.{key}": value for table in ("pilots", "aircraft") for key, value in asdict(Pilot()).items()}
LATE_DEFAULTS |= {"manoeuvre.turn_deg_s": USUAL_TURN_DEG_S, "manoeuvre.rate_fpm": USUAL_RATE_FPM}
LATE_DEFAULTS["interrogator.calls_per_s"] = InterrogatorTable(lat=0.0, lon=0.0).interrogator().calls_per_s


def definition_of(schema):
    """Look through references, lists and optional values."""
    if "$ref" in schema:
        return definition_of(SCHEMA["$defs"][schema["$ref"].rsplit("/", 1)[1]])
    inner = schema.get("items") or schema.get("anyOf", [None])[0]
    return definition_of(inner) if inner else schema


def keys_under(schema, prefix=""):
    for name, each in definition_of(schema).get("properties", {}).items():
        yield prefix + name, each
        yield from keys_under(each, f"{prefix}{name}.")


KEYS = dict(keys_under(SCHEMA))
TABLES = {path.rpartition(".")[0] for path in KEYS}


def tables_named_in(cell):
    return [each.strip("[]") + "." for each in quoted(cell) if each.startswith("[")]


def documented_rows():
    """Yield each key's path, its documented default, and the text of its row."""
    for header, rows in tables(KEY_TITLE):
        for row in rows:
            names = [each for each in quoted(row[0]) if not each.startswith("[")]
            defaults = defaults_in(row[1], len(names)) if header[1] == "default" else [None] * len(names)
            for prefix in tables_named_in(row[0]) or tables_named_in(header[0]) or [""]:
                for name, default in zip(names, defaults, strict=True):
                    yield prefix + name, default, " ".join(row[1:])


def documented_kinds(table):
    """Return each kind of `[[fault]]` or `[[area]]`, with its own keys."""
    rows = [row for each in tables(re.escape(f"`[[{table}]]` `kind`")) for row in each.rows]
    return {kind: set(quoted(row[1])) for row in rows for kind in quoted(row[0])}


def keys_of_kinds():
    return {
        f"{table}.{key}" for table in ("fault", "area") for keys in documented_kinds(table).values() for key in keys
    }


def test_every_documented_key_exists():
    assert ({path for path, _, _ in documented_rows()} | keys_of_kinds()) - KEYS.keys() == set()


def test_every_key_is_documented():
    documented = keys_of_kinds()
    for path, _, text in documented_rows():
        documented |= {path, *(f"{path}.{word}" for word in re.findall(r"\w+", " ".join(quoted(text))))}
    documented |= {
        f"adsb_station.{each[5:]}" for each in documented if each.startswith("site.horizon.")
    }  # "as a site's"
    assert KEYS.keys() - TABLES - documented == set()


def test_the_documented_defaults_are_the_codes():
    """Words will do only for a default that is empty, false, or not one value."""
    wrong = []
    for path, documented, _ in documented_rows():
        actual = LATE_DEFAULTS.get(path, KEYS.get(path, {}).get("default"))
        is_empty = not actual and type(actual) not in (int, float)
        if documented != actual and not (documented is None and is_empty):
            wrong.append((path, documented, actual))
    assert wrong == []


@pytest.mark.parametrize("table", ["fault", "area"])
def test_the_documented_kinds_are_the_codes(table):
    assert set(documented_kinds(table)) == set(definition_of(KEYS[f"{table}.kind"])["enum"])


def test_each_fault_is_documented_with_the_keys_that_it_takes():
    actual = {kind: {*keys["needs"], *keys["takes"]} for kind, keys in KEYS["fault.kind"]["x-keys"].items()}
    assert {kind: keys for kind, keys in documented_kinds("fault").items() if keys} == actual


def test_every_example_of_a_scenario_fits_the_schema():
    assert examples("toml")
    for text in examples("toml"):
        ScenarioFile.model_validate(tomllib.loads(text))
