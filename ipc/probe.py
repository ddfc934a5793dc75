"""The conflict probe: which pairs of aircraft are near each other, and what alerts or commands each calls for."""

from collections.abc import Iterable

import numpy as np
from msgspec import Struct

from ipc.thresholds import Thresholds, widening
from ipc.tracks import Flags, Picture, Places, as_columns
from ipc.turns import meeting_by_turning_s
from protocol.units import M_PER_NMI, MPS_PER_KT, Floats, Indices

TURN_LASTS_S = 12.0  # nobody knows for how long a turn will go on

_M_PER_FT_OF_REACH = 1.5  # scales altitude, so that a search box is about as deep as it must be
_TAXI_MPS, _HIGHEST_AIRFIELD_FT = 40 * MPS_PER_KT, 15_000
_FIXES_TO_WARN, _FIXES_TO_COMMAND = 3, 4
_DOUBT_SIGMAS = 2.0
_CLIMBING_EXTRA_FT = 150.0
_ALERT_EXTRA_FT = 100.0
_TURN_TRUSTED_S = 28.0
_SURE_TURN_RAD_PER_S = 0.02
_TURNING_SHARE = 0.55  # of the height that calls for a command, for a pair whose meeting depends on a turn


class Outlook(Struct, gc=False):
    """The probe's prediction for one pair of aircraft, which are given by their indices in the `Picture`."""

    one: int
    other: int
    near: bool
    alert: bool
    warning: bool
    command_in_s: float
    """The time until the pair comes too close. Infinite if no command is called for yet."""
    safe: bool
    """Whether the pair's commands, if any, can be withdrawn."""
    closest_in_s: float
    miss_m: float
    miss_ft: float


def probe(picture: Picture, limits: Thresholds, watched: Iterable[tuple[int, int]]) -> list[Outlook]:
    """Return an outlook for each pair that is near, in conflict or `watched`, the most urgent first."""
    if (count := len(picture.tracks)) < 2:
        return []
    asked = np.array([min(pair) * count + max(pair) for pair in watched], dtype=np.intp)
    codes = np.concatenate([suspects(picture, limits), asked])
    if not len(codes):
        return []
    codes.sort()
    codes = codes[np.concatenate([[True], codes[1:] > codes[:-1]])]
    columns = assess(picture, limits, *np.divmod(codes, count))
    _, _, near, alert, warning, command_in_s, _, closest_in_s, miss_m, _ = columns
    is_asked = np.zeros(len(codes), dtype=bool)
    is_asked[codes.searchsorted(asked)] = True
    chosen = np.flatnonzero(near | alert | warning | np.isfinite(command_in_s) | is_asked)
    chosen = chosen[np.lexsort((closest_in_s[chosen] + miss_m[chosen] / 50, command_in_s[chosen]))]
    return list(map(Outlook, *(column[chosen].tolist() for column in columns)))


def nearby_pairs(picture: Picture, limits: Thresholds) -> Indices:
    """Return the pairs that could come near each other, as rows of two indices, the lower first.

    Each aircraft has a box round where it will be half way to the horizon, large enough for all that it can reach. A
    pair is found from the side of its larger box, so that a few fast aircraft do not widen the search for all.
    """
    aloft = np.flatnonzero(is_above(picture, limits.lowest_warning_ft) & (picture.fixes >= _FIXES_TO_WARN))
    if len(aloft) < 2:
        return np.empty((0, 2), np.intp)
    half_s, velocity, climb_fps = limits.horizon_s / 2, picture.velocity_mps[aloft], picture.climb_fps[aloft]
    widest_m = max(limits.proximity_nmi, limits.warning_nmi, limits.command_nmi) * M_PER_NMI
    level_m = abs(velocity) * half_s * (1 + abs(picture.turn_rad_per_s[aloft]) * TURN_LASTS_S)
    level_m += widest_m / 2 * widening(np.fmin(picture.height_ft[aloft], np.inf))
    reach_m = np.maximum(level_m, (abs(climb_fps) * half_s + _deepest_ft(limits) / 2) * _M_PER_FT_OF_REACH)
    middle_ft = picture.altitude_ft[aloft] + climb_fps * half_s
    centres = np.column_stack([as_columns(picture.place_m[aloft] + velocity * half_s), middle_ft * _M_PER_FT_OF_REACH])

    known, unknown = np.flatnonzero(~np.isnan(middle_ft)), np.flatnonzero(np.isnan(middle_ft))
    found = [_within(centres, reach_m, known, known)]
    if len(unknown):
        sides = (known, unknown), (unknown, known), (unknown, unknown)
        found += (_within(centres[:, :2], reach_m, *each) for each in sides)
    pairs = np.concatenate(found)
    first, second = pairs.T
    from_larger = (reach_m[first] > reach_m[second]) | ((reach_m[first] == reach_m[second]) & (first < second))
    return np.sort(aloft[pairs[from_larger]], axis=1)


