"""The plots of each radar in a recording, as they were sent. The traffic reader would smooth their errors away."""

import math
from array import array
from collections import defaultdict
from pathlib import Path
from struct import unpack
from typing import NamedTuple, Self

import numpy as np

from airspace.readers import rows
from airspace.readers.formats import framing
from airspace.readers.formats.framing import Block
from airspace.readers.formats.targets.radar import RadarReports
from airspace.readers.formats.targets.reports import Reports
from airspace.readers.load import LIMIT_MB, Progress
from airspace.readers.parsing.times import across_midnight
from airspace.readers.reading import Reading
from airspace.readers.rows import Mask
from airspace.readers.settings import Settings
from airspace.readers.source import Source as File
from protocol.asterix import decoding
from protocol.asterix.decoding import Items
from protocol.asterix.expansion import extended_range_nmi
from protocol.asterix.records import SERVICE, TARGETS, Source
from protocol.errors import MalformedMessageError
from protocol.geometry import Site
from protocol.units import M_PER_FT, M_PER_NMI, Floats, Indices

MAX_PLOTS = 2_000_000
FT_PER_NMI = M_PER_NMI / M_PER_FT
RANGE_STEP_FT, AZIMUTH_STEP_DEG = FT_PER_NMI / 256, 360 / 2**16  # of I048/040

_SOURCE, _TIME, _DESCRIPTOR, _POLAR, _CODE, _LEVEL, _ADDRESS, _REGISTERS, _TRACK = 1, 2, 3, 4, 5, 6, 8, 10, 11
_CAPABILITY, _EXPANSION = 21, 28
_PRIMARY_ONLY, _WITH_PRIMARY = 1, (3, 6, 7)  # the kinds of detection in I048/020
_DOUBTFUL = 0xC000
_NO_SI_CODES, _IN_25_FT = 0x0200, 0x0040  # I048/230
_TRACK_NUMBERS_FROM, _CODES_FROM = 1 << 24, 1 << 25


class Plots(NamedTuple):
    """One radar's plots, as an array for each field."""

    time_s: Floats
    range_ft: Floats
    azimuth_deg: Floats
    identity: Floats
    """The address; or, in spans of numbers above the addresses, the track number or else the Mode A code."""
    detection: Floats
    registers: Floats
    """An index into the recording's `register_sets`."""
    shows_mode_s: Floats
    """1 for a plot that no transponder of 1975 could have given."""
    quarter_levels: Floats
    """Infinite for a plot with no sound altitude."""

    @property
    def altitude_ft(self) -> Floats:
        return np.where(np.isinf(self.quarter_levels), np.nan, 25 * self.quarter_levels)

    @property
    def place_ft(self) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
        """Slant range at the azimuth, with north as the real axis and east as the imaginary one."""
        return np.asarray(self.range_ft * np.exp(1j * np.radians(self.azimuth_deg)), dtype=complex)

    @property
    def is_addressed(self) -> Mask:
        return self.identity < _TRACK_NUMBERS_FROM

    @property
    def is_primary_only(self) -> Mask:
        return np.asarray(self.detection == _PRIMARY_ONLY)

    @property
    def has_primary(self) -> Mask:
        return np.isin(self.detection, _WITH_PRIMARY)

    def take(self, which: Mask | Indices) -> Self:
        return type(self)(*(column[which] for column in self))


class Recorded(NamedTuple):
    """What a recording holds of one radar."""

    source: Source
    place: Site | None
    plots: Plots
    """In order of time, and each only once."""
    register_sets: list[frozenset[int]]
    """The numbers of the registers that come together in a plot, for each such set in the recording."""


def read_radars(path: Path, settings: Settings, progress: Progress = lambda _: None) -> list[Recorded]:
    """Read the radars of an ASTERIX file. Coasted tracks, test targets and flagged reflections are left out."""
    file, done = File(path, LIMIT_MB), 0

    def advance(count: int) -> None:
        nonlocal done
        progress((done := done + count) / file.size)

    if file.is_blank or not framing.recognises(file.head):
        raise file.error("this is not a radar's recording: calibration needs plots in ASTERIX category 048")
    file.on_bytes, reading = advance, Reading(file, settings)
    collector = _Collector(Reports(reading))
    takers = {TARGETS: collector.take, SERVICE: collector.take_service}
    for block in framing.data_blocks(reading):
        try:
            for items in decoding.records(block.category, block.body) if block.category in takers else ():
                reading.rows += 1
                takers[block.category](block, items)
        except MalformedMessageError as error:
            reading.rows += 1
            reading.unreadable(block.number, str(error))
    reading.finish()
    if not (radars := collector.radars()):
        raise file.error("there are no plots of category 048 with a time, a range and an azimuth")
    return radars


class _Collector(RadarReports):
    """Collects each radar's raw plots. The traffic reader decides which reports are real, and where each radar is."""

    def __init__(self, reports: Reports) -> None:
        super().__init__(reports)
        self._plots: defaultdict[Source, array[float]] = defaultdict(lambda: array("d"))
        self._register_sets: dict[frozenset[int], int] = {}
        self._count = 0

    def take(self, block: Block, items: Items) -> str | None:
        reason = super().take(block, items)
        if reason in (None, rows.NO_ALTITUDE, rows.NO_IDENTITY):
            # After the count come each register's seven octets and its number.
            numbers, sets = frozenset(items.get(_REGISTERS, b"")[8::8]), self._register_sets
            plot = _plot(self._reports.time_s(block, items[_TIME]), sets.setdefault(numbers, len(sets)), items)
            self._plots[Source(*items[_SOURCE])].extend(plot)
            self._count += 1
            if self._count > MAX_PLOTS:
                raise self._reading.error(f"there are more than the limit of {MAX_PLOTS:,} plots: give a part of it")
        return reason

    def radars(self) -> list[Recorded]:
        places, found = self._sites(sorted(self._plots)), []
        for source, values in sorted(self._plots.items()):
            table = np.array(values).reshape(-1, len(Plots._fields))
            table[:, 0] = across_midnight(table[:, 0])
            plots = Plots(*np.unique(table, axis=0).T)
            found.append(Recorded(source, places.get(source), plots, list(self._register_sets)))
        return found


def _plot(time_s: float, register_set: int, items: Items) -> tuple[float, ...]:
    slant, azimuth = unpack(">HH", items[_POLAR])
    level = int.from_bytes(items.get(_LEVEL, b"\xff\xff"))
    quarter_levels = math.inf if level & _DOUBTFUL else (level ^ 0x2000) - 0x2000
    far_nmi = extended_range_nmi(items.get(_EXPANSION, b""))
    capability = int.from_bytes(items[_CAPABILITY]) if _CAPABILITY in items else 0
    is_like_dabs = capability & (_NO_SI_CODES | _IN_25_FT) == _NO_SI_CODES and _REGISTERS not in items
    return (
        time_s,
        far_nmi * FT_PER_NMI if far_nmi else slant * RANGE_STEP_FT,
        azimuth * AZIMUTH_STEP_DEG,
        _identity(items),
        items.get(_DESCRIPTOR, b"\x40")[0] >> 5,
        register_set,
        not is_like_dabs,
        quarter_levels,
    )


def _identity(items: Items) -> int:
    if address := int.from_bytes(items.get(_ADDRESS, b"")):
        return address
    if number := int.from_bytes(items.get(_TRACK, b"")):  # some radars that keep no tracks number every plot 0
        return _TRACK_NUMBERS_FROM + number
    return _CODES_FROM + (int.from_bytes(items.get(_CODE, b"")) & 0xFFF)
