"""How a command tells of a problem: a note, an output that cannot be written, or a run that was cut short."""

import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from protocol.errors import InputError, WorkerError
from protocol.text import printable

_WORKER_ENDED = 3  # an exit status: 1 is for a broken promise, and 2 for bad input


def print_notes(notes: Sequence[str]) -> None:
    for note in notes:
        print(printable(f"note: {note}"), file=sys.stderr)


@contextmanager
def writing(path: Path | None) -> Iterator[None]:
    """Turn an OSError in the block into an InputError that names the output."""
    try:
        yield
    except OSError as error:
        raise InputError(error.filename or path, f"the output cannot be written: {error.strerror}") from None


@contextmanager
def interruptible(folder: Path | None) -> Iterator[None]:
    """Say that Ctrl-C, or the end of a worker process, has stopped a run, and exit as a shell expects."""
    left = f"; nothing of the unfinished run was written to {folder}" if folder else ""
    try:
        yield
    except KeyboardInterrupt:
        print(printable(f"dabs: interrupted{left}"), file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
    except WorkerError as error:
        print(printable(f"dabs: {error}{left}"), file=sys.stderr)
        sys.exit(_WORKER_ENDED)
