"""Faults: how they are written, in a scenario or over REST."""

import math
from collections.abc import Collection, Iterable, Sequence
from enum import StrEnum
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from airspace.radio import fruit
from protocol.ground.messages import ATC
from protocol.limits import MAX_CLOCK_OFFSET_S, MAX_DURATION_S, MAX_SITES
from protocol.tables import AddressText, Table
from simulation.schema.base import Share, Span

MAX_FAULTS = 1000
LONGEST_DELAY_S = 30.0

_LARGEST_BIAS_S = 43_200.0


class Kind(StrEnum):
    """The kinds of fault. docs/drills.md says what each does, and which keys it takes."""

    SENSOR_CRASH = "sensor_crash"
    SENSOR_FREEZE = "sensor_freeze"
    SENSOR_FAILURE = "sensor_failure"
    IPC_FAILURE = "ipc_failure"
    LINK_CUT = "link_cut"
    PARTITION = "partition"
    MESSAGE_LOSS = "message_loss"
    MESSAGE_DELAY = "message_delay"
    MESSAGE_REPEAT = "message_repeat"
    MESSAGE_REORDER = "message_reorder"
    BROKER_DOWN = "broker_down"
    GATEWAY_DOWN = "gateway_down"
    DATABASE_DOWN = "database_down"
    CLOCK_OFFSET = "clock_offset"
    FADE = "fade"
    DUPLICATE_ADDRESS = "duplicate_address"
    AZIMUTH_BIAS = "azimuth_bias"
    RANGE_BIAS = "range_bias"
    WEAK_TRANSMITTER = "weak_transmitter"
    HEAVY_FRUIT = "heavy_fruit"
    TIMESTAMP_BIAS = "timestamp_bias"
    FEED_LOSS = "feed_loss"
    FEED_REPEAT = "feed_repeat"
    FEED_DELAY = "feed_delay"
    GNSS_LOSS = "gnss_loss"
    GNSS_OFFSET = "gnss_offset"
    GATEWAY_CRASH = "gateway_crash"
    GATEWAY_FREEZE = "gateway_freeze"


RADIO_FAULTS = (Kind.AZIMUTH_BIAS, Kind.RANGE_BIAS, Kind.WEAK_TRANSMITTER, Kind.HEAVY_FRUIT)
"""A sensor is not told of these faults. It has to find them out by its own checks."""

FEED_FAULTS = (Kind.TIMESTAMP_BIAS, Kind.FEED_LOSS, Kind.FEED_REPEAT, Kind.FEED_DELAY)
"""These strike ASTERIX after it has left the network, so they excuse the network nothing."""

GNSS_FAULTS = (Kind.GNSS_LOSS, Kind.GNSS_OFFSET)
"""These strike what an aircraft says in ADS-B, and nothing that a radar measures."""

STANDBY_FAULTS = (Kind.GATEWAY_CRASH, Kind.GATEWAY_FREEZE)
"""These strike whichever of two gateways is working when they begin."""
NEEDS_A_STANDBY = "needs two gateways; with one, use gateway_down"

_OF_STATIONS = (Kind.SENSOR_CRASH, Kind.SENSOR_FREEZE, Kind.SENSOR_FAILURE, Kind.FADE, Kind.HEAVY_FRUIT, *FEED_FAULTS)
"""The kinds whose `site` may be an ADS-B station."""

# The keys that each kind needs, and those that it may also have.
_KEYS: dict[Kind, tuple[str, str]] = {
    Kind.SENSOR_CRASH: ("site", ""),
    Kind.SENSOR_FREEZE: ("site", ""),
    Kind.SENSOR_FAILURE: ("site", ""),
    Kind.IPC_FAILURE: ("site", ""),
    Kind.LINK_CUT: ("sites", "one_way"),
    Kind.PARTITION: ("sites", ""),
    Kind.MESSAGE_LOSS: ("probability", "sites"),
    Kind.MESSAGE_DELAY: ("delay_s", "sites"),
    Kind.MESSAGE_REPEAT: ("probability", "sites"),
    Kind.MESSAGE_REORDER: ("delay_s", "sites"),
    Kind.CLOCK_OFFSET: ("site offset_s", ""),
    Kind.FADE: ("", "site address"),
    Kind.DUPLICATE_ADDRESS: ("address copies", ""),
    Kind.AZIMUTH_BIAS: ("site bias_deg", ""),
    Kind.RANGE_BIAS: ("site bias_ft", ""),
    Kind.WEAK_TRANSMITTER: ("site loss_db", ""),
    Kind.HEAVY_FRUIT: ("", "site fruit_per_s"),
    Kind.TIMESTAMP_BIAS: ("site", "offset_s drift_ppm"),
    Kind.FEED_LOSS: ("probability", "site"),
    Kind.FEED_REPEAT: ("probability", "site"),
    Kind.FEED_DELAY: ("delay_s", "site"),
    Kind.GNSS_LOSS: ("", "address"),
    Kind.GNSS_OFFSET: ("offset_nmi", "address bearing_deg"),
}


def _keys_by_kind() -> dict[str, Any]:
    """Return the keys of each kind, for the OpenAPI document. The scope builds its form from them."""
    return {kind.value: {"needs": needs.split(), "takes": takes.split()} for kind, (needs, takes) in _KEYS.items()}


def spares_the_radars(kind: str, site: str | None, sites: Sequence[str] | None, stations: Collection[str]) -> bool:
    """Return whether a fault affects only the feeds, GNSS or ADS-B stations, and so excuses no radar's promise."""
    if kind in FEED_FAULTS or kind in GNSS_FAULTS or site in stations:
        return True
    struck = [name in stations for name in sites or ()]
    return any(struck) and (all(struck) or kind == Kind.LINK_CUT)


