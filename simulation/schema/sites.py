"""Sites and areas as they are written, in a scenario or over REST."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from network_mgmt.maps.plan import AIRSPACE_KINDS, AreaKind
from protocol.fields import MAX_CORRECTION_FT, SITE_ID_PATTERN
from protocol.geometry import (
    USUAL_BEAM_DEG,
    USUAL_MULTIPATH_DEG,
    USUAL_MULTIPATH_FT,
    USUAL_SCAN_S,
    Obstruction,
    RegisterShares,
    Site,
    SiteType,
)
from protocol.ground.messages import ATC
from protocol.limits import MAX_SITES
from protocol.radio.interface import Antenna
from protocol.tables import Table
from sensor.channel.frame_table import FrameTable
from simulation.schema.base import Share

MAX_STATIONS = 64
MAX_AREAS = 256

# What each type of site has in place of the defaults, which are a terminal sensor's.
_PRESETS: dict[str, dict[str, object]] = {
    "en-route": {"range_nmi": 200.0, "scan_s": 12.0},
    "back-to-back": {"range_nmi": 200.0, "scan_s": 11.0, "faces": 2},
    "atcrbs": {"scan_s": 4.8},
    "modern": {
        "range_error_ft": 5.0,
        "azimuth_error_deg": 0.003,
        "multipath_share": 0.007,
        "registers": {"bds10": 0.07, "bds40": 0.9, "bds50": 0.22, "bds60": 0.89},
    },
}
_FEWEST_CALLS_IN_BEAM = 1.5  # with fewer, an ATCRBS aircraft seldom gives the two replies that make a report


def _name(value: str) -> str:
    """Check a name's characters, which must be safe in an MQTT topic."""
    if not re.fullmatch(SITE_ID_PATTERN, value):
        raise ValueError("should be 1 to 16 letters, digits, '-' or '_', starting with a letter or digit")
    if value == ATC:
        raise ValueError(f"should not be {ATC}, which stands for the gateway")
    return value


Name = Annotated[str, AfterValidator(_name), Field(json_schema_extra={"pattern": f"^{SITE_ID_PATTERN}$"})]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Elevation = Annotated[float, Field(ge=-1500, le=20_000)]
Mast = Annotated[float, Field(ge=1, le=3000)]
Azimuth = Annotated[float, Field(ge=0, le=360)]
SensorCount = Annotated[int, Field(ge=1, le=3)]
Correction = Annotated[int, Field(ge=-MAX_CORRECTION_FT, le=MAX_CORRECTION_FT, multiple_of=100)]

_KINDS_WITH_KEY = {
    "site": (AreaKind.ROLL_CALL_INHIBIT, *AIRSPACE_KINDS),
    "name": (AreaKind.ALTIMETER,),
    "sensors": (AreaKind.SENSORS_ASSIGNED,),
}


class ObstructionTable(Table):
    from_deg: Azimuth
    to_deg: Azimuth
    elevation_deg: Annotated[float, Field(ge=0, le=40)]


class RegistersTable(Table):
    """The share of passes on which a site reads each Mode S register. `bds40` is register 4,0."""

    bds10: Share = 0.0
    bds17: Share = 0.0
    bds20: Share = 0.0
    bds40: Share = 0.0
    bds50: Share = 0.0
    bds60: Share = 0.0


