"""Lining text up for the terminal."""

from collections.abc import Mapping, Sequence

from protocol.text import printable

Rows = dict[str, str | list[str]]


def table(title: str, rows: Mapping[str, str | list[str]]) -> str:
    """Format labelled rows, each one line or a list. Control characters are escaped, as the text may be a user's."""
    width, lines = max(map(len, rows)), [title]
    for label, text in rows.items():
        first, *rest = [text] if isinstance(text, str) else text
        lines += f"  {label:{width}}  {first}", *(f"      {each}" for each in rest)
    return "\n".join(map(printable, lines))


def columns(rows: Sequence[Sequence[str]], sides: str) -> str:
    """Format rows of cells as columns. `sides` has a `<` or a `>` for each column, to align it left or right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = (map("  {:{}{}}".format, row, sides, widths) for row in rows)
    return "".join("".join(line).rstrip() + "\n" for line in cells)
