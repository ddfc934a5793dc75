"""Reads a tracker's output as ASTERIX category 062: a capture, a recorder's file or bare data blocks."""

from array import array
from collections.abc import Iterator
from math import nan

import numpy as np

from airspace.readers.formats import framing
from airspace.readers.reading import Reading
from airspace.readers.source import Source
from protocol.asterix import cat062, decoding
from protocol.asterix.records import SYSTEM_TRACKS
from protocol.errors import MalformedMessageError
from simulation.assessment.paths import Paths, Samples
from simulation.assessment.reading.run_times import from_time_of_day, require_overlap
from simulation.assessment.truth import Truth


def is_asterix(source: Source) -> bool:
    return source.opening is None and framing.recognises(source.head)


def read_capture(reading: Reading, truth: Truth) -> Paths:
    """Return the tracks, named by their numbers. A number that is used again after its track's end starts another."""
    if reading.settings.altitude_unit:
        raise reading.error("ASTERIX states its own units; leave out --altitude-unit")
    reading.is_strict = True
    names: list[str] = []
    living: dict[int | None, int] = {}
    values = array("d")
    for record in _records(reading):
        if record.lat is None or record.lon is None or record.number is None or record.time_of_day_s is None:
            reading.drop("a record lacks its number (I062/040), time (070) or position (105)", not record.is_ended)
        else:
            if record.number not in living:
                living[record.number] = len(names)
                names.append(str(record.number))
            altitude_ft = nan if record.altitude_ft is None else record.altitude_ft
            values.extend((living[record.number], record.time_of_day_s, record.lat, record.lon, altitude_ft))
            values.extend(record.velocity_mps or (nan, nan))
        if record.is_ended:
            living.pop(record.number, None)
    if not names:
        raise reading.error("it has no category 062 record with a number (I062/040), time (070) and position (105)")
    owner, of_day_s, *others = np.array(values).reshape(-1, 7).T
    time_s = from_time_of_day(of_day_s, truth.clock)
    require_overlap(reading, of_day_s, time_s, truth.clock)
    return Paths(names, Samples.from_columns(owner.astype(np.intp), time_s, *others), truth.max_gap_s)


def _records(reading: Reading) -> Iterator[cat062.TrackRecord]:
    """Yield the records of category 062, which must be one tracker's. Other categories are passed over."""
    tracker = None
    for block in framing.data_blocks(reading):
        if block.category != SYSTEM_TRACKS:
            continue
        try:
            for record in map(cat062.read, decoding.records(block.category, block.body)):
                reading.rows += 1
                if record.source != (tracker := tracker or record.source):
                    both = " and ".join(f"{sac}/{sic}" for sac, sic in (tracker, record.source))
                    raise reading.error(f"two trackers send, SAC/SIC {both}; record only one", block.number)
                if abs(record.lat or 0) > 90 or abs(record.lon or 0) > 180:
                    reading.unreadable(block.number, f"track {record.number} has a position that is not on the Earth")
                else:
                    yield record
        except MalformedMessageError as error:
            reading.rows += 1
            reading.unreadable(block.number, str(error))
