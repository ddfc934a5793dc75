"""The record of each step of a run. It holds truth as well as what the sites did, so no site may import it."""

from typing import NamedTuple

from msgspec import Struct

from airspace.radio.air_to_air import Emission
from airspace.radio.call_log import LoggedCall
from airspace.radio.interrogators import OutsideLoad
from airspace.radio.origins import Origin
from airspace.radio.suppression import Uplinks
from protocol.ground.messages import Report, SensorState, SensorStatus
from simulation.history.events import Event


class SiteHistory(Struct):
    """The record of one step at one site, or at the gateway."""

    sender: str
    time_s: float
    started_s: float
    lease_until_s: float
    events: list[Event]
    reports: list[Report] = []
    status: SensorStatus | None = None
    sector: int | None = None
    calls: list[LoggedCall] = []
    emissions: list[Emission] = []
    atcrbs_uplinks: Uplinks | None = None
    stamp_s: float | None = None
    """The time on its batch of reports, by its own clock."""
    outside_load: OutsideLoad | None = None
    all_call_repliers: list[str] = []
    """From the airspace: the DABS aircraft whose replies came in among the ATCRBS ones."""
    origins: list[Origin] = []
    """From the airspace: what each of `reports` really came from."""
    drops: list[Report] = []
    tests: list[Report] = []
    state: SensorState = SensorState()
    """This, `drops` and `tests` are those of its batch of reports."""


class Step(NamedTuple):
    """The record of one step of the whole network."""

    end_s: float
    histories: list[SiteHistory]
    events: list[Event]
