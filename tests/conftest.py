import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.worlds import ROOT

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Finds a file of the reference data, which belongs to others and so is kept outside the repository."""
    folder = Path(os.environ.get("DABS_REFERENCE_DATA", ROOT.parent / "shared"))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"no reference file {name}: set DABS_REFERENCE_DATA")
        return folder / name

    return find


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("DABS_FAIL_ON_SKIP"):
        report.outcome, report.longrepr = "failed", f"a test may not be skipped here: {report.longrepr}"
    return report
