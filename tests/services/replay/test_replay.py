"""`dabs replay`. Pace is checked on a made-up clock, and times of day by tshark."""

import gzip
import math
import shutil
import signal
import socket
import struct
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from random import Random

import pytest
from asterix.base import Bits
from asterix.generated import Cat_002_1_1, Cat_021_2_6, Cat_062_1_20, Cat_063_1_6, Cat_065_1_5

from protocol.asterix import pcap, times
from protocol.errors import InputError
from services.replay.player import Clock, Player
from services.replay.recording import Recording
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.asterix_oracles import datagrams_in
from tests.live import DABS, PATIENCE_S, dabs
from tests.prerequisites import needs
from tests.worlds import EXAMPLE

DAY_S = 86_400
NOON = datetime(2031, 5, 6, 12, tzinfo=UTC).timestamp()
OVERSLEEP_S = 0.003


class Bench:
    """A replay on a clock that always oversleeps, as real ones do."""

    def __init__(self, path, most=math.inf, unix_s=NOON, **options):
        self.now_s, self.times_s, self.sent, self.notes, self._most = 0.0, [], [], [], most
        player = Player(Recording(path, self.notes.append), self._send, self.notes.append, **options)
        player.play(Clock(self._wait, lambda: 500 + self.now_s, lambda: unix_s + self.now_s))

    def _wait(self, seconds):
        assert 0 <= seconds <= 600
        self.now_s += seconds + OVERSLEEP_S if seconds else 0
        return len(self.sent) >= self._most

    def _send(self, payload):
        self.times_s.append(self.now_s)
        self.sent.append(payload)


def on_time(expected_s):
    return pytest.approx(expected_s, abs=OVERSLEEP_S + 1e-5)


def plot(of_day_s, sic=1):
    return bytes([48, 0, 9, 0xC0, 0, sic]) + (round(of_day_s * 128) % (DAY_S * 128)).to_bytes(3)


def time_of(payload):
    return int.from_bytes(payload[6:9]) / 128


def capture_of(timed):
    return pcap.FILE_HEADER + b"".join(pcap.packet(unix_s, 1, 8600, payload) for unix_s, payload in timed)


def tshark(*arguments):
    needs("tshark")
    return subprocess.run(["tshark", "-n", *arguments], capture_output=True, check=True).stdout


def read_by_tshark(capture):
    """Each packet's time from the first, and the times of day in it."""
    fields = "frame.time_relative", "asterix.048_140_VALUE", "asterix.034_030_VALUE"
    output = tshark("-r", capture, "-T", "fields", *(each for name in fields for each in ("-e", name)))
    rows = [list(map(float, line.replace(",", " ").split())) for line in output.decode().splitlines()]
    return [row[0] for row in rows], [row[1:] for row in rows]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "recording").write_bytes(content)
        return tmp_path / "recording"

    return save


@pytest.fixture(scope="module")
def midnight(tmp_path_factory):
    """A run of 20 s that starts 10 s before midnight."""
    folder = tmp_path_factory.mktemp("midnight")
    shutil.copy(EXAMPLE.with_suffix(".csv"), folder)
    (folder / "late.toml").write_text("start_utc = 2024-03-01T23:59:50Z\n" + EXAMPLE.read_text())
    run(load_scenario(str(folder / "late.toml"), duration_s=20), folder)
    return folder


@pytest.fixture(scope="module")
def midnight_by_tshark(midnight):
    due_s, of_day_s = read_by_tshark(midnight / "asterix.pcap")
    assert of_day_s[0][0] > DAY_S - 11
    assert 9 < of_day_s[-1][0] < 11
    return due_s, of_day_s


@pytest.mark.parametrize("speed", [1, 0.5, 8])
def test_a_run_across_midnight_keeps_its_order_and_pace_without_drift(midnight, midnight_by_tshark, speed):
    bench = Bench(midnight, speed=speed)
    assert bench.sent == list(datagrams_in(midnight / "asterix.pcap"))
    assert bench.times_s == on_time([each / speed for each in midnight_by_tshark[0]])
    assert bench.notes == []


