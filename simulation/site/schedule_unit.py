"""A site's part in the multi-site schedule: the plan that is agreed becomes its sensor's frame table."""

from network_mgmt.network import NetworkManagement
from network_mgmt.schedule.firing import WEDGES
from network_mgmt.schedule.switch import PlanSwitch, Without
from protocol.geometry import USUAL_SCAN_S
from protocol.radio.interface import Antenna
from protocol.units import AU_PER_CIRCLE
from sensor.channel.control import Channel
from simulation.history.events import Event, ScheduleEvent
from simulation.planning.planner import can_plan_for, turn_in_step
from simulation.site.config import ScheduleConfig


class ScheduleUnit:
    """Agrees a plan with the neighbours, and gives the sensor's channel the frame table for it."""

    def __init__(self, network: NetworkManagement, channel: Channel, antenna: Antenna, config: ScheduleConfig) -> None:
        self.without: Without | None = None
        self._network = network
        self._channel = channel
        self._own_wedge = antenna.start_au * WEDGES // AU_PER_CIRCLE
        self._planning, self._base_table = config.planning, config.base_table
        self._switch = PlanSwitch(network.neighbours)
        self._running: tuple[object, ...] = ()

    def step(self, now_s: float) -> list[Event]:
        coverage, base = self._network.coverage, self._base_table
        before, self.without = self.without, self._switch.review(now_s)
        wedges = self._wedges()
        if (running := (self.without, coverage.version, wedges)) == self._running:
            return []
        is_first, self._running, site = not self._running, running, coverage.site
        sites = [site, *coverage.neighbours]
        planner = self._planning.planner(sites) if can_plan_for(sites) else None
        if planner is None or planner.cycle(None).packed_us < planner.least_packed_us:
            self.without = None  # the maps have been changed to a network that no plan can hold
            self._channel.set_table(base.for_site(site))
        elif self.without is None:
            self._channel.set_table(planner.fallback(base, site))
        else:
            self._channel.set_table(planner.frame_table(base, site, next(iter(self.without), None), wedges))
        return [ScheduleEvent(now_s, site.id, self.without)] if is_first or self.without != before else []

    def _wedges(self) -> dict[str, int] | None:
        """Return each working site's beam wedge at the start of a scan, or None until all north marks have come."""
        neighbours, marks = self._network.neighbours, self._network.north_marks
        wedges = {neighbours.own: self._own_wedge}
        # Antennas that are not in step fire in one order wherever they point.
        in_step = turn_in_step([self._network.coverage.site, *self._network.coverage.neighbours])
        for name in neighbours.by_name.keys() - set(self.without or ()):
            if self._planning.settings.antennas == "synchronized" or not in_step:
                wedges[name] = self._own_wedge
            elif name in marks:
                wedges[name] = round(-marks[name].timer_s / USUAL_SCAN_S * WEDGES) % WEDGES
            else:
                return None
        return wedges
