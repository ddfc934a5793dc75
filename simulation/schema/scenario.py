"""The keys of a scenario file, with their limits. docs/scenarios.md explains them."""

from dataclasses import fields
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from airspace.aircraft.script import TransponderClass
from airspace.radio import fruit
from airspace.readers.settings import AltitudeUnit, DateOrder, DecimalMark, Settings, TimeUnit
from airspace.traffic.commands import Manoeuvre, NewFlight, Removal
from airspace.traffic.la_basin import AIRCRAFT, ATCRBS_SHARE
from atc.facilities import MAX_FACILITIES, Facility
from atc.messages.requests import MessageText, UplinkRequest
from atc.system_tracks.tracker import Cycle
from protocol.asterix.records import Source
from protocol.endpoints import host_and_port
from protocol.fields import ProtocolName
from protocol.geometry import Site
from protocol.limits import MAX_LOGGED, MAX_SEED, MAX_START_S
from protocol.radio.interface import AtcrbsMode
from protocol.tables import AddressText, SquawkText, Table
from sensor.channel.frame_table import ScheduleMode, Timing
from simulation.schema.base import Moment, Share, Span
from simulation.schema.equipment import (
    MAX_INTERROGATORS,
    MAX_REFLECTORS,
    InterrogatorTable,
    MonitorTable,
    RadarTable,
    ReflectorTable,
)
from simulation.schema.faults import MAX_FAULTS, FaultTable
from simulation.schema.ipc import IpcTable
from simulation.schema.schedule import ScheduleTable
from simulation.schema.sites import (
    Areas,
    Azimuth,
    Correction,
    Elevation,
    Latitude,
    Lines,
    Longitude,
    Name,
    SensorCount,
    Sites,
    Stations,
)

MAX_AIRCRAFT = 20_000
LONGEST_PERIOD_US = 20_000
LONGEST_FRAME_US = 500_000

_EARLIEST, _LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)  # what a capture can hold
_LATEST_GENERATED_S = 1e8
_RECEIVER_PORT = 30003


def _receiver(value: str) -> str:
    host, port = host_and_port(value.removeprefix("tcp://"), _RECEIVER_PORT)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


Base = Literal["la-basin", "la-basin-8", "la-transition", "la-en-route", "la-today"]
Octet = Annotated[int, Field(ge=0, le=255)]


class RadarPlace(Table):
    """The position of the radar that made an ASTERIX recording."""

    lat: Latitude
    lon: Longitude
    elevation_ft: Elevation = 0.0


class SourcePlace(RadarPlace):
    """The position of one of several radars in an ASTERIX recording."""

    sac: Octet
    sic: Octet


class TrafficTable(Table):
    """The [traffic] table: a file, a generator or a live receiver, and how to read a file."""

    file: Annotated[str, Field(min_length=1)] | None = None
    generator: Literal["la-basin"] | None = None
    receiver: Annotated[str, AfterValidator(_receiver)] | None = None
    aircraft: Annotated[int, Field(ge=1, le=MAX_AIRCRAFT)] = AIRCRAFT
    atcrbs_share: Share = ATCRBS_SHARE
    start_s: Annotated[float, Field(ge=0, le=MAX_START_S)] = 0.0
    altitude_unit: AltitudeUnit | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    radar: RadarPlace | None = None
    skip_bad_rows: bool = False
    radars: list[SourcePlace] = []

    def settings(self) -> Settings:
        radar = Site("", **self.radar.model_dump()) if self.radar else None
        radars = {Source(each.sac, each.sic): Site("", each.lat, each.lon, each.elevation_ft) for each in self.radars}
        return Settings(
            self.altitude_unit, self.time_unit, self.date_order, self.decimal_mark, radar, self.skip_bad_rows, radars
        )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = self.model_fields_set
        if len(given & {"file", "generator", "receiver"}) > 1:
            raise ValueError("should have only one of file, generator and receiver")
        if len({(each.sac, each.sic) for each in self.radars}) < len(self.radars):
            raise ValueError("radars has the same sac and sic twice")
        if self.file and "aircraft" in given:
            raise ValueError("aircraft is for a generator; a file is flown whole")
        if self.file and "atcrbs_share" in given:
            raise ValueError("atcrbs_share is for a generator; a file has an equipage column")
        if self.receiver and (stray := given - {"receiver"}):
            raise ValueError(f"{min(stray)} is not for a receiver")
        if self.generator and (stray := given & {each.name for each in fields(Settings)}):
            raise ValueError(f"{min(stray)} is for a file, and this traffic is generated")
        if self.generator and self.start_s > _LATEST_GENERATED_S:
            raise ValueError(f"start_s may be up to {_LATEST_GENERATED_S:g} for a generator")
        return self


