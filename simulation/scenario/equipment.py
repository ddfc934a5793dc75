"""What stands at the sites of a scenario: as it really is, and as each sensor has been told."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from airspace.radio.conditions import SiteFixtures
from airspace.radio.radar import RadarModel
from protocol.geometry import Site
from protocol.reflector import Reflector
from protocol.survey import SurveyPoint, survey
from sensor.channel.frame_table import FrameTable
from sensor.monitor import Tolerances
from sensor.sensor import Adaptation


@dataclass(frozen=True)
class Equipment:
    """The reflectors, primary radars and test transponders at a scenario's sites."""

    reflectors: Mapping[str, tuple[Reflector, ...]] = field(default_factory=dict)
    radar: RadarModel | None = None
    radar_sites: frozenset[str] | None = None
    """The sites that have the radar. None means all, including any that are added later."""
    own_radars: Mapping[str, RadarModel] = field(default_factory=dict)
    """The sites whose radar differs from `radar`."""
    all_radar_reports: bool = False
    test_transponders: tuple[SurveyPoint, ...] = survey()
    tolerances: Tolerances = field(default_factory=Tolerances)
    reports_tests: bool = False
    calibrates: bool = False

    def fixtures(self, site: Site) -> SiteFixtures:
        """Return what really stands at a site, for the simulated radio."""
        has_radar = self.radar_sites is None or site.id in self.radar_sites
        radar = self.own_radars.get(site.id, self.radar) if has_radar else None
        test_transponders = self.test_transponders if site.calls_addresses else ()  # they answer only to an address
        return SiteFixtures(self.reflectors.get(site.id, ()), test_transponders, radar)

    def adaptation(self, site: Site, table: FrameTable) -> Adaptation:
        """Return what a site's sensor is told, which leaves out the reflectors that are not `listed`."""
        around = self.fixtures(site)
        listed = tuple(each for each in around.reflectors if each.listed)
        return Adaptation(
            table,
            listed,
            around.test_transponders,
            self.tolerances,
            has_radar=around.radar is not None,
            reports_tests=self.reports_tests,
            calibrates=self.calibrates,
        )
