"""Progress bars, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from threading import Thread
from typing import Protocol, TypeVar

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar

from protocol.text import printable

Progress = Callable[[float], None]
Result = TypeVar("Result")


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


class Stages(Protocol):
    """A callback that is given the share of a stage of work that is done, and the stage's title."""

    def __call__(self, share: float, title: str = "reading") -> None: ...


@contextmanager
def reading_bar() -> Iterator[Stages]:
    """Yield a callback that shows one stage at a time. Without a terminal, slow work prints a line every second."""
    said = time.monotonic()
    bars: dict[str, Progress] = {}

    def draw(share: float, title: str = "reading") -> None:
        if title not in bars:
            shown.close()
            bars.clear()
            bars[title] = shown.enter_context(progress_bar(title, 100, "%"))
        bars[title](100 * share)

    def say(share: float, title: str = "reading") -> None:
        nonlocal said
        if time.monotonic() - said > 1:
            said = time.monotonic()
            print(f"{title}: {share:.0%}", file=sys.stderr, flush=True)

    with ExitStack() as shown:
        if sys.stderr.isatty():
            draw(0)
        yield draw if sys.stderr.isatty() else say


def timed(work: Callable[[], Result], limit_s: float, progress: Progress) -> Result:
    """Do work that cannot say how far it has got, and show how much of its time limit has gone. Ctrl-C still works."""
    outcome: Future[Result] = Future()

    def do() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    began = time.monotonic()
    Thread(target=do, daemon=True).start()
    while not wait([outcome], 0.2).done:
        progress(min((time.monotonic() - began) / limit_s, 1))
    return outcome.result()