class TerrainTable(Table):
    """The [terrain] table: a file or a folder of heights."""

    files: Annotated[str, Field(min_length=1)]


class RadioTable(Table):
    protocol: ProtocolName = "dabs"
    fruit_per_s: Annotated[float, Field(ge=0, le=fruit.MAX_PER_S)] = 0.0
    main_beam_share: Share = 0.5
    frame_loss: Share = 0.0
    lobing: bool = True
    fades: bool = True
    interference: bool | None = None


class AirTable(Table):
    """The wind and the compass's error, which only Mode S registers show. Paths are flown over the ground."""

    wind_from_deg: Azimuth = 270.0
    wind_kt: Annotated[float, Field(ge=0, le=250)] = 0.0
    magnetic_variation_deg: Annotated[float, Field(ge=-180, le=180)] = 0.0


class PeriodTable(Table):
    """A [[channel.period]] table: one period of a sensor's frame."""

    kind: Literal["atcrbs", "roll_call", "idle"]
    duration_us: Annotated[float, Field(ge=100, le=LONGEST_PERIOD_US)]
    mode: Annotated[ScheduleMode, Field(strict=False)] = ScheduleMode.MIXED
    timing: Annotated[Timing, Field(strict=False)] = Timing.FIXED
    delays_us: Annotated[list[Annotated[float, Field(ge=0, le=LONGEST_PERIOD_US)]], Field(min_length=1)] = [0.0]
    radar_prf_hz: Annotated[float, Field(ge=100, le=5000)] | None = None

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        own = {"atcrbs": {"timing", "delays_us", "radar_prf_hz"}, "roll_call": {"mode"}, "idle": set()}[self.kind]
        if stray := self.model_fields_set - own - {"kind", "duration_us"}:
            raise ValueError(f"{min(stray)} is not for a period of kind {self.kind}")
        wanted = {Timing.FIXED: 1, Timing.TRIGGERED: 1, Timing.JITTERED: 2}.get(self.timing, len(self.delays_us))
        if len(self.delays_us) != wanted:
            raise ValueError(f"{self.timing} timing takes {wanted} in delays_us, not {len(self.delays_us)}")
        if (self.timing is Timing.TRIGGERED) != (self.radar_prf_hz is not None):
            raise ValueError("triggered timing and radar_prf_hz go together")
        return self


class ChannelTable(Table):
    interlace: Annotated[list[Annotated[AtcrbsMode, Field(strict=False)]], Field(min_length=1)] = [
        AtcrbsMode.A_ALL_CALL,
        AtcrbsMode.C_ALL_CALL,
    ]
    subepoch_us: Literal[4, 8, 16] = 16
    period: list[PeriodTable] = []

    @model_validator(mode="after")
    def _can_see(self) -> Self:
        periods = self.period
        if not any(mode.is_all_call for mode in self.interlace):
            raise ValueError("interlace needs an all-call (A+, C+ or 2+), or no aircraft is ever found")
        if periods and not any(period.kind == "atcrbs" for period in periods):
            raise ValueError("the frame needs an atcrbs period, or no aircraft is ever found")
        if periods and not any(period.kind == "roll_call" and period.mode.finds_aircraft for period in periods):
            raise ValueError("the frame needs a mixed or unsynchronized roll_call period, or no aircraft is tracked")
        if sum(period.duration_us for period in periods) > LONGEST_FRAME_US:
            raise ValueError(f"the periods add up to more than {LONGEST_FRAME_US:,} µs")
        return self


class PilotTable(Table):
    """How pilots respond. Keys that are left out come from [pilots], and then from `airspace.aircraft.script.Pilot`."""

    will_comply: Share | None = None
    cannot_comply: Share | None = None
    least_delay_s: Annotated[float, Field(ge=0, le=600)] | None = None
    most_delay_s: Annotated[float, Field(ge=0, le=600)] | None = None
    obeys_ipc: Share | None = None


