"""Progress bars, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar

from protocol.text import printable

Progress = Callable[[float], None]


@contextmanager
def progress_bar(title: str, total: float, unit: str = "s") -> Iterator[Progress]:
    done = TextColumn(f"{{task.completed:.0f}} of {{task.total:.0f}} {unit}")
    name = TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Bar(
        name, BarColumn(), done, TimeRemainingColumn(), console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(printable(title), total=total)
        yield lambda completed: bar.update(task, completed=completed)


@contextmanager
def reading_bar() -> Iterator[Progress]:
    """Yield a callback that takes the fraction read. Without a terminal, a slow file prints a line every second."""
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
