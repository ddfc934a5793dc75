"""What a run of the tests says, and how it ends, on a machine that lacks something."""

import os
import re
import subprocess
import sys

import pytest

from tests.prerequisites import DEBIAN_PACKAGES
from tests.worlds import ROOT

WANTING = """
from tests.prerequisites import needs

def test_one(): needs("tshark")
def test_two(): needs("tshark")
def test_three(reference): reference("absent.csv")
"""
WHOLE_MODULE = "import pytest\npytest.skip('not this module', allow_module_level=True)"


@pytest.fixture
def run_with_nothing_installed(tmp_path):
    def run(**variables):
        (tmp_path / "test_wanting.py").write_text(WANTING)
        (tmp_path / "test_whole_module.py").write_text(WHOLE_MODULE)
        environment = {"PATH": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path), **variables}
        environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "--continue-on-collection-errors"]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


def test_the_summary_gives_each_reason_once_with_how_to_get_what_is_missing(run_with_nothing_installed):
    result = run_with_nothing_installed()
    assert result.returncode == 0, result.stdout
    assert re.findall(r"(\d+) .*apt install (.*)", result.stdout) == [("2", "tshark")]
    assert "1 needs other people's data: docs/contributing.md#reference-data" in result.stdout


def test_every_skip_fails_where_skips_are_forbidden(run_with_nothing_installed):
    result = run_with_nothing_installed(DABS_FAIL_ON_SKIP="1")
    assert result.returncode == 1
    assert re.search(r"= 3 failed, (\d+ warnings?, )?1 error in", result.stdout), result.stdout


def test_ci_installs_every_package_that_a_skip_names():
    installed = " ".join(re.findall(r'packages\+?="(.*)"', (ROOT / ".ci" / "run").read_text())).split()
    assert set(DEBIAN_PACKAGES.values()) - set(installed) == {"git", "util-linux"}  # every checkout's machine has those
