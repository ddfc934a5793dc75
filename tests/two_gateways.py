"""A live network with two gateways and a sensor down, and everything that its users would see of a change."""

import json
import signal
import socket
import sqlite3
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from threading import Event, Thread

import httpx
import psycopg

from dabs_client import Client
from tests.live import LiveNetwork, eventually, listening

SCENARIO = """
radio.protocol = "mode-s"
site = [{ id = "WEST", lat = 39.0, lon = -99.0 }, { id = "EAST", lat = 39.0, lon = -98.2 }]
adsb_station = [{ id = "MAST", lat = 39.0, lon = -99.0 }]
[[flight]]
address = "A00001"
lat = 39.2
lon = -99.2
altitude_ft = 12000
heading_deg = 90
speed_kt = 100
squawk = "7700"
[[flight]]
address = "A00002"
equipage = "atcrbs"
lat = 38.8
lon = -99.1
altitude_ft = 9000
heading_deg = 90
speed_kt = 100
"""


class Users(ExitStack):
    """Each reader and writer is a thread, which notes by the monotonic clock when it was served."""

    def __init__(self, folder, database_url, *arguments):
        super().__init__()
        (folder / "two.toml").write_text(SCENARIO)
        self.database_url, self._folder, self._arguments = database_url, folder, arguments
        self.served = {name: [] for name in ("rest", "asterix", "sbs", "beast", "stream")}
        self.received = dict.fromkeys(("sbs", "beast"), b"")
        self.accepted, self.streamed, self.primaries, self.is_sending = [], [], set(), True
        self._ending = Event()

    def __enter__(self):
        with ExitStack() as on_failure:
            on_failure.push(self)
            self._begin()
            on_failure.pop_all()
        return self

    def _begin(self):
        self._radar = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._radar.bind(("127.0.0.1", 0))
        options = "--gateways", "2", "--database", self.database_url, "--beast-port", "0", "--ready-file", "ready.json"
        feed = "--asterix", f"127.0.0.1:{self._radar.getsockname()[1]}"
        self.network = network = self.enter_context(
            LiveNetwork(self._folder, "two.toml", *options, *feed, *self._arguments)
        )
        eventually((self._folder / "ready.json").exists)
        ready = json.loads((self._folder / "ready.json").read_text())
        self.client = self.enter_context(Client(ready["url"], ready["key"], timeout_s=90))
        network.kill("--site EAST")
        eventually(lambda: network.health()["EAST"] != "ok" and len(network.tracks()) == 2)
        eventually(lambda: network.tracks()["A00001"]["primary"] == "WEST")
        _, self.published = self.enter_context(listening(network))
        work = [self._ask, self._send, self._follow, lambda: self._read("asterix", self._radar)]
        for name in self.received:
            feed = self.enter_context(socket.create_connection(("127.0.0.1", ready[f"{name}_port"])))
            work.append(lambda name=name, feed=feed: self._read(name, feed))
        for each in work:
            (thread := Thread(target=each)).start()
            self.callback(thread.join)
        self.callback(self._ending.set)
        self.await_service()

    def roles(self):
        answer = eventually(lambda: self.network.http.get("/v1/gateways").json())
        return {each["number"]: each["role"] for each in answer["gateways"]}

    def working(self):
        """Waits for a working gateway with a standby, and returns its number and process."""
        roles = eventually(lambda: sorted((roles := self.roles()).values()) == ["standby", "working"] and roles)
        number = next(number for number, role in roles.items() if role == "working")
        return number, self.network.children(f"--number={number}")[0]

    def set_speed(self, speed):
        eventually(
            lambda: self.network.http.put("/v1/clock", json={"speed": speed}, headers=self.network.key).is_success
        )

    def await_service(self):
        since = time.monotonic()
        for times in self.served.values():
            eventually(lambda times=times: times and times[-1] > since)

    def await_successor_of(self, number):
        eventually(lambda: self.roles()[3 - number] == "working")
        self.await_service()

    @contextmanager
    def struck(self, blow):
        """Strikes the working gateway, and afterwards brings it back. Gives its number."""
        number, process = self.working()
        command, environment = process.cmdline(), process.environ()
        if blow == "kill":
            process.kill()
        else:
            self._freeze(process, must_hold_a_lock=blow == "freeze with a lock")
        try:
            yield number
        finally:
            if self.network.children(f"--number={number}"):
                process.send_signal(signal.SIGCONT)
            else:
                self.network.start(command, environment, self._folder)

    def _freeze(self, process, must_hold_a_lock):
        for attempt in count():
            process.send_signal(signal.SIGSTOP)
            if not must_hold_a_lock or (self._is_locked() and not time.sleep(0.1) and self._is_locked()):
                return
            process.send_signal(signal.SIGCONT)
            assert attempt < 20_000
            time.sleep(0.003)

    def _is_locked(self):
        try:
            if self.database_url.startswith("sqlite"):
                with closing(sqlite3.connect(self.database_url.removeprefix("sqlite:///"), timeout=0)) as connection:
                    connection.execute("BEGIN IMMEDIATE")
            else:
                if not hasattr(self, "_probe"):
                    self._probe = self.enter_context(psycopg.connect(self.database_url, autocommit=True))
                self._probe.execute("SELECT term FROM gateway_term FOR UPDATE NOWAIT")
        except (sqlite3.OperationalError, psycopg.errors.LockNotAvailable):
            return True
        return False

    def _ask(self):
        while not self._ending.wait(0.1):
            with suppress(httpx.TransportError):
                if (answer := self.network.http.get("/v1/tracks")).is_success:
                    self.served["rest"].append(time.monotonic())
                    self.primaries.add(tuple(sorted((e["id"], e["primary"]) for e in answer.json()["tracks"])))

    def _send(self):
        """As a careful client does: it repeats a request, under the same key, until it has an answer."""
        while not self._ending.wait(0.7) and self.is_sending:
            text = f"N{len(self.accepted)}"
            body = {"address": "A00001", "text": text, "expires_in_s": 600}
            with suppress(httpx.TransportError):
                if (answer := self.network.send(body, key=text)).is_success:
                    self.accepted.append(answer.json()["id"])

    def _follow(self):
        with self.client.stream_events(after=0) as stream:
            for message in stream:
                self.served["stream"].append(time.monotonic())
                self.streamed += [message.data] if message.event != "status" else []
                if self._ending.is_set():
                    return

    def _read(self, name, source):
        source.settimeout(0.2)
        while not self._ending.is_set():
            with suppress(TimeoutError):
                if not (data := source.recv(1 << 16)):
                    return
                self.served[name].append(time.monotonic())
                if name in self.received:
                    self.received[name] += data
