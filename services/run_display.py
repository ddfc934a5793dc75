"""What `dabs run` and `dabs drill` show: a progress bar, then the figures."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar

from protocol.errors import InputError
from simulation.checker import Verdict
from simulation.recorder import Summary
from simulation.run import Progress


@contextmanager
def progress_bar(title: str, total: float, unit: str = "s") -> Iterator[Progress]:
    done = TextColumn(f"{{task.completed:.0f}} of {{task.total:.0f}} {unit}")
    name = TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Bar(
        name, BarColumn(), done, TimeRemainingColumn(), console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=total)
        yield lambda completed: bar.update(task, completed=completed)


@contextmanager
def writing(path: Path | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(error.filename or path, f"the output cannot be written: {error.strerror}") from None


def describe(summary: Summary, folder: Path) -> str:
    rows = {"reports": f"{summary['reports']:,}"}
    if summary["range_error_rms_ft"] is not None:
        rows["range error"] = f"{summary['range_error_rms_ft']:.1f} ft rms"
        rows["azimuth error"] = f"{summary['azimuth_error_rms_deg']:.3f} deg rms"
    if scans := summary["aircraft_scans_in_coverage"]:
        rows["reported"] = f"{summary['update_probability']:.2%} of {scans:,} DABS aircraft-scans in coverage"
    if (atcrbs := summary["atcrbs"])["detection"] is not None and atcrbs["right_code"] is not None:
        rows["ATCRBS"] = (
            f"{atcrbs['detection']:.2%} detected, {atcrbs['right_code']:.2%} right code,"
            f" {atcrbs['right_altitude']:.2%} right altitude, {atcrbs['false_share']:.3%} false"
        )
    if (reflections := summary["reflections"])["reports"]:
        rows["reflections"] = f"{reflections['flagged']:.2%} of {reflections['reports']:,} flagged"
    if plots := summary["reports_by_kind"]["radar"]:
        rows["radar reports"] = f"{plots:,}"
    if (ipc := summary["ipc"]) and ipc["flight_hours"]:
        rows["IPC, a flight hour"] = (
            "{steady_warnings:.2f} steady and {flashing_warnings:.2f} flashing warnings,"
            " {negative_commands:.2f} negative and {positive_commands:.2f} positive commands"
        ).format_map(ipc["per_flight_hour"])
    if interference := summary["interference"]:
        air, uplinks = interference["air_to_air"], interference["atcrbs_uplinks"]
        rows["ATCRBS uplinks"] = "{suppressed:,} of {reached:,} suppressed by other sites".format_map(uplinks)
        rows["air to air"] = "{garbled:,} of {receptions:,} receptions within {radius_nmi:g} nmi garbled".format_map(
            air
        )
        if air["ranging_error_rms_ft"] is not None:
            rows["one-way ranging"] = f"{air['ranging_error_rms_ft']:.0f} ft rms"
    controls = summary["control_messages"]
    rows["handoffs"] = (
        f"{controls.get('data_start', 0):,} of tracks, {controls.get('permanent_handoff', 0):,} of primary"
    )
    title = (
        f"{summary['scenario']}, seed {summary['seed']}: {summary['flights']:,} flights in {summary['duration_s']:g} s"
    )
    return _table(title, rows | _promise_rows(summary["promises"]) | {"written to": str(folder)})


def describe_verdicts(title: str, verdicts: Sequence[Verdict]) -> str:
    return _table(title, _promise_rows(verdicts))


def _promise_rows(verdicts: Sequence[Verdict]) -> dict[str, str]:
    return {
        f"{each['number']} {each['name'].replace('_', ' ')}": "\n      ".join(
            [f"{'BROKEN' if each['violations'] else 'kept'}: {each['figure']}", *each["examples"][:3]]
        )
        for each in verdicts
    }


def _table(title: str, rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows.items())])
