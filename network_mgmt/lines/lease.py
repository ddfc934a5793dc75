"""A sensor's right to be primary for anything. It must be renewed, so that one that is cut off lets go by itself.

A sensor has a lease while it has a grant from the gateway, or from every one of its neighbours. A neighbour may be left
out of a claim once both we and the gateway have stopped granting to it, because it can then have no lease either way.

So a sensor and the gateway can carry on with all the others gone, and all the sensors can carry on without the gateway.
No other case can be made safe: a sensor that hears neither the gateway nor one neighbour cannot tell their
failure from its own isolation.
"""

import math

from network_mgmt.primary import CLAIM_LIFE_S
from protocol.ground.heartbeat import BAR_S, LEASE_S, Heartbeats
from protocol.ground.messages import ATC, Heartbeat


class Lease:
    """Tracks whether this sensor holds a lease, and which neighbours certainly do not."""

    def __init__(self, own: str, heartbeats: Heartbeats, start_s: float) -> None:
        self.held_since_s = math.inf
        self.until_s = -math.inf
        self._own = own
        self._heartbeats = heartbeats
        self._lapsed_s = start_s
        # Before it started, it may have approved claims that are still open. It waits until they cannot be.
        self._mindful_from_s = start_s + CLAIM_LIFE_S if start_s else 0.0
        self._barred: list[str] = []
        self._barred_until_s = -math.inf

    @property
    def held(self) -> bool:
        return self.held_since_s < math.inf

    def lapses(self, now_s: float) -> bool:
        """End the lease if it has run out, and return whether it just did.

        Call this before anything else at a new time. Grants made before a lapse do not revive a lease.
        """
        if not self.held or now_s < self.until_s:
            return False
        self.held_since_s, self._lapsed_s = math.inf, now_s
        self._heartbeats.hurry()
        return True

    def renew(self, now_s: float) -> None:
        peers = self._heartbeats.peers
        by_neighbours = min([peer.granted_s for name, peer in peers.items() if name != ATC] or [math.inf])
        granted_s = max(peers[ATC].granted_s, by_neighbours)
        self.until_s = granted_s + LEASE_S if granted_s >= self._lapsed_s else -math.inf
        if not self.held and self._mindful_from_s <= now_s < self.until_s:
            self.held_since_s = now_s
            self._heartbeats.hurry()

    def has_gateways_grant(self, now_s: float) -> bool:
        """Return whether a gateway's grant is running, which proves that no gateway has this sensor barred."""
        granted_s = self._heartbeats.peers[ATC].granted_s
        return self.held and granted_s >= self._lapsed_s and now_s < granted_s + LEASE_S

    def hear_gateway(self, beat: Heartbeat) -> None:
        """Note whom the gateway has barred, timed from the beat of ours that it echoes, which was sent no later."""
        if echo := beat.echoes.get(self._own):
            self._barred, self._barred_until_s = beat.barred, echo.beat_s + BAR_S

    def is_out(self, sensor: str, now_s: float) -> bool:
        """Return whether `sensor` certainly has no lease: the gateway has barred it, and our grants have run out."""
        barred = sensor in self._barred and now_s < self._barred_until_s
        return (
            barred and sensor in self._heartbeats.peers and not self._heartbeats.peers[sensor].may_hold_our_grant(now_s)
        )
