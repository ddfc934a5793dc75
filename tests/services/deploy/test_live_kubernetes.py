"""The Kubernetes manifests: a real API server takes them, and the pods that it then holds make a working network."""

import socket
import ssl

import httpx
import pytest

from tests.live import PATIENCE_S, eventually
from tests.services.deploy.api_server import api_server
from tests.services.deploy.containers import call
from tests.services.deploy.pods import Pods
from tests.services.deploy.test_kubernetes import write_scenario
from tests.services.deploy.test_live_deployment import deliver


@pytest.fixture(scope="module")
def accepted(tmp_path_factory, installed_wheel):
    """The manifests' folder, the objects as the server holds them, and its answer to a misspelt field."""
    folder = tmp_path_factory.mktemp("kubernetes")
    command = installed_wheel / "bin" / "dabs", "compose", write_scenario(folder), "--kubernetes", "--out", "manifests"
    call(*command, cwd=folder)
    with api_server(tmp_path_factory.mktemp("api-server")) as server:
        server.new_namespace("dabs")
        server.apply_folder("dabs", folder / "manifests")
        call(*command, "--image", "registry.example/dabs:2", cwd=folder)  # an upgrade may change nothing that is fixed
        server.apply_folder("dabs", folder / "manifests")
        server.new_namespace("second")
        objects = server.apply_folder("second", folder / "manifests")
        first = (folder / "manifests" / "workloads.yaml").read_text().split("\n---\n")[0]
        return folder, objects, server.apply("second", first.replace("readinessProbe", "readynessProbe"))


@pytest.fixture(scope="module")
def pods(accepted, installed_wheel):
    folder, objects, _ = accepted
    with Pods(folder, installed_wheel, objects) as pods:
        pods.gateways = [name for name, pod in pods.pods.items() if "initContainers" in pod["spec"]]
        for name in pods.gateways:
            pods.start_init_container(name)
        for name in pods.pods.keys() - {"migrate", *pods.gateways}:
            pods.start(name)
        for name in pods.gateways:
            eventually(lambda name=name: "it has no maps yet" in pods.log(f"{name}-init").read_text())
        pods.start("migrate")
        for name in pods.gateways:
            eventually(lambda name=name: pods.status(f"{name}-init") is not None)
            assert pods.status(f"{name}-init") == 0
            pods.start(name)
        home = folder / "manifests" / "deploy" / "secrets"
        pods.http = httpx.Client(
            base_url="https://localhost:8000",
            verify=ssl.create_default_context(cafile=home / "ca-cert"),
            headers={"Authorization": f"Bearer {(home / 'api-key').read_text()}", "Connection": "close"},
            trust_env=False,
            timeout=PATIENCE_S,
        )
        yield pods


def passes(pods, name, kind):
    probe = pods.probe(name, kind)
    if "exec" in probe:
        return pods.passes(name, probe["exec"]["command"])
    with pods.beside(name):  # a kubelet has no key
        if "tcpSocket" in probe:
            with socket.socket() as asking:
                return asking.connect_ex(("localhost", probe["tcpSocket"]["port"])) == 0
        url = "{scheme}://localhost:{port}{path}".format(**probe["httpGet"])
        return pods.http.get(url, headers={"Authorization": "", "Host": pods.address(name)}).is_success


def test_the_server_that_took_the_manifests_does_refuse_a_misspelt_field(accepted):
    assert accepted[2].is_error
    assert "readynessProbe" in accepted[2].text


def test_the_pods_track_hear_squitters_deliver_an_uplink_and_pass_their_probes(pods):
    with pods.beside("front"):
        eventually(lambda: pods.http.get("/readyz").is_success)
        deliver(pods.http, "HELLO")
        eventually(lambda: [each["status"] for each in pods.http.get("/v1/adsb/stations").json()["stations"]] == ["ok"])
    assert pods.status("migrate") == 0
    for name in pods.pods.keys() - {"migrate"}:
        eventually(lambda name=name: passes(pods, name, "readinessProbe"))
    assert all(passes(pods, name, "livenessProbe") for name in (*pods.gateways, "front"))


def test_the_policies_are_in_force_here(pods):
    with pods.beside("airspace"):
        eventually(lambda: socket.socket().connect_ex((pods.address("air-broker"), 8883)) == 0)
        with pytest.raises(TimeoutError):
            socket.create_connection((pods.address("ground-broker"), 8883), timeout=0.5)
