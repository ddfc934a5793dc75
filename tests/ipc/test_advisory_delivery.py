import pytest

from ipc.advisory_delivery import AdvisoryDelivery
from protocol.ground.link_messages import Cancellation
from protocol.radio.advisories import Advisory, Lamp, Resolution

LAMP = Advisory("00000B", Lamp(12, "level", False))
COMMAND = LAMP._replace(resolutions=(Resolution(1, -1, 2), Resolution()))


@pytest.mark.parametrize(("first", "by_all"), [(COMMAND, True), (LAMP, False)])
def test_an_advisory_is_called_back_from_every_sensor_that_was_given_it(first, by_all):
    delivery = AdvisoryDelivery("WEST", 4, 0)
    delivery.show("00000A", first, False, 2)
    delivery.clear("00000A", "00000B")
    delivery.end_probe(4)
    sent, cancelled, _ = delivery.orders
    assert (type(cancelled.message), cancelled.message.id) == (Cancellation, sent.message.id)
    assert sent.multilink == cancelled.multilink == by_all
