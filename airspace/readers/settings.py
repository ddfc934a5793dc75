"""What a user can tell the readers, where a file does not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from protocol.asterix.records import Source
from protocol.geometry import Site

AltitudeUnit = Literal["ft", "m", "fl"]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "days"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Settings:
    """The user's options for reading traffic files, such as units that a file does not state."""

    altitude_unit: AltitudeUnit | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    radar: Site | None = None
    """The radar's position, for an ASTERIX source that never gives its own."""
    skip_bad_rows: bool = False
    radars: Mapping[Source, Site] = field(default_factory=dict)
    """The positions of ASTERIX sources, by SAC and SIC. These replace any that the recording gives."""

    @property
    def mark(self) -> str:
        """The decimal mark as a character, or "" if the file has to show it."""
        return {"point": ".", "comma": ",", None: ""}[self.decimal_mark]


def setting(key: str, values: str = "") -> str:
    """Return how an error message names a setting: as a command-line option and as a scenario key."""
    return f"--{key.replace('_', '-')} {values}".rstrip() + f" ({key}, under a scenario's [traffic])"
