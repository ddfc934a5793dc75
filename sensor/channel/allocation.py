"""Allocation: which transactions go into a schedule when there is not time for all (ATC-43, II-4).

They queue by class, and the schedule takes as long a stretch of the queue as fits. If an ELM is the first that does not
fit, some of its segments may.
"""

from collections.abc import Callable, Sequence

from protocol.radio.interface import CALL_SPACING_TICKS, SHORT_REPLY_TICKS
from sensor.channel.scheduler import ISOLATION_TICKS, Rules, Schedulable, Slot, Target, lay_out


def allocate(targets: Sequence[Target], start: int, end: int, rules: Rules) -> list[Slot[Target]]:
    """Return one schedule that is over by `end`. It is empty if nothing fits."""

    def fits(slots: list[Slot[Target]]) -> bool:
        return not slots or slots[-1].closes <= end

    most = (end - start) // SHORT_REPLY_TICKS
    if len(targets) <= most and fits(everything := lay_out(map(_in_full, targets), start, rules)):
        return everything

    possible = (target for target in targets if start + _least_ticks(target, rules) <= end)
    queue = [_in_full(target) for target in sorted(possible, key=lambda target: _place_in_queue(target, start))]
    count = _most(0, min(most, len(queue)), lambda count: fits(lay_out(queue[:count], start, rules)))
    grants = queue[:count]
    if count < len(queue):
        target, segments = queue[count]
        too_few = target.transaction.fewest_segments - 1
        part = _most(too_few, segments - 1, lambda part: fits(lay_out([*grants, (target, part)], start, rules)))
        if part > too_few:
            grants.append((target, part))
    return lay_out(grants, start, rules)


def _in_full(target: Target) -> tuple[Target, int]:
    return target, len(target.transaction.segments) or 1


def _place_in_queue(target: Schedulable, now: int) -> tuple[int, int, int]:
    """Return a target's sort key. Other things equal, the farthest go first: neighbours in range pack best."""
    return target.transaction.precedence, target.urgency(now), -target.range_delay


def _least_ticks(target: Schedulable, rules: Rules) -> int:
    """Return the time needed to schedule this target alone. One that cannot have that is left out of the queue."""
    transaction = target.transaction
    ahead = (transaction.fewest_segments - 1) * CALL_SPACING_TICKS
    ahead += transaction.synchronized * (ISOLATION_TICKS + rules.subepoch_ticks)
    return ahead + target.range_delay + target.range_guard + transaction.kind.reply_ticks


def _most(least: int, most: int, acceptable: Callable[[int], bool]) -> int:
    """Find the largest acceptable value by bisection. `least` is returned untested if no larger one is found."""
    while least < most:
        middle = (least + most + 1) // 2
        least, most = (middle, most) if acceptable(middle) else (least, middle - 1)
    return least
