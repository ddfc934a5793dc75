"""Choosing among the categories that report one aircraft. Each has its bias, so a path through all would zigzag."""

import numpy as np

from airspace.readers.reading import Reading
from airspace.readers.rows import Rows
from airspace.readers.statements import nearest_rows, with_statements
from protocol.asterix.records import ADSB, SYSTEM_TRACKS, TARGETS
from protocol.units import Indices

BEST_FIRST = ADSB, SYSTEM_TRACKS, TARGETS

_SAME_TIME_S = 6.0


def best_of(found: Rows, category: Indices, reading: Reading) -> Rows:
    """Drop each report that a better category has made unnecessary, but keep what it says of the aircraft."""
    if len(np.unique(category)) < 2:
        return found
    kept = Rows.of([])
    for each in BEST_FIRST:
        own = found.take(category == each)
        is_covered, flown = nearest_rows(kept, own, reading, _SAME_TIME_S)
        reading.drop("a better source at the same time", len(flown))
        kept = Rows.joined([with_statements(kept, flown, own.who[is_covered], reading), own.take(~is_covered)])
    return kept
