"""Three sensors' leases and the gateway's witness, over paths that come and go, with restarts."""

from itertools import permutations
from random import Random

import pytest

from atc.witness import Witness
from network_mgmt.lines.neighbours import Neighbours
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import Plan
from protocol.geometry import Site
from protocol.ground.messages import ATC, Heartbeat
from protocol.ground.stamps import shifted

MAPS = build_maps(Plan(tuple(Site(name, 39, n / 10, range_nmi=5) for n, name in enumerate("ABC"))))


def witness(now_s):
    gateway = Witness(now_s)
    gateway.set_sensors(MAPS, 1, now_s)
    return gateway


@pytest.mark.parametrize("seed", range(12))
def test_no_sensor_is_left_out_while_it_holds_a_lease(seed):
    random, paths = Random(seed), list(permutations([*MAPS, ATC], 2))
    sensors, gateway = {name: Neighbours(coverage, None, 0) for name, coverage in MAPS.items()}, witness(0)
    in_flight, left_out, leased = [], 0, 0
    for sector in range(1, 8 * 900):
        now_s = sector / 8
        if sector % 120 == 1:
            victim, skew_s = random.choice(list(MAPS)), {name: random.choice([0, 0, 20]) for name in [*MAPS, ATC]}
            loss = {path: random.choice([1, 1, 1, 0.3] if victim in path else [0, 0, 0, 0.3, 1]) for path in paths}
            delay_s = {path: random.choice([0, 0, 0, 1, 12]) for path in paths}
        if random.random() < 0.002:
            name = random.choice(list(MAPS))
            sensors[name] = Neighbours(MAPS[name], None, now_s)
        gateway = witness(now_s) if random.random() < 0.002 else gateway

        for sensor in sensors.values():
            sensor.begin(now_s)
        for _, receiver, beat in (each for each in in_flight if each[0] < now_s):
            gateway.hear(beat, now_s) if receiver == ATC else sensors[receiver].hear_beat(beat)
        in_flight, sent = [each for each in in_flight if each[0] >= now_s], gateway.step(now_s)
        for sensor in sensors.values():
            sensor.review()
            sent += sensor.transmit()
        for beat in (shifted(each, skew_s[each.sender]) for each in sent if isinstance(each, Heartbeat)):
            for path in (path for path in paths if path[0] == beat.sender and random.random() >= loss[path]):
                in_flight.append((now_s + random.uniform(0, delay_s[path]), path[1], beat))

        for one, other in permutations(sensors.values(), 2):
            assert not (one.is_out(other.own) and other.lease.held), (now_s, one.own, other.own)
            left_out, leased = left_out + one.is_out(other.own), leased + other.lease.held
    assert min(left_out, leased) > 500