@pytest.mark.parametrize("form", ["pcapng", "nsecpcap", "gzip", "pcapng in nanoseconds"])
def test_every_form_of_a_capture_plays_alike(midnight, saved, form):
    original = midnight / "asterix.pcap"
    if form == "pcapng in nanoseconds":
        content = tshark("-r", saved(tshark("-r", original, "-F", "nsecpcap", "-w", "-")), "-F", "pcapng", "-w", "-")
    else:
        content = gzip.compress(original.read_bytes()) if form == "gzip" else tshark("-r", original, "-F", form, "-w-")
    bench, expected = Bench(saved(content)), Bench(original)
    assert (bench.sent, bench.times_s) == (expected.sent, on_time(expected.times_s))


def test_raw_asterix_is_paced_by_its_times_of_day_through_midnight(midnight, midnight_by_tshark, saved):
    datagrams = list(datagrams_in(midnight / "asterix.pcap"))
    bench, of_day_s = Bench(saved(b"".join(datagrams))), [each[0] for each in midnight_by_tshark[1]]
    elapsed_s = [math.remainder(each - of_day_s[0], DAY_S) for each in of_day_s]
    assert bench.sent == datagrams
    assert bench.times_s == on_time([max(elapsed_s[: n + 1]) for n in range(len(elapsed_s))])


def test_retiming_shifts_every_time_by_one_constant_and_loops_go_on_rising(midnight, midnight_by_tshark, saved):
    due_s, before = midnight_by_tshark
    start_s = NOON + DAY_S / 2 - 30  # the second loop crosses today's midnight
    bench = Bench(midnight, most=3 * len(before), unix_s=start_s, retime=True, loop=True)
    _, after = read_by_tshark(saved(capture_of(zip(bench.times_s, bench.sent, strict=True))))
    for loop in range(3):
        part = after[loop * len(before) : (loop + 1) * len(before)]
        pairs = [pair for old, new in zip(before, part, strict=True) for pair in zip(old, new, strict=True)]
        assert len({round((new - old) % DAY_S * 128) for old, new in pairs}) == 1
    ages_s = [
        math.remainder(start_s + at - e, DAY_S) for at, row in zip(bench.times_s, after, strict=True) for e in row
    ]
    assert -0.02 < min(ages_s) <= max(ages_s) < 0.5
    assert bench.times_s[len(before)] == on_time(due_s[-1] + 1)


def test_a_lone_sensors_time_bias_survives_retiming(saved):
    bench = Bench(saved(capture_of((1e9 + n, plot(1e9 + n + 7.5)) for n in range(5))), retime=True)
    assert [time_of(each) - DAY_S / 2 for each in bench.sent] == [7.5, 8.5, 9.5, 10.5, 11.5]


def test_in_a_run_even_an_hours_bias_survives_retiming(tmp_path):
    (tmp_path / "asterix.pcap").write_bytes(capture_of([(1e9, plot(1e9 + 3600))]))
    (tmp_path / "summary.json").touch()
    assert Bench(tmp_path, retime=True).sent == [plot(DAY_S / 2 + 3600)]


def test_where_the_captures_own_clock_is_wrong_most_sensors_times_become_now(saved):
    timed = [(5000 + n, plot(100 + n + bias_s, sic)) for n in range(3) for sic, bias_s in enumerate((40, 0, 0))]
    bench = Bench(saved(capture_of(timed)), retime=True)
    assert [time_of(each) - DAY_S / 2 for each in bench.sent] == [40, 0, 0, 41, 1, 1, 42, 2, 2]


