import csv
from itertools import pairwise

import pytest

from protocol.radio import codes


def test_altitude_coding_matches_every_published_pair(reference):
    with reference("data/vectors/gillham-pairs.csv").open(encoding="utf-8-sig") as file:
        pairs = list(csv.reader(file))[1:]
    assert len(pairs) == 92
    for bits, feet in pairs:
        code = int(bits[:6] + "0" + bits[6:], 2)  # the table leaves out the X pulse
        assert (codes.encode_altitude(int(feet)), codes.decode_altitude(code)) == (code, int(feet))


def test_each_step_of_100_ft_changes_one_pulse():
    ladder = [codes.encode_altitude(feet) for feet in range(-1200, 126_701, 100)]
    assert {(low ^ high).bit_count() for low, high in pairwise(ladder)} == {1}
    assert len(set(ladder)) == len(ladder)


def test_an_altitude_beyond_the_encoder_is_no_altitude():
    assert codes.decode_altitude(codes.encode_altitude(-5000)) is None


def test_every_squawk_survives_with_its_leading_zeros():
    squawks = [f"{number:04o}" for number in range(4096)]
    assert [codes.decode_squawk(codes.encode_squawk(squawk)) for squawk in squawks] == squawks
    assert codes.encode_squawk("7700") == 0b0101010101010  # every A and B pulse


def test_a_call_sign_of_eight_characters_is_kept_whole():
    assert codes.encode_callsign("ABCD1234") == 0x0420C4C72CF4
    assert codes.decode_callsign(0x0420C4C72CF4) == "ABCD1234"
    assert codes.decode_callsign(codes.encode_callsign("N1")) == "N1"


@pytest.mark.parametrize("callsign", ["ABCDE12345", "n123", "N-1"])
def test_a_call_sign_that_cannot_be_sent_is_refused(callsign):
    with pytest.raises(ValueError, match=callsign):
        codes.encode_callsign(callsign)
