from itertools import permutations

from airspace import replication
from airspace.flight import Recording
from airspace.replication import Call, Calls
from airspace.sky import Sky
from protocol.frames import LockoutCode
from tests.worlds import flight


def test_replicas_agree_whatever_the_order_of_arrival():
    calls = [Call(1, "000001", 1.0, LockoutCode.CLEAR), Call(1, "000001", 2.0, 0), Call(1, "000001", 3.0, 3)]
    for order in permutations(calls):
        sky = Sky(Recording([flight(1, [(0, 5, 5, 3000), (60, 6, 5, 3000)])]), seed=1)
        sky.around(4)
        replication.merge(sky, replication.unpack(replication.pack(Calls("A", list(order)))).calls)
        assert not sky.transponders[1].answers_all_call(18.9)
        assert sky.transponders[1].answers_all_call(19.1)
