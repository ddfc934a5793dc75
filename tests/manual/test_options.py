"""The manual's commands, options and environment variables, against the `dabs` command's."""

import re
import tomllib
from collections import defaultdict
from pathlib import Path

from typer.main import get_command

from geography.terrain.sight import USUAL_MAST_FT
from services.cli.app import app
from simulation.planning.placing.candidates import _USUAL_PLACES
from tests.manual.pages import TEXT, defaults_in, examples, quoted, tables, value_of
from tests.worlds import ROOT

OPTIONS = {
    name: {
        flag: each.default
        for each in command.params
        if each.param_type_name == "option" and not each.hidden
        for flag in [*each.opts, *each.secondary_opts]
    }
    for name, command in get_command(app).commands.items()
}
LATE_DEFAULTS = {("site", "--places"): _USUAL_PLACES, ("site", "--mast-ft"): USUAL_MAST_FT}
INTERNAL_VARIABLES = {"DABS_IN_DRILL", "DABS_GATEWAY"}  # set for a drill's own processes; a prefix


def options_in(cell):
    return {flag: default for flag, _, default in (each.partition(" ") for each in quoted(cell))}


def listed_options():
    """Return each command's options in docs/running.md, with any default that is given there."""
    listed = defaultdict(dict)
    for command, own in (row for each in tables("command") if each.header[1] == "its own options" for row in each.rows):
        listed[quoted(command)[0].removeprefix("dabs ")] |= options_in(own)
    for options, takers in next(tables("shared options")).rows:
        for taker in takers.split(", "):
            like = quoted(taker)  # "those of `--traffic`"
            for command in [name for name in listed if like[0] in listed[name]] if like else [taker]:
                listed[command] |= options_in(options)
    return listed


def default_of(command, flag):
    default = LATE_DEFAULTS.get((command, flag), OPTIONS[command][flag])
    return str(default) if isinstance(default, Path) else default


def test_the_listed_commands_and_options_are_exactly_those_that_exist():
    def pairs(commands):
        return {(command, flag) for command, flags in commands.items() for flag in ["", *flags]}

    assert pairs(listed_options()) == pairs(OPTIONS)


def test_the_documented_defaults_are_the_commands():
    documented = [
        (command, flag, value_of(f"`{default}`"))
        for command, options in listed_options().items()
        for flag, default in options.items()
        if default
    ]
    for header, rows in tables(r"`dabs \w+` option"):
        command = quoted(header[0])[0].removeprefix("dabs ")
        for row in rows:
            flags = list(options_in(row[0]))
            assert set(flags) <= OPTIONS[command].keys()
            if header[1] == "default":
                documented += ((command, *each) for each in zip(flags, defaults_in(row[1], len(flags)), strict=True))
    assert documented == [(command, flag, default_of(command, flag)) for command, flag, _ in documented]


def test_every_command_in_an_example_or_a_sentence_has_the_options_that_it_is_given():
    lines = [*quoted(re.sub(r"```.*?```", "", TEXT, flags=re.DOTALL)), *"".join(examples("sh")).splitlines()]
    uses = [found for line in lines if (found := re.search(r"(?:^|^DABS_\S+ |time )dabs ([a-z]+)([^#]*)", line))]
    assert len(uses) > 100
    assert [each[0] for each in uses if not set(re.findall(r"--[\w-]+", each[2])) <= OPTIONS[each[1]].keys()] == []


def test_the_documented_environment_variables_are_exactly_those_that_are_read():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    files = [path for folder in [*packages, "client/dabs_client"] for path in (ROOT / folder).rglob("*.py")]
    files += (ROOT / "tests" / name for name in ("conftest.py", "prerequisites.py", "browser.py"))
    read = {name for path in files for name in re.findall(r'"(DABS_\w+)"', path.read_text())} - INTERNAL_VARIABLES
    assert set(re.findall(r"DABS_[A-Z_]+", TEXT)) - {f"{name}_FILE" for name in read} == read