@pytest.mark.parametrize("bias_s", [20, -20, 3600, -40_000])
def test_a_raw_source_with_a_wrong_clock_does_not_upset_the_pace(saved, bias_s):
    bench = Bench(saved(b"".join(plot(n) + plot(n + bias_s, sic=2) for n in range(60))))
    assert bench.times_s == on_time([n // 2 for n in range(120)])


@pytest.mark.parametrize("is_raw", [False, True])
def test_a_silence_is_kept_but_a_jump_in_time_is_passed_over_and_noted(saved, is_raw):
    stamps = [1000, 1001, 1000.5, 1101, 9000, 9001, 50, 52]
    content = b"".join(map(plot, stamps)) if is_raw else capture_of((each, plot(each)) for each in stamps)
    bench = Bench(saved(content))
    assert bench.times_s == on_time([0, 1, 1, 101, 101, 102, 102, 104])
    assert bench.notes == ["not waited for: a jump in time, backwards or of over 10 minutes (2)"]


def test_times_rise_through_loops_of_a_recording_with_a_break(saved):
    bench = Bench(saved(b"".join(map(plot, [0, 1, 2000, 2001]))), most=12, retime=True, loop=True)
    assert all(time_of(one) < time_of(other) for one, other in pairwise(bench.sent))


@pytest.mark.parametrize(
    ("spec", "items"),
    [
        (Cat_002_1_1, {"000": 1, "020": 3, "030": 12_800}),
        (Cat_063_1_6, {"015": 1, "030": 12_800}),
    ],
)
def test_other_categories_are_paced_too_but_sent_unchanged_and_named(saved, spec, items):
    body = Bits.to_bytes(spec.cv_record.create({"010": 0x0102} | items).unparse())
    block = struct.pack(">BH", spec.cv_category, 3 + len(body)) + body
    assert times.first_stamp(spec.cv_category, body) == (b"\1\2", 100)
    bench = Bench(saved(plot(98) + block), retime=True)
    assert (bench.sent, bench.times_s) == ([plot(DAY_S / 2), block], on_time([0, 2]))
    assert bench.notes == [f"category {spec.cv_category:03} cannot be retimed, and is sent unchanged"]


@pytest.mark.parametrize(
    ("spec", "items", "time_item"), [(Cat_062_1_20, {"015": 1, "040": 9}, "070"), (Cat_065_1_5, {"000": 2}, "030")]
)
def test_system_tracks_are_paced_and_retimed_with_the_radars(saved, spec, items, time_item):
    def block(time_s):
        record = spec.cv_record.create({"010": 0x0102, time_item: round(128 * time_s)} | items)
        body = 2 * Bits.to_bytes(record.unparse())
        return struct.pack(">BH", spec.cv_category, 3 + len(body)) + body

    bench = Bench(saved(plot(98) + block(100)), retime=True)
    assert (bench.sent, bench.times_s, bench.notes) == ([plot(DAY_S / 2), block(DAY_S / 2 + 2)], on_time([0, 2]), [])


@pytest.mark.parametrize(
    ("items", "is_moved"),
    [
        ({"161": 5, "015": 1, "130": 9, "080": 7, "073": 12_800}, True),
        ({"071": 12_800, "072": 7, "073": 5, "075": 9, "077": 12_900}, True),
        ({"073": 12_800, "074": 1}, False),
    ],
)
def test_adsb_is_paced_and_retimed_with_the_radars_unless_its_times_are_of_high_precision(saved, items, is_moved):
    def block(by_ticks):
        moved = {name: each + by_ticks * name.startswith("07") for name, each in items.items()}
        body = Bits.to_bytes(Cat_021_2_6.cv_record.create({"010": 0x0102} | moved).unparse())
        return struct.pack(">BH", 21, 3 + len(body)) + body

    bench = Bench(saved(plot(98) + block(0)), retime=True)
    assert bench.sent == [plot(DAY_S / 2), block(is_moved * round(128 * (DAY_S / 2 - 98)))]
    assert (bench.times_s, len(bench.notes)) == (on_time([0, 2]), 0 if is_moved else 1)


def test_real_radars_capture_is_retimed_with_nothing_else_changed(reference, saved):
    path = reference("data/asterix/cat034-048.pcap")
    plain, retimed = Bench(path), Bench(path, retime=True)
    before, after = (read_by_tshark(saved(capture_of(enumerate(each.sent))))[1] for each in (plain, retimed))
    pairs = [pair for old, new in zip(before, after, strict=True) for pair in zip(old, new, strict=True)]
    assert (len(plain.sent), retimed.notes) == (100, [])
    captured_s = float(tshark("-r", path, "-c", "1", "-T", "fields", "-e", "frame.time_epoch"))
    assert {round((new - old) * 128) for old, new in pairs} == {round((NOON % DAY_S - captured_s % DAY_S) * 128)}
    changed = sum(a != b for a, b in zip(b"".join(plain.sent), b"".join(retimed.sent), strict=True))
    assert changed <= 3 * len(pairs)


def test_other_packets_and_a_cut_end_are_left_out_and_noted(saved):
    with_trailer = plot(2) + b"recorder"
    bench = Bench(saved(capture_of([(0, b"not radar"), (1, plot(1)), (2, with_trailer), (3, plot(3))])[:-4]))
    assert bench.sent == [plot(1), with_trailer]
    assert bench.notes == [
        "left out: a packet that is not ASTERIX in a whole UDP datagram (1)",
        "left out: the file's end, which is cut short (1)",
    ]


def test_damage_anywhere_gives_a_replay_or_a_message_and_never_a_crash(midnight, saved):
    datagrams, random, played = list(datagrams_in(midnight / "asterix.pcap"))[:40], Random(1), 0
    samples = [b"".join(datagrams), capture_of(enumerate(datagrams))]
    samples.append(tshark("-r", saved(samples[1]), "-F", "pcapng", "-w", "-"))
    for _ in range(300):
        data = bytearray(random.choice(samples))
        for _ in range(random.randint(1, 4)):
            at = random.randrange(len(data))
            data[at : at + random.randrange(3)] = random.randbytes(random.randrange(3))
        with suppress(InputError):
            played += bool(Bench(saved(data), retime=True).sent)
    assert played > 200


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "the file is empty"),
        (b"0,39.0,-99.0\n" * 5000, "not pcap, pcapng, or raw ASTERIX"),
        (bytes([240, 0, 5, 0x80, 0]), "raw ASTERIX with times of category 002, 021"),
        (capture_of([(0, b"not radar")]), "holds no ASTERIX"),
    ],
    ids=range(4),
)
def test_what_cannot_be_played_is_refused_with_its_cause(saved, content, complaint):
    with pytest.raises(InputError, match=complaint):
        Bench(saved(content))


