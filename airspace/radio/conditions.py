"""What a site's radio link has to put up with: always, and while a fault is in force."""

from dataclasses import dataclass

from airspace.radio.interrogators import Interrogator
from airspace.radio.radar import RadarModel
from protocol.reflector import Reflector
from protocol.survey import SurveyPoint


@dataclass(frozen=True)
class Conditions:
    """The radio environment, which is the same at every site."""

    fruit_per_s: float = 0.0
    main_beam_share: float = 0.5
    """The share of the fruit that arrives in the main beam. The rest comes in by the sidelobes."""
    frame_loss: float = 0.0
    """The chance that any one frame, up or down, is lost outright."""
    lobing: bool = True
    fades: bool = True
    interference: bool = False
    """Whether the sites suppress each other's transponders, and aircraft listen to each other."""
    interrogators: tuple[Interrogator, ...] = ()
    """Those outside the network. Their fruit is added to `fruit_per_s`."""


@dataclass(frozen=True)
class SiteFixtures:
    """One site's reflectors, test transponders and primary radar."""

    reflectors: tuple[Reflector, ...] = ()
    test_transponders: tuple[SurveyPoint, ...] = ()
    radar: RadarModel | None = None


@dataclass(frozen=True)
class RadioFaults:
    """The combined effect of the faults now in force on one site's radio link."""

    faded: frozenset[int | None] = frozenset()
    """The aircraft, by their own addresses, that are out of reach. None stands for all."""
    azimuth_bias_deg: float = 0.0
    range_bias_ft: float = 0.0
    """This and the azimuth bias are added to what the sensor measures."""
    power_loss_db: float = 0.0
    fruit_per_s: float = 0.0
