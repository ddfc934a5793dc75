"""A live network, started as a user starts it."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
from paho.mqtt.client import CallbackAPIVersion, Client

from tests.worlds import ROOT

DABS = Path(sysconfig.get_path("scripts")) / "dabs"
PATIENCE_S = 180  # only ever used up by a failure


def dabs(folder, *arguments):
    return subprocess.run([DABS, *arguments], cwd=folder, capture_output=True, text=True, timeout=PATIENCE_S)


def install(package, folder, *options):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python", "install", "--quiet", *options]
    subprocess.run([*pip, "--constraint", ROOT / "constraints.txt", package], check=True)
    return folder


def eventually(condition):
    """Wait for something to become true, and return it."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if result := condition():
                return result
        time.sleep(0.05)
    raise AssertionError("it never happened")


def running(processes):
    alive = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


@contextmanager
def listening(network, port=None, service=None, topics="dabs/v1/#"):
    """Any MQTT client, with the observer's login or a service's. By default on the ground network."""
    heard = []
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _client, _data, message: heard.append((message.topic, message.payload))
    password = network.children(f"--site {service}")[0].environ()["DABS_BROKER_PASSWORD"] if service else None
    client.username_pw_set(*((f"sensor-{service}", password) if service else network.mqtt_login))
    client.connect("127.0.0.1", port or network.mqtt_port)
    client.subscribe(topics)
    client.loop_start()
    yield client, heard
    client.disconnect()
    client.loop_stop()


class LiveNetwork:
    def __init__(self, folder, *arguments, dabs=DABS):
        self._output = folder / "output.txt"
        with self._output.open("w") as output:
            command = [dabs, "up", "--asterix", "none", "--sbs-port", "0", *arguments, "--port", "0"]
            environment = os.environ | {"DABS_API_KEY": ""}
            self.launcher = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        self._replacements = []

    def __enter__(self):
        try:
            eventually(lambda: "Ctrl-C" in self.output() or self.launcher.poll() is not None)
            assert self.launcher.poll() is None, self.output()
            self.http = httpx.Client(
                base_url=re.search(r"http://[\d.:]+", self.output())[0], trust_env=False, timeout=PATIENCE_S
            )
            self.key = {"Authorization": re.search(r"Bearer \w+", self.output())[0]}
            self.sbs_port = int(re.search(r"SBS-1 +[\d.]+:(\d+)", self.output())[1])
            self.mqtt_port = int(re.search(r"-p (\d+)", self.output())[1])
            self.mqtt_login = re.search(r"-u (\w+) -P (\w+)", self.output()).groups()
            eventually(lambda: set(self.health().values()) == {"ok"})
            self.air_port = int(self.children("dabs gateway")[0].environ()["DABS_AIR_BROKER"].rpartition(":")[2])
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for process in [self.launcher, *self._replacements]:
            process.terminate()
            process.wait()

    def output(self):
        return self._output.read_text()

    def children(self, word=""):
        replacements = [psutil.Process(each.pid) for each in self._replacements if each.poll() is None]
        every = running(psutil.Process(self.launcher.pid).children(recursive=True) + replacements)
        return [child for child in every if word in _command_of(child)]

    def kill(self, word):
        """Kill a child. Returns a function that starts it again, as a supervisor would."""
        (child,) = self.children(word)
        command, environment, folder = child.cmdline(), child.environ(), child.cwd()
        child.kill()
        eventually(lambda: not running([child]))
        return lambda: self.start(command, environment, folder)

    def start(self, command, environment, folder):
        self._replacements.append(subprocess.Popen(command, env=environment, cwd=folder, stderr=subprocess.DEVNULL))

    def sensors(self):
        return {sensor["id"]: sensor for sensor in self.http.get("/v1/sensors").json().get("sensors", ())}

    def health(self):
        return {name: sensor["status"] for name, sensor in self.sensors().items()}

    def tracks(self):
        return {track["id"]: track for track in self.http.get("/v1/tracks").json()["tracks"]}

    def send(self, body, key=None):
        return self.http.post("/v1/uplinks", json=body, headers=self.key | ({"Idempotency-Key": key} if key else {}))

    def uplink(self, uplink_id):
        return self.http.get(f"/v1/uplinks/{uplink_id}").json()

    def all_of(self, name, **query):
        """Every page of a list. None of it, while the gateway is starting."""
        found, page = [], {"next": 0}
        while (page := self.http.get(f"/v1/{name}", params=query | {"after": page["next"]}).json()).get(name):
            found += page[name]
        return found


def _command_of(process):
    """Empty for one that has ended since it was listed."""
    try:
        return " ".join(process.cmdline())
    except psutil.NoSuchProcess:
        return ""


@contextmanager
def driven(folder, scenario, *arguments):
    """A network started as a program starts it. Gives an HTTP client with the operator's key, and the ready file."""
    folder.mkdir(exist_ok=True)
    command = [DABS, "up", scenario, "--port", "0", "--sbs-port", "0", "--ready-file", "ready.json", *arguments]
    with (folder / "output.txt").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    try:
        eventually(lambda: (folder / "ready.json").exists() or process.poll() is not None)
        assert process.poll() is None, (folder / "output.txt").read_text()
        ready = json.loads((folder / "ready.json").read_text())
        key = {"Authorization": f"Bearer {ready['key']}"}
        with httpx.Client(base_url=ready["url"], headers=key, trust_env=False, timeout=PATIENCE_S) as http:
            http.ready = ready
            yield http
    finally:
        process.terminate()
        process.wait()


def step(http, by_s):
    return http.post("/v1/clock/step", json={"by_s": by_s}).raise_for_status().json()["time_s"]


def datagrams_sent(http):
    found, page = [], {"next": 0}
    while (page := http.get("/v1/asterix", params={"after": page["next"]}).raise_for_status().json())["datagrams"]:
        found += map(bytes.fromhex, page["datagrams"])
    return found


def processes_of(http):
    """The running processes of a driven network, by the names that `dabs up` gives them and their logs."""
    found = {}
    for child in running(psutil.Process(http.ready["pid"]).children()):
        with suppress(psutil.Error):
            for file in child.open_files():
                if file.fd == 1 and file.path.endswith(".log"):
                    found[Path(file.path).stem] = child
    return found
