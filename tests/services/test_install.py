"""The product as somebody gets it who has no checkout."""

import shutil
import subprocess
import sys

import pytest

from tests.live import LiveNetwork, eventually
from tests.worlds import EXAMPLE, ROOT


def call(*command, folder):
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the files as they stand now, committed or not."""
    folder = tmp_path_factory.mktemp("install") / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist", "out"))
    call("git", "init", folder=folder)
    call("git", "add", ".", folder=folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    call("git", *identity, "commit", "--message", "Everything", folder=folder)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_copy_runs_both_ways(source, tmp_path, way):
    if way == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path, folder=source)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{source.as_uri()}"
    call(sys.executable, "-m", "venv", "env", folder=tmp_path)
    programs = tmp_path / "env" / "bin"
    call(
        programs / "pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", package, folder=tmp_path
    )

    assert "la-basin, seed 1" in call(programs / "dabs", "run", "--duration", "4", "--out", "out", folder=tmp_path)
    with LiveNetwork(tmp_path, EXAMPLE, dabs=programs / "dabs") as network:
        eventually(network.tracks)
        assert len(network.children(str(programs))) == 6
