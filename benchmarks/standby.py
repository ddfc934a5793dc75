"""Kill and freeze the working gateway of a live network that has a sensor down, and time each service's gap.

python -m benchmarks.standby
"""

import tempfile
import time
from itertools import pairwise
from pathlib import Path

from tests import postgres
from tests.two_gateways import Users

BLOWS = "kill", "freeze", "freeze with a lock"


def measure(folder, database_url):
    with Users(folder, database_url) as users:
        for blow in BLOWS:
            users.working()
            since = time.monotonic()
            with users.struck(blow) as number:
                users.await_successor_of(number)
            gaps_s = {
                name: max(after - before for before, after in pairwise(users.served[name]) if after > since)
                for name in ("rest", "asterix", "beast")
            }
            shown = ", ".join(f"{name} {gap_s:.1f} s" for name, gap_s in gaps_s.items())
            print(f"{database_url.partition(':')[0]}, {blow}: the longest gaps were {shown}", flush=True)
        changes = [topic for topic, _ in users.published if topic.endswith("/priority")]
        print(f"changes of priority: {len(changes)}; the tracks and primaries that REST showed: {users.primaries}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        measure(Path(name), f"sqlite:///{name}/dabs.sqlite")
    with tempfile.TemporaryDirectory() as name, postgres.server() as new_database:
        measure(Path(name), new_database())
