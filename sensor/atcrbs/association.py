"""Report-to-track correlation: which hit is which aircraft, when there is no address to say.

A hit *associates* with every track that could have got there. Where that leaves a choice, the pairs with the least
total cost are taken, and the cost weighs ATC-42's five factors: code, replies, altitude, maturity and distance.
"""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from protocol.geometry import USUAL_SCAN_S, LocalFrame, SetErrors
from protocol.units import M_PER_RU, RAD_PER_AU, TICKS_PER_S, Floats
from sensor.atcrbs.correlation import Hit
from sensor.atcrbs.track import AtcrbsTrack, Misfit
from sensor.channel.dwell import Measurement

_SOONEST_AGAIN_SCANS = 1 / 3
_RANGE_GATE_M, _AZIMUTH_GATE_DEG = 50.0, 0.2  # beyond the track's own uncertainty
_WIDEST_GATE_M = 2500.0  # for the usual scan, and wider in proportion for a slower one
_FRUIT_GATE_M = 70.0
_MOST_POOR_PASSES = 3

# The costs of pairing a hit with a track. A pair whose total reaches _NO_PAIR is not made.
_AT_THE_GATE = 6.0
_FOR_CODE = {Misfit.NONE: 0.0, Misfit.EXTRA_PULSES: 3.0, Misfit.LACKS_PULSES: 7.0}
_FOR_A_DOUBTFUL_BIT = 0.15
_NO_ALTITUDE, _OTHER_ALTITUDE = 1.5, 8.0
_LIKE_FRUIT = 4.0
_YOUNG_TRACK = 2.0
_NO_PAIR = 11.0


class Contact(Struct, gc=False):
    """A hit, with the position measured from it."""

    hit: Hit
    measurement: Measurement


def associate(
    contacts: Sequence[Contact], tracks: Sequence[AtcrbsTrack], frame: LocalFrame, scan_s: float, errors: SetErrors
) -> dict[int, AtcrbsTrack]:
    """Pair contacts with tracks. Return the track of each paired contact, by the contact's index."""
    if not contacts or not tracks:
        return {}
    measurements = (contact.measurement for contact in contacts)
    measured = [(e.tick / TICKS_PER_S, e.range_ru * M_PER_RU, e.azimuth_au * RAD_PER_AU) for e in measurements]
    latest_s = max(measured)[0]
    widest_m = _WIDEST_GATE_M * max(scan_s / USUAL_SCAN_S, 1)
    states = [_state(track, frame, latest_s, widest_m) for track in tracks]
    costs: dict[tuple[int, int], float] = {}
    gated = _in_gates(np.array(measured), np.array(states), scan_s, errors)
    for row, column, distance, in_range_m in gated.tolist():
        contact, track = contacts[int(row)], tracks[int(column)]
        # A reply or two may carry a sound track through bad garble, if they are just where they should be.
        sound = track.established and track.passes_since_hit < _MOST_POOR_PASSES
        may_pair = not contact.hit.like_fruit or (sound and in_range_m < errors.range_gate_m(_FRUIT_GATE_M))
        if may_pair and (cost := _cost(contact, track, distance)) < _NO_PAIR:
            costs[int(row), int(column)] = cost
    return {row: tracks[column] for row, column in _cheapest(costs, len(contacts), len(tracks))}


def _in_gates(measured: Floats, states: Floats, scan_s: float, errors: SetErrors) -> Floats:
    """Return a row for each hit in a track's gate: both indices, the distance in gates, and the miss in range."""
    times_s, slant_m, azimuth = measured.T[:, :, None]
    since_s, east, north, east_mps, north_mps, up, gate_m = states.T
    east, north = east + east_mps * (times_s - since_s), north + north_mps * (times_s - since_s)
    level_m = np.hypot(east, north)
    turn = (azimuth - np.arctan2(east, north) + math.pi) % math.tau - math.pi
    in_range_m = abs(slant_m - np.hypot(level_m, up))
    gate_m = gate_m + (errors.range_gate_m(_RANGE_GATE_M) - _RANGE_GATE_M)
    across_gate_m = gate_m + level_m * math.radians(errors.azimuth_gate_deg(_AZIMUTH_GATE_DEG))
    distances = np.hypot(in_range_m / gate_m, level_m * turn / across_gate_m)
    pairs = ((distances <= 1) & (times_s - since_s > _SOONEST_AGAIN_SCANS * scan_s)).nonzero()
    return np.array([*pairs, distances[pairs], in_range_m[pairs]]).T


def _cheapest(costs: dict[tuple[int, int], float], rows: int, columns: int) -> list[tuple[int, int]]:
    """Return the pairs of least total cost. Usually no two share a hit or a track, and the solver is not needed."""
    if len({row for row, _ in costs}) == len({column for _, column in costs}) == len(costs):
        return list(costs)
    from scipy.optimize import linear_sum_assignment  # slow to import

    table = np.full((rows, columns), _NO_PAIR)
    for pair, cost in costs.items():
        table[pair] = cost
    pairs = zip(*(indices.tolist() for indices in linear_sum_assignment(table)), strict=True)
    return [pair for pair in pairs if pair in costs]


def _state(track: AtcrbsTrack, frame: LocalFrame, time_s: float, widest_m: float) -> tuple[float, ...]:
    tracker, level_m = track.tracker, math.hypot(track.east_m, track.north_m)
    up_m = 0.0 if track.altitude_ft is None else frame.up_from_level(level_m, track.altitude_ft)
    gate_m = min(tracker.uncertainty_m(time_s) + _RANGE_GATE_M + abs(up_m) / 20, widest_m)
    return tracker.time_s, tracker.east_m, tracker.north_m, tracker.east_mps, tracker.north_mps, up_m, gate_m


def _cost(contact: Contact, track: AtcrbsTrack, distance: float) -> float:
    hit, identity, altitude = contact.hit, contact.hit.codes["A"], contact.hit.codes["C"]
    misfit, fit = track.identity_misfit(identity), track.altitude.fit(altitude, contact.measurement.tick / TICKS_PER_S)
    for_altitude = _NO_ALTITUDE if fit is None else min(-math.log(fit), _OTHER_ALTITUDE)
    if hit.like_fruit and (misfit is Misfit.LACKS_PULSES or for_altitude > _OTHER_ALTITUDE / 2):
        return math.inf
    return (
        _FOR_CODE[misfit]
        + _LIKE_FRUIT * hit.like_fruit
        + _FOR_A_DOUBTFUL_BIT * (identity.doubtful.bit_count() + altitude.doubtful.bit_count())
        + for_altitude
        + _YOUNG_TRACK * (not track.established)
        + _AT_THE_GATE * distance**2
    )
