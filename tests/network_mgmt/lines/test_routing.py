import re
from random import Random

import msgspec
import pytest

from airspace.aircraft.script import Crew, Script
from airspace.radio.radar import RadarModel
from atc.facilities import Dissemination, Facility, is_unasked_for
from network_mgmt.lines.routing import ROUTES, Source, route_of
from protocol.errors import MalformedMessageError
from protocol.ground import topics
from protocol.ground.control import AtcrbsDataRequest, AtcrbsDataStop, Priority, TrackData, TrackState
from protocol.ground.link_messages import DeliveryNotice, PilotButton, TacticalUplink
from protocol.ground.messages import (
    ATC,
    ControlBatch,
    Flag,
    NoticeBatch,
    OrderBatch,
    Presence,
    ReportBatch,
    SensorStatus,
)
from protocol.ground.site_messages import FacilityStatus, IpcDataRequest, LineTest, LineTestResponse
from simulation.engine.active_faults import ActiveFaults
from simulation.scenario.equipment import Equipment
from tests.worlds import EAST, WEST, Flown, fault, flight

CALM = ActiveFaults([])


@pytest.fixture
def flown():
    return Flown([WEST, EAST], [flight(1, [(0, 30, 3, 20_000), (400, 33, 3, 20_000)])], 20)


def deliver(flown, message, sensor="WEST"):
    flown.network.stations[sensor].link.put(message, flown.network.now_s, CALM)


def test_the_routes_have_the_numbers_and_codes_of_table_5(reference):
    report = reference("reports/ATC-45-network-management.txt").read_text()
    rows = re.findall(
        r"^\t(\d+)\t([01]{4})\t([01.]{4,5})\t", report[report.index("MESSAGES HANDLED BY MESSAGE ROUTING") :], re.M
    )
    assert {int(n): int(prefix + rest.replace(".", ""), 2) for n, prefix, rest in rows} == {
        n: route.code for n, route in enumerate(ROUTES, 1)
    }
    assert len(ROUTES) == 42
    for route in ROUTES:
        assert all(
            route_of(route.source, kind(**dict.fromkeys(kind.__struct_fields__))) is route for kind in route.kinds
        )


def test_a_message_from_the_wrong_quarter_has_no_route():
    assert route_of(Source.SENSOR, FacilityStatus("X", True)) is None


def test_a_multilink_order_from_ipc_goes_up_by_both_sensors_and_the_answers_come_back_to_it(flown):
    network = flown.site("WEST").network
    network.receive_from_ipc(TacticalUplink("ipc-1", "000001", 40, True, "90" + "0" * 12), multilink=True)
    flown.until(40)
    assert {sender for sender, each in network.ipc.inbox if isinstance(each, DeliveryNotice)} == {"WEST", "EAST"}
    assert {each.pressed for _, each in network.ipc.inbox if isinstance(each, PilotButton)} == {"will_comply"}


def test_ipc_gets_a_neighbours_track_data_for_as_long_as_it_asks(flown):
    network = flown.site("WEST").network
    network.receive_from_ipc(IpcDataRequest("000001", wanted=True))
    flown.until(40)
    network.receive_from_ipc(IpcDataRequest("000001", wanted=False))
    assert 4 <= len(network.ipc.inbox) <= 6
    assert all(sender == "EAST" and isinstance(each, TrackData) for sender, each in network.ipc.inbox)
    assert flown.until(50).controls()[-2:] == [("WEST", "cancel_request"), ("EAST", "data_stop")]


def test_a_sensor_answers_atcs_test_message(flown):
    deliver(flown, OrderBatch(ATC, 20, "WEST", [LineTest(7)]))
    batches = [each for each in flown.until(21).messages if isinstance(each, NoticeBatch) and each.sender == "WEST"]
    assert batches[-1].notices == [LineTestResponse(7)]


def test_a_sensor_times_atcs_responses_to_its_test_messages_and_counts_those_that_never_come():
    faults = [fault("message_delay", 15, 10, delay_s=1, sites=["WEST"]), fault("link_cut", 29, 4, sites=["WEST", ATC])]
    flown = Flown([WEST], [], faults=faults)
    statuses = [flown.until(time_s).status("WEST") for time_s in (14, 28, 46)]
    assert [each.atc_round_trip_s for each in statuses] == pytest.approx([0.2, 2.2, 0.2], abs=0.1)
    assert [each.atc_tests_failed for each in statuses] == [0, 0, 1]


