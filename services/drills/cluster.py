"""Spreads seeds over this machine's cores, or over a Dask cluster. Either way, the results come in the seeds' order."""

import hashlib
import logging
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.metadata import version
from itertools import islice
from multiprocessing import get_context
from multiprocessing.pool import Pool
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from protocol.endpoints import host_and_port
from protocol.errors import InputError
from services.runtime.tuning import tune_the_process

if TYPE_CHECKING:
    from distributed import Client, Future

Result = TypeVar("Result")

CONNECT_WITHIN_S = 10.0
LONGEST_WITHOUT_WORKERS_S = 60.0

_LOOK_EVERY_S = 1.0
_SEEDS_AHEAD_A_THREAD = 64  # how far the cluster may run ahead of the oldest seed that has no result yet
_PACKAGES = "airspace", "atc", "geography", "ipc", "network_mgmt", "protocol", "sensor", "simulation"
_LIBRARIES = "numpy", "scipy", "pyproj"
_SAME_EVERYWHERE = "install the same DABS, with its `cluster` extra, for the scheduler and every worker"


class OtherCodeError(Exception):
    """A worker would not fly a seed as the machine that asked for it does."""


def pool_for(seeds: range, jobs: int) -> Pool:
    """Start up to `jobs` worker processes on this machine, but no more than there are seeds."""
    return get_context("spawn").Pool(min(jobs, len(seeds)), tune_the_process)


@contextmanager
def on_this_machine(fly: Callable[[int], Result], seeds: range, jobs: int) -> Iterator[Iterator[Result]]:
    with pool_for(seeds, jobs) as pool:
        yield pool.imap(fly, seeds)


@contextmanager
def on_a_cluster(fly: Callable[[int], Result], seeds: range, scheduler: str) -> Iterator[Iterator[Result]]:
    """Yield the seeds' results from a Dask cluster, which gives a lost worker's seeds to another.

    Any trouble that Dask cannot get past is raised as an `InputError`.
    """
    scheme, _, endpoint = scheduler.rpartition("://")
    try:
        host_and_port(endpoint)
        if scheme not in ("", "tcp", "tls"):
            raise ValueError(scheme)
    except ValueError:
        raise InputError("--scheduler", "should be tcp://HOST:PORT or tls://HOST:PORT, as Dask prints it") from None
    try:
        from distributed import Client
    except ImportError:
        cause = 'a cluster needs an extra: in the project\'s folder, pip install -e ".[cluster]"'
        raise InputError("--scheduler", cause) from None
    for name in "distributed", "distributed.client":
        logging.getLogger(name).setLevel(logging.CRITICAL)  # what matters is raised, and said once
    try:
        client = Client(scheduler, timeout=CONNECT_WITHIN_S, set_as_default=False, name="dabs-explore")
    except OSError:
        raise InputError(scheduler, f"no Dask scheduler answered there within {CONNECT_WITHIN_S:g} s") from None
    except (TypeError, ValueError, RuntimeError) as error:  # such as TLS without Dask's settings for it
        raise InputError(scheduler, f"Dask cannot connect: {error}") from None
    with client:
        yield _Cluster(client, scheduler, fly).results(seeds)


@cache
def fingerprint() -> dict[str, str]:
    """Return what decides a seed's result: a digest of the simulation's files, and the numerical libraries."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        folder = Path(import_module(package).__path__[0])
        for path in sorted(each for pattern in ("*.py", "*.toml") for each in folder.rglob(pattern)):
            digest.update(f"{path.relative_to(folder.parent).as_posix()}\0".encode() + path.read_bytes())
    python = "{}.{}".format(*sys.version_info)
    return {"DABS code": digest.hexdigest()[:12], "Python": python} | {name: version(name) for name in _LIBRARIES}


def _compare(worker: str, its: dict[str, str], wanted: dict[str, str]) -> None:
    if unlike := [f"{name} {its.get(name)}, not {value}" for name, value in wanted.items() if its.get(name) != value]:
        raise OtherCodeError(f"the worker at {worker} has {', and '.join(unlike)}")


def _fly_on_a_worker(fly: Callable[[int], Result], seed: int, wanted: dict[str, str]) -> Result:
    """Fly a seed, after checking the worker's code. That is done for every seed, as a worker may join at any time."""
    from distributed import get_worker

    _compare(get_worker().address, fingerprint(), wanted)
    tune_the_process()
    return fly(seed)


