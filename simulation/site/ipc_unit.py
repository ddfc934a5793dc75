"""A site's IPC, joined to its sensor's network management."""

from collections.abc import Iterable, Sequence
from itertools import filterfalse

from ipc.control import Ipc
from ipc.thresholds import Thresholds
from network_mgmt.network import NetworkManagement
from protocol.geometry import Site
from protocol.ground.conflicts import Stage
from protocol.ground.messages import ConflictTable, GroundMessage, Report
from protocol.radio.transactions import Capability
from sensor.surveillance.track_file import Surveillance
from simulation.history.events import ConflictEvent, Event

_UNASSIGNED_RANK = 3


class IpcUnit:
    """Carries messages between IPC and network management, and answers IPC's questions as its `SensorView`."""

    def __init__(
        self,
        network: NetworkManagement,
        surveillance: Surveillance,
        sites: Sequence[Site],
        limits: Thresholds,
        start_s: float,
    ) -> None:
        self._site = network.coverage.site
        self._network = network
        self._surveillance = surveillance
        self._ipc = Ipc(self._site, sites, limits, self, start_s)
        self._sites_at: dict[tuple[complex, float], list[str]] = {}
        """This step's answers from the map. An aircraft is asked about once for each of its pairs."""
        self._open: dict[tuple[str, str], tuple[Stage, bool]] = {}

    def step(self, reports: Iterable[Report], now_s: float) -> tuple[list[GroundMessage], list[Event]]:
        ipc, network, port = self._ipc, self._network, self._network.ipc
        self._sites_at = {}
        ipc.take_reports(reports)
        while port.inbox:
            ipc.take_from_sensor(*port.inbox.popleft(), now_s)
        while port.post:
            ipc.receive(port.post.popleft(), now_s)
        if (output := ipc.step(now_s)) is None:
            return [], []
        for order in output.orders:
            network.receive_from_ipc(*order)
        for request in output.requests:
            network.receive_from_ipc(request)
        return output.published, self._changes(output.table)

    def stop(self, now_s: float) -> list[Event]:
        return self._changes(ConflictTable(self._site.id, now_s, [], []))

    def state_as_events(self, now_s: float) -> list[Event]:
        return [ConflictEvent(now_s, self._site.id, pair, *state) for pair, state in self._open.items()]

    def has_display(self, address: str) -> bool:
        track = self._surveillance.tracks.get(address)
        return track is not None and Capability.IPC_DISPLAY in track.capability

    def rank_at(self, place_m: complex, altitude_ft: float) -> int:
        assigned = self._sites_with_ipc(place_m, altitude_ft)
        return min(assigned.index(self._site.id), _UNASSIGNED_RANK) if self._site.id in assigned else _UNASSIGNED_RANK

    def unaware_site(self, address: str, place_m: complex, altitude_ft: float) -> str | None:
        assigned, target = self._sites_with_ipc(place_m, altitude_ft), self._network.targets.by_address.get(address)
        if target and assigned and assigned[0] != self._site.id and assigned[0] not in target.exchange.holders:
            return assigned[0]
        return None

    def _sites_with_ipc(self, place_m: complex, altitude_ft: float) -> list[str]:
        """Return the sites that are assigned to a place, best first, without those whose IPC has failed."""
        if (place_m, altitude_ft) not in self._sites_at:
            assigned = self._network.targets.reader.read(place_m.real, place_m.imag, altitude_ft).assigned
            self._sites_at[place_m, altitude_ft] = list(filterfalse(self._network.neighbours.has_lost_ipc, assigned))
        return self._sites_at[place_m, altitude_ft]

    def _changes(self, table: ConflictTable) -> list[Event]:
        """Return an event for each changed conflict. Mere proximity is left out: the cockpits' own events show it."""
        before, self._open = (
            self._open,
            {
                (each.parties[0].name, each.parties[1].name): (each.stage, each.controller_alert)
                for each in table.conflicts
                if each.stage is not Stage.PROXIMITY
            },
        )
        return [
            ConflictEvent(table.time_s, table.sender, pair, *self._open.get(pair, (None, False)))
            for pair in before | self._open
            if before.get(pair) != self._open.get(pair)
        ]
