"""Which of the replies heard are accepted (ATC-42, "DABS reply processing"; ATC-43, III-6)."""

from collections.abc import Iterator, Sequence

from protocol.ground.messages import ChannelCounts
from protocol.radio.dabs import extended_frames, frames
from protocol.radio.interface import LONG_REPLY_TICKS, SEGMENT_SPACING_TICKS, Reply
from protocol.radio.parity import GENERATOR, PARITY_BITS, overlaid_address
from sensor.channel.dwell import Dwell
from sensor.channel.scheduler import Slot
from sensor.channel.transaction import Kind, Transaction

# The most that one ATCRBS reply can spoil. With more in doubt, too many wrong corrections would fit.
MAX_DOUBTFUL_BITS = 14


def corrected(frame: int, doubtful: int, address: int) -> int | None:
    """Return the frame as `address` sent it, with any errors corrected, or None if that cannot be done.

    Parity is as long as the span searched, so in each span exactly one pattern of errors would explain it. That pattern
    is believed if it falls on doubtful bits alone, and if no other span offers a different one.
    """
    pattern = overlaid_address(frame) ^ address
    if not pattern:
        return frame
    if not 0 < doubtful.bit_count() <= MAX_DOUBTFUL_BITS:
        return None
    explanations = set()
    for shift in range(max(1, doubtful.bit_length() - PARITY_BITS + 1)):
        if not pattern << shift & ~doubtful:
            explanations.add(pattern << shift)
        pattern = (pattern ^ GENERATOR if pattern & 1 else pattern) >> 1  # divide by x, to move the span along
    return frame ^ explanations.pop() if len(explanations) == 1 else None


def match_replies(
    slots: Sequence[Slot[Dwell]], replies: Sequence[Reply], counts: ChannelCounts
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
                if _conforms(reply.frame, dwell.transaction):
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


def _conforms(frame: int, transaction: Transaction) -> bool:
    """Return whether a reply's format, length, synchronization and identity bits are those that the call asked for."""
    kind = transaction.kind
    if not kind.standard:
        is_tally = extended_frames.read_comm_d(frame).is_tally
        wrong = is_tally if kind is Kind.DOWNLINK_ELM else kind is Kind.UPLINK_ELM and not is_tally
        return extended_frames.is_extended(frame) and not wrong
    control, _, message = frames.read_reply(frame)
    return (
        frames.is_normal(frame)
        and (message is not None) == (kind.reply_ticks == LONG_REPLY_TICKS)
        and control.synchronized == transaction.synchronized
        and control.carries_identity == transaction.wants_identity
    )
