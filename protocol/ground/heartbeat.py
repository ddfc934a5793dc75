"""The heartbeat protocol, which sensors and the gateway share: who is in touch, whose clock is off, and leases.

Everyone beats once a second, and echoes the last beat heard from each peer. An echo may be a *grant*: a promise not to
act as if that peer were gone until `LEASE_S` after the beat. The peer counts from when it sent the beat, and the
granter from when it heard it, so the lease always ends first at its holder. Only timers are used: clocks need not
agree.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from protocol.ground.control import Testimony, Vitals
from protocol.ground.messages import Echo, Heartbeat, Publication
from protocol.ground.stamps import Stamped, shifted

BEAT_S = 1.0
LEASE_S = 7.0
OUT_OF_TOUCH_S = 3.0
BAR_S = 4.0
"""How long the gateway's statement that a sensor is barred (has no lease from it) stays valid."""

_MARGIN_S = 0.25
_NEVER = -math.inf


@dataclass
class Peer:
    """What heartbeats have shown of one peer, and what we have granted it."""

    promised_until_s: float
    """When our irrevocable grants end. A process that has just started must assume that it made some before."""
    renewed_until_s: float = _NEVER
    """When our grants that renewed a lease end. They are void once the peer says that the lease has lapsed."""
    granting: bool = False
    vitals: Vitals | None = None
    heard_s: float = _NEVER
    heard_directly_s: float = _NEVER
    answered_s: float = _NEVER
    """When it last showed that it hears us, by any path."""
    in_touch_s: float = _NEVER
    """When it last showed that it hears us, with no relay in either direction."""
    echoed_s: float = _NEVER
    """The latest of our own beats that it has echoed."""
    granted_s: float = _NEVER
    """The latest of our own beats that it has echoed as a grant."""
    clock_offset_s: float = 0.0

    def in_touch(self, now_s: float) -> bool:
        return now_s - self.in_touch_s < OUT_OF_TOUCH_S

    def may_hold_our_grant(self, now_s: float) -> bool:
        return now_s < max(self.promised_until_s, self.renewed_until_s)

    def testimony(self, now_s: float) -> Testimony | None:
        """Return our last news of this peer, to pass on to others. Return None if we have never been in touch."""
        known = self.vitals is not None and self.in_touch_s > _NEVER
        return Testimony(self.vitals, round(now_s - self.in_touch_s, 3)) if known and self.vitals else None


class Heartbeats:
    """One party's side of the heartbeat protocol: it records its peers' beats, and composes the echoes for its own."""

    def __init__(self, own: str, peers: Iterable[str], start_s: float) -> None:
        self.peers: dict[str, Peer] = {}
        self._own = own
        self._due_s = start_s
        self.set_peers(peers, start_s)

    def set_peers(self, peers: Iterable[str], now_s: float) -> None:
        self.peers = {name: self.peers.get(name) or Peer(now_s + LEASE_S + _MARGIN_S) for name in peers}

    def hear(self, beat: Heartbeat, now_s: float, may_grant: bool = True, direct: bool = True) -> bool:
        """Record a peer's beat. Return False, and ignore it, if it is no newer than the last."""
        peer = self.peers[beat.sender]
        if peer.vitals and beat.vitals.beat_s <= peer.vitals.beat_s:
            return False
        before = now_s - peer.heard_s < OUT_OF_TOUCH_S, peer.in_touch(now_s), peer.granting
        peer.vitals, peer.heard_s = beat.vitals, now_s
        if direct:
            peer.heard_directly_s = now_s
        if (echo := beat.echoes.get(self._own)) and echo.beat_s <= now_s:
            if echo.granted:
                peer.granted_s = max(peer.granted_s, echo.beat_s)
            if echo.beat_s > peer.echoed_s:
                peer.echoed_s, peer.answered_s = echo.beat_s, now_s
                peer.in_touch_s = now_s if direct and echo.direct else peer.in_touch_s
            if direct:
                peer.clock_offset_s = _clock_offset_s(echo, beat.time_s, now_s)

        # A peer that has no lease is offered one only if it can hear us. Otherwise we could never give it up.
        peer.granting = may_grant and (beat.vitals.leased or now_s - peer.answered_s < OUT_OF_TOUCH_S)
        if not beat.vitals.leased:
            peer.renewed_until_s = _NEVER
        if peer.granting and beat.vitals.leased:
            peer.renewed_until_s = now_s + LEASE_S + _MARGIN_S
        elif peer.granting:
            peer.promised_until_s = max(peer.promised_until_s, now_s + LEASE_S + _MARGIN_S)
        if before != (True, peer.in_touch(now_s), peer.granting):
            self.hurry()
        return True

    def hurry(self) -> None:
        """Make the next beat due at once, for news that should not wait a second."""
        self._due_s = _NEVER

    def beat(self, now_s: float) -> dict[str, Echo] | None:
        """Return the echoes for a heartbeat if one is due, and otherwise None."""
        if now_s < self._due_s:
            return None
        self._due_s = now_s + BEAT_S
        return {
            name: Echo(
                peer.vitals.beat_s, round(now_s - peer.heard_s, 3), peer.granting, peer.heard_directly_s == peer.heard_s
            )
            for name, peer in self.peers.items()
            if peer.vitals
        }

    def on_our_clock(self, message: Stamped, now_s: float) -> Stamped:
        """Convert a peer's message to our clock.

        The peer's clock may have jumped since its offset was measured, so a message is never dated in the future.
        """
        if not isinstance(message, Publication) or message.sender not in self.peers:
            return message
        return shifted(message, -max(self.peers[message.sender].clock_offset_s, message.time_s - now_s))


def _clock_offset_s(echo: Echo, stamp_s: float, now_s: float) -> float:
    """Estimate how far the peer's clock is ahead of ours.

    The peer heard our beat after we sent it, and answered before we heard the answer. That bounds the offset, which is
    taken as zero if the bounds allow.
    """
    least_s, most_s = stamp_s - now_s, stamp_s - echo.held_s - echo.beat_s
    return 0.0 if least_s - _MARGIN_S / 2 <= 0 <= most_s + _MARGIN_S / 2 else round((least_s + most_s) / 2, 3)
