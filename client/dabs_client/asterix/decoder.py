"""Target reports as plots, with a time and a position that a tracker can use at once."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from struct import unpack

from dabs_client.asterix.geodesy import M_PER_FT, Antenna
from dabs_client.asterix.records import TARGETS, Items, plot_characteristics, records
from dabs_client.asterix.registers import air_data_in, registers_in
from dabs_client.types import Sensor

_DAY_S = 86_400
_DETECTIONS = ("none", "radar", "beacon", "beacon", "all_call", "roll_call", "all_call", "roll_call")
_WITH_RADAR = 3, 6, 7
_FLAG_BITS = {  # the item, the octet and the mask
    "simulated": ("020", 0, 0x10),
    "ident": ("020", 0, 0x04),
    "field_monitor": ("020", 0, 0x02),
    "test": ("020", 1, 0x80),
    "military_emergency": ("020", 1, 0x10),
    "code_not_validated": ("070", 0, 0x80),
    "code_garbled": ("070", 0, 0x40),
    "code_not_this_scan": ("070", 0, 0x20),
    "altitude_not_validated": ("090", 0, 0x80),
    "altitude_garbled": ("090", 0, 0x40),
    "tentative": ("170", 0, 0x80),
    "track_drop": ("170", 1, 0x80),
    "false_target": ("170", 1, 0x40),
}
_FLIGHT_STATUS_FLAGS = {2: {"alert"}, 3: {"alert"}, 4: {"alert", "ident"}, 5: {"ident"}}  # I048/230
_EMERGENCY_SQUAWKS = 0o7500, 0o7600, 0o7700
_REFLECTIONS = 1, 2, 3  # I048/030


@dataclass(frozen=True, slots=True)
class Plot:
    """One sensor's report of one target. What the report does not give is None."""

    sensor: str
    """The site's id, or "SAC/SIC" for a source that the decoder was not told of."""
    time_s: float
    """Seconds from the scenario's start by the sensor's clock, so with any bias that it has."""
    time_of_day_s: float
    """The time as it was sent: seconds from midnight UTC."""
    range_nmi: float
    """The slant range."""
    azimuth_deg: float
    altitude_ft: float | None
    lat: float | None
    """With `lon`, worked out from the site's position. It is None only if that is unknown."""
    lon: float | None
    squawk: str | None
    address: str | None
    callsign: str | None
    track_number: int | None
    """The sensor's own number for the target. Other sensors number it differently."""
    ground_speed_kt: float | None
    track_deg: float | None
    detection: str
    """`roll_call`, `all_call`, `beacon`, `radar`, or `none` for a track that is coasting."""
    flags: frozenset[str]
    registers: dict[str, str] = field(default_factory=dict, hash=False)
    """The Mode S registers read on this pass: 14 hexadecimal digits each, by names such as "4,0"."""
    replies: int | None = None
    amplitude_dbm: int | None = None
    run_length_deg: float | None = None

    @property
    def air_data(self) -> dict[str, float]:
        """The numbers in `registers`, by the names that `types.AirData` has. Those that they lack are left out."""
        return air_data_in(self.registers)

    @property
    def selected_altitude_ft(self) -> float | None:
        return self.air_data.get("selected_altitude_ft")


