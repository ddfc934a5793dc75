import pytest

from ipc.advisory_delivery import Courier
from protocol.ground.link_messages import Cancellation
from protocol.radio.advisories import Advisory, Lamp, Resolution

LAMP = Advisory("00000B", Lamp(12, "level", False))
COMMAND = LAMP._replace(resolutions=(Resolution(1, -1, 2), Resolution()))


@pytest.mark.parametrize(("first", "by_all"), [(COMMAND, True), (LAMP, False)])
def test_an_advisory_is_called_back_from_every_sensor_that_was_given_it(first, by_all):
    courier = Courier("WEST", 0)
    courier.show("00000A", first, False, 2)
    courier.clear("00000A", "00000B")
    courier.end_probe(4)
    sent, cancelled, _ = courier.orders
    assert (type(cancelled.message), cancelled.message.id) == (Cancellation, sent.message.id)
    assert sent.multilink == cancelled.multilink == by_all
