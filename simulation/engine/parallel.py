"""Fast time on several cores: the sites run in worker processes, and the gateway and the caller in this one.

The sites of one step cannot see each other's work, so the history is the same however they are shared out. In a step:

1. Each worker steps its sites, and sends two parcels: one for this process, and one for the other workers.
2. This process forwards the second kind unopened. The workers take those in while it steps the gateway.
3. It sends them the gateway's messages, and they begin the next step while the caller judges this one.
"""

import gc
import pickle
import signal
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from multiprocessing import get_context, resource_tracker
from multiprocessing.connection import Connection

from protocol.errors import WorkerError
from protocol.ground.messages import ATC, GroundMessage
from protocol.ground.topics import is_between_sensors, is_for
from simulation.engine.fast_time import FastTime
from simulation.engine.station import StationOutput
from simulation.engine.virtual_network import VirtualNetwork
from simulation.scenario.scenario import Scenario

_Parcel = dict[str, StationOutput]

# Starting the workers takes a second or two, and each step's parcels a millisecond. Less than this does not repay that.
_LEAST_AIRCRAFT, _LEAST_AIRCRAFT_S = 200, 20_000


class Worker:
    """A process that runs some of the sites, as seen from the main one."""

    def __init__(self) -> None:
        context = get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, gc.get_threshold()), daemon=True)
        self._process.start()
        theirs.close()
        self.sites: Sequence[str] = ()

    def send(self, data: bytes) -> None:
        with self._watched():
            self._connection.send_bytes(data)

    def receive(self) -> bytes:
        with self._watched():
            return self._connection.recv_bytes()

    def stop(self) -> None:
        """End the process. It has no files, so nothing is lost by killing it."""
        self._process.kill()
        self._process.join()
        self._connection.close()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            self._process.join()
            code = self._process.exitcode or 0
            how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"
            hint = " (if memory ran out, try fewer --jobs)" * (code == -signal.SIGKILL)
            raise WorkerError(f"the process that ran {', '.join(self.sites) or 'some sites'} {how}{hint}") from None


class ParallelFastTime(FastTime):
    """A `FastTime` whose stations are in workers. Its `published` lacks the messages that pass only between sites."""

    def __init__(self, scenario: Scenario, workers: Sequence[Worker]) -> None:
        super().__init__(scenario, with_system_tracks=True, share={ATC})
        self._workers = workers
        for index, worker in enumerate(workers):
            worker.sites = self.order[index :: len(workers)]
            worker.send(pickle.dumps((scenario, self.maps, worker.sites, len(workers) - 1)))

    def step_stations(self) -> _Parcel:
        super().step_stations()
        for_here, for_others = zip(*((each.receive(), each.receive()) for each in self._workers), strict=True)
        for worker in self._workers:
            for sender, parcel in zip(self._workers, for_others, strict=True):
                if sender is not worker:
                    worker.send(parcel)
        return dict(chain.from_iterable(pickle.loads(each).items() for each in for_here))

    def send_from_gateway(self, messages: Iterable[GroundMessage]) -> None:
        data = pickle.dumps(list(messages))
        for worker in self._workers:
            worker.send(data)


def jobs_that_pay(scenario: Scenario, cores: int) -> int:
    """Return how many processes should share a scenario's sites: 1 for a small run, and otherwise one a core."""
    aircraft = len(scenario.true_traffic.flights_between(0, min(scenario.duration_s, 60)))
    return cores if aircraft >= _LEAST_AIRCRAFT and aircraft * scenario.duration_s >= _LEAST_AIRCRAFT_S else 1


@contextmanager
def network_of(scenario: Scenario, jobs: int) -> Iterator[FastTime]:
    """Give a network whose sites are shared among `jobs` workers, or run in this process if that is 1."""
    workers: list[Worker] = []
    try:
        if (count := min(jobs, len(scenario.sites) + len(scenario.outlets.stations))) == 1:
            yield FastTime(scenario, with_system_tracks=True)
        else:
            with _deaf_to_interrupts():
                workers += (Worker() for _ in range(count))
            yield ParallelFastTime(scenario, workers)
    finally:
        for worker in workers:
            worker.stop()


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Hold back Ctrl-C. A process started meanwhile never sees one, and so leaves it to this one to stop the run."""
    resource_tracker.ensure_running()  # starting that would let Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(connection: Connection, gc_threshold: tuple[int, int, int]) -> None:
    """Run a share of the sites, until the run is over or the main process has gone."""
    gc.set_threshold(*gc_threshold)
    with suppress(EOFError, ConnectionError):
        scenario, maps, sites, others = connection.recv()
        network = VirtualNetwork(scenario, set(sites), maps)
        while network.now_s < scenario.duration_s:
            outputs = network.step_stations()
            for_main, for_others = _parcels(outputs)
            connection.send(for_main)
            connection.send(for_others)
            for _ in range(others):
                for_others |= connection.recv()
            network.pass_on(for_others)
            network.send(connection.recv())


def _parcels(outputs: _Parcel) -> tuple[_Parcel, _Parcel]:
    """Divide what the stations did into what the gateway and the judges need, and what other stations do."""
    for_main, for_others = {}, {}
    for name, (published, history, calls) in outputs.items():
        for_main[name] = StationOutput([each for each in published if is_for(ATC, each)], history)
        for_others[name] = StationOutput(list(filter(is_between_sensors, published)), None, calls)
    return for_main, for_others
