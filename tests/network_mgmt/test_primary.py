"""Three sensors' primary control, wired together over a line that loses, repeats and reorders."""

from random import Random

import pytest
from network_mgmt.outbox import Outbox

from network_mgmt.primary import PrimaryControl
from network_mgmt.priority import Event
from protocol.control import Priority
from protocol.messages import ControlBatch, Numbered

ADDRESS = "A1B2C3"
SENSORS = "ABC"


class Wired:
    def __init__(self):
        self.now_s = 0.0
        self.outboxes, self.controls, self.line = {}, {}, []
        for sensor in SENSORS:
            self.restart(sensor)

    def restart(self, sensor):
        self.outboxes[sensor] = Outbox(sensor)
        self.controls[sensor] = PrimaryControl(sensor, self.outboxes[sensor], self.now_s)
        self.controls[sensor].note(ADDRESS, Event.TRACK_STARTED)

    def claim(self, sensor, in_primary_zone=False):
        if sensor not in self.primaries():
            self.controls[sensor].claim(ADDRESS, SENSORS.replace(sensor, ""), in_primary_zone, self.now_s)

    def collect(self):
        for outbox in self.outboxes.values():
            for batch in outbox.empty(self.now_s):
                if isinstance(batch, ControlBatch):
                    self.line += [(batch.sender, batch.receiver, each) for each in batch.messages]

    def deliver(self, sender, receiver, message):
        if isinstance(message, Numbered):
            self.controls[receiver].receive(sender, message, self.now_s)

    def settle(self):
        self.collect()
        while self.line:
            self.deliver(*self.line.pop(0))
            self.collect()

    def primaries(self):
        return [name for name, control in self.controls.items() if control.priorities[ADDRESS] is Priority.PRIMARY]


def test_simultaneous_claims_make_exactly_one_primary():
    wired = Wired()
    for sensor in SENSORS:
        wired.claim(sensor)
    wired.settle()
    assert len(wired.primaries()) == 1


def test_the_holder_lets_go_before_its_successor_takes_over():
    wired = Wired()
    wired.claim("A")
    wired.settle()
    wired.controls["A"].hand_off(ADDRESS, "B", 1.0)
    assert wired.primaries() == []
    wired.settle()
    assert wired.primaries() == ["B"]


def test_a_lost_handoff_is_repeated():
    wired = Wired()
    wired.claim("A")
    wired.settle()
    wired.controls["A"].hand_off(ADDRESS, "B", 1.0)
    wired.collect()
    wired.line.clear()
    wired.controls["A"].tick(9.0)
    wired.settle()
    assert wired.primaries() == ["B"]


@pytest.mark.parametrize("seed", range(40))
def test_never_two_primaries_whatever_the_line_does(seed):
    random, wired, holders = Random(seed), Wired(), set()
    for _ in range(3000):
        wired.now_s += 0.125
        sensor, roll = random.choice(SENSORS), random.random()
        if roll < 0.06:
            wired.claim(sensor, in_primary_zone=random.random() < 0.5)
        elif roll < 0.10:
            wired.controls[sensor].hand_off(ADDRESS, random.choice(SENSORS.replace(sensor, "")), wired.now_s)
        elif roll < 0.13:
            wired.controls[sensor].tick(wired.now_s)
        elif roll < 0.133:
            wired.restart(sensor)
        elif wired.line:
            index = random.randrange(len(wired.line))
            sent = wired.line[index] if random.random() < 0.2 else wired.line.pop(index)
            if random.random() > 0.2:
                wired.deliver(*sent)
        wired.collect()
        assert len(wired.primaries()) <= 1
        holders.update(wired.primaries())
    assert len(holders) > 1
