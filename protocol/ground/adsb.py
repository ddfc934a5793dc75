"""What an ADS-B station says of an aircraft, and of itself."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from protocol.fields import Address, Altitude, Bearing, Callsign, Count, Latitude, Longitude, Seconds, Speed, Squawk

_TwoBits = Annotated[int, Meta(ge=0, le=3)]
_ThreeBits = Annotated[int, Meta(ge=0, le=7)]
_FourBits = Annotated[int, Meta(ge=0, le=15)]


class AdsbReport(Struct, gc=False):
    """One position that an aircraft broadcast, with the latest of its other broadcasts. An unknown value is None.

    It is not a subclass of `Report`, so that nothing which counts a radar's work can be given one by mistake.
    """

    time_s: Seconds
    """When the position was heard."""
    address: Address
    lat: Latitude
    lon: Longitude
    altitude_ft: Altitude | None
    callsign: Callsign | None = None
    squawk: Squawk | None = None
    ground_speed_kt: Speed | None = None
    track_deg: Bearing | None = None
    vertical_rate_fpm: Annotated[int, Meta(ge=-32_640, le=32_640)] | None = None
    velocity_age_s: Annotated[float, Meta(ge=0, le=60)] | None = None
    """How long before the position the velocity was heard."""
    selected_altitude_ft: Annotated[int, Meta(ge=0, le=65_472)] | None = None
    surveillance_status: _TwoBits = 0
    """1 for an emergency squawk, 2 for a squawk that has just changed, and 3 for IDENT."""
    emergency: _ThreeBits = 0
    version: _ThreeBits = 0
    """The aircraft's version of ADS-B. It and the next two are 0 until its operational status has been heard."""
    nac_p: _FourBits = 0
    sil: _TwoBits = 0
    nic: _FourBits = 0
    nac_v: _ThreeBits = 0
    """The accuracy and integrity that the aircraft claims, in the standard's categories. Higher is better."""
    signal_dbm: Annotated[int, Meta(ge=-128, le=127)] = 0
    kind: Literal["adsb"] = "adsb"


class StationState(Struct, gc=False):
    """A station's health, with running totals. A new `started_s` means that it has restarted."""

    started_s: Seconds
    failed: bool = False
    frames: Count = 0
    """The squitters that it has heard whole."""
    damaged_frames: Count = 0
    """The ones whose parity failed."""
    reports: Count = 0