def test_radar_plots_are_sent_for_the_facility_that_asks_until_it_fails_or_is_deleted():
    flown = Flown(
        [WEST], [flight(1, [(0, 20, 3, 9000), (400, 23, 3, 9000)])], 8, equipment=Equipment(radar=RadarModel())
    )
    gateway, facilities = flown.network.gateway, [Facility(id="TOWER"), Facility(id="CENTRE")]

    def readers_of_extra_plots(dissemination):
        gateway.dissemination = dissemination
        start = len(flown.until(flown.network.now_s + 6).messages)
        batches = [
            each for each in flown.until(flown.network.now_s + 12).messages[start:] if isinstance(each, ReportBatch)
        ]
        return {
            tuple(each.id for each in facilities if not is_unasked_for(report, each.id, batch.all_radar_for))
            for batch in batches
            for report in batch.reports
            if report.kind == "radar" and Flag.REINFORCED in report.flags
        }

    assert readers_of_extra_plots(Dissemination(facilities)) == set()
    gateway.situation.want_all_radar(True, flown.network.now_s, "TOWER")
    assert readers_of_extra_plots(Dissemination(facilities)) == {("TOWER",)}
    assert readers_of_extra_plots(Dissemination(facilities, failed=["TOWER"])) == set()
    assert flown.status("WEST").failed_facilities == ["TOWER"]
    assert readers_of_extra_plots(Dissemination(facilities)) == {("TOWER",)}
    assert readers_of_extra_plots(Dissemination(facilities[1:])) == set()


def test_a_gateway_that_said_it_was_stopping_is_believed_until_it_is_back(flown):
    deliver(flown, flown.network.gateway.situation.farewell(20)[0])
    assert not flown.until(20.125).site("WEST").network.neighbours.hears_atc
    assert flown.until(26).site("WEST").network.neighbours.hears_atc


def test_a_request_for_an_atcrbs_track_that_is_not_held_gets_a_data_stop(flown):
    flown.site("EAST").network.neighbours.send(
        "WEST", AtcrbsDataRequest("1200", 9, TrackState(20, 39, -98, 3000, None, None, 0))
    )
    frames = [each for each in flown.until(21).messages if isinstance(each, ControlBatch) and each.sender == "WEST"]
    assert frames[-1].messages == [AtcrbsDataStop("1200", 9)]


def test_a_message_from_a_stranger_is_counted_and_dropped(flown):
    frame = next(each for each in flown.messages if isinstance(each, ControlBatch) and each.receiver == "WEST")
    deliver(flown, msgspec.structs.replace(frame, sender="NOBODY", session=19))
    statuses = [each for each in flown.until(30).messages if isinstance(each, SensorStatus) and each.sender == "WEST"]
    assert (statuses[-1].malformed_messages, flown.statuses("WEST")[-1]) == (1, Priority.PRIMARY)


@pytest.mark.parametrize("seed", range(3))
def test_well_formed_nonsense_stops_neither_a_sensor_nor_the_gateway(seed):
    """Real messages, with values swapped between them and pushed to their limits."""
    faults = [fault("link_cut", 10, 10, sites=["WEST", "EAST"]), fault("fade", 25, 10, site="WEST")]
    script = Script({1: Crew(messages=[(5, "HELLO"), (9, "Hello again, at length")])})
    flown = Flown(
        [WEST, EAST], [flight(1, [(0, 30, 3, 20_000), (400, 53, 3, 20_000)])], 12, faults=faults, script=script
    )
    flown.send(1, text="OK?", acknowledge=True)
    random = Random(seed)
    packets = [topics.pack(each) for each in flown.until(45).messages if getattr(each, "reports", True)]
    values = [
        b"0",
        b"1",
        b"40",
        b"-90",
        b"1e9",
        b"null",
        b"true",
        b'"ATC"',
        b'"WEST"',
        b'"EAST"',
        b'"000002"',
        b"[]",
        b"{}",
    ]
    taken = 0
    for _ in range(6000):
        packet = random.choice(packets)
        place = random.choice(list(re.finditer(rb'(?<=:)("[^"]*"|[\w.+-]+)', packet.payload)))
        payload = packet.payload[: place.start()] + random.choice(values) + packet.payload[place.end() :]
        try:
            message = topics.unpack(packet._replace(payload=payload))
        except MalformedMessageError:
            continue
        taken += 1
        if isinstance(message, ControlBatch):
            message.session, message.sequence = 45.0 + taken / 1000, 0  # so that the line lets it through
        for name in ("WEST", "EAST"):
            if topics.is_for(name, message) and not isinstance(message, Presence):
                deliver(flown, message, name)
        if topics.is_for(ATC, message):
            flown.network.gateway.step([message], flown.network.now_s)
            flown.network.gateway.step_data_link(flown.network.now_s)
        if taken % 20 == 0:
            flown.until(flown.network.now_s + 0.125)
    assert taken > 1000
    assert flown.until(flown.network.now_s + 30).reports[-1][1].time_s > flown.network.now_s - 5
