"""Does a network lose anything while its processes are killed? Runs `dabs up --restart`, and kills one each minute.

python -m benchmarks.soak [--minutes 60] [--kill-every 60] [--seed 1] [--spare NAME,...] [--keep DIR] [-- OPTION...]

The network is three sensors and an ADS-B station, under eight aircraft that fly to and fro. Meanwhile an uplink is sent
every 5 s, and a pilot sends a message every 10 s. Each message has a text of its own, by which it is counted. The
spared processes are never killed, so that their memory can be followed throughout. Options after `--` go to `dabs up`.

It exits with status 1 if anything was lost or doubled.
"""

import argparse
import json
import sys
import time
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import count, cycle, islice
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from threading import Event, Thread

import httpx
import psutil
import tomli_w

from tests.live import driven, eventually, processes_of

ADDRESSES = [f"A0000{number}" for number in range(1, 9)]
UPLINK_EVERY_S, PILOT_EVERY_S = 5, 10
EXPIRY_S, SETTLING_S = 120, 45
WARM_S = 600


def scenario(seconds):
    """Every aircraft stays in sight of two sensors at least, and at a level of its own."""
    flights, manoeuvres = [], []
    for number, address in enumerate(ADDRESSES):
        lat, ends = 38.86 + 0.05 * number, [-99.2, -97.8][:: (-1) ** number]
        start = {"lat": lat, "lon": ends[0], "altitude_ft": 16_000 + 2000 * number, "heading_deg": 90}
        flights.append({"address": address, "speed_kt": 250, **start})
        legs = islice(cycle(ends[::-1]), int(seconds / 900) + 2)
        manoeuvres.append({"address": address, "at_s": 0, "route": [{"lat": lat, "lon": lon} for lon in legs]})
    times_s = range(20, int(seconds), PILOT_EVERY_S)
    places = {"WEST": (39.0, -99.0), "NORTH": (39.3, -98.5), "EAST": (39.0, -98.0)}
    return {
        "name": "soak",
        "duration_s": seconds + 600,
        "radio": {"protocol": "mode-s"},
        "site": [{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in places.items()],
        "adsb_station": [{"id": "TOWER", "lat": 39.0, "lon": -98.5}],
        "flight": flights,
        "manoeuvre": manoeuvres,
        "pilot_message": [
            {"at_s": at_s, "address": address, "text": f"DOWN {at_s}"}
            for at_s, address in zip(times_s, cycle(ADDRESSES))
        ],
    }


def answer(http, path, **query):
    """None while the gateway is away."""
    with suppress(httpx.HTTPError):
        return http.get(path, params=query, timeout=5).raise_for_status().json()


def everything(http, name, after=0):
    """The entries of a list, as far as the gateway gives them."""
    found = []
    while (page := answer(http, f"/v1/{name}", after=after, limit=1000)) and page[name]:
        found, after = found + page[name], page["next"]
    return found


def send_uplinks(http, accepted, ending):
    """Send as a careful client does: again with the same key, until the answer is 202."""
    for number, address in zip(count(1), cycle(ADDRESSES)):
        body = {"address": address, "text": f"UP {number}", "expires_in_s": EXPIRY_S}
        while body["text"] not in accepted:
            with suppress(httpx.HTTPError):
                sent = http.post("/v1/uplinks", json=body, headers={"Idempotency-Key": str(number)}, timeout=5)
                accepted[body["text"]] = sent.raise_for_status().json()["id"]
            if ending.wait(UPLINK_EVERY_S if body["text"] in accepted else 0.5):
                return


class Watch:
    """What a client sees, once a second, and each process's memory."""

    def __init__(self, http):
        self.http, self.began = http, time.monotonic()
        self.runs, self.events, self.longest_s = set(), [], defaultdict(float)
        self.memory = defaultdict(list)  # by name and pid: the time into the soak, the process's age, and megabytes
        self._good_at, self._memory_due = defaultdict(lambda: self.began), 0

    @property
    def elapsed_s(self):
        return time.monotonic() - self.began

    def look(self):
        clock, tracks = answer(self.http, "/v1/clock"), answer(self.http, "/v1/tracks")
        self.runs |= {clock["run"]} if clock else set()
        self.events += everything(self.http, "events", self.events[-1]["id"] if self.events else 0)
        served = {each["id"] for each in tracks["tracks"] if each["primary"] and not each["stale"]} if tracks else set()
        self.is_whole = served >= set(ADDRESSES)
        for what, is_good in ("REST", tracks), ("a fresh track and a primary for every aircraft", self.is_whole):
            self.longest_s[what] = max(self.longest_s[what], 0 if is_good else time.monotonic() - self._good_at[what])
            if is_good:
                self._good_at[what] = time.monotonic()
        if self.elapsed_s >= self._memory_due:
            self._memory_due += 15
            for name, process in {"dabs up": psutil.Process(self.http.ready["pid"]), **processes_of(self.http)}.items():
                with suppress(psutil.NoSuchProcess):
                    held = process.memory_info()
                    own_mb = (held.rss - getattr(held, "shared", 0)) / 2**20  # Linux drops and rereads pages of files
                    sample = self.elapsed_s, time.time() - process.create_time(), own_mb
                    self.memory[name, process.pid].append(sample)


def soak(http, options):
    """Return the watch, the accepted uplinks' ids by text, and the kills by process."""
    watch, accepted, kills, ending, order = Watch(http), {}, Counter(), Event(), []
    names, random = sorted(processes_of(http)), Random(options.seed)
    victims = [each for each in names if each not in options.spare.split(",")]
    if not victims or not {*names, "none"}.issuperset(options.spare.split(",")):
        sys.exit(f"--spare should be none, or some of {', '.join(names)}")
    (sender := Thread(target=send_uplinks, args=(http, accepted, ending), daemon=True)).start()
    while watch.elapsed_s < 60 * options.minutes:
        watch.look()
        if watch.elapsed_s >= (kills.total() + 0.5) * options.kill_every:
            order = order or [random.choice(victims)]
            if victim := processes_of(http).get(order[0]):  # or else it has yet to come back from the last time
                victim.kill()
                print(f"{watch.elapsed_s:6.0f} s  killed {order[0]}", file=sys.stderr, flush=True)
                kills[order.pop()] += 1
        time.sleep(1)
    ending.set()
    sender.join()
    while (over_s := watch.elapsed_s - 60 * options.minutes) < EXPIRY_S + SETTLING_S:
        watch.look()
        uplinks = everything(http, "uplinks") if over_s > SETTLING_S and watch.is_whole else []
        if uplinks and all(each["ended_s"] for each in uplinks):
            break
        time.sleep(1)
    return watch, accepted, kills


def losses(http, watch, accepted, written):
    """Yield each kind of thing with how many there were, and those that were lost and doubled."""
    uplinks, events = everything(http, "uplinks"), everything(http, "events")
    delivered = {(each["text"], each["id"]) for each in uplinks if each["state"] == "delivered"}
    lost = [text for text, number in accepted.items() if (text, number) not in delivered]
    yield "uplinks", len(accepted), lost, repeated(each["text"] for each in uplinks)
    texts = [each["text"] for each in everything(http, "downlinks") if each["text"]]
    yield "pilots' messages", len(written), [each for each in written if each not in texts], repeated(texts)
    ends = [each["uplink_id"] for each in events if each["type"] == "uplink" and each["state"] == "delivered"]
    yield "events of a delivery", len(delivered), sorted({each for _, each in delivered} - set(ends)), repeated(ends)
    kept = {each["id"]: each for each in events}
    gone = [json.dumps(each) for each in watch.events if kept.get(each["id"]) != each]
    yield "events that a client had read", len(watch.events), gone, repeated(each["id"] for each in watch.events)


def repeated(values):
    return [value for value, times in Counter(values).items() if times > 1]


def show_memory(watch, minutes):
    marks_s = [60 * minutes * sixth / 6 for sixth in range(1, 7)]
    print(f"\nMB, and in brackets the process's age in minutes, at minute\n{'':16}", end="")
    print(*(f"{each / 60:12.3g}" for each in marks_s), "  most growth after an age of 10 min")
    for name in sorted({name for name, _ in watch.memory}):
        lives = [samples for (each, _), samples in watch.memory.items() if each == name]
        every = [sample for life in lives for sample in life]
        nearest = [min(every, key=lambda sample: abs(sample[0] - mark_s)) for mark_s in marks_s]
        warm = [late for life in lives if len(late := [each for each in life if each[1] >= WARM_S]) > 1]
        growths = [(life[-1][2] - life[0][2], (life[-1][1] - life[0][1]) / 60) for life in warm]
        growth = "{:+.1f} MB in {:.0f} min".format(*max(growths)) if growths else "it was never so old"
        print(
            f"{name:15}", "", *(f"{size:.1f} ({age_s / 60:.0f})".rjust(12) for _, age_s, size in nearest), " ", growth
        )


def report(http, watch, accepted, kills, written):
    """Print the results, and return whether all was well."""
    print(f"{kills.total()} kills: {', '.join(f'{name} {times}' for name, times in sorted(kills.items()))}")
    print(f"runs: {len(watch.runs)}; every aircraft has a primary at the end: {'yes' if watch.is_whole else 'NO'}")
    is_well = len(watch.runs) == 1 and watch.is_whole
    for what, number, lost, doubled in losses(http, watch, accepted, written):
        print(
            f"{what}: {number}, of which {len(lost)} lost and {len(doubled)} doubled",
            *lost[:9],
            *doubled[:9],
            sep="\n  ",
        )
        is_well &= bool(number) and not lost and not doubled
    for what, seconds in watch.longest_s.items():
        print(f"longest time without {what}: {seconds:.0f} s")
    return is_well


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--kill-every", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=1, help="chooses which process is killed each time")
    parser.add_argument("--spare", default="sensor-EAST", help="the processes that are never killed, or none")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the database and the logs in this folder")
    parser.add_argument("more", nargs="*", metavar="OPTION")
    options = parser.parse_args()
    if not (1 <= options.minutes <= 360 and options.kill_every >= 1):
        parser.error("--minutes is from 1 to 360, and --kill-every is at least 1")
    with TemporaryDirectory() as temporary:
        (folder := options.keep or Path(temporary)).mkdir(parents=True, exist_ok=True)
        (folder / "soak.toml").write_text(tomli_w.dumps(content := scenario(60 * options.minutes)))
        with driven(folder, "soak.toml", "--restart", "--asterix", "none", "--beast-port", "0", *options.more) as http:
            eventually(lambda: (first := Watch(http)).look() or first.is_whole)
            watch, accepted, kills = soak(http, options)
            is_well = report(http, watch, accepted, kills, [each["text"] for each in content["pilot_message"]])
            show_memory(watch, options.minutes)
    sys.exit(not is_well)


if __name__ == "__main__":
    main()
