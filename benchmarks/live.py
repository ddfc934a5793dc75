"""Does the live network keep up? Starts `dabs up`, and uses it as facilities or a person would.

python -m benchmarks.live [SCENARIO] [--seconds 60] [--clients 20] [--browser]
"""

import argparse
import json
import socket
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from random import Random

import numpy as np
import psutil

from tests.browser import opened
from tests.live import LiveNetwork, eventually

SETTLING_S = 30
COUNT_FRAMES = """seconds => new Promise(done => {
    let frames = 0;
    const start = performance.now();
    const next = now => now < start + 1000 * seconds ? (frames++, requestAnimationFrame(next)) : done(frames / seconds);
    requestAnimationFrame(next);
})"""


def fetch_times_ms(port: int, seconds: int, client: int) -> list[float]:
    """Each client asks at a moment of its own in every second."""
    connection, start, times_ms = HTTPConnection("127.0.0.1", port), time.monotonic() + Random(client).random(), []
    for second in range(seconds):
        time.sleep(max(start + second - time.monotonic(), 0))
        asked = time.monotonic()
        connection.request("GET", "/v1/tracks")
        response = connection.getresponse()
        assert (response.status, len(response.read()) > 0) == (200, True)
        times_ms.append(1000 * (time.monotonic() - asked))
    return times_ms


def stream_delays_s(network: LiveNetwork, seconds: int) -> list[float]:
    """From each new position's measurement to its arrival. Meanwhile another client follows, and never reads."""
    # Each reading puts the clock's start too early by as long as the request took to be served.
    epoch = max(time.monotonic() - network.http.get("/v1/clock").json()["time_s"] for _ in range(20))
    asked, delays_s, latest_s = time.monotonic(), [], {}
    with socket.create_connection(("127.0.0.1", network.http.base_url.port)) as stalled:
        stalled.sendall(b"GET /v1/stream/tracks HTTP/1.1\r\nHost: localhost\r\n\r\n")
        with network.http.stream("GET", "/v1/stream/tracks") as response:
            for line in response.iter_lines():
                now_s, is_snapshot = time.monotonic() - epoch, not latest_s
                for track in json.loads(line[6:]).get("tracks", ()) if line.startswith("data: ") else ():
                    if track["time_s"] > latest_s.get(track["id"], 0):
                        latest_s[track["id"]] = track["time_s"]
                        delays_s += [] if is_snapshot else [now_s - track["time_s"]]
                if time.monotonic() > asked + seconds:
                    return delays_s
    raise AssertionError("the stream ended")


def watch_the_scope(network: LiveNetwork, seconds: int) -> None:
    """A busy machine lowers the rate, but not the processor time that the page's main thread takes for a frame."""
    with opened(str(network.http.base_url)) as (page, _, _):
        page.locator("#alert-list button, #no-alerts:text('None')").first.wait_for()
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_s() -> float:
            return next(
                e["value"] for e in tools.send("Performance.getMetrics")["metrics"] if e["name"] == "ThreadTime"
            )

        for name, zooms in ("whole", 0), ("close", 4):
            for _ in range(zooms):
                page.get_by_label("Zoom in").click()
            page.wait_for_timeout(3000)
            before_s, rate = busy_s(), page.evaluate(COUNT_FRAMES, seconds)
            frame_ms = 1000 * (busy_s() - before_s) / (rate * seconds)
            print(f"the scope, {name}   {rate:.0f} frames a second, and {frame_ms:.1f} ms of its main thread for each")


def measure(network: LiveNetwork, options: argparse.Namespace) -> None:
    processes, seconds = [psutil.Process(network.launcher.pid), *network.children()], options.seconds
    groups = processes, network.children("dabs sensor"), network.children("dabs gateway")
    before_s, start = np.array([*map(_cpu_s, groups)]), time.monotonic()
    if options.browser:
        watch_the_scope(network, seconds)
    elif options.clients:
        with ThreadPoolExecutor(options.clients) as pool:
            port = network.http.base_url.port
            fetches = pool.map(lambda client: fetch_times_ms(port, seconds, client), range(options.clients))
            print(
                "report to stream   {:.2f} s, p99 {:.2f} s".format(
                    *np.percentile(stream_delays_s(network, seconds), [50, 99])
                )
            )
            print("all tracks         {:.0f} ms, p99 {:.0f} ms".format(*np.percentile(list(fetches), [50, 99])))
    else:
        largest_mb = []
        for _ in range(6):
            time.sleep(seconds / 6)
            largest_mb.append(max(each.memory_info().rss for each in network.children("dabs sensor")) >> 20)
        print(f"largest sensor     {', '.join(map(str, largest_mb))} MB, at even steps")
    print(f"tracks             {len(network.tracks()):,}")
    print(f"time skipped       {sum(each['skipped_s'] for each in network.sensors().values()):.1f} s")
    cores = ([*map(_cpu_s, groups)] - before_s) / (time.monotonic() - start)
    print("processor          {:.2f} cores: the sensors {:.2f}, and the gateway {:.2f}".format(*cores))
    sensors_mb = max(each.memory_info().rss for each in network.children("dabs sensor")) >> 20
    print(f"memory             {sum(each.memory_info().rss for each in processes) >> 20} MB; a sensor {sensors_mb} MB")


def _cpu_s(processes: list[psutil.Process]) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in processes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="la-basin")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--clients", type=int, default=20, help="0 measures the network alone")
    parser.add_argument("--browser", action="store_true", help="open the scope, in place of the clients")
    options, began = parser.parse_args(), time.monotonic()
    scenario = Path(options.scenario).resolve() if Path(options.scenario).exists() else options.scenario
    feed = socket.socket(type=socket.SOCK_DGRAM)  # `dabs up` sends ASTERIX by default, so that is measured too
    feed.bind(("127.0.0.1", 0))
    arguments = scenario, "--asterix", f"127.0.0.1:{feed.getsockname()[1]}"
    with feed, tempfile.TemporaryDirectory() as folder, LiveNetwork(Path(folder), *arguments) as network:
        eventually(network.tracks)
        print(f"first track        {time.monotonic() - began:.1f} s after the command")
        eventually(lambda: network.http.get("/v1/sensors").json()["time_s"] > SETTLING_S)
        measure(network, options)


if __name__ == "__main__":
    main()
