"""Made-up flights, and each supported format's way of writing them. No writer uses the readers."""

import io
import json
import math
from datetime import UTC, datetime, timedelta, timezone
from itertools import groupby
from struct import pack
from typing import NamedTuple

import pyarrow
from pyarrow import parquet
from pyproj import Transformer

from protocol.asterix import pcap
from protocol.asterix.records import record
from protocol.radio.codes import encode_callsign
from protocol.radio.mode_s import beast, cpr, squitters
from tests.worlds import GEOD

STEP_S = 5
TO_EARTH_CENTRED = Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)


class Leg(NamedTuple):
    """A straight flight, at a steady speed and rate of climb."""

    address: int = 0xA1B2C3
    callsign: str = "TST101"
    squawk: str = "4521"
    start_s: float = 1_740_000_000
    lat: float = 40.2
    lon: float = -100.1
    course_deg: float = 30
    speed_mps: float = 150
    altitude_ft: float = 9000
    climb_ft_per_s: float = 0
    lasts_s: int = 100
    selected_ft: int = 12_000

    def at(self, unix_s):
        lon, lat, _ = GEOD.fwd(self.lon, self.lat, self.course_deg, self.speed_mps * (unix_s - self.start_s))
        altitude_ft = 25 * round((self.altitude_ft + self.climb_ft_per_s * (unix_s - self.start_s)) / 25)
        return Point(self, unix_s, round(lat, 6), round(lon, 6), altitude_ft, self.callsign, self.squawk)

    def points(self):
        return [self.at(self.start_s + t) for t in range(0, self.lasts_s + 1, STEP_S)]


class Point(NamedTuple):
    leg: Leg
    unix_s: float
    lat: float
    lon: float
    feet: float
    callsign: str
    squawk: str
    """This and the call sign are empty until they have been heard."""

    @property
    def hex(self):
        return f"{self.leg.address:06x}"

    @property
    def metres(self):
        return round(self.feet * 0.3048, 2)

    @property
    def is_stale(self):
        return self[2:4] == self.leg.at(self.unix_s - STEP_S)[2:4]

    def when(self, spelling="%Y-%m-%dT%H:%M:%SZ", zone=UTC):
        return datetime.fromtimestamp(self.unix_s, zone).strftime(spelling)


def grouped(points, key=lambda each: each.leg):
    return [(name, list(own)) for name, own in groupby(sorted(points, key=key), key)]


def lines(header, row):
    return lambda points: header + "".join(row(each) + "\n" for each in points)


def per_leg(write):
    return lambda points: [write(leg, own) for leg, own in grouped(points)]


project_csv = lines(
    "time_s,address,lat,lon,altitude_ft,callsign,squawk,selected_altitude_ft\n",
    lambda e: f"{e.unix_s},{e.hex},{e.lat},{e.lon},{e.feet},{e.callsign},{e.squawk},{e.leg.selected_ft}",
)
opensky_csv = lines(
    "time,icao24,lat,lon,velocity,callsign,onground,squawk,baroaltitude,lastposupdate\n",
    lambda e: (
        f"{e.unix_s + 1},{e.hex},{e.lat},{e.lon},{e.leg.speed_mps},{e.callsign:8},False,"
        f"{e.squawk and float(e.squawk)},{e.metres},{e.unix_s}"
    ),
)
long_names_csv = lines(
    "Local Date,Local Time,UTC Offset,Unique ICAO Identifier,Call Sign,Aircraft Latitude,Aircraft Longitude,"
    "Reported Pressure Altitude (ft),Mode 3/A Code\n",
    lambda e: (
        f"{e.when('%Y-%m-%d,%H:%M:%S', timezone(timedelta(hours=-9.5)))},-09:30,{e.hex.upper()},{e.callsign},"
        f"{e.lat},{e.lon},{e.feet},{e.squawk}"
    ),
)
flightradar_csv = lines(
    "network_time,receiver_time,hex,callsign,latitude,longitude,altitude,squawk,on_ground,,\n",
    lambda e: (
        f"{e.when('%Y-%m-%d %H:%M:%SZ.000')},,0x{e.hex},{e.callsign},{e.lat},{e.lon},{e.feet},{int(e.squawk or 0)},A,,"
    ),
)
garmin_logs = per_leg(
    lambda _, own: lines(
        '#airframe_info, log_version="1.00"\n#yyy-mm-dd, hh:mm:ss, hh:mm, degrees, degrees, ft msl\n'
        "  Lcl Date, Lcl Time, UTCOfst, Latitude, Longitude, AltMSL\n   ,  ,  ,  ,  ,\n",
        lambda e: f"{e.when('%Y-%m-%d, %H:%M:%S', timezone(timedelta(hours=2)))}, +02:00, {e.lat}, {e.lon}, {e.feet}",
    )(own)
)
iff = lines(
    "1,IFF,2.13\n",
    lambda e: (
        f"3,{e.unix_s},{e.leg.callsign[3:]},{e.squawk},1,NCT,0,{e.callsign or '?'},1,{e.lat},{e.lon},{e.feet / 100}"
        f"{',' * 28}{e.hex.upper()}"
    ),
)


