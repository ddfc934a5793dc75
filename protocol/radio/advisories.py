"""What IPC tells a pilot about one threat, in one Comm-A field. The layout is ours::

    0 | device (3) | no address (1), threat (24) | clock (4), level (2), flashing (1)
       | vertical: sense (2), partner's sense (2), strength (2) | horizontal: the same (6) | answer (2) | spare (6)

The display's register is read back in the same layout, with the pilot's `answer`. The answer does not use the reply's
button field (PBUT), which cannot say whether an answer is for IPC or for ATC.
"""

from enum import IntEnum, StrEnum
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple
from zlib import crc32

from msgspec import Meta

from protocol.radio.payloads import Device
from protocol.radio.transactions import MESSAGE_BITS, Buttons

NO_ADDRESS = "T"
Name = Annotated[str, Meta(pattern=r"^T?[0-9A-F]{6}\Z")]
"""An address, or T and a number that a site has made up for an ATCRBS track."""

Level = Literal["level", "high", "low"]

_LEVELS: tuple[Level, ...] = ("level", "high", "low", "level")
_REMEMBERED = 1 << 11  # the same advice is given about many threats
_SENSES = (0, 1, 0, -1)
_ADVICE_WIDTHS = (4, 2, 1, 2, 2, 2, 2, 2, 2, 2, 6)  # all that follows the threat
_ADVICE_BITS = sum(_ADVICE_WIDTHS)


class Axis(IntEnum):
    """The axis of a manoeuvre. A sense of 1 is up, or to the left; -1 is down, or to the right."""

    VERTICAL = 0
    HORIZONTAL = 1


AXES = tuple(Axis)
"""The axes as a tuple, which is many times quicker to iterate over than the enum."""


class Strength(IntEnum):
    """Whether a command forbids a manoeuvre (negative) or orders one (positive)."""

    NONE = 0
    NEGATIVE = 1  # a "don't": go no further the other way
    POSITIVE = 2


class Command(StrEnum):
    """An instruction to the pilot that the IPC display can show."""

    CLIMB = "climb"
    DONT_DESCEND = "dont_descend"
    DESCEND = "descend"
    DONT_CLIMB = "dont_climb"
    TURN_LEFT = "turn_left"
    DONT_TURN_RIGHT = "dont_turn_right"
    TURN_RIGHT = "turn_right"
    DONT_TURN_LEFT = "dont_turn_left"


class Meaning(NamedTuple):
    """A command, broken down into its axis, sense and strength."""

    axis: Axis
    sense: int
    strength: int


MEANINGS = {
    Command.CLIMB: Meaning(Axis.VERTICAL, 1, Strength.POSITIVE),
    Command.DONT_DESCEND: Meaning(Axis.VERTICAL, 1, Strength.NEGATIVE),
    Command.DESCEND: Meaning(Axis.VERTICAL, -1, Strength.POSITIVE),
    Command.DONT_CLIMB: Meaning(Axis.VERTICAL, -1, Strength.NEGATIVE),
    Command.TURN_LEFT: Meaning(Axis.HORIZONTAL, 1, Strength.POSITIVE),
    Command.DONT_TURN_RIGHT: Meaning(Axis.HORIZONTAL, 1, Strength.NEGATIVE),
    Command.TURN_RIGHT: Meaning(Axis.HORIZONTAL, -1, Strength.POSITIVE),
    Command.DONT_TURN_LEFT: Meaning(Axis.HORIZONTAL, -1, Strength.NEGATIVE),
}
_COMMANDS: dict[tuple[int, int, int], Command] = {meaning: command for command, meaning in MEANINGS.items()}


class Lamp(NamedTuple):
    """One of the 36 proximity lights."""

    clock: Annotated[int, Meta(ge=1, le=12)]
    level: Level
    flashing: bool


class Resolution(NamedTuple):
    """One aircraft's part in resolving a conflict, in one axis. Senses may be settled before there is any command."""

    sense: int = 0
    partner_sense: int = 0
    strength: int = Strength.NONE

    @property
    def senses(self) -> tuple[int, int]:
        return self.sense, self.partner_sense


class Advisory(NamedTuple):
    """What IPC tells a pilot about one threat. One that holds only the threat clears whatever is shown about it."""

    threat: str
    lamp: Lamp | None = None
    resolutions: tuple[Resolution, ...] = (Resolution(), Resolution())
    """One for each axis."""
    answer: Buttons = Buttons.NONE

    @property
    def commands(self) -> list[Command]:
        if not self.resolves:
            return []
        found = (command_for(axis, each.sense, each.strength) for axis, each in enumerate(self.resolutions))
        return [command for command in found if command]

    @property
    def is_empty(self) -> bool:
        return self.lamp is None and self == Advisory(self.threat)

    @property
    def resolves(self) -> bool:
        return bool(self.resolutions[0].sense or self.resolutions[1].sense)


def command_for(axis: int, sense: int, strength: int) -> Command | None:
    return _COMMANDS.get((axis, sense, strength))


def opposed(one: Command, other: Command) -> bool:
    """Return whether no pilot could obey both commands. Two "don'ts" can always be obeyed, by flying straight on."""
    first, second = MEANINGS[one], MEANINGS[other]
    is_positive = Strength.POSITIVE in (first.strength, second.strength)
    return first.axis is second.axis and first.sense != second.sense and is_positive


def is_advisory(field: int) -> bool:
    return field >> MESSAGE_BITS - 4 & 7 == Device.IPC_DISPLAY


def field_of(advisory: Advisory) -> int:
    threat = advisory.threat
    about = Device.IPC_DISPLAY << 25 | threat.startswith(NO_ADDRESS) << 24 | int(threat[-6:], 16)
    return about << _ADVICE_BITS | _advice_bits(advisory.lamp, advisory.resolutions, advisory.answer)


def read_advisory(field: int) -> Advisory:
    """Decode a Comm-A field. An undefined code is read as no lamp, no sense or no command."""
    about = field >> _ADVICE_BITS
    threat = f"{NO_ADDRESS * (about >> 24 & 1)}{about & 0xFFFFFF:06X}"
    return Advisory(threat, *_advice_in(field & (1 << _ADVICE_BITS) - 1))


@lru_cache(maxsize=_REMEMBERED)
def _advice_bits(lamp: Lamp | None, resolutions: tuple[Resolution, ...], answer: Buttons) -> int:
    values = [lamp.clock, _LEVELS.index(lamp.level), lamp.flashing] if lamp else [0, 0, 0]
    values += (value % 4 for resolution in resolutions for value in resolution)
    bits = 0
    for value, width in zip([*values, answer, 0], _ADVICE_WIDTHS, strict=True):
        bits = bits << width | value
    return bits


@lru_cache(maxsize=_REMEMBERED)
def _advice_in(bits: int) -> tuple[Lamp | None, tuple[Resolution, ...], Buttons]:
    values = []
    for width in reversed(_ADVICE_WIDTHS):
        values.append(bits & (1 << width) - 1)
        bits >>= width
    clock, level, flashing, *axes, answer, _ = reversed(values)
    return (
        Lamp(clock, _LEVELS[level], bool(flashing)) if 1 <= clock <= 12 else None,
        tuple(Resolution(_SENSES[axes[at]], _SENSES[axes[at + 1]], axes[at + 2] % 3) for at in (0, 3)),
        Buttons(answer),
    )


def name_prefix_of(site: str) -> str:
    """Return how a site's names for ATCRBS tracks begin. The track's number follows, as three hexadecimal digits."""
    return f"{NO_ADDRESS}{crc32(site.encode()) & 0xFFF:03X}"
