"""`dabs explore --scheduler`, against a real Dask scheduler and workers on loopback."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from distributed import Client
from typer.testing import CliRunner

from protocol.errors import InputError
from services.cli.app import app
from services.drills import cluster
from tests.live import DABS, PATIENCE_S, dabs, eventually
from tests.worlds import ROOT

pytestmark = pytest.mark.slow

SEEDS = "explore", "--seeds", "3", "--first", "40"


@contextmanager
def started(folder, *command, **variables):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE if command[0] == DABS else subprocess.DEVNULL}
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)} | variables
    with subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def dask_cluster(folder):
    dask, file = DABS.with_name("dask"), folder / "scheduler.json"
    on_loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:
        command = dask, "scheduler", *on_loopback, "--port", "0", "--scheduler-file", file
        scheduler = stack.enter_context(started(folder, *command))
        address = json.loads(eventually(lambda: file.exists() and file.read_text().endswith("}") and file.read_text()))
        address = address["address"]

        def add_worker(**variables):
            command = dask, "worker", address, *on_loopback, "--nthreads", "1", "--no-nanny"
            return stack.enter_context(started(folder, *command, **variables))

        yield SimpleNamespace(address=address, scheduler=scheduler, add_worker=add_worker)


def test_two_workers_with_one_killed_part_way_give_the_verdicts_of_one_machine(tmp_path):
    with dask_cluster(tmp_path) as dask, Client(dask.address, timeout=PATIENCE_S, set_as_default=False) as watcher:
        doomed, _ = dask.add_worker(), dask.add_worker()
        watcher.wait_for_workers(2, PATIENCE_S)
        (address,) = (address for address, pid in watcher.run(os.getpid).items() if pid == doomed.pid)
        with started(tmp_path, DABS, *SEEDS, "--scheduler", dask.address, "--junit", "cluster.xml") as explore:
            eventually(lambda: watcher.call_stack().get(address))  # it is in the middle of a seed
            doomed.kill()
            said, notes = explore.communicate(timeout=3 * PATIENCE_S)
    local = dabs(tmp_path, *SEEDS, "--junit", "local.xml")
    assert (explore.returncode, said) == (local.returncode, local.stdout)
    assert notes == f"note: the worker at {address} has gone, and its seeds go to the 1 left\n"
    assert (tmp_path / "cluster.xml").read_bytes() == (tmp_path / "local.xml").read_bytes()
    suites = ElementTree.parse(tmp_path / "cluster.xml").getroot()
    assert [each.get("name") for each in suites] == ["seed 40", "seed 41", "seed 42"]
    assert all(each.find("testcase[@name='one_primary']") is not None for each in suites)


def test_no_worker_a_worker_with_other_code_and_a_lost_scheduler_are_each_explained(tmp_path, monkeypatch):
    other = shutil.copytree(ROOT / "ipc", tmp_path / "other" / "ipc")
    (other / "margins.py").write_text((other / "margins.py").read_text() + "ENOUGH_TO_HOLD = 0.5\n")
    with dask_cluster(tmp_path) as dask:
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "LONGEST_WITHOUT_WORKERS_S", 0.0)
            with pytest.raises(InputError, match="no worker"), cluster.on_a_cluster(str, range(2), dask.address) as r:
                next(r)

        stranger = dask.add_worker(PYTHONPATH=str(other.parent))
        refusal = rf"the worker at tcp://127.0.0.1:\d+ has DABS code \w+, not {cluster.fingerprint()['DABS code']};"
        with pytest.raises(InputError, match=refusal), cluster.on_a_cluster(str, range(2), dask.address) as results:
            next(results)
        stranger.terminate()
        stranger.wait()

        with started(tmp_path, DABS, *SEEDS, "--scheduler", dask.address, "--junit", "seeds.xml") as explore:
            assert "for a worker" in explore.stderr.readline()
            dask.scheduler.kill()
            complaint = explore.communicate(timeout=PATIENCE_S)[1]
    assert (explore.returncode, (tmp_path / "seeds.xml").exists()) == (2, False)
    assert complaint.startswith(f"dabs: {dask.address}: the scheduler was lost"), complaint
    assert complaint.endswith("--first 40\n"), complaint


def test_a_scheduler_that_is_away_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_WITHIN_S", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        error = CliRunner().invoke(app, [*SEEDS, "--scheduler", address]).exception
    assert str(error) == f"{address}: no Dask scheduler answered there within 0.2 s"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--scheduler", ""], "--scheduler: should be tcp://HOST:PORT"),
        (["--scheduler", "tcp://no-port"], "--scheduler: should be tcp://HOST:PORT"),
        (["--scheduler", "tcp://no-port", "--jobs", "2"], "--jobs: the scheduler's workers decide"),
        (["--junit", "seeds.xml", "--seeds", "100001"], "--junit: a file holds up to 100,000 seeds"),
        (["--junit", "."], ".: the output cannot be written"),
    ],
)
def test_options_that_cannot_be_met_are_refused_before_any_seed(options, cause):
    assert str(CliRunner().invoke(app, ["explore", *options]).exception).startswith(cause)
