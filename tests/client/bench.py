"""Where the example is, and how the client's tests start the `dabs` of this checkout."""

from tests.live import DABS
from tests.worlds import ROOT

EXAMPLE_FOLDER = ROOT / "examples" / "test-your-tracker"
ENCOUNTER = EXAMPLE_FOLDER / "encounter.toml"
DABS_COMMAND = ["env", f"PYTHONPATH={ROOT}", str(DABS)]
