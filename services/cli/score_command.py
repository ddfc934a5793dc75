"""`dabs score`: judge a user's tracks and conflict alerts against a run's truth."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from protocol.errors import InputError
from services.cli import options
from services.cli.display.problems import interruptible, print_notes, writing
from simulation.assessment.figures import Requirement
from simulation.assessment.terms import Terms

_TERMS = "Terms of the score"
_READING = "Where your files do not say"


def _term(least: float, most: float, meaning: str) -> object:
    return Option(min=least, max=most, callback=options.refuse_nan, rich_help_panel=_TERMS, help=meaning)


def score(
    run: Annotated[Path, Argument(metavar="OUT", help="The folder that `dabs run` wrote.")],
    tracks: Annotated[
        Path, Option(metavar="FILE", help="Your tracks: CAT062, or a CSV of time_s,track_id,lat,lon,altitude_ft.")
    ],
    alerts: Annotated[
        Path | None, Option(metavar="CSV", help="Your conflict alerts, as time_s,track_id,other_id.")
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(metavar='"NAME<=VALUE"', help='A bound on a figure, such as "coverage>=0.95". May be repeated.'),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder for the results, in place of OUT/score.")
    ] = None,
    cutoff_m: Annotated[
        float, _term(1, 20_000, "How far a track may be from its aircraft. It is also GOSPA's cut-off.")
    ] = Terms.cutoff_m,
    max_gap_s: Annotated[
        float | None, _term(0.1, 3600, "The longest silence that does not end a track. By default, 3.5 scans.")
    ] = None,
    separation_nmi: Annotated[
        float, _term(0.01, 20, "Aircraft are in conflict when closer than this and --separation-ft.")
    ] = Terms.separation_nmi,
    separation_ft: Annotated[float, _term(1, 10_000, "The vertical separation.")] = Terms.separation_ft,
    look_ahead_s: Annotated[
        float, _term(0, 3600, "How long before a conflict an alert may end, and still be for it.")
    ] = Terms.look_ahead_s,
    altitude_unit: Annotated[
        Literal["ft", "m", "fl"] | None, Option(rich_help_panel=_READING, help="The unit of the tracks' altitudes.")
    ] = None,
    time_unit: Annotated[
        Literal["s", "ms", "us", "ns", "min", "days"] | None,
        Option(rich_help_panel=_READING, help="The unit of the times."),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        Option(rich_help_panel=_READING, help="The order of day, month and year in a date such as 01/02/03."),
    ] = None,
    decimal_mark: Annotated[
        Literal["point", "comma"] | None,
        Option(rich_help_panel=_READING, help="The decimal mark in a number such as 3.500."),
    ] = None,
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", rich_help_panel=_READING, help="Drop and count the rows that cannot be read.")
    ] = False,
) -> None:
    """Score your tracks and conflict alerts against a run's truth. Exits 1 if a requirement is missed."""
    requirements = [Requirement.parse(text, has_alerts=alerts is not None) for text in require or ()]
    terms = Terms(cutoff_m, separation_nmi, separation_ft, look_ahead_s)
    if alerts is None and terms != Terms(cutoff_m):
        raise InputError("score", "--separation-nmi, --separation-ft and --look-ahead-s go with --alerts")

    from airspace.readers.settings import Settings
    from services.cli.display.score import describe
    from simulation.assessment.baseline import baseline_of
    from simulation.assessment.output.files import FILES, write_files
    from simulation.assessment.output.result import Result
    from simulation.assessment.reading.alerts_file import read_alerts
    from simulation.assessment.reading.run_folder import read_run
    from simulation.assessment.reading.tracks_file import read_tracks
    from simulation.assessment.score import Score

    out = out or run / "score"
    settings = Settings(altitude_unit, time_unit, date_order, decimal_mark, skip_bad_rows=skip_bad_rows)
    for given in filter(None, (tracks, alerts)):
        if any(given.resolve() == (out / name).resolve() for name in FILES):
            raise InputError(
                given, "the score is made from that file, and would overwrite it; give --out another folder"
            )
    with interruptible(None):
        truth = read_run(run, max_gap_s)
        tracks_file, notes = read_tracks(tracks, truth, settings)
        alert_rows, alert_notes = read_alerts(alerts, truth, tracks_file, settings) if alerts else (None, [])
        scored = Score(truth, tracks_file.tracks, alert_rows, terms)
        result = Result(scored, tracks.name, requirements, notes + alert_notes, baseline_of(run, truth, terms))
        with writing(out):
            write_files(out, result)
    print_notes(result.notes)
    print(describe(result, out))
    raise typer.Exit(bool(result.missed))
