"""The back-off of `dabs up --restart`, with real processes and a clock that the test moves."""

import shutil
from types import SimpleNamespace

import pytest

from services.launch.child_processes import ChildProcesses
from services.launch.supervisor import Supervisor


@pytest.fixture
def bench(tmp_path):
    with ChildProcesses(tmp_path / "logs") as children:
        bench = SimpleNamespace(children=children, now=0.0)
        bench.supervisor = Supervisor(children, lambda: bench.now)
        yield bench


def wait_after_killing(bench, name="one"):
    """Kill a child, and return how long it is until another runs in its place."""
    child, killed_at = bench.children.by_name[name], bench.now
    child.process.kill()
    child.process.wait()
    bench.supervisor.tend()
    while bench.children.by_name[name] is child and bench.now < killed_at + 100:
        bench.now += 0.25
        bench.supervisor.tend()
    return bench.now - killed_at


def test_the_wait_doubles_to_half_a_minute_and_is_short_again_after_steady_work(bench):
    other = bench.children.start("other", ["sleep", "600"])
    bench.children.start("one", ["sleep", "600"])
    assert [wait_after_killing(bench) for _ in range(8)] == [0.5, 1, 2, 4, 8, 16, 30, 30]
    bench.now += 30
    assert wait_after_killing(bench) == 0.5
    assert bench.supervisor.restarts == {"one": 9}
    assert bench.children.by_name["other"] is other


def test_a_process_that_the_launcher_stops_stays_stopped_even_if_it_was_due(bench):
    bench.children.start("one", ["true"]).process.wait()
    bench.supervisor.tend()
    bench.children.stop(["one"])
    bench.now += 60
    bench.supervisor.tend()
    assert not bench.children.by_name


def test_a_program_that_cannot_be_started_is_tried_until_it_can(bench, tmp_path):
    (program := tmp_path / "sleep").symlink_to(shutil.which("sleep"))
    bench.children.start("one", [program, "600"])
    program.unlink()
    assert wait_after_killing(bench) == 100
    assert "could not be started (No such file or directory)" in bench.supervisor.plan_for("one")
    program.symlink_to(shutil.which("sleep"))
    assert wait_after_killing(bench) <= 30
    assert bench.children.by_name["one"].ending is None


def test_a_log_is_continued_and_a_process_starts_even_with_nowhere_to_log(bench, tmp_path):
    bench.children.start("one", ["echo", "hello"]).process.wait()
    bench.children.restart("one").process.wait()
    assert (tmp_path / "logs" / "one.log").read_text() == "hello\n" * 2
    shutil.rmtree(tmp_path / "logs")
    child = bench.children.restart("one")
    assert (child.process.wait(), child.last_log_line()) == (0, "")
