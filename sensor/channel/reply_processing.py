"""Which of the replies heard are accepted (ATC-42, "DABS reply processing"; ATC-43, III-6)."""

from collections.abc import Iterator, Sequence

from protocol.ground.messages import ChannelCounts
from protocol.radio import extended_frames
from protocol.radio.interface import LONG_REPLY_TICKS, SEGMENT_SPACING_TICKS, Reply
from protocol.radio.links import Link
from protocol.radio.parity import GENERATOR, PARITY_BITS, overlaid_address
from sensor.channel.dwell import Dwell
from sensor.channel.scheduler import Slot
from sensor.channel.transaction import Kind, Transaction

# The most that one ATCRBS reply can spoil. With more in doubt, too many wrong corrections would fit.
MAX_DOUBTFUL_BITS = 14


def corrected(frame: int, doubtful: int, address: int) -> int | None:
    """Return the frame as `address` sent it, with any errors corrected, or None if that cannot be done.

    The doubtful bits must all lie in a span as long as the parity, as they do under one ATCRBS reply. Exactly one
    pattern of errors in that span explains the parity, and it is believed if it falls on doubtful bits alone. Doubt
    that is spread wider means several replies on top, and then a wrong pattern would fit too often.
    """
    pattern = overlaid_address(frame) ^ address
    if not pattern:
        return frame
    shift = max(0, doubtful.bit_length() - PARITY_BITS)
    if doubtful.bit_count() > MAX_DOUBTFUL_BITS or doubtful & (1 << shift) - 1:
        return None
    for _ in range(shift):
        pattern = (pattern ^ GENERATOR if pattern & 1 else pattern) >> 1  # divide by x, to move the span along
    return None if pattern << shift & ~doubtful else frame ^ pattern << shift


def match_replies(
    slots: Sequence[Slot[Dwell]], replies: Sequence[Reply], counts: ChannelCounts, link: Link
) -> Iterator[list[Reply]]:
    """Yield, for each slot, the replies that began in its window, decode to its address, and are what was asked for."""
    index, count = 0, len(replies)
    for slot in slots:
        dwell, accepted = slot.target, []
        is_train = dwell.transaction.kind is Kind.DOWNLINK_ELM
        latest = slot.latest + is_train * (slot.segments - 1) * SEGMENT_SPACING_TICKS
        while index < count and (reply := replies[index]).tick <= latest:
            index += 1
            if reply.tick >= slot.opens and decode(reply, dwell.address, counts):
                if _conforms(reply.frame, dwell.transaction, link):
                    accepted.append(reply)
                else:
                    counts.nonconforming_replies += 1
        yield accepted


def decode(reply: Reply, address: int, counts: ChannelCounts) -> bool:
    """Check a reply's parity against an address, correcting it in place if need be. Return whether it is accepted."""
    frame = corrected(reply.frame, reply.doubtful, address)
    if frame is None:
        return False
    counts.corrected_replies += frame != reply.frame
    reply.frame, reply.accepted = frame, True
    return True


def _conforms(frame: int, transaction: Transaction, link: Link) -> bool:
    """Return whether a reply's format, length, synchronization and identity bits are those that the call asked for."""
    kind = transaction.kind
    if not kind.standard:
        if link.clears_by_comm_a and kind in (Kind.CLOSE_UPLINK, Kind.CLOSE_DOWNLINK):
            return link.is_normal(frame)
        is_tally = link.read_comm_d(frame).is_tally
        wrong = is_tally if kind is Kind.DOWNLINK_ELM else kind is Kind.UPLINK_ELM and not is_tally
        return extended_frames.is_extended(frame) and not wrong
    control, _, message = link.read_reply(frame)
    return (
        link.is_normal(frame)
        and (message is not None) == (kind.reply_ticks == LONG_REPLY_TICKS)
        and control.synchronized == transaction.synchronized
        and control.carries_identity == transaction.wants_identity
    )
