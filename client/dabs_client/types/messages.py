"""The data link's messages, and the facilities that send and receive them."""

from typing import Literal, Required, TypedDict


class UplinkRequest(TypedDict, total=False):
    """A message for an aircraft. Give one of `text`, `hex` and `request`."""

    address: Required[str]
    text: str | None
    hex: str | None
    request: Literal["identity", "capability", "downlink"] | None
    source: int | None
    acknowledge: bool
    urgent: bool
    expires_in_s: float


class Downlink(TypedDict):
    id: int
    address: str
    kind: Literal["pilot_message", "acknowledgment", "test_request", "identity", "capability", "device"]
    time_s: float
    sensor: str
    uplink_id: str | None
    facilities: list[str]
    text: str | None
    answer: str | None
    squawk: str | None
    callsign: str | None
    capabilities: list[str] | None
    lat: float | None
    lon: float | None
    hex: str | None


class Uplink(TypedDict):
    id: str
    state: Literal["accepted", "queued", "delayed", "delivered", "rejected", "expired", "cancelled"]
    reason: str | None
    facility: str | None
    address: str
    format: Literal["comm_a", "elm", "downlink_request", "identity_request", "capability_request"]
    text: str | None
    hex: str | None
    acknowledge: bool
    urgent: bool
    accepted_s: float
    expires_s: float
    ended_s: float | None
    sensors: list[str]
    delivered_by: str | None
    cancel_requested: bool
    answer: Literal["will_comply", "cannot_comply"] | None
    reply: Downlink | None


class Corner(TypedDict):
    lat: float
    lon: float


class Jurisdiction(TypedDict, total=False):
    """A facility's airspace, and the sensors whose data it receives."""

    kind: Literal["tracon", "centre"]
    lat: float | None
    lon: float | None
    radius_nmi: float | None
    corners: list[Corner] | None
    floor_ft: float | None
    ceiling_ft: float | None
    sensors: list[str] | None


class Facility(Jurisdiction):
    id: str
    failed: bool
    gets_everything: bool


class Facilities(TypedDict):
    facilities: list[Facility]


class Key(TypedDict):
    id: int
    made_unix_s: float
    revoked: bool


class NewKey(Key):
    """A facility's key with its secret, which is given only once."""

    key: str


class Keys(TypedDict):
    keys: list[Key]
