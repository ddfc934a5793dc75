"""Flights as KML or GPX. Both give altitudes in metres, and neither has a place for an address or a squawk.

KML has a flight as a `gx:Track` (FlightAware, ADS-B Exchange), or as a folder of timed points (Flightradar24).
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from airspace.readers import rows
from airspace.readers.formats import positional
from airspace.readers.formats.positional import GROUND, Picked
from airspace.readers.parsing import cells
from airspace.readers.parsing.columns import TRAFFIC, meanings_of
from airspace.readers.reading import NotTrafficError, Reading
from airspace.readers.rows import Content, Identity
from protocol.units import M_PER_FT

_LIMIT_MB = 256
_MAX_DEPTH = 64
_LONGEST_TAG = 4 << 20
_ROWS_AT_ONCE = 20_000
_GROUPS = frozenset(("document", "folder", "placemark", "trk"))
_TEXTS = frozenset(
    ("name", "when", "begin", "coord", "coordinates", "altitudemode", "value", "simpledata", "ele", "time")
)
_ROOT = re.compile(r"<(?:\w+:)?(kml|gpx)\b", re.IGNORECASE)
_ZERO = re.compile(r"-?0+(\.0*)?")


class _Point(NamedTuple):
    line: int
    time: str
    lat: str
    lon: str
    altitude: str


@dataclass(eq=False)
class _Group:
    """A document, a folder, a placemark or a GPX track."""

    parent: "_Group | None"
    name: str = ""
    data: dict[str, str] = field(default_factory=dict)
    points: list[_Point] = field(default_factory=list)


def recognises(opening: str) -> bool:
    return opening.lstrip().startswith(("<?", "<!")) or bool(_ROOT.match(opening.lstrip()))


def read(reading: Reading) -> Content:
    if reading.source.size > _LIMIT_MB << 20:
        raise reading.error(f"larger than the limit of {_LIMIT_MB} MB for KML or GPX")
    document = _Document(reading)
    document.parse()
    is_gpx = document.root == "gpx"
    if not (flights := document.tracks or _gathered(document.timed_points)):
        lacks = "no track: a route or a waypoint has no times" if is_gpx else "no gx:Track and no points with times"
        raise NotTrafficError(reading.source.path, f"this {document.root.upper()} has {lacks}, so it cannot be flown")
    found = positional.parsed(reading, _batches(reading, flights), 1 / M_PER_FT)
    reading.taken["altitude"] = f"{'ele' if is_gpx else 'the third coordinate'}, in m: as the format says"
    return Content(document.root.upper(), rows.LOGGED_ABOARD if is_gpx else rows.RECORDED_FROM_THE_GATE, found)


class _Document:
    """Collects the points of a document as it is parsed. No tree is built, and no entity is expanded."""

    def __init__(self, reading: Reading) -> None:
        self.root = ""
        self.tracks: list[_Group] = []
        self.timed_points: list[_Group] = []
        self._reading, self._group = reading, _Group(None)
        self._open: list[tuple[str, dict[str, str]]] = []
        self._text: list[str] = []
        self._times: list[str] = []
        self._places: list[tuple[int, str]] = []
        self._fields: dict[str, str] = {}
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_declaration

    def parse(self) -> None:
        fed = 0
        try:
            for text in self._reading.source.texts():
                self._parser.Parse(text if fed else text.lstrip())
                if (fed := fed + len(text)) - self._parser.CurrentByteIndex > _LONGEST_TAG:
                    raise self._error(f"a tag is longer than the limit of {_LONGEST_TAG >> 20} MB")
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
            raise self._reading.error(cause, error.lineno) from None

    def _error(self, cause: str) -> Exception:
        return self._reading.error(cause, self._parser.CurrentLineNumber)

    def _refuse_declaration(self, *_: object) -> None:
        raise self._error("XML that declares entities or attributes is not read; remove its DOCTYPE")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        self.root = self.root or tag
        if self.root not in ("kml", "gpx"):
            raise NotTrafficError(self._reading.source.path, f"this XML is <{self.root:.40}>, and neither KML nor GPX")
        if len(self._open) >= _MAX_DEPTH:
            raise self._error(f"the XML is nested deeper than the limit of {_MAX_DEPTH} levels")
        self._open.append((tag, attributes))
        self._text = []
        self._parser.CharacterDataHandler = self._text.append if tag in _TEXTS else None
        if tag in _GROUPS:
            self._group = _Group(self._group)
        if tag in ("placemark", "track", "trkpt"):
            self._times, self._places, self._fields = [], [], {}

    def _end(self, _: str) -> None:
        (tag, attributes), group, line = self._open.pop(), self._group, self._parser.CurrentLineNumber
        if tag in _TEXTS:
            self._take_text(tag, attributes, "".join(self._text).strip())
        elif tag == "trkpt":
            place = attributes.get("lat", ""), attributes.get("lon", "")
            group.points.append(_Point(line, self._fields.get("time", ""), *place, self._fields.get("ele", "")))
        elif tag == "track":
            if len(self._times) != len(self._places):
                raise self._error(f"this track has {len(self._times):,} times, but {len(self._places):,} positions")
            group.points += map(_kml_point, self._times, self._places)
            self._times, self._places = [], []
        elif tag in _GROUPS and group.parent:
            if group.points:
                self.tracks.append(group)
            elif tag == "placemark" and self._times and self._places:
                group.points.append(_kml_point(self._times[0], self._places[0]))
                self.timed_points.append(group)
            self._group = group.parent

    def _take_text(self, tag: str, attributes: dict[str, str], text: str) -> None:
        parent, parents_attributes = self._open[-1]
        if tag == "name" and parent in _GROUPS:
            self._group.name = text
        elif tag in ("when", "begin") and parent in ("track", "timestamp", "timespan"):
            self._times.append(text)
        elif tag == "coord" or (tag == "coordinates" and parent == "point"):
            self._places.append((self._parser.CurrentLineNumber, text))
        elif tag == "simpledata" or (tag == "value" and parent == "data"):
            self._group.data[attributes.get("name") or parents_attributes.get("name", "")] = text
        elif tag == "altitudemode" and text == "relativeToGround" and parent in ("track", "point"):
            self._reading.note("some of its altitudes are above the ground, and are flown as if that were at sea level")
        elif parent == "trkpt":
            self._fields[tag] = text


def _kml_point(time: str, place: tuple[int, str]) -> _Point:
    line, text = place
    lon, lat, altitude, *_ = *text.replace(",", " ").split(), "", "", ""
    return _Point(line, time, lat, lon, GROUND if _ZERO.fullmatch(altitude) else altitude)


def _gathered(placemarks: list[_Group]) -> list[_Group]:
    """Make flights of timed points: one for each call sign that recurs as a name, and one of the rest of a folder."""
    counts, flights = Counter(each.name for each in placemarks), dict[object, _Group]()
    for each in placemarks:
        name = each.name if counts[each.name] > 1 and _callsign_in(each.name) else ""
        key = _stated(each).get("address") or name or each.parent
        flights.setdefault(key, _Group(each.parent, name, each.data)).points += each.points
    return list(flights.values())


def _batches(reading: Reading, flights: list[_Group]) -> Iterator[tuple[list[int], list[Picked]]]:
    points = [(who, point) for each in flights for who in [_number_of(reading, each, flights)] for point in each.points]
    reading.rows += len(points)
    for start in range(0, len(points), _ROWS_AT_ONCE):
        batch = points[start : start + _ROWS_AT_ONCE]
        yield [point.line for _, point in batch], [(who, *point[1:]) for who, point in batch]


def _number_of(reading: Reading, flight: _Group, flights: list[_Group]) -> int:
    """Identify a flight by its own data or name or, if it is the only one, by the name of what holds it."""
    stated, group = _stated(flight), flight
    callsign = cells.recorded_callsign(stated.get("callsign", "")) or _callsign_in(flight.name)
    while not callsign and group.parent and len(flights) == 1:
        group = group.parent
        callsign = _callsign_in(group.name)
    address = stated.get("address", flight.name if re.fullmatch(r"[0-9a-f]{6}", flight.name) else "")
    key = cells.recorded_key(address) or callsign or f"{flight.name}@{flight.points[0][1:]}"
    callsign = None if address == flight.name and "callsign" not in stated and address else callsign
    return reading.number_of(Identity(key, callsign, cells.recorded_squawk(stated.get("squawk", ""))))


def _stated(group: _Group) -> dict[str, str]:
    """Return a placemark's extended data by what its names mean."""
    values = list(group.data.values())
    found = meanings_of(list(group.data), TRAFFIC) if values else {}
    return {meaning: values[column.place] for meaning, column in found.items()}


def _callsign_in(name: str) -> str | None:
    """Find a call sign or a registration in a name such as "DLH1534", "FZ981/FDB981" or "D-KABC"."""
    text = name.rpartition("/")[2].strip()
    return (
        cells.recorded_callsign(text)
        if re.fullmatch(r"(?i)[A-Z]{1,3}\d\w*|\w\w?-\w{3,5}|[A-Z]{2,5}\d+\w?", text)
        else None
    )
