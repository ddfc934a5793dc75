"""The manual's pages, and the tables and examples in them."""

import json
import re
from typing import NamedTuple

from tests.worlds import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n\n".join(page.read_text() for page in PAGES)


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def tables(first_title):
    """Yield each table whose first column has a title that matches this pattern."""
    for block in re.findall(r"(?:^\|.*\n)+", TEXT, re.MULTILINE):
        header, _rule, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in block.splitlines())
        if re.fullmatch(first_title, header[0]):
            yield Table(header, rows)


def quoted(text):
    """Return what stands between backticks."""
    return re.findall(r"`([^`]+)`", text)


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT, re.DOTALL)


def defaults_in(cell, count):
    """Return the default that a cell gives each of `count` names, or None where it is blank or in words.

    One value stands for all of them. What follows the last value, as in "60, or by type", is passed over.
    """
    parts = re.split(r"[,;] (?![^\[]*\])", cell)
    parts = parts[:count] if len(parts) >= count else parts[:1] * count
    return [value_of(part) for part in parts]


def value_of(text):
    """Return a number, truth value, list or backticked word as Python has it, and None for anything else."""
    bare = text.strip("`")
    try:
        return json.loads(bare)
    except ValueError:
        return bare if bare != text else None