def _sbs_lines(e):
    start = f"1,1,{e.hex.upper()},1" + e.when(",%Y/%m/%d,%H:%M:%S.000") * 2
    said = f"MSG,1,{start},{e.callsign:8},,,,,,,,,,,0\nMSG,6,{start},,,,,,,,{e.squawk},0,0,0,0\n"
    return said * bool(e.callsign) + f"MSG,3,{start},,{e.feet},,,{e.lat},{e.lon},,,0,0,0,0"


sbs = lines("", _sbs_lines)


def _records(points):
    return [
        {"timestamp": e.unix_s * 1000, "icao24": e.hex, "latitude": e.lat, "longitude": e.lon, "altitude": e.feet}
        | {"groundspeed": e.leg.speed_mps * 3600 / 1852, "callsign": e.callsign or None, "squawk": e.squawk or None}
        | {"selected_mcp": e.leg.selected_ft}
        for e in points
    ]


def json_records(points):
    return json.dumps(_records(points))


def pandas_columns(points):
    found = _records(points)
    return json.dumps({key: {str(index): each[key] for index, each in enumerate(found)} for key in found[0]})


def parquet_table(points):
    parquet.write_table(pyarrow.Table.from_pylist(_records(points)), file := io.BytesIO())
    return file.getvalue()