def suspects(picture: Picture, limits: Thresholds) -> Indices:
    """Return the nearby pairs, less those that stay well apart in height. Most do, as a box is as deep as it is wide.

    Each pair is coded as one number: the lower index times the count of aircraft, plus the higher.
    """
    one, other = nearby_pairs(picture, limits).T
    above_ft, rising_fps = (each[other] - each[one] for each in (picture.altitude_ft, picture.climb_fps))
    later_ft = above_ft + rising_fps * limits.horizon_s
    stays_apart = (above_ft * later_ft > 0) & (np.minimum(abs(above_ft), abs(later_ft)) > _deepest_ft(limits))
    codes: Indices = (one * len(picture.tracks) + other)[~stays_apart]
    return codes


def _deepest_ft(limits: Thresholds) -> float:
    return max(limits.proximity_ft, limits.warning_ft, limits.command_ft + _CLIMBING_EXTRA_FT + _ALERT_EXTRA_FT)


def is_above(picture: Picture, height_ft: float) -> Flags:
    """Return whether each aircraft is flying, at least `height_ft` from the ground.

    An aircraft far below the assumed ground level counts too, because the ground cannot really be there.
    """
    taxiing = (abs(picture.velocity_mps) < _TAXI_MPS) & ~(picture.altitude_ft > _HIGHEST_AIRFIELD_FT)
    flying: Flags = ~taxiing & ~(abs(picture.height_ft) < height_ft)
    return flying


def _within(centres: Floats, reach_m: Floats, seekers: Indices, sought: Indices) -> Indices:
    """Return index pairs of a seeker and a sought aircraft that is within twice the seeker's reach on every axis.

    The sought are sorted from west to east, so that each seeker need check only a slice of them.
    """
    sought = sought[centres[sought, 0].argsort()]
    east_m, own_m, span_m = centres[sought, 0], centres[seekers, 0], 2 * reach_m[seekers]
    ends = east_m.searchsorted(own_m + span_m, side="right")
    counts = ends - east_m.searchsorted(own_m - span_m)
    one, other = seekers.repeat(counts), sought.take(np.arange(counts.sum()) + (ends - counts.cumsum()).repeat(counts))
    for along_m in centres.T[1:]:
        near = abs(along_m.take(one) - along_m.take(other)) <= 2 * reach_m.take(one)
        one, other = one.compress(near), other.compress(near)
    return np.array([one, other]).T


