"""What happens aboard that the traffic does not say: how pilots answer, what they send, and what is fitted.

All of it is a function of time and the seed, so every replica of the sky knows it without being told.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from airspace.aircraft.air_data import Air
from protocol.radio.transactions import Capability

ARMING_S = 1.0  # the buttons are dead for this long after a question, so that an old answer is not taken for a new one
FULL_FIT = Capability.IPC_DISPLAY | Capability.NUMERIC_DISPLAY | Capability.TEXT_DISPLAY | Capability.EXTENDED_LENGTH


@dataclass(frozen=True)
class Pilot:
    """How a pilot answers a message that asks for it. With the probability that is left over, there is no answer.

    The same delays come before an IPC command is acted on.
    """

    will_comply: float = 1.0
    cannot_comply: float = 0.0
    least_delay_s: float = 2.0
    most_delay_s: float = 6.0
    obeys_ipc: float = 0.95


class TransponderClass(StrEnum):
    """The two classes of service for which transponders are built (ATC-42, chapter 4)."""

    AIR_CARRIER = "air_carrier"
    GENERAL_AVIATION = "general_aviation"


class Emergency(NamedTuple):
    """A span of time for which a pilot sets an emergency squawk."""

    from_s: float
    to_s: float
    squawk: str


@dataclass(frozen=True)
class Crew:
    """One aircraft's pilot, equipment and scripted actions. Each sequence is in time order."""

    pilot: Pilot = field(default_factory=Pilot)
    fitted: Capability = FULL_FIT
    diversity: bool | None = None
    """Whether it has an antenna on top as well. By default fast aircraft do."""
    transponder_class: TransponderClass = TransponderClass.AIR_CARRIER
    reports_altitude: bool = True
    """False is the NO ALT position of the power switch, which withholds altitude from every kind of reply."""
    mode_c: bool = True
    mode_2: str | None = None
    """The military code, if it has one. `mode_c` says whether its ATCRBS replies give its altitude."""
    adsb: bool = True
    messages: Sequence[tuple[float, str]] = ()
    emergencies: Sequence[Emergency] = ()
    alert_presses_s: Sequence[float] = ()
    test_presses_s: Sequence[float] = ()
    ident_presses_s: Sequence[float] = ()


@dataclass(frozen=True)
class Script:
    """The scenario's crews and equipment for all aircraft."""

    crews: Mapping[int, Crew] = field(default_factory=dict)
    """By address."""
    everyone_else: Crew = field(default_factory=Crew)
    flies_commands: bool = False
    """Whether pilots fly IPC's commands. If not, commands are only shown, and every aircraft keeps to its path."""
    air: Air = field(default_factory=Air)

    def crew_of(self, address: int) -> Crew:
        return self.crews.get(address, self.everyone_else)
