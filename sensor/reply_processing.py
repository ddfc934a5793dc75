"""Which of the replies heard are accepted (ATC-42, "DABS reply processing")."""

from collections.abc import Iterator, Sequence

from protocol import frames
from protocol.parity import overlaid_address
from protocol.radio import Reply
from sensor.dwell import Dwell
from sensor.scheduler import Slot


def match_replies(slots: Sequence[Slot[Dwell]], replies: Sequence[Reply]) -> Iterator[Reply | None]:
    """For each slot, the reply that began inside its window and whose parity gives its address, if there is one."""
    index, count = 0, len(replies)
    for slot in slots:
        accepted = None
        while index < count and (reply := replies[index]).tick <= slot.latest:
            index += 1
            if reply.tick >= slot.opens and overlaid_address(reply.frame) == slot.target.address:
                accepted = reply
        yield accepted


def sort_all_call_replies(
    replies: Sequence[Reply], latest: int
) -> tuple[list[tuple[Reply, int, frames.Capability]], int]:
    """The sound replies that began by `latest`, each with its address and capability, and how many were garbled."""
    heard = [(reply, frames.read_all_call_reply(reply.frame)) for reply in replies if reply.tick <= latest]
    sound = [(reply, *content) for reply, content in heard if content]
    return sound, len(heard) - len(sound)