def assess(picture: Picture, limits: Thresholds, one: Indices, other: Indices) -> tuple[np.ndarray, ...]:
    """Assess the given pairs, and return one array for each field of `Outlook`."""
    apart_m = picture.place_m[other] - picture.place_m[one]
    above_ft = picture.altitude_ft[other] - picture.altitude_ft[one]
    rising_fps = picture.climb_fps[other] - picture.climb_fps[one]
    known = ~np.isnan(above_ft)
    level_ft = np.where(known, above_ft, 0.0)
    doubt_mps = _DOUBT_SIGMAS * np.hypot(picture.speed_error_mps[one], picture.speed_error_mps[other])
    measured = picture.velocity_mps[other] - picture.velocity_mps[one]
    turned = picture.velocity_mps * np.exp(1j * picture.turn_rad_per_s * TURN_LASTS_S)
    straight, turning = (_less_doubt(each, doubt_mps) for each in (measured, turned[other] - turned[one]))
    turning = _worst_between(straight, turning, apart_m)
    nmi = M_PER_NMI * widening(np.fmax(np.fmin(picture.height_ft[one], picture.height_ft[other]), 0))

    def enters_s(*cylinders: tuple[Floats, Floats | float]) -> Floats:
        """Return the time until each pair enters each cylinder (radius, depth), with a row per cylinder."""
        radius_m, depth_ft = np.empty((2, len(cylinders), len(one)))
        for row, cylinder in enumerate(cylinders):
            radius_m[row], depth_ft[row] = cylinder
        vertical = _span_within(level_ft, rising_fps * known, depth_ft)
        level = _span_within(apart_m, np.array([straight, turning])[:, None], radius_m)
        ahead_s, by_turning_s = _first_in_both(level, vertical)
        first_s: Floats = np.where(by_turning_s < _TURN_TRUSTED_S, np.minimum(ahead_s, by_turning_s), ahead_s)
        return first_s

    opening_mps = (measured * apart_m.conj()).real / np.maximum(abs(apart_m), 1)
    closing = (opening_mps < 0) | ((level_ft * rising_fps < 0) & (opening_mps < doubt_mps))
    closest_in_s = np.maximum(-opening_mps * abs(apart_m) / (abs(measured) ** 2 + 1e-6), 0)
    aloft = is_above(picture, limits.lowest_warning_ft)
    both_aloft, any_ifr = aloft[one] & aloft[other], picture.ifr[one] | picture.ifr[other]
    any_display = both_aloft & (picture.equipped[one] | picture.equipped[other])
    movable = picture.equipped & is_above(picture, limits.lowest_command_ft)
    both_move = movable[one] & movable[other] & (picture.ifr[one] == picture.ifr[other])
    established = np.minimum(picture.fixes[one], picture.fixes[other]) >= _FIXES_TO_COMMAND

    command_m, command_ft = limits.command_nmi * nmi, limits.command_ft + _CLIMBING_EXTRA_FT * (rising_fps != 0)
    ahead = _span_within(apart_m, straight, command_m), _span_within(level_ft, rising_fps * known, command_ft)
    by_turning_s = meeting_by_turning_s(picture, one, other, command_m, command_ft * _TURNING_SHARE)
    is_straight = (
        np.maximum(abs(picture.turn_rad_per_s[one]), abs(picture.turn_rad_per_s[other])) < _SURE_TURN_RAD_PER_S
    )
    command_in_s = np.minimum(np.where(is_straight, _first_in_both(*ahead), np.inf), by_turning_s)
    alert_in_s, warning_in_s, abreast_in_s, roughly_in_s = enters_s(
        (limits.warning_nmi * nmi, command_ft + _ALERT_EXTRA_FT),
        (limits.warning_nmi * nmi, limits.warning_ft),
        (1.5 * command_m, np.inf),
        (3 * command_m, 3 * limits.command_ft),
    )
    commanded = command_in_s <= limits.command_s + limits.lone_extra_s * ~both_move
    commanded &= both_aloft & (movable[one] | movable[other]) & known & closing & established
    alert, warning = alert_in_s <= limits.alert_s, warning_in_s <= limits.warning_s
    passed = (opening_mps > 0) & (abs(apart_m) > 1.2 * command_m)
    dawdling = (closest_in_s > 2 * limits.horizon_s) & (abreast_in_s > limits.horizon_s)
    wide = roughly_in_s > limits.horizon_s
    soon_s = np.minimum(closest_in_s, 2 * limits.horizon_s)
    return (
        one,
        other,
        any_display & (abs(apart_m) < limits.proximity_nmi * nmi) & (abs(level_ft) < limits.proximity_ft),
        any_ifr & (commanded | (both_aloft & alert & known & closing)),
        any_display & warning & known & closing,
        np.where(commanded, command_in_s, np.inf),
        ~commanded & (passed | dawdling | wide | ~both_aloft),
        soon_s,
        abs(apart_m + measured * soon_s),
        abs(above_ft + rising_fps * soon_s),
    )


def _less_doubt(velocity: Places, doubt_mps: Floats) -> Places:
    """Shrink a velocity by its uncertainty, so that one which may be only noise becomes zero."""
    sure: Places = velocity * np.maximum(0, 1 - doubt_mps**2 / (abs(velocity) ** 2 + 1e-6))
    return sure


def _worst_between(straight: Places, turned: Places, apart_m: Places) -> Places:
    """Return the relative velocity after a turn. If the turn sweeps across the threat, assume that it stops on it."""
    before, after = ((velocity * apart_m.conj()).imag for velocity in (straight, turned))
    share = np.divide(before, before - after, out=np.ones(len(before)), where=before * after < 0)
    worst: Places = straight + (turned - straight) * share
    return worst


def _span_within(place: Places | Floats, velocity: Places | Floats, radius: Floats | float) -> tuple[Floats, Floats]:
    """Return when a steadily moving point enters and leaves a radius about the origin. If never, it leaves first."""
    speed_squared = abs(velocity) ** 2 + 1e-12
    closest_s = -(place * np.conj(velocity)).real / speed_squared
    slack = radius * radius - abs(place + velocity * closest_s) ** 2
    half_s = np.copysign(np.sqrt(abs(slack) / speed_squared), slack)
    return closest_s - half_s, closest_s + half_s


def _first_in_both(one: tuple[Floats, Floats], other: tuple[Floats, Floats]) -> Floats:
    start_s = np.maximum(np.maximum(one[0], other[0]), 0)
    return np.where(start_s < np.minimum(one[1], other[1]), start_s, np.inf)
