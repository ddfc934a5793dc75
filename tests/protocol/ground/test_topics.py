import pytest

from protocol.errors import MalformedMessageError
from protocol.ground import topics
from protocol.ground.messages import Presence
from protocol.ground.topics import Packet
from simulation.scenario.scenario import load_scenario
from tests.ipc.flying import Watched
from tests.worlds import EAST, WEST, Flown, flight


def test_everything_that_a_network_says_survives_the_wire():
    flown = Flown([WEST, EAST], [flight(0x400E12, [(0, 15, 3, 20_000), (300, 55, 3, 20_000)])], 300)
    assert {type(message).__name__ for message in flown.messages} >= {"ControlBatch", "ReportBatch", "SensorStatus"}
    assert [topics.unpack(topics.pack(message)) for message in flown.messages] == flown.messages


def test_so_does_all_that_is_said_of_a_conflict():
    scenario = load_scenario("conflict-site-dies")
    said = Watched(scenario.traffic.flights, 70, scenario.sites).messages
    assert {type(message).__name__ for message in said} >= {"ConflictTable", "CopyBatch"}
    assert [topics.unpack(topics.pack(message)) for message in said] == said


@pytest.mark.parametrize(
    "payload",
    [b"{", b"\xff", b"[]", b'{"type":"weather"}', b'{"type":"presence","sender":"A/#","online":true}', b"[" * 100_000],
    ids=range(6),
)
def test_a_payload_that_is_no_message_is_refused(payload):
    with pytest.raises(MalformedMessageError, match="dabs/v1/sensors/A/presence"):
        topics.unpack(Packet("dabs/v1/sensors/A/presence", payload))


def test_a_sensor_cannot_speak_for_another():
    payload = topics.pack(Presence("B", online=False)).payload
    with pytest.raises(MalformedMessageError, match="belongs on dabs/v1/sensors/B/presence"):
        topics.unpack(Packet("dabs/v1/sensors/A/presence", payload))