class Decoder:
    """Turns a feed's datagrams into plots. It learns sites' positions from `sensors`, and from their north markers."""

    def __init__(self, sensors: Iterable[Sensor] = (), start_unix_s: float | None = None) -> None:
        """With no `start_unix_s`, `time_s` counts from the midnight before the first record."""
        self._names: dict[bytes, str] = {}
        self._antennas: dict[bytes, Antenna] = {}
        self._start_of_day_s = (start_unix_s or 0) % _DAY_S
        self._first_s = _DAY_S / 2 if start_unix_s is None else 0.0
        self._latest_s: dict[bytes, float] = {}
        self.add_sensors(sensors)

    def add_sensors(self, sensors: Iterable[Sensor]) -> None:
        for each in sensors:
            source = bytes([each["sac"], each["sic"]])
            self._names[source] = each["id"]
            self._antennas[source] = Antenna(each["lat"], each["lon"], each["elevation_ft"] * M_PER_FT)

    def decode(self, datagram: bytes) -> list[Plot]:
        """Return a datagram's target reports, other than any that lack a source, a time or a position."""
        plots = []
        for category, items in records(datagram):
            stamp = items.get("140" if category == TARGETS else "030")
            if stamp is None or "010" not in items:
                continue
            of_day_s = int.from_bytes(stamp) / 128
            time_s = self._scenario_time_s(items["010"], of_day_s)
            if category == TARGETS and "040" in items:
                plots.append(self._plot(items, time_s, of_day_s))
            elif category != TARGETS and "120" in items:
                self._antennas[items["010"]] = _antenna(items["120"])
        return plots

    def _scenario_time_s(self, source: bytes, of_day_s: float) -> float:
        """Choose the day that puts a time nearest to its source's last, or for a new source, to the first source's."""
        near_s = self._latest_s.get(source, next(iter(self._latest_s.values()), self._first_s))
        time_s = of_day_s - self._start_of_day_s
        self._latest_s[source] = time_s + _DAY_S * round((near_s - time_s) / _DAY_S)
        return self._latest_s[source]

    def _plot(self, items: Items, time_s: float, of_day_s: float) -> Plot:
        source, (rho, theta) = items["010"], unpack(">HH", items["040"])
        range_nmi, azimuth_deg = rho / 256, theta * 360 / 2**16
        altitude_ft = 25 * math.remainder(int.from_bytes(items["090"]), 2**14) if "090" in items else None
        antenna = self._antennas.get(source)
        lat, lon = antenna.locate(range_nmi, azimuth_deg, altitude_ft) if antenna else (None, None)
        velocity = unpack(">HH", items["200"]) if "200" in items else None
        parts = plot_characteristics(items["130"]) if "130" in items else {}
        return Plot(
            sensor=self._names.get(source, f"{source[0]}/{source[1]}"),
            time_s=time_s,
            time_of_day_s=of_day_s,
            range_nmi=range_nmi,
            azimuth_deg=azimuth_deg,
            altitude_ft=altitude_ft,
            lat=lat,
            lon=lon,
            squawk=f"{int.from_bytes(items['070']) & 0xFFF:04o}" if "070" in items else None,
            address=items["220"].hex().upper() if "220" in items else None,
            callsign=_callsign(items["240"]) if "240" in items else None,
            track_number=int.from_bytes(items["161"]) & 0xFFF if "161" in items else None,
            ground_speed_kt=velocity[0] * 3600 / 2**14 if velocity else None,
            track_deg=velocity[1] * 360 / 2**16 if velocity else None,
            detection=_DETECTIONS[_octet(items, "020", 0) >> 5],
            flags=_flags(items),
            registers=registers_in(items.get("250", b"")),
            replies=parts["SRR"][0] if "SRR" in parts else None,
            amplitude_dbm=int.from_bytes(parts["SAM"], signed=True) if "SAM" in parts else None,
            run_length_deg=parts["SRL"][0] * 360 / 2**13 if "SRL" in parts else None,
        )


def _antenna(item: bytes) -> Antenna:
    height_m, lat, lon = (int.from_bytes(part, signed=True) for part in (item[:2], item[2:5], item[5:]))
    return Antenna(lat * 180 / 2**23, lon * 180 / 2**23, height_m)


def _callsign(item: bytes) -> str | None:
    """Decode eight characters of six bits each: letters from 1, a space at 32 and digits from 48. 0 is unused."""
    codes = (int.from_bytes(item) >> shift & 0x3F for shift in range(42, -1, -6))
    return "".join(chr(code if code >= 32 else code + 64) for code in codes if code).strip() or None


def _flags(items: Items) -> frozenset[str]:
    flags = {name for name, (item, index, mask) in _FLAG_BITS.items() if _octet(items, item, index) & mask}
    flags |= _FLIGHT_STATUS_FLAGS.get(_octet(items, "230", 0) >> 2 & 7, set())
    if _octet(items, "020", 0) >> 5 in _WITH_RADAR:
        flags.add("reinforced")
    if int.from_bytes(items.get("070", b"")) & 0xFFF in _EMERGENCY_SQUAWKS:
        flags.add("emergency")
    if any(octet >> 1 in _REFLECTIONS for octet in items.get("030", b"")):
        flags.add("false_target")
    return frozenset(flags)


def _octet(items: Items, item: str, index: int) -> int:
    """Return one octet of an item, or 0 if the item is absent or shorter."""
    return int.from_bytes(items.get(item, b"")[index : index + 1])
