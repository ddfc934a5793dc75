"""`dabs traffic`: summarize a recording, and convert it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from protocol.errors import InputError
from services.cli import loading
from services.cli.display.problems import writing
from services.cli.reader_options import NO_HINTS, Hints, with_hints


@with_hints
def describe_traffic(
    file: Annotated[Path, Argument(help="A recording in any known format, or a folder of them.")],
    out: Annotated[
        Path | None, Option(metavar="CSV", help="Write the cleaned flights to this file, in the project's CSV format.")
    ] = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Summarize a traffic recording, with the rows that were dropped and why."""
    from airspace.readers.export import write_csv
    from services.cli.display.traffic import describe

    loaded = loading.load_traffic(file, hints)
    print(describe(str(file), loaded), flush=True)
    if out:
        with writing(out):
            if out.exists() and any(map(out.samefile, loaded.files)):
                raise InputError(out, "the flights are read from that file, and would overwrite it")
            out.parent.mkdir(parents=True, exist_ok=True)
            with out.open("w", encoding="ascii", newline="") as output:
                write_csv(loaded.recording, output)
        print(f"written to {out}")
