"""Kill a live network's ground broker for ten simulated minutes, and watch the sensors' memory.

python -m benchmarks.outage
"""

import tempfile
from pathlib import Path

from tests.live import LiveNetwork, eventually

SCENARIO = 'extends = "la-basin"\ntraffic.aircraft = 200\nchatter.pilot_messages_per_minute = 10\n'


def main():
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "outage.toml").write_text(SCENARIO)
        with LiveNetwork(Path(folder), "outage.toml", "--speed", "4") as network:

            def wait_until(time_s):
                eventually(lambda: network.http.get("/v1/sensors").json()["time_s"] > time_s)

            wait_until(60)
            restart, before = network.kill("ground-broker"), len(network.all_of("downlinks"))
            for minute in range(1, 11):
                wait_until(60 + 60 * minute)
                largest_mb = max(each.memory_info().rss for each in network.children("dabs sensor")) / 2**20
                print(f"minute {minute:2}: the largest sensor has {largest_mb:.1f} MB", flush=True)
            restart()
            wait_until(700)
            print(f"pilots' messages stored: {before} before, and {len(network.all_of('downlinks'))} afterwards")


if __name__ == "__main__":
    main()
