import re
import subprocess

import pytest

from tests.live import dabs
from tests.prerequisites import needs
from tests.services.deploy.containers import resolved
from tests.worlds import EXAMPLE, ROOT


@pytest.mark.slow
def test_the_committed_files_are_what_the_command_writes(tmp_path):
    (tmp_path / "Dockerfile").touch()
    written = dabs(tmp_path, "compose").stdout.split()
    assert len(written) == 5
    assert {name: (tmp_path / name).read_text() for name in written} == {
        name: (ROOT / name).read_text() for name in written
    }


def test_compose_itself_finds_every_service_contained_and_only_the_front_published():
    services = resolved(ROOT)["services"]
    assert {name: each["ports"] for name, each in services.items() if "ports" in each} == {
        "front": ["127.0.0.1:8000:8000/tcp"]
    }
    assert len([name for name in services if name.startswith("sensor-")]) == 4
    for service in services.values():
        assert service.keys() >= {"healthcheck", "restart", "mem_limit", "cpus"}
        assert not [key for key in service.get("environment", ()) if re.search("(PASSWORD|API_KEY)$", key)]
    assert re.search("^USER [1-9]", (ROOT / "Dockerfile").read_text(), re.MULTILINE)


@pytest.mark.slow
def test_secrets_are_private_kept_from_run_to_run_and_never_committed(tmp_path):
    assert "run `dabs compose` first" in dabs(tmp_path, "secrets").stderr
    dabs(tmp_path, "compose", EXAMPLE)
    contents = []
    for _ in range(2):
        assert dabs(tmp_path, "secrets").returncode == 0
        home = tmp_path / "deploy" / "secrets"
        contents.append({each.name: each.read_text() for each in home.iterdir() if "logins" not in each.name})
    assert (contents[0], len(set(contents[0].values())), home.stat().st_mode & 0o077) == (
        contents[1],
        len(contents[0]),
        0,
    )
    assert {each["file"] for each in resolved(tmp_path)["secrets"].values()} <= set(map(str, home.iterdir()))
    needs("git")
    assert subprocess.run(["git", "check-ignore", "--quiet", "deploy/secrets/api-key"], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("name", ["docker-compose.yml", "deploy/air.conf"])
@pytest.mark.slow
def test_somebody_elses_file_is_not_replaced(tmp_path, name):
    (tmp_path / "deploy").mkdir()
    (tmp_path / name).write_text("mine")
    assert (dabs(tmp_path, "compose").returncode, (tmp_path / name).read_text()) == (2, "mine")


def test_a_service_whose_success_is_awaited_is_never_restarted():
    services = resolved(ROOT)["services"]
    needed = (each for service in services.values() for each in service.get("depends_on", {}).items())
    awaited = {name for name, how in needed if how["condition"] == "service_completed_successfully"}
    assert {name: services[name]["restart"] for name in awaited} == {"migrate": "no"}
