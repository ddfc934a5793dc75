"""What `dabs run` shows: a progress bar, then the figures."""

from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from protocol.errors import InputError
from simulation.run import Summary, run
from simulation.scenario import Scenario


def run_with_progress(scenario: Scenario, folder: Path) -> Summary:
    flown = TextColumn("{task.completed:.0f} of {task.total:.0f} s")
    name = TextColumn("{task.description}", markup=False)
    with Progress(name, BarColumn(), flown, TimeRemainingColumn(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(scenario.name, total=scenario.duration_s)
        try:
            return run(scenario, folder, lambda time_s: bar.update(task, completed=time_s))
        except OSError as error:
            raise InputError(error.filename or folder, f"the output cannot be written: {error.strerror}") from None


def describe(summary: Summary, folder: Path) -> str:
    rows = {"reports": f"{summary['reports']:,}"}
    if summary["range_error_rms_ft"] is not None:
        rows["range error"] = f"{summary['range_error_rms_ft']:.1f} ft rms"
        rows["azimuth error"] = f"{summary['azimuth_error_rms_deg']:.3f} deg rms"
    if scans := summary["aircraft_scans_in_coverage"]:
        rows["reported"] = f"{summary['update_probability']:.2%} of {scans:,} aircraft-scans in coverage"
    controls = summary["control_messages"]
    rows["handoffs"] = (
        f"{controls.get('data_start', 0):,} of tracks, {controls.get('permanent_handoff', 0):,} of primary"
    )
    for promise in summary["promises"]:
        rows[promise["name"].replace("_", " ")] = "; ".join(
            [f"{promise['verdict']}: {promise['figure']}", *promise["examples"][:3]]
        )
    rows["written to"] = str(folder)
    title = (
        f"{summary['scenario']}, seed {summary['seed']}: {summary['flights']:,} flights in {summary['duration_s']:g} s"
    )
    width = max(map(len, rows))
    return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows.items())])
