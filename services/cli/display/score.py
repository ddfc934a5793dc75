"""What `dabs score` prints."""

from pathlib import Path

from services.cli.display.layout import Rows, table
from simulation.assessment.output.result import Result

_TRACK_ROWS = {
    "position error": "{position_rms_m} rms (straight {position_rms_straight_m}, turning {position_rms_turning_m})",
    "velocity error": (
        "{velocity_rms_mps} rms (straight {velocity_rms_straight_mps}, turning {velocity_rms_turning_mps})"
    ),
    "altitude error": "{altitude_rms_ft} rms",
    "GOSPA": "{gospa_m}",
    "coverage": "{coverage} ({aircraft_untracked} of {aircraft_due} aircraft never tracked)",
    "delay to start": "{start_delay_s} on average, {start_delay_max_s} at most",
    "breaks": "{breaks}",
    "swaps": "{swaps}",
    "false tracks": "{false_tracks} of {tracks}",
}
_BASELINE_LINES = (
    "the system tracks: {position_rms_m} rms (straight {position_rms_straight_m}, turning {position_rms_turning_m})",
    "GOSPA {gospa_m}, coverage {coverage}, breaks {breaks}, swaps {swaps}, false tracks {false_tracks}",
)
_ALERT_ROWS = {
    "warning time": "{warning_time_s} on average, {warning_time_min_s} at least ({late_alerts} late)",
    "missed alerts": "{missed_alerts} of {conflicts}",
    "nuisance alerts": "{nuisance_alerts} of {alerts} ({undecided_alerts} undecided)",
}


def describe(result: Result, folder: Path) -> str:
    figures = result.score.figures
    shown = {name: result.shown(name) for name in figures}
    rows: Rows = {}
    for label, form in (_TRACK_ROWS | (_ALERT_ROWS if result.score.alerts else {})).items():
        first_figure = form[1 : form.index("}")]
        rows[label] = shown[first_figure] if figures[first_figure] is None else form.format_map(shown)
    if result.baseline:
        of_baseline = {name: result.shown(name, result.baseline) for name in result.baseline}
        rows["baseline"] = [line.format_map(of_baseline) for line in _BASELINE_LINES]
    findings = (
        f"{'met' if each.is_met(figures) else 'MISSED'} {each}: {each.finding(figures)}" for each in result.requirements
    )
    rows |= {"verdict": [result.headline, *findings], "written to": str(folder / "score.html")}
    return table(f"{result.tracks_name} against {result.score.truth.scenario}", rows)
