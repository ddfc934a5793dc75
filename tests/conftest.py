import gc
import os
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import settings

from services.runtime.tuning import tune_the_process
from tests import postgres
from tests.live import install
from tests.prerequisites import reference_file
from tests.worlds import ROOT

_LIVE_GROUPS = {  # of about equal length. Any other file is in group 3.
    f"test_live_{name}": group
    for group, names in [
        (1, "deployment kubernetes drills"),
        (2, "facilities data_link acknowledged"),
        (4, "acting answers docs flags geography lockstep outages reading stations"),  # all in lockstep
    ]
    for name in names.split()
}

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keeps the tables that terrain gives out of the user's cache, and the user's out of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DABS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def reference():
    return reference_file


@pytest.fixture(scope="session")
def new_postgresql_database():
    with postgres.server() as new_database:
        yield new_database


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def new_database(request, tmp_path_factory):
    """Gives the URL of an empty one, of each kind in turn."""
    if request.param == "postgresql":
        return request.getfixturevalue("new_postgresql_database")
    return lambda: f"sqlite:///{tmp_path_factory.mktemp('database')}/dabs.sqlite"


@pytest.fixture(scope="session")
def installed_wheel(tmp_path_factory):
    """A virtual environment with nothing but the built wheel, as the image has."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True)
    return install(next(folder.glob("*.whl")), folder / "env")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_skips_are_forbidden((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_skips_are_forbidden((yield))


def _failed_if_skips_are_forbidden(report):
    if report.skipped and os.environ.get("DABS_FAIL_ON_SKIP"):
        report.outcome, report.longrepr = "failed", f"a test may not be skipped here: {report.longrepr}"
    return report


def pytest_terminal_summary(terminalreporter):
    """Give each reason for skipping once, with its count. `-rs` lists the tests."""
    reasons = Counter(each.longrepr[2].removeprefix("Skipped: ") for each in terminalreporter.stats.get("skipped", ()))
    if reasons:
        terminalreporter.section("what was skipped, and how to run it")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:4} {reason}")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Live networks mostly wait for the clock. Four workers start on those, and the others fill the time between.

    The drills in fast time fill it first. They have no deadline, so it does not matter how little processor is left.
    """
    items[:] = [item for item in items if not ("browser" in item.name and "postgresql" in item.name)]  # once will do
    for item in items:
        name = item.path.stem
        group = f"live-{_LIVE_GROUPS.get(name, 3)}" if _is_live(item) else name
        if _is_live(item):
            item.add_marker(pytest.mark.slow)
        if name != "test_drills":  # its tests share nothing, and are many
            item.add_marker(pytest.mark.xdist_group(group))
    result = yield
    # After pytest's own ordering, or a worker that has given way to the live tests could then be handed some.
    items.sort(key=lambda item: (not _is_live(item), item.path.stem != "test_drills"))
    return result


def pytest_collection_finish():
    """Collect garbage as seldom as `dabs` does, and never search the modules and tests for it."""
    tune_the_process()
    gc.freeze()


def pytest_runtest_setup(item):
    """A test in fast time gives way to the live ones, whose processes must keep up with the clock."""
    if not _is_live(item) and "PYTEST_XDIST_WORKER" in os.environ:
        os.nice(19)


def _is_live(item):
    """Fifty writers count as live too: SQLite gives up on a lock whose holder is not being run."""
    return item.path.stem.startswith("test_live") or "fifty_writers" in item.name
