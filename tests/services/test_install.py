"""The product as somebody gets it who has no checkout."""

import shutil
import subprocess
import sysconfig

import pytest

from tests.live import LiveNetwork, eventually, install
from tests.prerequisites import needs
from tests.worlds import EXAMPLE, ROOT


def call(*command, folder):
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the files as they stand now, committed or not."""
    needs("git")
    folder = tmp_path_factory.mktemp("install") / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist", "out"))
    call("git", "init", folder=folder)
    call("git", "add", ".", folder=folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    call("git", *identity, "commit", "--message", "Everything", folder=folder)
    return folder


@pytest.mark.slow
def test_a_copy_installed_from_git_runs_both_ways(source, tmp_path):
    """It borrows our libraries. The deployment's test runs the built wheel with only those that it asks for."""
    programs = install(f"git+{source.as_uri()}", tmp_path / "env", "--no-deps") / "bin"
    (packages,) = programs.parent.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert "la-basin, seed 1" in call(programs / "dabs", "run", "--duration", "4", "--out", "out", folder=tmp_path)
    with LiveNetwork(tmp_path, EXAMPLE, dabs=programs / "dabs") as network:
        eventually(network.tracks)
        assert network.http.get("/scope/main.js").is_success
        assert len(network.children(str(programs))) == 4  # the gateway, the airspace and two sensors
