"""The gateway as the network's witness: it grants leases, says whose has run out, and relays round broken lines.

`network_mgmt.lines.lease` explains what the sensors make of this. The witness keeps nothing that a restart could lose:
having just started, it assumes that it has lately granted every lease, and lately barred every sensor.

A claim needs the answer of every neighbour that may hold a lease, so one on a poor path would hold up all the others.
The gateway *sidelines* such a sensor: nobody grants it a lease until its path is clean again.

A standby that takes over cannot wait for its predecessor's bars to pass, since the leases would lapse meanwhile. So at
first it only *renews*: a sensor takes such a grant if one from the predecessor is still running, which proves that it
was not barred.
"""

from collections import defaultdict
from collections.abc import Iterable

from atc.path_watch import PathWatch
from protocol.ground.control import Vitals
from protocol.ground.heartbeat import BAR_S, Heartbeats
from protocol.ground.messages import ATC, GroundMessage, Heartbeat, Relay


class Witness:
    def __init__(self, start_s: float) -> None:
        self.heartbeats = Heartbeats(ATC, (), start_s)
        self.has_taken_over = False
        self.logged: dict[str, int] = {}
        """The number of each sensor's last incident that has been stored."""
        self._map_version = 0
        self._start_s = start_s
        self._barred: list[str] = []
        self._last_barred_s: dict[str, float] = {}
        self._paths: defaultdict[str, PathWatch] = defaultdict(PathWatch)
        self._sidelined: list[str] = []
        self._relayed: list[GroundMessage] = []

    def set_sensors(self, sensors: Iterable[str], map_version: int, now_s: float) -> None:
        self.heartbeats.set_peers(sensors, now_s)
        self.heartbeats.hurry()
        self._map_version = map_version

    def hear(self, beat: Heartbeat, now_s: float) -> bool:
        """Take a heartbeat, and return whether it is new.

        Sensors act on a bar for a while after they hear it, so no lease is granted to a barred sensor until that has
        passed.
        """
        bar_has_passed = now_s > self._last_barred_s.get(beat.sender, self._start_s) + BAR_S
        bar_has_passed |= self.has_taken_over and beat.sender not in self._last_barred_s
        if is_new := self.heartbeats.hear(beat, now_s, bar_has_passed and beat.sender not in self._sidelined):
            self._paths[beat.sender].hear(beat, now_s)
        return is_new

    def relay(self, relay: Relay, now_s: float) -> None:
        if relay.content.sender == relay.sender and relay.destination in self.heartbeats.peers:
            self._relayed.append(Relay(ATC, now_s, relay.destination, relay.destination, relay.content))

    def drop_relays(self) -> None:
        self._relayed = []

    def step(self, now_s: float) -> list[GroundMessage]:
        peers = self.heartbeats.peers
        # If no path is good, the fault is at the gateway's end, and sidelining would help no sensor.
        any_is_good = any(self._paths[name].is_good and peer.in_touch(now_s) for name, peer in peers.items())
        sidelined = [name for name in peers if any_is_good and self._paths[name].is_poor]
        barred = [
            name
            for name, peer in peers.items()
            if not peer.may_hold_our_grant(now_s) and (name in sidelined or not peer.in_touch(now_s))
        ]
        if (barred, sidelined) != (self._barred, self._sidelined):
            self._barred, self._sidelined = barred, sidelined
            self.heartbeats.hurry()
        messages, self._relayed = self._relayed, []
        if (echoes := self.heartbeats.beat(now_s)) is not None:
            self._last_barred_s |= dict.fromkeys(barred, now_s)
            witnessed = {name: testimony for name, peer in peers.items() if (testimony := peer.testimony(now_s))}
            vitals = Vitals(now_s, leased=True)
            beat = Heartbeat(ATC, now_s, vitals, self._map_version, echoes, witnessed, barred, sidelined=sidelined)
            beat.logged = self.logged
            if self.has_taken_over and now_s <= self._start_s + BAR_S:
                beat.renewed = [name for name, echo in echoes.items() if echo.granted]
                for echo in echoes.values():
                    echo.granted = False
            messages.append(beat)
        return messages
