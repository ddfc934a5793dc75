"""Writing the conflict table."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

from ipc.case import SIDES, Case
from ipc.probe import Outlook
from ipc.resolution import commands_of
from ipc.tracks import Picture, Plane
from protocol.ground.conflicts import ANSWERS, Conflict, Party, Sense, Stage
from protocol.radio.codes import MAX_ALTITUDE_FT, MIN_ALTITUDE_FT
from protocol.units import M_PER_NMI


class Entry(NamedTuple):
    case: Case
    outlook: Outlook
    rank: int


def conflicts_of(entries: Sequence[Entry], picture: Picture, plane: Plane) -> list[Conflict]:
    if not entries:
        return []
    lats, lons = (each.round(5).tolist() for each in plane.lat_lon(picture.place_m))
    altitudes_ft = picture.altitude_ft.clip(MIN_ALTITUDE_FT, MAX_ALTITUDE_FT).tolist()

    def party(case: Case, side: int) -> Party:
        index = picture.index_of[case.keys[side]]
        track, altitude_ft = picture.tracks[index], altitudes_ft[index]
        found = Party(case.names[side], lats[index], lons[index], _whole(altitude_ft), track.ifr)
        if isinstance(track.key, int):
            found.squawk, found.track_number = track.squawk, track.key
        if case.stage is Stage.COMMAND:
            found.commands, found.answer = commands_of(case.plan, side), ANSWERS.get(case.answers[side])
            found.senses = cast(tuple[Sense, Sense], tuple(each.senses[side] for each in case.plan))
        return found

    return [
        Conflict(
            (party(case, SIDES[0]), party(case, SIDES[1])),
            case.stage,
            rank,
            round(outlook.closest_in_s, 1),
            round(outlook.miss_m / M_PER_NMI, 2),
            _whole(outlook.miss_ft),
            controller_alert=case.alerted_s is not None,
        )
        for case, outlook, rank in entries
        if case.stage
    ]


def _whole(value: float) -> int | None:
    return None if math.isnan(value) else round(value)
