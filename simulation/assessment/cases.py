"""Lists what went wrong in a score, case by case and worst first, in the user's own names for things."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulation.assessment.alerts import Alert, AlertScore, Conflict, Party
from simulation.assessment.score import Score, rms

_LARGEST_ERRORS = 20
_NEGLIGIBLE_M = 0.5


class Case(NamedTuple):
    """One thing that went wrong, with the aircraft and the tracks to draw for it."""

    from_s: float
    to_s: float
    aircraft: tuple[int, ...]
    tracks: tuple[int, ...]
    text: str


def cases_of(score: Score) -> dict[str, list[Case]]:
    """Return the cases by kind. Only the largest position errors are listed, and all of every other kind."""
    cases = {
        "swaps": list(_swaps(score)),
        "breaks": _longest_first(_breaks(score)),
        "false_tracks": _longest_first(_false_tracks(score)),
        "untracked": _longest_first(_untracked(score)),
        "late_starts": _longest_first(_late_starts(score)),
        "position_errors": list(_position_errors(score)),
    }
    return cases if score.alerts is None else _alert_cases(score, score.alerts) | cases


def _longest_first(cases: Iterator[Case]) -> list[Case]:
    return sorted(cases, key=lambda each: each.from_s - each.to_s)


def _swaps(score: Score) -> Iterator[Case]:
    for swap in score.continuity.swaps:
        one, other = (score.truth.aircraft.names[each] for each in (swap.aircraft, swap.other))
        first, *second = (score.tracks.names[each] for each in swap.tracks)
        if second:
            text = f"Tracks {first} and {second[0]} changed places between {one} and {other}"
        else:
            text = f"Track {first} moved from {one} to {other}"
        yield Case(swap.from_s, swap.to_s, (swap.aircraft, swap.other), swap.tracks, text)


def _breaks(score: Score) -> Iterator[Case]:
    names = score.tracks.names
    for each in score.continuity.breaks:
        text = f"{score.truth.aircraft.names[each.aircraft]} lost track {names[each.track]}, and "
        if each.next_track is None:
            text += f"had none for the next {each.to_s - each.from_s:,.0f} s"
        else:
            text += f"had track {names[each.next_track]} {each.to_s - each.from_s:,.0f} s later"
        tracks = dict.fromkeys(track for track in (each.track, each.next_track) if track is not None)
        yield Case(each.from_s, each.to_s, (each.aircraft,), tuple(tracks), text)


def _false_tracks(score: Score) -> Iterator[Case]:
    tracks = score.tracks
    for track in score.identities.false_tracks:
        from_s, to_s = float(tracks.from_s[track]), float(tracks.to_s[track])
        text = f"Track {tracks.names[track]} lasted {to_s - from_s:,.0f} s, with no aircraft of its own"
        yield Case(from_s, to_s, (), (track,), text)


def _untracked(score: Score) -> Iterator[Case]:
    for aircraft, from_s, to_s in score.continuity.untracked:
        text = f"{score.truth.aircraft.names[aircraft]} was reported for {to_s - from_s:,.0f} s, and had no track"
        yield Case(from_s, to_s, (aircraft,), (), text)


def _late_starts(score: Score) -> Iterator[Case]:
    for aircraft, track, due_s, delay_s in score.continuity.starts:
        if round(delay_s, 1):
            address, name = score.truth.aircraft.names[aircraft], score.tracks.names[track]
            text = f"Track {name} began on {address} {delay_s:,.1f} s after its first report"
            yield Case(due_s, due_s + delay_s, (aircraft,), (track,), text)


def _position_errors(score: Score) -> Iterator[Case]:
    """Yield the worst update of each of the tracks whose worst are largest."""
    errors = score.errors
    order = np.argsort(-errors.position_m, kind="stable")
    worst = order[np.sort(np.unique(errors.track[order], return_index=True)[1])[:_LARGEST_ERRORS]]
    for row in worst[errors.position_m[worst] > _NEGLIGIBLE_M].tolist():
        track, aircraft, time_s = int(errors.track[row]), int(errors.aircraft[row]), float(errors.time_s[row])
        flying = "in a turn" if errors.is_turning[row] else "in straight flight"
        text = (
            f"Track {score.tracks.names[track]} was {errors.position_m[row]:,.0f} m from"
            f" {score.truth.aircraft.names[aircraft]} {flying},"
            f" and {rms(errors.position_m[errors.track == track]):,.0f} m rms over its life"
        )
        yield Case(time_s, time_s, (aircraft,), (track,), text)


def _alert_cases(score: Score, alerts: AlertScore) -> dict[str, list[Case]]:
    addresses = score.truth.aircraft.names

    def of_conflict(conflict: Conflict, outcome: str) -> Case:
        text = (
            f"{addresses[conflict.aircraft]} and {addresses[conflict.other]} came within"
            f" {conflict.distance_nmi:.2f} nmi and {conflict.vertical_ft:,.0f} ft at {conflict.closest_s:,.0f} s,"
            f" {outcome}"
        )
        return Case(conflict.from_s, conflict.to_s, (conflict.aircraft, conflict.other), (), text)

    def name_of(party: Party) -> str:
        if party.track is None:
            assert party.aircraft is not None
            return addresses[party.aircraft]
        on = "no aircraft" if party.aircraft is None else addresses[party.aircraft]
        return f"track {score.tracks.names[party.track]} (on {on})"

    def of_nuisance(alert: Alert) -> Case:
        pair = alert.one, alert.other
        aircraft = tuple(dict.fromkeys(each.aircraft for each in pair if each.aircraft is not None))
        tracks = tuple(each.track for each in pair if each.track is not None)
        text = f"No loss of separation followed the alert for {name_of(alert.one)} and {name_of(alert.other)}"
        return Case(alert.from_s, alert.to_s, aircraft, tracks, text)

    missed = sorted(alerts.missed, key=lambda each: each.distance_nmi)
    return {
        "missed_alerts": [of_conflict(each, "with no alert") for each in missed],
        "warnings": [
            of_conflict(
                each.conflict,
                f"with an alert {abs(each.warning_s):,.1f} s {'after' if each.warning_s < 0 else 'before'}"
                " they lost separation",
            )
            for each in sorted(alerts.warned, key=lambda each: each.warning_s)
        ],
        "nuisance_alerts": _longest_first(map(of_nuisance, alerts.nuisance)),
    }
