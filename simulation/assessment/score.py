"""Runs each part of the assessment, and reduces the results to figures."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from protocol.units import Floats
from simulation.assessment.accuracy import errors_of
from simulation.assessment.alerts import AlertRow, AlertScore
from simulation.assessment.continuity import Continuity
from simulation.assessment.figures import Figures
from simulation.assessment.gospa import gospa_by_time
from simulation.assessment.identity import Identities
from simulation.assessment.paths import Paths
from simulation.assessment.terms import Terms
from simulation.assessment.truth import Truth


class Score:
    """The assessment of one set of tracks, and optionally of alerts, against one run."""

    def __init__(self, truth: Truth, tracks: Paths, alerts: Sequence[AlertRow] | None, terms: Terms) -> None:
        self.truth, self.tracks, self.terms = truth, tracks, terms
        self.identities = Identities(truth, tracks, terms.cutoff_m)
        self.errors = errors_of(truth, tracks, self.identities, terms.cutoff_m)
        self.continuity = Continuity(truth, self.identities.holds)
        self.gospa = gospa_by_time(truth, tracks, terms.cutoff_m)
        self.alerts = None if alerts is None else AlertScore(truth, self.identities.holds, alerts, terms)

    @cached_property
    def figures(self) -> Figures:
        """The figures that `figures.MEANINGS` explains, in its order."""
        figures = {**self._accuracy(), **self._gospa(), **self._continuity()}
        return figures if self.alerts is None else {**figures, **_alert_figures(self.alerts)}

    def _accuracy(self) -> Figures:
        errors, turning = self.errors, self.errors.is_turning
        return {
            "position_rms_m": _measure(rms, errors.position_m),
            "position_rms_straight_m": _measure(rms, errors.position_m[~turning]),
            "position_rms_turning_m": _measure(rms, errors.position_m[turning]),
            "position_p95_m": _measure(lambda known: np.percentile(known, 95), errors.position_m),
            "position_max_m": _measure(np.max, errors.position_m),
            "altitude_rms_ft": _measure(rms, errors.altitude_ft),
            "velocity_rms_mps": _measure(rms, errors.velocity_mps),
            "velocity_rms_straight_mps": _measure(rms, errors.velocity_mps[~turning]),
            "velocity_rms_turning_mps": _measure(rms, errors.velocity_mps[turning]),
            "updates_scored": len(errors.time_s),
        }

    def _gospa(self) -> Figures:
        return {
            "gospa_m": _measure(np.mean, [each.distance_m for each in self.gospa]),
            "gospa_localisation_m2": _measure(np.mean, [each.localisation_m2 for each in self.gospa]),
            "gospa_missed_m2": _measure(np.mean, [each.missed_m2 for each in self.gospa]),
            "gospa_false_m2": _measure(np.mean, [each.false_m2 for each in self.gospa]),
        }

    def _continuity(self) -> Figures:
        continuity, clock, tracks = self.continuity, self.truth.clock, self.tracks
        due = {each.aircraft for each in self.truth.sightings}
        delays_s = [each.delay_s for each in continuity.starts]
        return {
            "coverage": float(continuity.covered.sum() / continuity.due.sum()) if due else None,
            "aircraft_due": len(due),
            "aircraft_untracked": len(due - {each.aircraft for each in continuity.starts}),
            "start_delay_s": _measure(np.mean, delays_s),
            "start_delay_max_s": _measure(np.max, delays_s),
            # With nothing tracked, nothing could break or swap, and a count of 0 would look like success.
            "breaks": len(continuity.breaks) if continuity.starts else None,
            "swaps": len(continuity.swaps) if self.identities.holds else None,
            "false_tracks": len(self.identities.false_tracks),
            "tracks": int(((tracks.to_s >= clock.start_s) & (tracks.from_s <= clock.end_s)).sum()),
        }


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _alert_figures(score: AlertScore) -> Figures:
    warnings_s = [each.warning_s for each in score.warned]
    return {
        "conflicts": score.owed,
        "missed_alerts": len(score.missed),
        "late_alerts": sum(each < 0 for each in warnings_s),
        "warning_time_s": _measure(np.mean, warnings_s),
        "warning_time_min_s": _measure(np.min, warnings_s),
        "alerts": len(score.alerts),
        "nuisance_alerts": len(score.nuisance),
        "undecided_alerts": len(score.undecided),
    }


def _measure(statistic: Callable[[Floats], float | np.floating], values: ArrayLike) -> float | None:
    """Return a statistic of the values that are known, to three decimals, or None if there are none."""
    every = np.asarray(values, dtype=float)
    known = every[~np.isnan(every)]
    return round(float(statistic(known)), 3) if len(known) else None
