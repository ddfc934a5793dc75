"""One sensor on a lossy or slow path must not keep the others from taking over."""

import pytest

from protocol.geometry import Site
from protocol.ground.control import Priority
from protocol.ground.messages import Heartbeat
from tests.worlds import EAST, WEST, Flown, fault, flight

NORTH = Site("NORTH", 39.9, -98.14, 100)
FLIGHTS = [
    flight(1, [(0, 25, -6, 20_000), (300, 26, -4, 20_000)]),
    flight(2, [(0, 38, 35, 20_000), (300, 39, 36, 20_000)]),
]
POOR = [
    ("message_delay", {"delay_s": 3}),
    ("message_delay", {"delay_s": 9}),
    ("message_reorder", {"delay_s": 9}),
    ("message_loss", {"probability": 0.7}),
]


def sidelined(flown):
    return {name for each in flown.messages if isinstance(each, Heartbeat) for name in each.sidelined}


@pytest.mark.parametrize("sensors_assigned", [1, 2])
@pytest.mark.parametrize(("kind", "keys"), POOR, ids=str)
def test_a_sensor_on_a_poor_path_is_sidelined_until_it_is_clean_again(kind, keys, sensors_assigned):
    faults = [fault(kind, 16, 90, sites=["NORTH"], **keys), fault("sensor_crash", 45, 45, site="WEST")]
    flown = Flown([WEST, EAST, NORTH], FLIGHTS, 85, faults=faults, sensors_assigned=sensors_assigned)
    assert (sidelined(flown), sorted(flown.site("EAST").primaries())) == ({"NORTH"}, ["000001", "000002"])
    assert flown.until(150).site("NORTH").priority_of("000002") is Priority.PRIMARY
    assert flown.broken_promises() == {}


@pytest.mark.parametrize(
    "trouble",
    [
        fault("message_delay", 16, 100, delay_s=2),
        fault("message_delay", 16, 100, delay_s=1, sites=["NORTH"]),
        fault("message_loss", 16, 100, probability=0.1, sites=["NORTH"]),
        fault("partition", 16, 60, sites=["NORTH"]),
        fault("link_cut", 16, 60, sites=["ATC", "NORTH"], one_way=True),
        fault("sensor_freeze", 16, 60, site="NORTH"),
    ],
    ids=lambda each: each.label,
)
def test_nobody_is_sidelined_for_a_sound_path_an_outage_or_trouble_that_all_share(trouble):
    assert sidelined(Flown([WEST, EAST, NORTH], FLIGHTS, 120, faults=[trouble])) == set()
