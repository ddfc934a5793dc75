"""The history of a run. Fast time and live give the same kind, with true times whatever a site's clock says."""

from collections.abc import Iterable

from msgspec import Struct

from airspace.aircraft.cockpit import Happening
from airspace.aircraft.ipc_display import PanelChange
from protocol.ground.conflicts import Stage
from protocol.ground.control import Priority
from protocol.ground.link_messages import DownlinkEvent, UplinkEvent
from protocol.ground.messages import AdsbBatch, Contact, ReportBatch
from protocol.ground.system_tracks import TrackCycle
from protocol.radio.advisories import Command, Level
from protocol.radio.panel import Panel

TRUTH_EVERY_S = 4.0
"""A run's output scores the reports at multiples of this, and by default samples the truth then too."""


class Stamped(Struct, tag_field="type", gc=False):
    time_s: float


class PriorityEvent(Stamped, tag="priority"):
    """A sensor's priority status for one aircraft has changed."""

    sensor: str
    address: str
    status: Priority


class ControlEvent(Stamped, tag="control"):
    """One sensor has sent another a control message about an aircraft."""

    message: str
    sender: str
    receiver: str
    address: str


class NeighbourEvent(Stamped, tag="neighbour"):
    """A sensor's state of contact with a neighbour has changed."""

    sensor: str
    neighbour: str
    contact: Contact
    via: str | None


class GatewayEvent(Stamped, tag="gateway"):
    """One of two gateways has begun to work, under a new term."""

    gateway: int
    term: int


class TermEvent(Stamped, tag="term"):
    """A sensor, or the database, has obeyed a gateway whose term is not that of the last one that it obeyed."""

    party: str
    term: int


class HealthEvent(Stamped, tag="health"):
    """A sensor has failed its own checks, or passes them again."""

    sensor: str
    failed: bool
    reason: str | None


class ScheduleEvent(Stamped, tag="schedule"):
    """A sensor has switched to the plan that leaves out the sites in `without` or, if that is None, to the fallback."""

    sensor: str
    without: tuple[str, ...] | None


class AboardEvent(Stamped, tag="aboard"):
    """An aircraft has received a message field, or cleared a pilot's message. See `cockpit.Happening` in airspace."""

    address: str
    what: str
    data: str
    text: str | None


class ReadEvent(Stamped, tag="read"):
    """A transponder has sent a pilot's message down for the first time."""

    address: str
    data: str


class ConflictEvent(Stamped, tag="conflict"):
    """A conflict that a site handles has changed its stage or its alert. No stage means that the site has closed it."""

    sensor: str
    aircraft: tuple[str, str]
    stage: Stage | None
    controller_alert: bool


class PanelEvent(Stamped, tag="panel"):
    """An IPC display has taken an uplink. This is not written out: `AdvisoryEvent` is made from it."""

    flight: int
    address: str
    panel: Panel


class AdvisoryEvent(Stamped, tag="advisory"):
    """What one display now shows about one threat."""

    address: str
    threat: str
    clock: int | None = None
    level: Level | None = None
    flashing: bool = False
    commands: list[Command] = []


class FaultEvent(Stamped, tag="fault", omit_defaults=True):
    """A fault has started or ended, as `phase` says. The other fields are the fault's own keys."""

    phase: str
    kind: str
    for_s: float | None = None
    site: str | None = None
    sites: list[str] | None = None
    one_way: bool | None = None
    probability: float | None = None
    delay_s: float | None = None
    offset_s: float | None = None
    address: str | None = None
    copies: str | None = None
    bias_deg: float | None = None
    bias_ft: float | None = None
    loss_db: float | None = None
    fruit_per_s: float | None = None
    drift_ppm: float | None = None
    offset_nmi: float | None = None
    bearing_deg: float | None = None


class Heard(Stamped, tag="heard"):
    """A batch of reports has reached the gateway. This is written out only as `heard_s` in reports.csv."""

    sensor: str
    addresses: list[str]
    """The addresses of the DABS aircraft that answered."""
    other_reports: int = 0
    stamp_s: float | None = None
    sector: int | None = None
    """`sensor`, `stamp_s` and `sector` together identify the `SiteHistory` that has the reports."""
    term: int = 0
    """That of the gateway which served it."""

    @classmethod
    def of(cls, batch: ReportBatch, time_s: float, term: int = 0) -> "Heard":
        addresses = [report.address for report in batch.reports if report.address and report.is_dabs_contact]
        others = len(batch.reports) - len(addresses)
        return cls(time_s, batch.sender, addresses, others, batch.time_s, batch.sector, term)


class CycleEvent(Stamped, tag="system_tracks"):
    """The gateway has given out its system tracks. They are written to system_tracks.csv, not among the events."""

    cycle: TrackCycle


class AdsbHeard(Stamped, tag="adsb_heard"):
    """An ADS-B station's batch has reached the gateway. Like `Heard`, this is written out only as `heard_s`."""

    station: str
    stamp_s: float

    @classmethod
    def of(cls, batches: Iterable[AdsbBatch], time_s: float) -> list["AdsbHeard"]:
        return [cls(time_s, batch.sender, batch.time_s) for batch in batches if batch.reports]


Event = (
    PriorityEvent
    | ControlEvent
    | NeighbourEvent
    | GatewayEvent
    | TermEvent
    | HealthEvent
    | ScheduleEvent
    | UplinkEvent
    | DownlinkEvent
    | AboardEvent
    | ReadEvent
    | ConflictEvent
    | PanelEvent
    | AdvisoryEvent
    | FaultEvent
    | Heard
    | CycleEvent
    | AdsbHeard
)


def events_aboard(happenings: Iterable[Happening | PanelChange], time_s: float) -> list[Event]:
    return [_event_aboard(each, time_s) for each in happenings]


def _event_aboard(happening: Happening | PanelChange, time_s: float) -> Event:
    if isinstance(happening, PanelChange):
        return PanelEvent(time_s, happening.flight, happening.address, happening.panel)
    if happening.what == "read":
        return ReadEvent(time_s, happening.address, happening.data)
    return AboardEvent(time_s, happening.address, happening.what, happening.data, happening.text)
