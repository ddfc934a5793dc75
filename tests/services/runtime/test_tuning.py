"""A service's memory does not fill with the cycles that its libraries leave behind."""

import subprocess
import sys

from tests.live import PATIENCE_S
from tests.worlds import EXAMPLE

# `dabs sensor` waits for its maps. Meanwhile a thread leaves one cycle behind, and the process ends when that is freed.
# Collection by the count of objects is turned off, so only collection by the clock can free it.
SCRIPT = """
import gc, os, socket, sys, threading, time, weakref
from services.cli.app import main

class Cycle:
    pass

def litter():
    while not os.path.exists("empty.sqlite"):
        time.sleep(0.1)
    gc.disable()
    cycle = Cycle()
    cycle.itself = cycle
    weakref.finalize(cycle, os._exit, 42).atexit = False

silent_broker = socket.create_server(("127.0.0.1", 0))
brokers = [f"--{name}-broker=mqtt://127.0.0.1:{silent_broker.getsockname()[1]}" for name in ("ground", "air")]
sys.argv[1:] = ["sensor", sys.argv[1], "--site=WEST", "--database=sqlite:///empty.sqlite", *brokers]
threading.Thread(target=litter, daemon=True).start()
main()
"""


def test_a_sensor_frees_a_cycle_however_few_there_are(tmp_path):
    assert subprocess.run([sys.executable, "-c", SCRIPT, EXAMPLE], cwd=tmp_path, timeout=PATIENCE_S).returncode == 42