@pytest.fixture
def listener():
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(PATIENCE_S)
        yield listener


def address_of(listener):
    return "{}:{}".format(*listener.getsockname())


def test_the_command_loops_until_ctrl_c_and_says_what_it_sent(saved, listener):
    command = [DABS, "replay", saved(plot(1) + plot(2)), "--to", address_of(listener), "--loop", "--speed", "50"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            received = [listener.recv(2000) for _ in range(4)]
        finally:
            process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=PATIENCE_S)
    assert (received, process.returncode, errors) == ([plot(1), plot(2)] * 2, 0, "")
    assert output.splitlines()[-1].startswith("Stopped after ")


def test_a_datagram_that_cannot_be_sent_is_reported_and_the_rest_still_go(saved, listener, tmp_path):
    too_long = bytes([240, 255, 255]) + b"\1" * 0xFFFC
    result = dabs(tmp_path, "replay", saved(plot(1) + too_long + plot(1.25)), "--to", address_of(listener))
    assert [listener.recv(2000), listener.recv(2000)] == [plot(1), plot(1.25)]
    assert (result.returncode, result.stderr) == (1, "note: a datagram could not be sent: Message too long\n")
    assert "Sent 2 datagrams, 18 bytes, 0.2 s of the recording; 1 could not be sent." in result.stdout


def test_a_destination_that_refuses_the_datagrams_is_noted(saved, listener, tmp_path):
    listener.connect(listener.getsockname())  # it now takes datagrams from nobody else
    result = dabs(tmp_path, "replay", saved(plot(1) * 3), "--to", address_of(listener))
    assert result.stderr.count("nothing was listening") == 1


def test_a_destination_with_no_port_is_refused(tmp_path):
    result = dabs(tmp_path, "replay", ".", "--to", "127.0.0.1")
    assert result.returncode == 2
    assert "--to: '127.0.0.1' should be HOST:PORT" in result.stderr
