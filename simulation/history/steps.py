"""The record of each step of a run. It holds truth as well as what the sites did, so no site may import it."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from airspace.radio.air_to_air import Emission
from airspace.radio.call_log import LoggedCall
from airspace.radio.interrogators import OutsideLoad
from airspace.radio.origins import Origin
from airspace.radio.squitter_link import TruePlace
from airspace.radio.suppression import Uplinks
from protocol.ground.messages import AdsbBatch, Report, SensorState, SensorStatus
from simulation.history.events import Event


class AdsbHistory(Struct):
    """What an ADS-B station published in one step, and from the airspace, where each of its reports came from."""

    batch: AdsbBatch
    origins: list[TruePlace]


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
    adsb: AdsbHistory | None = None
    """Only an ADS-B station's has this. A `Step` keeps it apart from the radars' histories."""


class Step(NamedTuple):
    """The record of one step of the whole network."""

    end_s: float
    histories: list[SiteHistory]
    events: list[Event]
    adsb: Sequence[AdsbHistory] = ()


def apart(histories: Sequence[SiteHistory]) -> tuple[list[SiteHistory], list[AdsbHistory]]:
    """Separate the radars' histories from the ADS-B stations'."""
    return [each for each in histories if not each.adsb], [each.adsb for each in histories if each.adsb]
