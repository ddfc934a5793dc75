"""What one cell says of an aircraft, as spreadsheets and receivers spell it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar

from protocol.radio.codes import CALLSIGN_CHARACTERS, CALLSIGN_LENGTH

_BLANKS = frozenset(("", "-", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>"))
_YES = frozenset(("true", "t", "yes", "y", "1", "1.0", "1,0", "-1", "ground", "wahr", "vrai", "verdadero", "vero"))
_YES |= {"g", "gnd", "-1.0"}
_NO = frozenset(("false", "f", "no", "n", "0", "0.0", "0,0", "air", "airborne", "falsch", "faux", "falso", "a"))

Choice = TypeVar("Choice")


class CellError(ValueError):
    """A cell cannot be used. The reader adds the file and the line."""

    def __init__(self, column: str, text: str, cause: str) -> None:
        shown = text if len(text) <= 40 else text[:40] + "..."
        super().__init__(f"{column} {shown.strip()!r} {cause}" if text.strip() else f"{column} is empty")


def is_blank(text: str) -> bool:
    return text.strip().lower() in _BLANKS


def unguarded(text: str) -> str:
    """Strip the `="..."` or leading `'` that stops a spreadsheet from reading a code as a number."""
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def address(text: str) -> int:
    # Fewer digits are allowed only where a spreadsheet could have taken the address for a number, and cut its zeros.
    digits = re.fullmatch(r"(?:0[xX])?([0-9A-Fa-f]{6})|([0-9]{1,6})(?:[.,]0+)?", unguarded(text))
    if not digits:
        hint = "; a spreadsheet has taken it for a number" * bool(re.fullmatch(r"[\d.,]+[eE]\+\d+", text.strip()))
        raise CellError("address", text, f"is not six hexadecimal digits{hint}")
    if not (value := int(digits[1] or digits[2], 16)):
        raise CellError("address", text, "is the broadcast address, which no aircraft has")
    return value


def squawk(text: str) -> str | None:
    digits = re.fullmatch(r"([0-7]{1,4})(?:[.,]0+)?", unguarded(text))
    if not digits and not is_blank(text):
        raise CellError("squawk", text, "is not four octal digits (0 to 7)")
    return digits[1].zfill(4) if digits else None


def callsign(text: str) -> str | None:
    """Parse a call sign. A registration loses its hyphen, as it does when keyed into a transponder."""
    keyed = "" if is_blank(text) else unguarded(text).upper().replace("-", "").strip()
    if len(keyed) > CALLSIGN_LENGTH or not CALLSIGN_CHARACTERS.issuperset(keyed):
        cause = f"cannot be sent by a transponder: use up to {CALLSIGN_LENGTH} letters and digits"
        raise CellError("callsign", text, cause)
    return keyed or None


@lru_cache(maxsize=1 << 16)
def recorded_key(text: str) -> int | str:
    """Return the address or, if the cell is not one, its text: a recording may identify aircraft in other ways."""
    with suppress(CellError):
        return address(text)
    return "" if is_blank(text) else text.strip().upper()


@lru_cache(maxsize=1 << 13)
def recorded_squawk(text: str) -> str | None:
    """Parse a squawk, or return None if it is garbled, so that the row's position can still be used.

    A spreadsheet may have grouped its digits, as in 4,521.
    """
    with suppress(CellError):
        return squawk(re.sub(r"^\s*([1-7])[,.\s'](?=[0-7]{3})", r"\1", text) if len(text) > 4 else text)
    return None


@lru_cache(maxsize=1 << 16)
def recorded_callsign(text: str) -> str | None:
    with suppress(CellError):
        return callsign(text.strip().rstrip("_@"))
    return None


@lru_cache(maxsize=64)
def says_yes(text: str) -> bool:
    word = text.strip().lower()
    if word not in _YES and word not in _NO and word not in _BLANKS:
        raise CellError("the on-ground flag", text, "is neither true nor false")
    return word in _YES


def choice(column: str, text: str, choices: Mapping[str, Choice]) -> Choice | None:
    if (word := text.strip().lower()) not in choices and not is_blank(text):
        raise CellError(column, text, f"is not one of {', '.join(choices)}")
    return choices.get(word)
