"""Interrogators that are no part of the network: the fruit that they cause, and how busy they keep transponders.

Their calls are not sent one by one. Once a second, each transponder's rate of replies is worked out from the
interrogators that can see it, and from its lockouts. Replies then arrive at random at those rates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct

from airspace.aircraft import lockout
from airspace.aircraft.transponder import Transponder
from airspace.radio import fruit
from airspace.radio.beam import Crossing
from airspace.radio.link_budget import SUPPRESSED_BEYOND_HALF_BEAMS
from airspace.sky import Sky
from protocol.geometry import Site, earth_centred
from protocol.radio.atcrbs import BUSY_US, SIDELOBE_REACH_NMI, SUPPRESSION_US
from protocol.radio.interface import REPLY_DELAY_TICKS, SHORT_REPLY_TICKS
from protocol.sight import in_sight
from protocol.units import M_PER_NMI, TICKS_PER_S, TICKS_PER_US, Floats

_ALL_CALL_BUSY_US = (REPLY_DELAY_TICKS + SHORT_REPLY_TICKS) / TICKS_PER_US
_FRUIT_PER_ALL_CALL_REPLY = SHORT_REPLY_TICKS / TICKS_PER_US / fruit.LENGTH_US  # it counts by its length
_HEARD_IN_SIDELOBES_NMI = 32.0  # as in ARIES's law of power


@dataclass(frozen=True)
class Interrogator:
    """An outside ATCRBS interrogator with a turning beam, or an auxiliary one that sends DABS all-calls all round."""

    kind: Literal["atcrbs", "auxiliary"]
    site: Site
    calls_per_s: float


class OutsideLoad(Struct):
    """What outside interrogators did to one site in one second."""

    main_beam_fruit_per_s: float
    sidelobe_fruit_per_s: float
    aircraft: int
    """How many transponders the site could see."""
    busy: float
    """The sum, over those, of the share of the time for which each could not answer."""


class Outside(NamedTuple):
    load: OutsideLoad
    busy_shares: dict[int, float]
    """By row in the sky's `PathTable`."""


def outside_at(
    sky: Sky, site: Site, interrogators: Sequence[Interrogator], second: int, crossings: Sequence[Crossing]
) -> Outside:
    """Return the fruit at a site, and how busy each transponder is, for the second in which it has these crossings."""
    table, time_s = sky.around(second), second + 0.5
    met = np.array([each.row for each in crossings], np.intp)
    near = table.aloft(time_s, time_s, table.near(site, max(site.range_nmi, _HEARD_IN_SIDELOBES_NMI)))
    rows = np.union1d(near, met)
    up, altitude_ft = table.locate(rows, time_s)
    positions = earth_centred(up, altitude_ft)
    aboard = [sky.aboard(table.flights[row]) for row in rows.tolist()]
    is_equipped = np.array([each is not None for each in aboard], dtype=bool)
    # An ATCRBS transponder is like a DABS one that is always locked out to auxiliary interrogators.
    ignored = np.array(
        [each.lockout.at(second) if isinstance(each, Transponder) else lockout.AUXILIARY_ALL_CALLS for each in aboard],
        dtype=int,
    )
    fruit_per_s, busy_us = np.zeros((2, len(rows)))
    for each in interrogators:
        slant_nmi = _slant_in_sight_nmi(each.site, positions, altitude_ft)
        calls_per_s = each.calls_per_s * (is_equipped & (slant_nmi <= each.site.range_nmi))
        if each.kind == "auxiliary":
            replies_per_s = calls_per_s * (ignored & lockout.AUXILIARY_ALL_CALLS == 0)
            fruit_per_s += replies_per_s * _FRUIT_PER_ALL_CALL_REPLY
            busy_us += replies_per_s * _ALL_CALL_BUSY_US
        else:
            in_beam = _answered_deg(each.site) / 360
            replies_per_s = calls_per_s * in_beam * (ignored & lockout.ATCRBS_CALLS == 0)
            fruit_per_s += replies_per_s
            busy_us += replies_per_s * BUSY_US
            busy_us += calls_per_s * (1 - in_beam) * (slant_nmi < SIDELOBE_REACH_NMI) * SUPPRESSION_US
    busy_shares = -np.expm1(-busy_us / 1e6)  # calls that come while it is busy add nothing
    fruit_per_s *= 1 - busy_shares

    slant_nmi = _slant_in_sight_nmi(site, positions, altitude_ft)
    seen = is_equipped & (slant_nmi <= site.range_nmi)
    this_second = [each.tick // TICKS_PER_S == second for each in crossings]
    in_beam_s = _answered_deg(site) / 360 * site.update_s  # the receiver listens by one face at a time
    load = OutsideLoad(
        main_beam_fruit_per_s=float(fruit_per_s[rows.searchsorted(met[this_second])].sum() * in_beam_s),
        sidelobe_fruit_per_s=float(fruit_per_s[slant_nmi < _HEARD_IN_SIDELOBES_NMI].sum()),
        aircraft=int(seen.sum()),
        busy=float(busy_shares[seen].sum()),
    )
    return Outside(load, dict(zip(rows.tolist(), busy_shares.tolist(), strict=True)))


def _answered_deg(site: Site) -> float:
    return SUPPRESSED_BEYOND_HALF_BEAMS * site.beam_deg


def _slant_in_sight_nmi(site: Site, positions: Floats, altitude_ft: Floats) -> Floats:
    """Return each aircraft's slant range, or infinity if it is out of sight."""
    slant_m, azimuth_deg, elevation_deg = site.look_at(positions)
    return np.where(in_sight(site, slant_m, azimuth_deg, elevation_deg, altitude_ft), slant_m / M_PER_NMI, np.inf)
