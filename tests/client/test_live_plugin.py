"""The plugin as a user has it: in an environment that holds only pytest and the built dabs-client."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.asterix_oracles import datagrams_in
from tests.client.bench import DABS_COMMAND, EXAMPLE_FOLDER
from tests.live import install
from tests.worlds import ROOT

FAILING = """
from pathlib import Path

def test_fails(dabs_network):
    network = dabs_network("encounter.toml")
    sent = network.step(10).datagrams
    network.client.steer("A00001", heading_deg=180)
    sent += network.step(10).datagrams
    Path("received").write_bytes(b"".join(sent))
    assert not sent

def test_has_a_bad_scenario(dabs_network):
    dabs_network("[[site]]\\nid = 'A'\\nlat = 99\\nlon = 0\\n")
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")
    build = [sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT / "client"]
    subprocess.run(build, check=True, capture_output=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        return install(next(folder.glob("*.whl")), folder / "env", "pytest") / "bin" / "python"


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(EXAMPLE_FOLDER, tmp_path / "my project" / "tests").parent


@pytest.fixture
def dabs_on_path(tmp_path):
    program = tmp_path / "tools" / "dabs"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec {shlex.join(DABS_COMMAND)} "$@"\n')
    program.chmod(0o755)
    return f"{program.parent}:{os.defpath}"


def call(python, folder, *arguments, **variables):
    inherited = {name: value for name, value in os.environ.items() if not re.match("PYTHONPATH|PYTEST|DABS", name)}
    environment = inherited | {"PATH": os.defpath} | variables
    return subprocess.run([python, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


def run_pytest(python, folder, *arguments, **variables):
    output = call(
        python, folder, "-m", "pytest", f"--basetemp={folder.parent / 'temp'}", *arguments, **variables
    ).stdout
    commands = (" ".join(each.info["cmdline"] or ()) for each in psutil.process_iter(["cmdline"]))
    assert [each for each in commands if f"--state={folder.parent}" in each] == []
    return output


def test_the_example_passes_where_none_of_the_simulator_can_be_imported(python, project, dabs_on_path):
    names = [each.parent.name for each in ROOT.glob("*/__init__.py")] + ["numpy", "dabs_client"]
    script = f"from importlib.util import find_spec; print(*filter(find_spec, {names}))"
    assert call(python, project, "-c", script).stdout.split() == ["dabs_client"]
    assert list(python.parents[1].glob("lib/*/site-packages/dabs_client/py.typed"))
    output = run_pytest(python, project, PATH=dabs_on_path, DABS_TRAFFIC="meant for another network")
    assert " 2 passed in " in output, output


def test_a_failure_says_where_the_logs_are_and_gives_a_command_that_replays_it(python, project, dabs_on_path):
    (project / "tests" / "test_tracker.py").write_text(FAILING)
    (project / "pytest.ini").write_text("[pytest]\ndabs_command = ../tools/dabs\n")
    output = run_pytest(python, project, "--junit-xml=junit.xml", DABS_COMMAND="overridden")
    assert Path(re.search("logs: (.*)", output)[1]).is_dir()
    assert "heading_deg = 180" in Path(re.search(r"scenario, as flown to 20.0 s: (.*)", output)[1]).read_text()
    assert "fly it again: " in (project / "junit.xml").read_text()
    replay = shlex.split(re.search("fly it again: (.*)", output)[1])
    subprocess.run(replay, check=True, capture_output=True)
    assert b"".join(datagrams_in(Path(replay[-1]) / "asterix.pcap")) == (project / "received").read_bytes()
    assert re.search(r"ended with status 2:\nE +dabs: .*given.toml: line 3 ", output), output


def test_under_xdist_each_test_has_its_own_network_and_its_own_report(project):
    """This borrows our own environment, which has xdist."""
    (project / "tests" / "test_tracker.py").write_text(FAILING.replace("test_has_a_bad", "unused_bad"))
    shutil.copy(project / "tests" / "test_tracker.py", project / "tests" / "test_other.py")
    options = ["-p", "xdist.plugin", "-p", "dabs_client.testing.pytest_plugin", "-n", "2"]
    variables = {"PYTHONPATH": str(ROOT / "client"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    output = run_pytest(sys.executable, project, *options, DABS_COMMAND=shlex.join(DABS_COMMAND), **variables)
    assert len(set(re.findall(r"scenario, as flown to 20.0 s: (.*)", output))) == 2, output


def test_a_missing_dabs_command_is_explained(python, project):
    output = run_pytest(python, project, "-x", "--dabs-command", "nowhere/dabs", DABS_COMMAND="overridden")
    assert re.search("there is no command 'nowhere/dabs'.*PATH.*DABS_COMMAND.*--dabs-command.*dabs_command", output)
