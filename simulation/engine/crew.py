"""The processes that share one run: starting them, and saying which one died."""

import gc
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import get_context, resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from protocol.errors import WorkerError


class Crew:
    """Some processes, joined by pipes. Each ends quietly when a pipe of its own closes, so one death ends them all."""

    def __init__(self) -> None:
        self._processes: list[BaseProcess] = []

    def start(self, name: str, work: Callable[..., None], *pipes: Connection) -> None:
        """Call `work` with the pipes in a new process, and close them in this one. `name` says what it runs."""
        arguments = gc.get_threshold(), work, pipes
        process = get_context("spawn").Process(name=name, target=_serve, args=arguments, daemon=True)
        with _deaf_to_interrupts():
            process.start()
            self._processes.append(process)
        for pipe in pipes:
            pipe.close()

    def stop(self) -> None:
        """End the processes. They have no files, so nothing is lost by killing them."""
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Turn a closed pipe in the block into a `WorkerError` that names the process which died."""
        try:
            yield
        except (EOFError, OSError):
            for process in self._processes:
                process.join()
            culprit = max(self._processes, key=lambda each: bool(each.exitcode))
            code = culprit.exitcode or 0
            how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"
            hint = " (if memory ran out, try fewer --jobs)" * (code == -signal.SIGKILL)
            raise WorkerError(f"the process that ran {culprit.name} {how}{hint}") from None


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Hold back Ctrl-C. A process started meanwhile never sees one, and so leaves it to this one to stop the run."""
    resource_tracker.ensure_running()  # starting that would let Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(gc_threshold: tuple[int, int, int], work: Callable[..., None], pipes: tuple[Connection, ...]) -> None:
    gc.set_threshold(*gc_threshold)
    try:
        work(*pipes)
    except (EOFError, ConnectionError):
        pass
    except OSError as error:
        if error.errno:  # a pipe that closes in the middle of a message gives none
            raise
