"""Keeping what a row says of its aircraft, such as the call sign, when the row itself is not flown."""

import numpy as np

from airspace.readers.reading import Reading
from airspace.readers.rows import Identity, Mask, Rows
from protocol.units import Indices

_MOST_FOR_A_ROW = 4


def nearest_rows(found: Rows, others: Rows, reading: Reading, within_s: float) -> tuple[Mask, Indices]:
    """Return which of `others` have a row of `found` of the same aircraft at about their time, and those rows."""
    if not len(found.line) or not len(others.line):
        return np.zeros(len(others.line), dtype=bool), np.zeros(0, dtype=np.intp)
    numbers: dict[int | str, int] = {}
    aircraft = np.array([numbers.setdefault(each.key, len(numbers)) for each in reading.identities])
    times_s = np.concatenate([found.time_s, others.time_s])
    # All the aircraft's times go on one line, each aircraft's after the last one's.
    first_s, apart_s = times_s.min(), np.ptp(times_s) + 2 * within_s
    own, wanted = (each.time_s - first_s + aircraft[each.who] * apart_s for each in (found, others))
    order = np.argsort(own)
    nearest = order[((own[order][1:] + own[order][:-1]) / 2).searchsorted(wanted)]
    is_near = np.abs(own[nearest] - wanted) <= within_s
    return is_near, nearest[is_near]


def with_statements(found: Rows, flown: Indices, said: Indices, reading: Reading) -> Rows:
    """Fill the blanks in the identities of the rows `flown`, from the identity that `said` has for each."""
    who, count = found.who.copy(), max(len(reading.identities), 1)
    flown, said = np.divmod(np.unique(flown * count + said), count)
    for _ in range(_MOST_FOR_A_ROW):
        identities, is_first = list(reading.identities), np.diff(flown, prepend=-1) > 0
        pairs, pair_of = np.unique(who[flown[is_first]] * count + said[is_first], return_inverse=True)
        merged = (_merged(identities[pair // count], identities[pair % count]) for pair in pairs.tolist())
        who[flown[is_first]] = np.array(list(map(reading.number_of, merged)), dtype=np.intp)[pair_of]
        flown, said = flown[~is_first], said[~is_first]
    return found._replace(who=who)


def _merged(own: Identity, other: Identity) -> Identity:
    return own._replace(
        callsign=own.callsign or other.callsign,
        squawk=own.squawk or other.squawk,
        selected_altitude_ft=(other if own.selected_altitude_ft is None else own).selected_altitude_ft,
    )