class FaultRequest(Table):
    """A fault without a start time. Its `kind` decides which other keys it takes."""

    kind: Annotated[Kind, Field(strict=False, json_schema_extra={"x-keys": _keys_by_kind()})]
    for_s: Span | None = Field(
        None, description="How long the fault lasts, in scenario seconds. By default it does not end"
    )
    site: str | None = None
    sites: Annotated[list[str], Field(min_length=1, max_length=MAX_SITES + 1)] | None = Field(
        None, description="The ids of the sites that the fault affects. Use ATC for the gateway"
    )
    one_way: bool | None = Field(
        None, description="For link_cut: cut only the messages from the first of `sites` to the second"
    )
    probability: Share | None = None
    delay_s: Annotated[float, Field(gt=0, le=LONGEST_DELAY_S)] | None = None
    offset_s: Annotated[float, Field(ge=-_LARGEST_BIAS_S, le=_LARGEST_BIAS_S)] | None = Field(
        None, description="Up to 30 s either way for clock_offset, and 12 hours for timestamp_bias"
    )
    address: AddressText | None = None
    copies: AddressText | None = Field(
        None, description="For duplicate_address: the address that the aircraft answers to, in place of its own"
    )
    bias_deg: Annotated[float, Field(ge=-3, le=3)] | None = None
    bias_ft: Annotated[float, Field(ge=-6000, le=6000)] | None = None
    loss_db: Annotated[float, Field(gt=0, le=100)] | None = None
    fruit_per_s: Annotated[float, Field(gt=0, le=fruit.MAX_PER_S)] | None = Field(
        None, description="For heavy_fruit: interfering replies a second. By default the maximum, 64,000"
    )
    drift_ppm: Annotated[float, Field(ge=-100_000, le=100_000)] | None = Field(
        None, description="For timestamp_bias: how many microseconds the bias grows by in each second of the fault"
    )
    offset_nmi: Annotated[float, Field(gt=0, le=50)] | None = Field(
        None, description="For gnss_offset: how far from the aircraft its ADS-B positions are"
    )
    bearing_deg: Annotated[float, Field(ge=0, le=360)] | None = Field(
        None, description="For gnss_offset: in which true direction. By default north"
    )

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        needed, allowed = (set(keys.split()) for keys in _KEYS.get(self.kind, ("", "")))
        given = set(self.model_dump(include=set(FaultRequest.model_fields), exclude_none=True)) - {"kind", "for_s"}
        kind = f"{'an' if self.kind[0] in 'ai' else 'a'} {self.kind}"
        if stray := given - needed - allowed:
            takes = f"; it takes {' and '.join(sorted(needed | allowed))}" if needed | allowed else ""
            raise ValueError(f"{min(stray)} is not for {kind}{takes}")
        if missing := needed - given:
            raise ValueError(f"{kind} needs {min(missing)}")
        if self.kind is Kind.FADE and not given:
            raise ValueError("a fade needs a site, an address, or both")
        if self.kind is Kind.TIMESTAMP_BIAS and given == {"site"}:
            raise ValueError("a timestamp_bias needs offset_s, drift_ppm, or both")
        if self.kind is Kind.CLOCK_OFFSET and abs(self.offset_s or 0) > MAX_CLOCK_OFFSET_S:
            raise ValueError(f"offset_s of a clock_offset should be within {MAX_CLOCK_OFFSET_S:g} s of 0")
        if self.kind is Kind.LINK_CUT and not len(set(self.sites or ())) == len(self.sites or ()) == 2:
            raise ValueError("a link_cut needs two different sites")
        if self.copies and self.copies == self.address:
            raise ValueError("copies should be another aircraft's address")
        return self

    def unknown_site(self, known: Iterable[str], stations: Collection[str] = ()) -> tuple[str, str] | None:
        """Return the key and the cause if the fault names an unknown site, or a station that it cannot affect."""
        if self.site in stations and self.kind not in _OF_STATIONS:
            return "site", f"{self.site} is an ADS-B station, whose own faults are {', '.join(_OF_STATIONS)}"
        ends = self.sites or ()
        if self.kind is Kind.LINK_CUT and ATC not in ends and any(name in stations for name in ends):
            return "sites", f"an ADS-B station's only link is to {ATC}"
        names = [*known, *stations]
        for key, named, allowed in ("site", [self.site], names), ("sites", self.sites or [], [*names, ATC]):
            for name in named:
                if name is not None and name not in allowed:
                    return key, f"there is no site {name!r:.40}; use {', '.join(allowed)}"
        return None


class Fault(FaultRequest):
    """A fault that starts at `at_s`, in scenario seconds."""

    at_s: Annotated[float, Field(ge=0, le=1e9)]

    @property
    def until_s(self) -> float:
        return self.at_s + (self.for_s or math.inf)

    @property
    def label(self) -> str:
        """Return the fault's kind, with the sites and aircraft that it names."""
        return " ".join(filter(None, [self.kind, self.site, *(self.sites or ()), self.address]))

    def ended_at(self, now_s: float) -> "Fault":
        """Return a copy that has ended by `now_s`.

        Services check faults on whole milliseconds, so a fault that has not started is put between two of them.
        """
        at_s = max(self.at_s, now_s - MAX_DURATION_S) if self.at_s < now_s - 1e-3 else max(now_s - 6e-4, 1e-4)
        return self.model_copy(update={"at_s": at_s, "for_s": max(now_s - at_s - 4e-4, 1e-4)})


class FaultTable(Fault):
    """A scenario's [[fault]] table."""

    unplanned: bool = Field(
        False, exclude=True, description="True if it was given during a run, when it may name any aircraft"
    )

    def fault(self) -> Fault:
        return Fault.model_validate(self.model_dump())