def opensky_snapshots(points):
    def state(e):
        who = [e.hex, f"{e.callsign:8}", "Nowhere", e.unix_s, e.unix_s]
        return [*who, e.lon, e.lat, e.metres, False, e.leg.speed_mps, 0, 0, None, None, e.squawk or None, False, 0]

    moments = grouped(points, lambda each: each.unix_s // STEP_S)
    return [json.dumps({"time": (step + 1) * STEP_S, "states": list(map(state, own))}) for step, own in moments]


@per_leg
def flightradar_api(leg, own):
    tracks = [
        {"timestamp": e.when(), "lat": e.lat, "lon": e.lon, "alt": e.feet, "gspeed": 0, "vspeed": 0}
        | {"squawk": e.squawk, "callsign": e.callsign}
        for e in own
    ]
    return json.dumps([{"fr24_id": f"0a0b{leg.callsign[3:]}c", "tracks": tracks}])


@per_leg
def flightradar_playback(leg, own):
    track = [
        {"latitude": e.lat, "longitude": e.lon, "altitude": {"feet": e.feet, "meters": round(e.metres)}}
        | {"squawk": e.squawk or "0", "timestamp": e.unix_s, "ems": {"ts": 1, "mcp": leg.selected_ft}}
        for e in own
    ]
    flight = {"identification": {"callsign": leg.callsign}, "aircraft": {"identification": {"modes": own[0].hex}}}
    flight["airport"] = {"origin": {"code": {"icao": "KABC"}, "position": {"latitude": 1.5, "longitude": 2.5}}}
    return json.dumps(
        {"result": {"response": {"timestamp": 1_800_000_000, "data": {"flight": flight | {"track": track}}}}}
    )


def readsb_traces(points):
    def entry(e):
        details = {"flight": f"{e.callsign:8}", "squawk": e.squawk, "nav_altitude_mcp": e.leg.selected_ft}
        return [e.unix_s - 1.7e9, e.lat, e.lon, e.feet, 300, 0, 0, 0, details if e.callsign else None]

    aircraft = grouped(points, lambda each: each.hex)
    return [json.dumps({"icao": icao, "timestamp": 1.7e9, "trace": list(map(entry, own))}) for icao, own in aircraft]


def kml_tracks(points):
    placemarks = (
        f"<Folder><name>{leg.callsign} track</name><Placemark><name>{leg.callsign}</name><gx:Track>\n"
        + "".join(f"<when>{e.when()}</when>\n" for e in own)
        + "".join(f"<gx:coord>{e.lon} {e.lat} {e.metres}</gx:coord>\n" for e in own)
        + "</gx:Track></Placemark></Folder>\n"
        for leg, own in grouped(points)
    )
    return f'<?xml version="1.0"?>\n<kml xmlns:gx="urn:gx"><Folder>{"".join(placemarks)}</Folder></kml>'


@per_leg
def kml_points(leg, own):
    placemarks = "".join(
        f"<Placemark><name>{e.when()}</name><TimeStamp><when>{e.when()}</when></TimeStamp>"
        f"<Point><coordinates>{e.lon},{e.lat},{e.metres}</coordinates></Point></Placemark>\n"
        for e in own
    )
    return (
        f"<kml><Document><name>T1/{leg.callsign}</name><Folder><name>Route</name>{placemarks}</Folder></Document></kml>"
    )


def gpx(points):
    tracks = (
        f"<trk><name>{leg.callsign}</name><trkseg>\n"
        + "".join(
            f'<trkpt lat="{e.lat}" lon="{e.lon}"><ele>{e.metres}</ele><time>{e.when()}</time></trkpt>\n' for e in own
        )
        + "</trkseg></trk>"
        for leg, own in grouped(points)
    )
    return f'<?xml version="1.0"?>\n<gpx><wpt lat="1" lon="2"><name>X</name></wpt>{"".join(tracks)}</gpx>'


@per_leg
def igc_logs(leg, own):
    def angle(degrees, width, sides):
        whole, thousandths = divmod(round(abs(degrees) * 60_000), 60_000)
        return f"{whole:0{width}}{thousandths:05}{sides[degrees < 0]}"

    return lines(
        f"AXXX001\nHFDTE{own[0].when('%d%m%y')}\nHFGIDGLIDERID:{leg.callsign}\n",
        lambda e: f"B{e.when('%H%M%S')}{angle(e.lat, 2, 'NS')}{angle(e.lon, 3, 'EW')}A{e.metres:05.0f}00000",
    )(own)


def block(category, *records):
    body = b"".join(record(dict(sorted(each.items()))) for each in records)
    return pack(">BH", category, 3 + len(body)) + body


def _of_day(e):
    return round(e.unix_s % 86_400 * 128).to_bytes(3)


def _code(e, number):
    return {number: pack(">H", int(e.squawk, 8))} if e.squawk else {}


def _characters(e):
    return encode_callsign(e.callsign).to_bytes(6)


def plot(e, radar=(40.0, -100.0), sic=1):
    """The items of CAT048, from a radar at sea level."""
    ends = TO_EARTH_CENTRED.transform(radar[1], radar[0], 0), TO_EARTH_CENTRED.transform(e.lon, e.lat, e.metres)
    azimuth = GEOD.inv(radar[1], radar[0], e.lon, e.lat)[0]
    polar = pack(">HH", min(round(math.dist(*ends) / 1852 * 256), 0xFFFF), round(azimuth / 360 * 2**16) % 2**16)
    intention = (1 << 55 | round(e.leg.selected_ft / 16) << 43).to_bytes(7)
    items = {1: bytes([7, sic]), 2: _of_day(e), 3: b"\xa0", 4: polar, 6: pack(">H", round(e.feet / 25))}
    return items | _code(e, 5) | {8: bytes.fromhex(e.hex), 9: _characters(e), 10: b"\x01" + intention + b"\x40"}


def north_marker(radar):
    place = b"".join(round(each / 180 * 2**23).to_bytes(3, signed=True) for each in radar)
    return block(34, {1: bytes([7, 1]), 2: b"\x01", 11: bytes(2) + place})


def adsb_report(e):
    """The items of CAT021, edition 2."""
    place = pack(">ii", round(e.lat / 180 * 2**30), round(e.lon / 180 * 2**30))
    items = {1: bytes([7, 2]), 2: b"\x00", 7: place, 11: bytes.fromhex(e.hex), 12: _of_day(e), 17: b"\x00"}
    items |= {21: pack(">h", round(e.feet / 25)), 32: pack(">H", 0xC000 | e.leg.selected_ft // 25)}
    return items | _code(e, 19) | {29: _characters(e)}


def early_adsb_report(e):
    """The items of CAT021, edition 0.26."""
    place = pack(">ii", round(e.lat / 180 * 2**25), round(e.lon / 180 * 2**25))
    items = {
        1: bytes([7, 2]),
        2: b"\x00\x20",
        3: _of_day(e),
        4: place,
        5: bytes.fromhex(e.hex),
        7: bytes(2),
        8: b"\x08",
    }
    items |= {10: pack(">h", round(e.feet / 25)), 24: pack(">H", 0xC000 | e.leg.selected_ft // 25)}
    return items | _code(e, 27) | {18: _characters(e)}


def system_track(e):
    """The items of CAT062. As in real ones, an update may have nothing that the aircraft itself has said."""
    place = pack(">ii", round(e.lat / 180 * 2**25), round(e.lon / 180 * 2**25))
    items = {1: bytes([7, 3]), 4: _of_day(e), 5: place, 12: pack(">H", e.leg.address % 4093), 13: b"\x00"}
    said = b"\xc2" + bytes.fromhex(e.hex) + _characters(e) + pack(">H", e.leg.selected_ft // 25)
    return items | {17: pack(">h", round(e.feet / 25))} | _code(e, 9) | ({11: said} if e.callsign else {})


def captured(timed_datagrams):
    return pcap.FILE_HEADER + b"".join(pcap.packet(unix_s, 1, 8600, data) for unix_s, data in timed_datagrams)


def radar_capture(points):
    """A radar measures afresh or not at all, so a stale point is a missed scan."""
    radar = round(points[0].leg.lat, 1), min(round(points[0].leg.lon, 1), 179.9)
    points = [each for each in points if not each.is_stale]
    return captured([(points[0].unix_s, north_marker(radar)), *((e.unix_s, block(48, plot(e, radar))) for e in points)])


def raw(category, items_of):
    return lambda points: b"".join(block(category, items_of(each)) for each in points)


def frames_of(points):
    """Each point as an even and an odd position, half a second apart, after whatever else its aircraft says."""
    timed = []
    for e in points:
        later = e.leg.at(e.unix_s + 0.5)
        if e.is_stale:  # both frames repeat the last place that was sent
            frozen = e.leg.at(later.unix_s - STEP_S)
            e, later = (each._replace(lat=frozen.lat, lon=frozen.lon) for each in (e, later))
        said = [squitters.Identification(e.callsign), squitters.Status(e.squawk)] if e.callsign else []
        said += [squitters.TargetState(e.leg.selected_ft), squitters.Position(cpr.encode(e.lat, e.lon, False), e.feet)]
        timed += [(e.unix_s, squitters.encode(e.leg.address, each)) for each in said]
        odd = squitters.Position(cpr.encode(later.lat, later.lon, True), later.feet)
        timed.append((later.unix_s, squitters.encode(e.leg.address, odd)))
    return sorted(timed, key=lambda each: each[0])


def at_12_mhz(unix_s):
    return round((unix_s - 1_739_000_000) * 12e6)


def by_gps(unix_s):
    return int(unix_s % 86_400) << 30 | round(unix_s % 1 * 1e9)


def beast_log(timed, ticks=at_12_mhz):
    return b"".join(beast.write(beast.Record(ticks(t), 0x1A, frame.to_bytes(14))) for t, frame in timed)


def avr_log(timed, ticks=at_12_mhz):
    return "".join(f"@{ticks(t):012X}{frame:028X};\n" for t, frame in timed)


def frames_table(timed):
    return "time,frame\n" + "".join(f"{t:.3f},{frame:028x}\n" for t, frame in timed)
