import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol.radio import payloads
from protocol.radio.payloads import Text

CAPITALS = st.text([chr(code) for code in range(32, 96)], max_size=150)
TEXTS = (CAPITALS | st.text(st.characters(min_codepoint=32, exclude_categories=["Cs"]), max_size=39)).filter(str.strip)


@given(TEXTS, st.integers(0, 1023), st.booleans())
def test_any_text_comes_out_as_it_went_in(text, serial, asks):
    sent = Text(payloads.check_text(text), serial, asks)
    assert payloads.read_whole(payloads.as_elm(sent), 80) == sent
    if (field := payloads.as_comm_b(sent)) is not None:
        assert payloads.read_whole([field], 56) == sent
    if fields := payloads.as_comm_a(sent):
        assert payloads.join_pieces([payloads.read_piece(field) for field in fields]) == text
        assert [field >> 55 for field in fields] == [0] * (len(fields) - 1) + [asks]


@pytest.mark.parametrize("longest", ["A" * 211, "a" * 158, "é" * 79])
def test_the_longest_text_fills_sixteen_segments(longest):
    assert len(payloads.as_elm(Text(payloads.check_text(longest), 0))) == 16
    with pytest.raises(ValueError, match="too long"):
        payloads.check_text(longest + longest[0])


@pytest.mark.parametrize("text", ["", "  ", "a\0b", "\ud800", "\x1b[2J"])
def test_a_blank_text_or_a_control_character_is_refused(text):
    with pytest.raises(ValueError, match="should not"):
        payloads.check_text(text)


@given(st.floats(-90, 90), st.floats(-179.99, 179.99))
def test_a_position_survives_its_48_bits(lat, lon):
    assert payloads.read_navigation_field(payloads.navigation_field(lat, lon)) == pytest.approx((lat, lon), abs=2e-5)