class AircraftTable(PilotTable):
    address: AddressText
    fitted: list[Literal["ipc_display", "numeric_display", "text_display", "extended_length"]] | None = None
    diversity: bool | None = None
    transponder_class: Annotated[TransponderClass, Field(strict=False)] = TransponderClass.AIR_CARRIER
    reports_altitude: bool = True
    mode_c: bool = True
    mode_2: SquawkText | None = None
    adsb: bool = True


class UplinkTable(UplinkRequest):
    at_s: Moment


class AboardTable(Table):
    """The base of the tables for something that happens aboard one aircraft at one time."""

    at_s: Moment
    address: AddressText


class PilotMessageTable(AboardTable):
    text: MessageText


class EmergencyTable(AboardTable):
    squawk: SquawkText = "7700"
    for_s: Span | None = None


class ButtonTable(AboardTable):
    press: Literal["alert", "test", "ident"]


class NetworkTable(Table):
    sensors_assigned: SensorCount = 2
    line_bits_per_s: Annotated[float, Field(ge=1200, le=1e9)] | None = None
    lines: Lines | None = None
    gateways: Annotated[int, Field(ge=1, le=2)] | None = None


class ChatterTable(Table):
    uplinks_per_minute: Annotated[float, Field(ge=0, le=6000)] = 0.0
    pilot_messages_per_minute: Annotated[float, Field(ge=0, le=6000)] = 0.0
    until_s: Span | None = None

    @property
    def is_on(self) -> bool:
        return bool(self.uplinks_per_minute or self.pilot_messages_per_minute)


class LogTable(Table):
    aircraft: Annotated[list[AddressText], Field(max_length=MAX_LOGGED)] = []


class AsterixTable(Table):
    categories: Annotated[list[Literal[21, 34, 48, 62]], Field(min_length=1)] | None = None
    sac: Octet = 0
    sic: dict[str, Octet | Annotated[list[Octet], Field(min_length=2, max_length=2)]] = {}


class TrackerTable(Table):
    cycle_s: Annotated[float, Field(ge=0.5, le=12)] = Cycle().every_s
    delay_s: Annotated[float, Field(ge=0, le=12)] = Cycle().delay_s
    sic: Octet = 0


class ScenarioFile(Table):
    """The top level of a scenario file."""

    extends: Base | None = None
    description: Annotated[str, Field(max_length=400)] = ""
    name: Annotated[str, Field(min_length=1, max_length=80)] | None = None
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 1
    duration_s: Span | None = None
    start_utc: Annotated[AwareDatetime, Field(gt=_EARLIEST, lt=_LATEST)] | None = None
    traffic: TrafficTable = TrafficTable()
    terrain: TerrainTable | None = None
    ipc: IpcTable = IpcTable()
    radio: RadioTable = RadioTable()
    air: AirTable = AirTable()
    channel: ChannelTable = ChannelTable()
    schedule: ScheduleTable = ScheduleTable()
    pilots: PilotTable = PilotTable()
    network: NetworkTable = NetworkTable()
    altimeter: dict[Name, Correction] = {}
    chatter: ChatterTable = ChatterTable()
    radar: RadarTable | None = None
    monitor: MonitorTable = MonitorTable()
    log: LogTable = LogTable()
    asterix: AsterixTable = AsterixTable()
    tracker: TrackerTable = TrackerTable()
    sites_file: Annotated[str, Field(min_length=1)] | None = None
    site: Sites = []
    adsb_station: Stations = []
    facility: Annotated[list[Facility], Field(max_length=MAX_FACILITIES)] = []
    reflector: Annotated[list[ReflectorTable], Field(max_length=MAX_REFLECTORS)] = []
    interrogator: Annotated[list[InterrogatorTable], Field(max_length=MAX_INTERROGATORS)] = []
    area: Areas = []
    flight: list[NewFlight] = []
    manoeuvre: list[Manoeuvre] = []
    removal: list[Removal] = []
    aircraft: list[AircraftTable] = []
    uplink: list[UplinkTable] = []
    pilot_message: list[PilotMessageTable] = []
    emergency: list[EmergencyTable] = []
    button: list[ButtonTable] = []
    fault: Annotated[list[FaultTable], Field(max_length=MAX_FAULTS)] = []
