"""What `dabs compose --kubernetes` writes. test_live_kubernetes.py runs it."""

import shutil
import subprocess
from base64 import b64decode

import pytest
import yaml
from typer.testing import CliRunner

from services.cli.app import app
from tests.prerequisites import needs
from tests.services.deploy.pods import allows, of_kind, pods_of, selects
from tests.worlds import EXAMPLE

# The ids are awkward: Kubernetes takes no underscore in a name, and would read 1E3 as a number.
SCENARIO = """
traffic.file = "recording"
radio.protocol = "mode-s"
site = [{ id = "WEST_", lat = 39.0, lon = -99.0 }]
adsb_station = [{ id = "1E3", lat = 39.0, lon = -99.1 }]
flight = [{ address = "C0FFEE", lat = 39.1, lon = -99.0, altitude_ft = 9000, heading_deg = 0, speed_kt = 100 }]
"""


def write_scenario(folder):
    (folder / "recording").mkdir()
    shutil.copy(EXAMPLE.with_suffix(".csv"), folder / "recording" / "first day.csv")
    (folder / "mine.toml").write_text(SCENARIO)
    return folder / "mine.toml"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def written(folder):
    return [each for path in sorted(folder.glob("*.yaml")) for each in yaml.safe_load_all(path.read_text())]


@pytest.fixture(scope="module")
def manifests(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manifests")
    assert invoke("compose", write_scenario(folder), "--kubernetes", "--out", folder / "out").exception is None
    return folder / "out"


def by_role(objects):
    """Return the pods by their command: `sensor`, `gateway` and so on. The servers go by their own names."""
    commands = {name: (pod["spec"]["containers"][0]["args"], pod) for name, pod in pods_of(objects).items()}
    return {command[1] if command[0] == "dabs" else name: pod for name, (command, pod) in commands.items()}


def test_the_policies_allow_each_connection_that_is_needed_and_no_other(manifests):
    objects = written(manifests)
    pods = by_role(objects) | {"outside": None}
    allowed = {
        (source, target, port)
        for source in pods
        for target in pods.keys() - {source}
        for port in (1883, 5432, 8000, 8001, 8600, 8883)
        if allows(objects, pods[source], pods[target], port)
    }
    assert allowed == {
        *((each, "ground-broker", 8883) for each in ("sensor", "station", "gateway")),
        *((each, "air-broker", 8883) for each in ("sensor", "station", "gateway", "airspace")),
        *((each, "postgres", 5432) for each in ("sensor", "gateway", "migrate")),
        *((each, "outside", port) for each in ("gateway", "front") for port in (1883, 5432, 8000, 8001, 8600, 8883)),
        *(("front", "gateway", port) for port in (8000, 8001)),
        *((each, "front", 8000) for each in ("outside", "gateway")),
    }


def test_every_container_has_limits_and_every_lasting_one_a_probe(manifests):
    for role, pod in by_role(written(manifests)).items():
        (container,) = pod["spec"]["containers"]
        assert container["resources"]["limits"].keys() == {"cpu", "memory"}
        assert ("readinessProbe" in container) == (role != "migrate")


def test_there_are_two_gateways_and_two_fronts_that_keep_to_different_nodes(manifests):
    pods = pods_of(written(manifests))
    for names in ["gateway", "gateway-2"], ["front", "front-2"]:
        for name in names:
            (wish,) = pods[name]["spec"]["affinity"]["podAntiAffinity"][
                "preferredDuringSchedulingIgnoredDuringExecution"
            ]
            shunned = wish["podAffinityTerm"]["labelSelector"]["matchLabels"]
            assert [each for each, pod in pods.items() if selects(shunned, pod)] == names


def test_secrets_are_private_outlast_a_rewrite_follow_new_certificates_and_stay_out_of_git(manifests):
    def held():
        return {key: b64decode(e) for each in of_kind(written(manifests), "Secret") for key, e in each["data"].items()}

    before = held()
    assert "ca-key" not in before
    assert not any(before["api-key"].decode() in each.read_text() for each in manifests.glob("*.yaml"))
    invoke("compose", manifests.parent / "mine.toml", "--kubernetes", "--out", manifests)
    invoke("secrets", "--out", manifests, "--name", "dabs.example")
    changed = {name for name, value in held().items() if value != before[name] and not name.endswith("logins")}
    assert changed == {"gateway-cert", "ground-broker-cert", "air-broker-cert"}
    assert (manifests / "secrets.yaml").stat().st_mode & 0o077 == 0
    needs("git")
    subprocess.run(["git", "init", "--quiet"], cwd=manifests, check=True)
    listed = subprocess.check_output(["git", "ls-files", "--others", "--exclude-standard"], cwd=manifests, text=True)
    assert ("workloads.yaml" in listed, "secrets" in listed) == (True, False)


def test_a_scenario_too_large_for_a_config_map_goes_in_an_image(tmp_path):
    scenario = write_scenario(tmp_path)
    rows = (f"{second},B00001,39.0,{-99 + second / 20_000:.6f},9000\n" for second in range(6000))
    (tmp_path / "recording" / "long.csv").write_text("time_s,address,lat,lon,altitude_ft\n" + "".join(rows))
    result = invoke("compose", scenario, "--kubernetes", "--out", tmp_path / "out", "--image", "registry.example/a:1")
    assert "docker build --tag registry.example/a:1" in result.output
    assert "COPY deploy/scenario /scenario" in (tmp_path / "out" / "Dockerfile").read_text()
    assert (tmp_path / "out" / "deploy" / "scenario" / "traffic" / "long.csv").exists()
    (container,) = by_role(written(tmp_path / "out"))["sensor"]["spec"]["containers"]
    assert container["image"] == "registry.example/a:1"
    assert "/scenario" not in [each["mountPath"] for each in container["volumeMounts"]]


@pytest.mark.parametrize("name", ["docker-compose.yml", "workloads.yaml", "secrets.yaml", "Dockerfile", ".gitignore"])
def test_a_folder_with_somebody_elses_file_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert "--out" in str(invoke("compose", EXAMPLE, "--kubernetes", "--out", tmp_path).exception)
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {name: "mine"}


@pytest.mark.parametrize("options", [["--image", "dabs:2"], ["--kubernetes", "--image", "two words"]])
def test_an_image_that_cannot_be_used_is_refused(tmp_path, options):
    assert str(invoke("compose", EXAMPLE, "--out", tmp_path, *options).exception).startswith("--image: ")
