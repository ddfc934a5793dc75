"""The values that ground messages are made of, each with the limits that a decoder holds it to."""

from typing import Annotated, Literal

from msgspec import Meta

from protocol.radio.codes import MAX_ALTITUDE_FT, MIN_ALTITUDE_FT

SITE_ID_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]{0,15}"  # safe in a topic, a file name and a spreadsheet cell

SiteId = Annotated[str, Meta(pattern=rf"^{SITE_ID_PATTERN}\Z")]
Address = Annotated[str, Meta(pattern=r"^[0-9A-F]{6}\Z")]
Squawk = Annotated[str, Meta(pattern=r"^[0-7]{4}\Z")]
Callsign = Annotated[str, Meta(pattern=r"^[A-Z0-9 ]{1,8}\Z")]
Seconds = Annotated[float, Meta(ge=0, le=1e9)]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
Altitude = Annotated[int, Meta(ge=MIN_ALTITUDE_FT, le=MAX_ALTITUDE_FT)]
Speed = Annotated[float, Meta(ge=0, le=100_000)]
Bearing = Annotated[float, Meta(ge=0, le=360)]
Count = Annotated[int, Meta(ge=0, le=2**53)]  # JSON's numbers are exact up to here

TRACK_NUMBERS = 4096
TrackNumber = Annotated[int, Meta(ge=0, lt=TRACK_NUMBERS)]

MAX_CORRECTION_FT = 7900  # what the eight bits of ATC-45 table 1 hold
Correction = Annotated[int, Meta(ge=-MAX_CORRECTION_FT, le=MAX_CORRECTION_FT, multiple_of=100)]

ProtocolName = Literal["dabs", "mode-s"]
"""The link protocol between sensors and transponders: that of 1975, or today's."""
RegisterName = Annotated[str, Meta(pattern=r"^[0-9A-F],[0-9A-F]\Z")]
RegisterData = Annotated[str, Meta(pattern=r"^[0-9A-F]{14}\Z")]
