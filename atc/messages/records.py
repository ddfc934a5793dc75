"""The data link's records, and the store that they are kept in."""

from collections.abc import Sequence
from typing import Literal, Protocol

from msgspec import Struct

from protocol.ground.link_messages import END_STATES, DownlinkKind, UplinkFormat, UplinkState

RECALLED = 10_000
"""How many of the latest records a gateway keeps in memory, and reads back when it starts."""
SCRIPTED = "script "
"""The start of the idempotency key of an uplink from the scenario. A client's key has no space in it."""


class Uplink(Struct, kw_only=True):
    """A message or request to an aircraft, with the state of its delivery."""

    run: int
    number: int
    address: str
    format: UplinkFormat
    text: str | None = None
    data: str | None = None
    """The bits as sent, in hexadecimal."""
    source: int | None = None
    serial: int = 0
    acknowledge: bool = False
    urgent: bool = False
    accepted_s: float
    expires_s: float
    idempotency_key: str | None = None
    fingerprint: str
    facility: str | None = None
    """The facility that sent it. None if the operator or the scenario did."""

    state: UplinkState = "accepted"
    reason: str | None = None
    sensors: tuple[str, ...] = ()
    """Every sensor that it has been given to."""
    cancel_requested: bool = False
    ended_s: float | None = None
    delivered_by: str | None = None
    answer: Literal["will_comply", "cannot_comply"] | None = None
    reply: int | None = None
    """The number of the downlink that answered it."""

    @property
    def id(self) -> str:
        return f"{self.run}-{self.number}"

    @property
    def is_scripted(self) -> bool:
        return not self.facility and (self.idempotency_key or "").startswith(SCRIPTED)

    @property
    def ended(self) -> bool:
        return self.state in END_STATES


class Downlink(Struct, kw_only=True):
    """A message, button press or answer received from an aircraft."""

    run: int
    number: int
    address: str
    kind: DownlinkKind
    time_s: float
    """When the sensor heard it."""
    sensor: str
    data: str
    """Hexadecimal bits, an identity code, or the name of a button."""
    text: str | None = None
    uplink_id: str | None = None
    facilities: tuple[str, ...] = ()
    """The facilities that may read it."""
    private: bool = False
    """Whether it answers a facility's uplink, and so is hidden from a reader without a key."""


class StoreError(Exception):
    """The store cannot be reached just now. Nothing was changed, unless the connection failed during the commit."""


class Store(Protocol):
    """The records of one run. Any call may raise `StoreError`."""

    run: int

    def save(self, uplinks: Sequence[Uplink], downlinks: Sequence[Downlink]) -> None:
        """Save the records atomically, replacing any that are already stored."""

    def uplink_with_key(self, idempotency_key: str) -> Uplink | None: ...

    def recall(self) -> tuple[list[Uplink], list[Downlink]]:
        """Return the latest records, and every uplink that has not ended, in order."""
