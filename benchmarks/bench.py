"""How long the example in examples/test-your-tracker waits for its network, and for 300 simulated seconds.

python -m benchmarks.bench
"""

import time
from statistics import median

from dabs_client import Network
from tests.client.bench import DABS_COMMAND, ENCOUNTER

TRIALS = 5


def trial(step_s):
    started = time.perf_counter()
    with Network(ENCOUNTER, command=DABS_COMMAND) as network:
        ready = time.perf_counter()
        network.client.steer("A00001", at_s=100, heading_deg=150)
        network.client.inject_fault(kind="sensor_failure", site="WEST", at_s=160)
        while network.time_s < 300:
            network.step(step_s)
        return ready - started, time.perf_counter() - ready


def described(seconds):
    return f"{median(seconds):.1f} s ({min(seconds):.1f} to {max(seconds):.1f} in {TRIALS} trials)"


if __name__ == "__main__":
    ready_s, flown_s = zip(*(trial(100) for _ in range(TRIALS)), strict=True)
    print(f"until the network is ready: {described(ready_s)}")
    print(f"300 simulated seconds, in steps of 100 s: {described(flown_s)}")
    print(f"300 simulated seconds, in steps of 1 s: {described([trial(1)[1] for _ in range(TRIALS)])}")
