"""Facts from a live network: its MQTT topics, and the answers over REST that OpenAPI does not describe."""

import json
import re
import time
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from threading import Event, Thread

import httpx
from paho.mqtt.client import CallbackAPIVersion, Client

from tests.live import LiveNetwork, eventually
from tests.release.facts import Facts
from tests.release.written import EVENTFUL

_SPEED = "2"
_BETWEEN_LOOKS_S = 0.5  # keeps well within the gateway's rate limit
_SITE_ID = re.compile(r"\b(WEST|EAST)\b")
_PAGES = "/", "/docs", "/openapi.json", "/v1/plan.svg"
_UNDESCRIBED = (
    "/v1/tracks",
    "/v1/tracks?format=geojson",
    "/v1/maps/active/sites/WEST",
    "/v1/maps/active/sites/WEST?format=geojson",
    "/v1/coverage/outlines?altitude_ft=10000",
    "/v1/sensors/WEST",
    "/v1/sensors/NOWHERE",
)
_MAPPINGS = "neighbours", "altimeter_corrections_ft"


class Observer:
    """A client that gathers facts while the eventful scenario is flown. They only ever grow."""

    def __init__(self, network):
        self.network = network
        self.openapi = self._get("/openapi.json").json()
        self.rest, self.mqtt = Facts(), Facts()
        self._streamed, self._published = SimpleQueue(), SimpleQueue()
        self._client = Client(CallbackAPIVersion.VERSION2)

    def look(self):
        """Take in what has come since the last look, and return the scenario's time."""
        self._client.subscribe("dabs/v1/#", qos=1)  # each subscription brings the retained messages, marked as such
        time.sleep(_BETWEEN_LOOKS_S)
        while not self._streamed.empty():
            self.rest.add_value(*self._streamed.get())
        while not self._published.empty():
            self._add_publication(self._published.get())
        for path in _UNDESCRIBED:
            response = self._get(path)
            self.rest.add_value(f"GET {path} {response.status_code}", response.json(), _MAPPINGS)
        for event in self.network.all_of("events", limit=1000):
            self.rest.add_value(f"GET /v1/events<{event['type']}>", event)
        metrics = self._get("/metrics").text
        for name, kind in re.findall(r"^# TYPE (dabs_\w+) (\w+)", metrics, re.MULTILINE):
            self.rest.add(f"GET /metrics {name}", kind)
        for name, labels in re.findall(r"^(dabs_\w+)\{(.*)\}", metrics, re.MULTILINE):
            self.rest.add(f"GET /metrics {name}", *(f"label={each}" for each in re.findall(r'(\w+)="', labels)))
        return self._get("/v1/tracks").json().get("time_s", 0)

    def ask_once(self):
        for path in _PAGES:
            self.rest.add(f"GET {path}", self._get(path).raise_for_status().headers["content-type"].split(";")[0])
        for method in "POST", "GET":
            answer = self.network.http.request(method, "/v1/history", headers=self.network.key).raise_for_status()
            # OpenAPI says that the layout of `histories` is internal.
            content = {name: None if name == "histories" else value for name, value in answer.json().items()}
            self.rest.add_value(f"{method} /v1/history", content)
        self.network.http.delete("/v1/history", headers=self.network.key).raise_for_status()
        for failed in True, False:  # no scenario can script a `facility` event
            self.network.http.put("/v1/facilities/TOWER/status", json={"failed": failed}, headers=self.network.key)

    @contextmanager
    def subscribed(self):
        client = self._client
        client.on_connect = lambda *_: client.subscribe("dabs/v1/#", qos=1)
        client.on_message = lambda _client, _data, message: self._published.put(message)
        client.username_pw_set(*self.network.mqtt_login)
        client.connect("127.0.0.1", self.network.mqtt_port)
        client.loop_start()
        try:
            yield
        finally:
            client.disconnect()
            client.loop_stop()

    @contextmanager
    def following(self, path, **query):
        def read():
            with suppress(httpx.TransportError), http.stream("GET", path, params=query) as response:
                name = None
                for line in response.iter_lines():
                    if stop.is_set():
                        return
                    field, _, content = line.partition(": ")
                    name = content if field == "event" else name
                    if field == "data":
                        self._streamed.put((f"GET {path}<{name}>", json.loads(content)))
                    elif field == "id":
                        self._streamed.put((f"GET {path}<{name}> Last-Event-ID", None))

        http, stop = self.network.http, Event()
        (reader := Thread(target=read)).start()
        try:
            yield
        finally:
            stop.set()
            reader.join()

    def _get(self, path):
        return self.network.http.get(path, headers=self.network.key)

    def _add_publication(self, message):
        """Only the outer fields are taken: what lies within them varies from run to run, and the schema holds it."""
        content = json.loads(message.payload)
        subject = f"{_SITE_ID.sub('{site}', message.topic)}<{content['type']}>"
        self.mqtt.add(subject, message.retain and "retained", message.qos and f"qos={message.qos}")
        self.mqtt.add_value(subject, dict.fromkeys(content))


@contextmanager
def observing(folder):
    with LiveNetwork(folder, EVENTFUL, "--speed", _SPEED) as network, ExitStack() as stack:
        observer = Observer(network)
        stack.enter_context(observer.subscribed())
        stack.enter_context(observer.following("/v1/stream/events", after=0))
        eventually(lambda: len(network.tracks()) > 1)  # so that the snapshot has some
        stack.enter_context(observer.following("/v1/stream/tracks"))
        observer.ask_once()
        yield observer