class _Cluster(Generic[Result]):
    """Submits seeds to a Dask scheduler, and watches its workers while it waits for the results."""

    def __init__(self, client: "Client", address: str, fly: Callable[[int], Result]) -> None:
        self._client, self._address, self._fly = client, address, fly
        self._threads: dict[str, int] = {}
        """By the address of each worker that has been checked, and was there when we last looked."""
        self._looked_at = self._had_workers_at = time.monotonic()

    def results(self, seeds: range) -> Iterator[Result]:
        from distributed import KilledWorker

        waiting, pending = iter(seeds), deque[tuple[int, "Future[Result]"]]()
        seed = seeds[0]
        try:
            self._look_at_workers()
            if not self._threads:
                _say(f"waiting up to {LONGEST_WITHOUT_WORKERS_S:g} s for a worker")
            for _ in seeds:
                room = _SEEDS_AHEAD_A_THREAD * max(sum(self._threads.values()), 1) - len(pending)
                pending.extend((each, self._submit(each, each - seeds[0])) for each in islice(waiting, max(room, 0)))
                seed, future = pending.popleft()
                yield self._awaited(future)
        except OtherCodeError as error:
            raise InputError(self._address, f"{error}; {_SAME_EVERYWHERE}") from None
        except KilledWorker:
            raise InputError(self._address, f"one worker after another died while it had seed {seed}") from None
        except _LostError:
            cause = f"the scheduler was lost; every seed before {seed} has been judged, so go on with --first {seed}"
            raise InputError(self._address, cause) from None

    def _submit(self, seed: int, place: int) -> "Future[Result]":
        with self._while_connected():
            future: Future[Result] = self._client.submit(
                _fly_on_a_worker, self._fly, seed, fingerprint(), pure=False, priority=-place
            )
        return future

    def _awaited(self, future: "Future[Result]") -> Result:
        while True:
            if time.monotonic() - self._looked_at > _LOOK_EVERY_S:
                self._look_at_workers()
            with self._while_connected():
                try:
                    result: Result = future.result(_LOOK_EVERY_S)
                    return result
                except TimeoutError:
                    continue
                except RuntimeError as error:
                    if "deserializ" not in str(error):
                        raise
                    raise OtherCodeError("the scheduler cannot read our work") from None

    def _look_at_workers(self) -> None:
        """Check any worker that is new, tell of any that is lost, and give up if there have long been none."""
        with self._while_connected():
            threads: dict[str, int] = self._client.nthreads()
            new = sorted(threads.keys() - self._threads.keys())
            answers = self._client.run(fingerprint, workers=new, on_error="return") if new else {}
        for address, answer in answers.items():
            if isinstance(answer, dict):
                _compare(address, answer, fingerprint())
            elif not isinstance(answer, OSError):  # which only means that it has just been lost
                raise OtherCodeError(f"the worker at {address} cannot run this DABS ({answer})")
        for address in sorted(self._threads.keys() - threads.keys()):
            _say(f"the worker at {address} has gone, and its seeds go to the {len(threads)} left")
        if any(threads[address] > 1 for address in new) and max(self._threads.values(), default=1) == 1:
            _say("a worker's threads share one core: start workers with --nthreads 1, and --nworkers for the cores")
        self._threads, self._looked_at = threads, time.monotonic()
        if threads:
            self._had_workers_at = self._looked_at
        elif self._looked_at - self._had_workers_at > LONGEST_WITHOUT_WORKERS_S:
            cause = f"it has had no worker for {LONGEST_WITHOUT_WORKERS_S:g} s; start one with `dask worker`"
            raise InputError(self._address, cause)

    @contextmanager
    def _while_connected(self) -> Iterator[None]:
        """Tell a lost scheduler, which Dask reports in several ways, from an error in a seed."""
        from distributed.comm import CommClosedError

        try:
            yield
        except (CancelledError, CommClosedError):
            raise _LostError from None
        except Exception:
            if self._client.status != "running":
                raise _LostError from None
            raise


class _LostError(Exception):
    """The connection to the scheduler has been lost."""


def _say(note: str) -> None:
    print(f"note: {note}", file=sys.stderr, flush=True)
