from hypothesis import given
from hypothesis import strategies as st

from protocol.radio.parity import overlaid_address, parity, seal

bodies = st.integers(0, 2**88 - 1)
addresses = st.integers(1, 2**24 - 1)


def test_every_real_frame_gives_its_aircrafts_address(reference):
    lines = reference("data/vectors/mode-s-df21.csv").read_text(encoding="utf-8-sig").split()
    rows = [line.split(",") for line in lines]
    assert len(rows) == 5000
    assert [f"{overlaid_address(int(frame, 16)):06X}" for _, _, frame in rows] == [row[1].upper() for row in rows]


@given(bodies)
def test_parity_is_the_remainder_of_long_division(body):
    remainder = body << 24
    while remainder.bit_length() > 24:
        remainder ^= 0x1FFF409 << remainder.bit_length() - 25
    assert parity(body) == remainder


@given(bodies, addresses, st.integers(1, 2**24 - 1), st.integers(0, 88))
def test_any_burst_within_24_bits_changes_the_address(body, address, burst, shift):
    frame = seal(body, address)
    assert overlaid_address(frame) == address
    assert overlaid_address(frame ^ burst << shift) != address
