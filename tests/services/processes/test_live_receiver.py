"""A receiver's aircraft as traffic. The receiver is a server of the test's own, on loopback."""

import socket
import time
from contextlib import suppress
from random import Random
from threading import Event, Thread

import pytest

from airspace.live_traffic import DELAY_S, LiveTraffic, as_flights
from tests.airspace.readers.saving import position
from tests.live import LiveNetwork, dabs, eventually

DEG_PER_S = 0.001  # 216 kt


def lines(address, time_s, lon=8.5):
    head = f"1,1,{address},1,,,,"
    return [
        f"MSG,1,{head},SWR{address[-1]}    ,,,,,,,,,,,0",
        f"MSG,3,{head},,9000,,,{47 + DEG_PER_S * time_s:.5f},{lon},,,0,0,0,0",
        f"MSG,6,{head},,,,,,,,0255,0,0,0,0",
    ]


class Server(Thread):
    def __init__(self):
        super().__init__(daemon=True)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.addresses, self.hang_up, self.started_s = ["00A1B1"], Event(), time.time()

    def run(self):
        with suppress(OSError):
            while client := self.listener.accept()[0]:
                addresses = list(self.addresses)
                with client, suppress(OSError):
                    while not self.hang_up.wait(0.5):
                        said = [
                            e
                            for n, each in enumerate(addresses)
                            for e in lines(each, time.time() - self.started_s, 8.5 + n / 5)
                        ]
                        client.sendall("\r\n".join([*said, "\xff nonsense", "x" * 3000, ""]).encode())
                    client.sendall(b"MSG,3,1,1,00A1")
                self.hang_up.clear()


def test_live_positions_are_flown_late_through_jitter_spikes_and_a_gap_and_then_end():
    traffic, random, flown = LiveTraffic(), Random(1), {}
    for tick in range(300):
        now_s = tick / 2
        if now_s < 90 and not 40 < now_s < 52:
            for line in lines("00A1B2", now_s - random.uniform(0, 0.5), lon=20 if tick == 50 else 8.5):
                traffic.hear(line, now_s)
        for flight in as_flights(traffic.step(now_s) or []):
            if flight.start_s <= now_s <= flight.end_s:
                flown[now_s] = flight.number, *position(flight, now_s)
    assert (len({each[0] for each in flown.values()}), min(flown) < 15, 115 < max(flown) < 125) == (1, True, True)
    for now_s, (_, lat, lon, altitude_ft) in flown.items():
        seconds_out = (lat - 47) / DEG_PER_S - (now_s - DELAY_S)
        assert (abs(seconds_out) < 1, lon, altitude_ft) == (True, pytest.approx(8.5), pytest.approx(9000))


def test_a_network_is_placed_over_a_receivers_aircraft_and_follows_it_through_a_lost_connection(tmp_path):
    (server := Server()).start()
    with (
        server.listener,
        LiveNetwork(tmp_path, "--traffic", f"tcp://127.0.0.1:{server.listener.getsockname()[1]}") as network,
    ):
        server.addresses.append("00A1B2")
        server.hang_up.set()
        tracks = eventually(lambda: (found := network.tracks()).get("00A1B2", {}).get("ground_speed_kt") and found)
        expected = 47 + DEG_PER_S * (time.time() - server.started_s - DELAY_S)
    assert {name: (e["callsign"], e["squawk"], e["altitude_ft"]) for name, e in tracks.items()} == {
        "00A1B1": ("SWR1", "0255", 9000),
        "00A1B2": ("SWR2", "0255", 9000),
    }
    assert tracks["00A1B2"]["lat"] == pytest.approx(expected, abs=8 * DEG_PER_S)


def test_fast_time_refuses_a_receiver(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as unused:
        result = dabs(tmp_path, "run", "--traffic", f"tcp://127.0.0.1:{unused.getsockname()[1]}", "--out", "out")
    assert (result.returncode, "only by `dabs up`" in result.stderr) == (2, True)
