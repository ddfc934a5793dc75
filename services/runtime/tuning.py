"""Settings of the interpreter that suit a simulation."""

import gc
import os


def tune_the_process() -> None:
    """Limit numpy to one thread, and collect garbage less often. Call this before numpy is imported."""
    # The arrays are small, and each process has its own work for a core: numpy's threads would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Millions of small objects are made, and hardly any of them in a cycle.
    gc.set_threshold(50_000, 10, 10)
