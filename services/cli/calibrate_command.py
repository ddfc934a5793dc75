"""`dabs calibrate`: write a scenario whose sites behave like a recording's radars."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from protocol.errors import InputError
from protocol.text import printable
from services.cli.display.problems import interruptible, print_notes, writing
from services.cli.reader_options import Hints


def calibrate(
    recording: Annotated[Path, Argument(help="A recording of one or more radars' ASTERIX category 048.")],
    out: Annotated[Path, Option(metavar="FILE.toml", help="The scenario to write.")],
    radar: Annotated[
        list[str] | None,
        Option(metavar="[SAC/SIC=]LAT,LON[,FEET]", help="Where a radar stands, if it does not say. May be repeated."),
    ] = None,
    skip_bad_rows: Annotated[bool, Option("--skip-bad-rows", help="Read a damaged or unfinished recording.")] = False,
) -> None:
    """Measure each radar in a recording, and write a scenario that flies its traffic under sites like them."""
    from services.cli.display.calibration import describe_radar, describe_sites
    from services.cli.display.progress import reading_bar
    from simulation.calibration import scenario

    keys = Hints(radar=radar, skip_bad_rows=skip_bad_rows).keys()
    with writing(out):
        if recording.exists() and not recording.is_file():
            raise InputError(recording, "should be one file, which the scenario can name as its traffic")
        if out.is_dir():
            raise InputError(out, "--out should name the scenario's file, and this is a folder")
        if out.exists() and recording.exists() and out.samefile(recording):
            raise InputError(out, "that is the recording, which the scenario would overwrite")
    with interruptible(None), reading_bar() as progress:
        survey = scenario.survey_of(recording, keys, progress)
    print(*map(describe_radar, survey.radars), sep="\n", flush=True)
    print_notes(survey.notes)
    with interruptible(None), reading_bar() as progress:
        found = scenario.calibration_of(survey, out.parent, progress)
    print(describe_sites(found.sites), flush=True)
    print_notes(found.notes)
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(found.toml, encoding="utf-8")
    print(printable(f"written to {out}"))
