"""Changing plans, so that no two sites are ever on different ones. The report does not say how.

Each site's heartbeat says which plan it wants: the one without the sites that have failed or have no lease. A site runs
a plan only while it holds a lease, and every site in that plan has said that it wants the same *since hearing so from
us*. Of two sites with different wishes, the one that changed last has therefore not been answered.

At other times a site keeps to the *fallback*: the time that is packed, or ATCRBS, in every plan.
"""

import math

from network_mgmt.lines.neighbours import Neighbour, Neighbours

Without = tuple[str, ...]
"""A plan is known by the sites that it leaves out."""


class PlanSwitch:
    """Decides which plan this site may run, by agreeing on it with its neighbours through heartbeats."""

    def __init__(self, neighbours: Neighbours) -> None:
        self._neighbours = neighbours
        self._standing: tuple[object, ...] = ()
        self._since_s = math.inf

    def review(self, now_s: float) -> Without | None:
        """Return the plan to run, or None for the fallback. Call this before each step's first interrogation."""
        neighbours = self._neighbours
        others = neighbours.by_name.items()
        without = tuple(sorted(name for name, each in others if _has_failed(each) or neighbours.is_out(name)))
        standing = without, neighbours.map_version, neighbours.lease.held_since_s, neighbours.failed
        if standing != self._standing:
            self._standing, self._since_s, neighbours.plan_without = standing, now_s, without
            neighbours.heartbeats.hurry()
        may_run = neighbours.lease.held and not neighbours.failed
        return without if may_run and all(self._agrees(each) for name, each in others if name not in without) else None

    def _agrees(self, neighbour: Neighbour) -> bool:
        own, beat = self._neighbours, neighbour.beat
        if beat is None or (beat.plan_without, beat.map_version) != (own.plan_without, own.map_version):
            return False
        return own.own in beat.echoes and beat.echoes[own.own].beat_s >= self._since_s


def _has_failed(neighbour: Neighbour) -> bool:
    return neighbour.vitals is not None and neighbour.vitals.failed
