import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol.ground.messages import ChannelCounts
from protocol.radio.dabs import frames
from protocol.radio.interface import Antenna, Reply
from protocol.radio.links import DABS
from protocol.radio.transactions import Capability, DownlinkControl, bit_count
from sensor.channel.dwell import Dwell
from sensor.channel.reply_processing import MAX_DOUBTFUL_BITS, corrected, match_replies
from sensor.channel.scheduler import Rules, lay_out
from simulation.studies.fidelity.link_trials import frames_through_fruit

ADDRESS = 0xA1B2C3


def mask(bits):
    return sum(1 << bit for bit in bits)


@settings(max_examples=1000)
@given(st.integers(0, 2**24 - 1), st.none() | st.integers(0, 2**56 - 1), st.data())
def test_errors_on_doubtful_bits_within_24_are_always_corrected(address, message, data):
    sent = frames.reply(address, DownlinkControl(), 0x0ABC, message)
    first = data.draw(st.integers(0, bit_count(sent) - 24))
    doubtful = data.draw(st.sets(st.integers(first, first + 23), min_size=1, max_size=MAX_DOUBTFUL_BITS))
    wrong = data.draw(st.sets(st.sampled_from(sorted(doubtful))))
    assert corrected(sent ^ mask(wrong), mask(doubtful), address) == sent


@pytest.mark.parametrize(
    ("wrong", "doubtful"),
    [([3], [4]), ([3, 27], [3, 27]), ([3], [3, 27]), ([3], range(MAX_DOUBTFUL_BITS + 1))],
    ids=["on a confident bit", "spanning 25 bits", "with doubt 24 bits away", "over the threshold"],
)
def test_other_errors_are_refused(wrong, doubtful):
    sent = frames.reply(ADDRESS, DownlinkControl(), 0x0ABC)
    assert corrected(sent ^ mask(wrong), mask(doubtful), ADDRESS) is None


def test_correction_saves_most_of_the_replies_that_fruit_spoils():
    outcomes = frames_through_fruit(20_000, 10_000).counts
    assert outcomes["corrected"] > 3 * outcomes["refused"] > 0


@pytest.mark.parametrize("fruit_per_s", [10_000, 64_000])
def test_fewer_than_one_reply_in_ten_million_is_accepted_with_an_error(fruit_per_s):
    outcomes, chances = frames_through_fruit(20_000, fruit_per_s)
    assert (outcomes["undetected"], 0 < chances.mean() < 1e-7) == (0, True)


@pytest.mark.parametrize(
    ("frame", "conforms"),
    [
        (frames.reply(ADDRESS, DownlinkControl(), 1), True),
        (frames.reply(ADDRESS, DownlinkControl(), 1, message=5), False),
        (frames.reply(ADDRESS, DownlinkControl(carries_identity=1), 1), False),
        (frames.reply(ADDRESS, DownlinkControl(synchronized=1), 1), False),
    ],
)
def test_a_sound_reply_is_accepted_only_if_it_is_what_was_asked_for(frame, conforms):
    dwell, counts = Dwell(Antenna(), ADDRESS, Capability.NONE, 0, 0), ChannelCounts()
    dwell.expect(1000)
    (slot,) = lay_out([(dwell, 1)], 0, Rules(256))
    (accepted,) = match_replies([slot], [Reply(slot.opens + 5, frame, 0.0)], counts, DABS)
    assert (bool(accepted), counts.nonconforming_replies) == (conforms, not conforms)
