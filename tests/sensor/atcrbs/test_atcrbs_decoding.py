"""From replies in the air, through the video, to what the decoder makes of them."""

import math
from collections import Counter
from random import Random

import numpy as np
import pytest

from airspace.radio.video import Train, video_of
from protocol.radio.atcrbs import CODE_BITS
from protocol.radio.dabs import frames
from protocol.radio.interface import Antenna, Reply
from protocol.radio.transactions import Capability
from sensor.atcrbs.decoding import decode

US, DEG = 16, 16384 / 360


def heard(*trains, dabs=()):
    return decode(video_of(trains, dabs, Antenna().half_beam_au, np.random.default_rng(1)))


def pulses_us(train):
    return [train.tick / US + 1.45 * n for n, bit in enumerate(f"1{train.code:013b}1") if bit == "1"]


def test_the_pulses_of_squawk_1200_are_where_the_standard_puts_them():
    """F1, A1, B2 and F2."""
    video = video_of([Train(0, 0b0100000001000, -50, 0)], [], Antenna().half_beam_au, np.random.default_rng(1))
    assert video.starts / US == pytest.approx([0, 2.9, 14.5, 20.3], abs=0.06)
    assert (video.ends - video.starts) / US == pytest.approx(0.45)


def test_every_code_is_read_with_confidence_when_it_is_alone():
    every = [bits for bits in range(0x2000) if not bits & ~CODE_BITS]
    replies, phantoms = heard(*(Train(1000.0 * n, bits, -55, 0.5 * DEG) for n, bits in enumerate(every)))
    assert ([(each.code, each.doubtful) for each in replies], phantoms) == ([(bits, 0) for bits in every], 0)
    assert [each.off_boresight_au / DEG for each in replies] == pytest.approx([0.5] * 4096, abs=0.05)


def is_read_rightly(train, other, replies):
    found = [each for each in replies if abs(each.tick - train.tick) < 3]
    clear = [us for us in pulses_us(train) if all(abs(us - theirs) > 0.5 for theirs in pulses_us(other))]
    if not found:
        return len(clear) < 2  # it takes two pulses that agree to give an azimuth
    return all(
        not (each.code ^ train.code) & ~each.doubtful
        and abs(each.off_boresight_au - train.off_boresight_au) < 0.15 * DEG
        for each in found
    )


def test_two_overlapping_replies_are_both_found_with_no_confident_bit_wrong_unless_their_pulses_half_merge():
    random, outcomes = Random(1), Counter()
    for _ in range(2000):
        late_us = random.choice([random.uniform(0.6, 20.5), 1.45 * random.randint(1, 14)])
        first, second = (random.getrandbits(13) & random.choice([-1, random.getrandbits(13)]) & CODE_BITS for _ in "12")
        one, other = Train(0, first, -50, -0.6 * DEG), Train(late_us * US, second, random.uniform(-62, -38), 0.6 * DEG)
        replies, _ = heard(one, other)
        half_merge = 0.08 < abs(math.remainder(late_us, 1.45)) < 0.5
        outcomes[half_merge, is_read_rightly(one, other, replies) and is_read_rightly(other, one, replies)] += 1
    assert outcomes[False, False] == 0
    assert outcomes[True, False] < 0.01 * outcomes[True, True]


@pytest.mark.parametrize("apart_deg", [0, 1])
def test_the_phantoms_of_two_aligned_replies_are_eliminated(apart_deg):
    replies, phantoms = heard(Train(0, CODE_BITS, -50, 0), Train(5 * 1.45 * US, CODE_BITS, -50, apart_deg * DEG))
    assert ([round(each.tick / US / 1.45) for each in replies], phantoms) == ([0, 5], 4)
    assert all(each.doubtful for each in replies)


def test_a_pulse_that_begins_under_another_is_found_by_its_end():
    replies, _ = heard(Train(0, CODE_BITS, -50, -DEG), Train(0.3 * US, CODE_BITS, -50, DEG))
    assert [(each.code, each.doubtful) for each in replies] == [(CODE_BITS, 0)] * 2


def test_a_reply_in_a_sidelobe_is_not_declared():
    assert heard(Train(0, 0b101, -60, np.nan))[0] == []


def test_a_reply_under_a_dabs_reply_has_doubtful_bits_and_no_wrong_one():
    dabs = [(Reply(0, frames.all_call_reply(0xA1B2C3, Capability.NONE), DEG), -60.0)]
    (reply,) = (
        each for each in heard(Train(20 * US + 3, 0b101, -50, 0), dabs=dabs)[0] if each.off_boresight_au < DEG / 2
    )
    assert ((reply.code ^ 0b101) & ~reply.doubtful, reply.doubtful != 0) == (0, True)


def test_the_ident_pulse_comes_4_35_microseconds_after_the_last_framing_pulse():
    video = video_of([Train(0, 0, -50, 0, ident=True)], [], Antenna().half_beam_au, np.random.default_rng(1))
    assert video.starts / US == pytest.approx([0, 20.3, 24.65], abs=0.06)


def test_every_code_is_read_once_with_ident_though_c2_and_ident_are_spaced_like_framing_pulses():
    every = [bits for bits in range(0x2000) if not bits & ~CODE_BITS]
    replies, phantoms = heard(*(Train(1000.0 * n, bits, -55, 0.5 * DEG, ident=True) for n, bits in enumerate(every)))
    assert [(each.code, each.doubtful, each.ident) for each in replies] == [(bits, 0, True) for bits in every]
    assert phantoms == 2048


@pytest.mark.parametrize("positions_later", range(3, 18))
def test_a_like_reply_with_a_pulse_at_the_ident_position_is_not_taken_for_ident(positions_later):
    replies, _ = heard(Train(0, 0b11 << 11, -50, 0), Train(positions_later * 1.45 * US, CODE_BITS, -50, 0))
    assert (replies[0].tick, replies[0].ident) == (pytest.approx(0, abs=1), False)
