"""Settings of the interpreter that suit a simulation."""

import ctypes
import gc
import os
import time
from itertools import count
from threading import Thread

_COLLECT_EVERY_S = 5.0
_ALL_EVERY = 60  # collections


def tune_the_process() -> None:
    """Limit numpy to one thread, and collect garbage less often. Call this before numpy is imported."""
    # The arrays are small, and each process has its own work for a core: numpy's threads would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Millions of small objects are made, and hardly any of them in a cycle.
    gc.set_threshold(50_000, 10, 10)


def collect_garbage_by_the_clock() -> None:
    """Keep a long-lived process's memory flat, by collecting young garbage every 5 s, and all of it every 5 minutes.

    paho leaves a reference cycle behind for each message that it receives, as httpx does for each request. At a
    service's pace, those would pile up for 20 minutes before they reached the threshold that suits fast time.
    """

    def collect() -> None:
        for number in count(1):
            time.sleep(_COLLECT_EVERY_S)
            gc.collect(1 if number % _ALL_EVERY else 2)

    Thread(target=collect, name="garbage", daemon=True).start()


def give_back_free_memory() -> None:
    """Return to the system what reading a large recording has left free. glibc would otherwise keep it."""
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
