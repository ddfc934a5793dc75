"""Faults, and the history that a drill records."""

from typing import Any, Literal, Required, TypedDict


class _FaultKeys(TypedDict, total=False):
    """A fault's `kind` decides which other keys it takes."""

    kind: Required[str]
    for_s: float | None
    site: str | None
    sites: list[str] | None
    one_way: bool | None
    probability: float | None
    delay_s: float | None
    offset_s: float | None
    address: str | None
    copies: str | None
    bias_deg: float | None
    bias_ft: float | None
    loss_db: float | None
    fruit_per_s: float | None
    drift_ppm: float | None
    offset_nmi: float | None
    bearing_deg: float | None


class NewFault(_FaultKeys, total=False):
    """A fault to inject. With no `at_s` it starts now."""

    at_s: float | None


class Fault(_FaultKeys):
    id: int
    at_s: float
    state: Literal["waiting", "active", "ended"]


class Faults(TypedDict):
    time_s: float
    faults: list[Fault]


class HistoryStart(TypedDict):
    from_s: float
    epoch_unix_s: float
    speed: float
    scenario: str
    plan: dict[str, Any]


class HistoryPage(TypedDict):
    time_s: float
    from_s: float
    next: int
    histories: list[dict[str, Any]]
