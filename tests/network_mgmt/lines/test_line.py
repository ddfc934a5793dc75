from random import Random

import pytest

from network_mgmt.lines.formats import bits_of, layout_of
from network_mgmt.lines.line import Line
from protocol.ground import control
from protocol.ground.control import CancelRequest, DataRequest, DataStart, NotPrimary, Priority, Reason, TrackState


@pytest.mark.parametrize(
    ("kind", "last_bit"),
    [
        (control.DataStart, 109),
        (control.TrackData, 102),
        (control.DataRequest, 38),
        (control.CancelRequest, 38),
        (control.DataStop, 38),
        (control.PermanentHandoff, 38),
        (control.AcceptPermanentHandoff, 38),
        (control.PrimaryRequest, 38),
        (control.TrackAlert, 32),
        (control.AtcrbsDataRequest, 76),
        (control.AtcrbsTrackData, 102),
        (control.AtcrbsDataStop, 36),
        (control.AtcrbsCancelRequest, 36),
    ],
)
def test_lengths_are_those_of_appendix_b(kind, last_bit):
    assert sum(layout_of(kind).values()) == last_bit


@pytest.mark.parametrize("seed", range(5))
def test_messages_arrive_once_and_in_order_through_loss_repeats_and_reordering(seed):
    random, lines = Random(seed), {"A": Line("A", "B", None, 0), "B": Line("B", "A", None, 0)}
    sent, received, in_flight = [NotPrimary(f"{n:06X}") for n in range(200)], [], []
    for sector in range(1, 1200):
        now_s = sector / 8
        for message in sent[sector - 1 : sector]:
            lines["A"].send(message)
        for frame in [frame for line in lines.values() for frame in line.transmit(now_s)]:
            in_flight += [(now_s + random.uniform(0, 3), frame) for _ in range(random.choice([0, 0, 1, 1, 2]))]
        for _, frame in (each for each in in_flight if each[0] < now_s):
            received += lines[frame.receiver].receive(frame, now_s)
        in_flight = [each for each in in_flight if each[0] >= now_s]
    assert received == sent


def test_a_slow_line_keeps_to_its_rate_and_says_when_it_is_full():
    line, message = (
        Line("A", "B", 7000, 0),
        DataStart("A1B2C3", TrackState(0, 0, 0, 0, None, None, 0), Priority.PRIMARY),
    )
    for _ in range(100):
        line.send(message)
    assert line.congested
    first_second = [each for sector in range(1, 9) for frame in line.transmit(sector / 8) for each in frame.messages]
    assert 6000 < sum(map(bits_of, first_second)) < 7000


def test_a_request_and_a_handoff_go_as_one_message():
    line = Line("A", "B", None, 0)
    for message in DataRequest("A1B2C3", ticket_s=5.0), DataRequest("A1B2C3", Reason.FADE), CancelRequest("A1B2C3"):
        line.send(message)
    assert line.transmit(1)[0].messages == [DataRequest("A1B2C3", Reason.FADE, 5.0), CancelRequest("A1B2C3")]
