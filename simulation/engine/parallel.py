"""Fast time on several cores: the sites run in worker processes, the gateway in another, and the caller in this one.

The sites of one step cannot see each other's work, so the history is the same however they are shared out. In a step:

1. Each worker steps its sites, and sends the gateway's process two parcels: one for it, and one for the other workers.
2. It forwards the second kind unopened. The workers take those in, and begin the next step while it steps the gateway.
3. It sends them the gateway's messages, which no site needs until its beam has turned, and the caller the history.

Nothing comes back from the caller, so that may fall some steps behind, and catch up while a core is free.
"""

import pickle
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import chain
from multiprocessing import Pipe
from multiprocessing.connection import Connection

from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.coverage import CoverageMap
from protocol.ground.messages import ATC, GroundMessage
from protocol.ground.topics import is_between_sensors, is_for
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.crew import Crew
from simulation.engine.fast_time import FastTime
from simulation.engine.shares import shares_of
from simulation.engine.station import StationOutput
from simulation.engine.virtual_network import VirtualNetwork
from simulation.history.steps import Step
from simulation.scenario.scenario import Scenario

Maps = dict[str, CoverageMap]
_Parcel = dict[str, StationOutput]

_MOST_STEPS_UNREAD = 96  # three scans, since much of the judging is done once a scan


@contextmanager
def flown(scenario: Scenario, jobs: int) -> Iterator[tuple[Maps, Iterator[Step]]]:
    """Give a scenario's maps and its history. The sites are shared among `jobs` workers, or run here if that is 1."""
    if len(shares := shares_of(scenario, jobs)) == 1:
        network = FastTime(scenario, with_system_tracks=True)
        yield network.maps, network.steps()
        return
    crew = Crew()
    with ExitStack() as stack:
        stack.callback(crew.stop)
        to_workers = []
        for share in shares:
            ours, theirs = Pipe()
            crew.start(", ".join(share), _run_sites, theirs)
            to_workers.append(ours)
        to_gateway, theirs = Pipe()
        crew.start("the gateway", _run_gateway, theirs, *to_workers)
        stack.enter_context(to_gateway)
        maps = build_maps(scenario.plan)
        with crew.watched():
            to_gateway.send((pickle.dumps((scenario, maps)), shares))
        yield maps, _received(to_gateway, crew, scenario.duration_s)


class _GatewayAlone(FastTime):
    """A `FastTime` whose stations are in workers."""

    def __init__(self, scenario: Scenario, maps: Maps, workers: Sequence[Connection]) -> None:
        super().__init__(scenario, with_system_tracks=True, share={ATC}, maps=maps)
        self._workers = workers

    def step_stations(self) -> _Parcel:
        super().step_stations()
        for_here, for_others = zip(*((each.recv_bytes(), each.recv_bytes()) for each in self._workers), strict=True)
        for worker in self._workers:
            for sender, parcel in zip(self._workers, for_others, strict=True):
                if sender is not worker:
                    worker.send_bytes(parcel)
        return dict(chain.from_iterable(pickle.loads(each).items() for each in for_here))

    def send_from_gateway(self, messages: Iterable[GroundMessage]) -> None:
        data = pickle.dumps(list(messages))
        for worker in self._workers:
            worker.send_bytes(data)


class _SitesAlone(VirtualNetwork):
    """A worker's share of the sites."""

    def __init__(self, scenario: Scenario, maps: Maps, share: Sequence[str], gateway: Connection) -> None:
        super().__init__(scenario, set(share), maps)
        self._gateway = gateway
        self._unheard: tuple[float, ActiveFaults] | None = None
        """The time and faults of the last step, until what the gateway sent in it has been received."""
        for station in self.stations.values():
            station.link.before_taking = self.hear_the_gateway

    def step(self, other_workers: int) -> None:
        for_gateway, for_others = _parcels(self.step_stations())
        self.hear_the_gateway()
        self._gateway.send(for_gateway)
        self._gateway.send(for_others)
        for _ in range(other_workers):
            for_others |= self._gateway.recv()
        self.pass_on(for_others)
        self._unheard = self.now_s, self.active_faults

    def hear_the_gateway(self) -> None:
        if self._unheard:
            self._send_as_of(*self._unheard, self._gateway.recv())
            self._unheard = None


def _received(gateway: Connection, crew: Crew, end_s: float) -> Iterator[Step]:
    now_s = 0.0
    with crew.watched():
        while now_s < end_s:
            yield (step := gateway.recv())
            now_s = step.end_s


def _run_gateway(caller: Connection, *workers: Connection) -> None:
    setting, shares = caller.recv()
    for worker, share in zip(workers, shares, strict=True):
        worker.send((setting, share, len(workers) - 1))
    scenario, maps = pickle.loads(setting)
    sending = deque[Future[None]]()
    with ThreadPoolExecutor(1) as sender:
        for step in _GatewayAlone(scenario, maps, workers).steps():
            sending.append(sender.submit(caller.send_bytes, pickle.dumps(step)))
            if len(sending) > _MOST_STEPS_UNREAD:
                sending.popleft().result()


def _run_sites(gateway: Connection) -> None:
    setting, share, others = gateway.recv()
    scenario, maps = pickle.loads(setting)
    network = _SitesAlone(scenario, maps, share, gateway)
    while network.now_s < scenario.duration_s:
        network.step(others)
    network.hear_the_gateway()


def _parcels(outputs: _Parcel) -> tuple[_Parcel, _Parcel]:
    """Divide what the stations did into what the gateway and the judges need, and what other stations do."""
    for_main, for_others = {}, {}
    for name, (published, history, calls) in outputs.items():
        for_main[name] = StationOutput([each for each in published if is_for(ATC, each)], history)
        for_others[name] = StationOutput(list(filter(is_between_sensors, published)), None, calls)
    return for_main, for_others
