"""What `dabs run` and `dabs drill` show: a progress bar, then the figures."""

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar

from protocol.errors import InputError
from simulation.checker import Verdict
from simulation.figures import figures_of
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
def reading_bar() -> Iterator[Progress]:
    """It is told the share done. Where there is no terminal, a slow file gets a line every second."""
    if sys.stderr.isatty():
        with progress_bar("reading", 100, "%") as progress:
            yield lambda share: progress(100 * share)
        return
    said = time.monotonic()

    def say(share: float) -> None:
        nonlocal said
        if time.monotonic() - said > 1:
            said = time.monotonic()
            print(f"reading: {share:.0%}", file=sys.stderr, flush=True)

    yield say


@contextmanager
def writing(path: Path | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(error.filename or path, f"the output cannot be written: {error.strerror}") from None


def describe(summary: Summary, folder: Path) -> str:
    title = (
        f"{summary['scenario']}, seed {summary['seed']}: {summary['flights']:,} flights in {summary['duration_s']:g} s"
    )
    return table(title, figures_of(summary) | _promise_rows(summary["promises"]) | {"written to": str(folder)})


def describe_verdicts(title: str, verdicts: Sequence[Verdict]) -> str:
    return table(title, _promise_rows(verdicts))


def _promise_rows(verdicts: Sequence[Verdict]) -> dict[str, str]:
    return {
        f"{each['number']} {each['name'].replace('_', ' ')}": "\n      ".join(
            [f"{'BROKEN' if each['violations'] else 'kept'}: {each['figure']}", *each["examples"][:3]]
        )
        for each in verdicts
    }


def table(title: str, rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows.items())])
