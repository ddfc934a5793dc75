"""`dabs fidelity`: print the figures of the 1970s reports, beside ours."""

from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

import typer
from typer import Option

from protocol.limits import MAX_SEED
from protocol.text import printable
from services.cli.display.layout import table
from services.cli.display.problems import interruptible, writing

_LEAST_EFFORT, _MOST_EFFORT = 0.01, 100


def _effort(value: float) -> float:
    if not _LEAST_EFFORT <= value <= _MOST_EFFORT:
        raise typer.BadParameter(f"{value} is not between {_LEAST_EFFORT} and {_MOST_EFFORT}")
    return value


def fidelity(
    out: Annotated[
        Path | None, Option(help="A folder for fidelity.html, which has the figures and the waveforms' plots.")
    ] = None,
    seed: Annotated[int, Option(min=0, max=MAX_SEED, help="The random seed.")] = 1,
    effort: Annotated[
        float, Option(callback=_effort, help="Multiply the figures' numbers of trials by this, from 0.01 to 100.")
    ] = 1.0,
) -> None:
    """Measure the figures that the 1970s reports give, and print ours beside them. A miss does not fail the command."""
    from services.cli.display.progress import progress_bar
    from simulation.studies.fidelity.comparison import Comparison, headline
    from simulation.studies.fidelity.figures import PARTS
    from simulation.studies.fidelity.page import page
    from simulation.studies.waveforms.curves import charts

    if out:
        with writing(out):  # find out now, and not after the trials
            out.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=out).close()
    comparisons: list[Comparison] = []
    with interruptible(out):
        with progress_bar("fidelity", len(PARTS), "parts") as progress:
            for done, part in enumerate(PARTS, 1):
                comparisons += part(seed, effort)
                progress(done)
        for each in comparisons:
            ours = f"{each.value} ({each.evidence})" if each.evidence else each.value
            print(table(each.measure, {f"{each.source:14}": each.stated, "ours": f"{ours}: {each.standing}"}))
        print(f"{headline(comparisons)}. Ranges after ours are 95% confidence intervals.", flush=True)
        if out:
            text, path = page(comparisons, charts(seed), seed, effort), out / "fidelity.html"
            with writing(path):
                path.write_text(text, encoding="utf-8")
            print(printable(f"written to {path}"))