class PlaceTable(Table):
    """A site's position, range, horizon, antenna and receiver, without its id."""

    lat: Latitude
    lon: Longitude
    elevation_ft: Elevation = 0.0
    range_nmi: Annotated[float, Field(ge=1, le=250)] = 60.0
    horizon: Annotated[list[ObstructionTable], Field(max_length=360)] = []
    type: SiteType = Field(
        "terminal",
        description="A preset for other keys. An `atcrbs` site calls no addresses",
    )
    scan_s: Annotated[float, Field(ge=2, le=15)] = USUAL_SCAN_S
    beam_deg: Annotated[float, Field(ge=2, le=4)] = USUAL_BEAM_DEG
    faces: Annotated[int, Field(ge=1, le=2)] = 1
    start_azimuth_deg: Azimuth | None = None
    range_error_ft: Annotated[float, Field(ge=1, le=1000)] | None = None
    azimuth_error_deg: Annotated[float, Field(ge=0.001, le=0.5)] | None = None
    detection_probability: Annotated[float, Field(gt=0, le=1)] = 1.0
    multipath_share: Annotated[float, Field(ge=0, le=0.2)] = 0.0
    multipath_range_ft: Annotated[float, Field(ge=0, le=3000)] = USUAL_MULTIPATH_FT
    multipath_azimuth_deg: Annotated[float, Field(ge=0, le=3)] = USUAL_MULTIPATH_DEG
    interrogator_code: Annotated[int, Field(ge=1, le=15)] = 1
    registers: RegistersTable | None = None
    mast_ft: Mast | None = Field(
        None, description="With terrain: the antenna's height above the ground, in place of `elevation_ft`"
    )

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, keys: object) -> object:
        return _PRESETS.get(str(keys.get("type")), {}) | keys if isinstance(keys, dict) else keys

    @model_validator(mode="after")
    def _beam_stays_long_enough(self) -> Self:
        site = self.site("")
        antenna = Antenna.of(site)
        calls = 2 * antenna.half_beam_au * antenna.ticks_per_au / FrameTable().for_site(site).ticks
        if calls < _FEWEST_CALLS_IN_BEAM:
            raise ValueError(
                f"the beam passes too quickly for replies from {self.range_nmi:g} nmi: it has time for {calls:.2f}"
                f" all-calls, and needs {_FEWEST_CALLS_IN_BEAM}; raise scan_s or beam_deg, or lower range_nmi"
            )
        return self

    def site(self, name: str) -> Site:
        horizon = tuple(Obstruction(**each.model_dump()) for each in self.horizon)
        registers = RegisterShares(**self.registers.model_dump()) if self.registers else None
        keys = self.model_dump(exclude={"id", "horizon", "registers"})
        return Site(name, horizon=horizon, registers=registers, **keys)


def limits_of(key: str) -> tuple[float, float]:
    """Return the least and the most that a site's numeric key may be."""
    rules = PlaceTable.model_json_schema()["properties"][key]
    number = rules.get("anyOf", [rules])[0]
    return number.get("minimum", number.get("exclusiveMinimum")), number["maximum"]


class SiteTable(PlaceTable):
    """A radar site: its id, position, range, horizon and antenna."""

    id: Name


class StationTable(Table):
    """An [[adsb_station]] table: a receiver of ADS-B, with one antenna for all directions."""

    id: Name
    lat: Latitude
    lon: Longitude
    elevation_ft: Elevation = 0.0
    mast_ft: Mast | None = None
    range_nmi: Annotated[float, Field(ge=1, le=250)] = 200.0
    horizon: Annotated[list[ObstructionTable], Field(max_length=360)] = []

    def site(self) -> Site:
        horizon = tuple(Obstruction(**each.model_dump()) for each in self.horizon)
        return Site(horizon=horizon, **self.model_dump(exclude={"horizon"}))


class AreaTable(Table):
    """A circular area in which a special rule holds. Its `kind` says which, and which other keys it takes."""

    kind: Annotated[AreaKind, Field(strict=False)]
    lat: Latitude
    lon: Longitude
    radius_nmi: Annotated[float, Field(gt=0, le=1000)]
    site: str | None = None
    name: Name | None = None
    sensors: SensorCount | None = None

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        for key, kinds in _KINDS_WITH_KEY.items():
            if (getattr(self, key) is not None) != (self.kind in kinds):
                raise ValueError(f"an area of kind {' or '.join(kinds)} needs {key}, and no other kind has it")
        return self


Sites = Annotated[list[SiteTable], Field(min_length=1, max_length=MAX_SITES)]
Stations = Annotated[list[StationTable], Field(max_length=MAX_STATIONS)]
Areas = Annotated[list[AreaTable], Field(max_length=MAX_AREAS)]
Lines = Annotated[list[Annotated[list[Name], Field(min_length=2, max_length=2)]], Field(max_length=MAX_SITES**2)]
