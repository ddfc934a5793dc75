"""Logs of raw Mode S frames as traffic."""

import csv
import json
from datetime import UTC, datetime
from itertools import count

import pyModeS
import pytest
from pyModeS.decoder.bds import bds40

from airspace.readers.load import load_recording
from protocol.errors import InputError
from protocol.radio.codes import encode_squawk
from protocol.radio.mode_s import beast, registers, squitters
from protocol.radio.parity import seal
from tests.airspace.readers import writing as w
from tests.airspace.readers.saving import flown, position
from tests.worlds import GEOD

LEG = w.Leg()
TIMED = w.frames_of(LEG.points())
WHOLE = "A1B2C3", "TST101", "4521", 100, 9000, 9000


def test_real_squitters_are_flown_where_pymodes_puts_them(reference):
    path = reference("data/vectors/mode-s-df17.csv")
    loaded = load_recording(path)
    (flight,) = loaded.recording.flights
    assert flown(loaded)[0][:4] == ("406B90", "EZY85MH", "1200", 727)
    for unix_s, frame, _, _ in [row for row in csv.reader(path.open()) if row[3] == "11"][10::20]:
        lat, lon, feet = position(flight, float(unix_s) - loaded.zero_unix_s)
        theirs = pyModeS.decode(frame, reference=(51.5, 6))
        # The file's times are whole seconds, in which the aircraft flies 250 m.
        assert GEOD.inv(lon, lat, theirs["longitude"], theirs["latitude"])[2] < 500
        assert feet == pytest.approx(theirs["altitude"], abs=25)


def test_register_4_0_is_told_from_the_others_in_real_replies_as_pymodes_tells_it(reference):
    ours, theirs = {}, {}
    for _, _, frame in csv.reader(reference("data/vectors/mode-s-df20.csv").open(encoding="utf-8-sig")):
        if (feet := registers.likely_selected_altitude_ft(int(frame[8:22], 16))) is not None:
            ours[frame] = feet
        feet = bds40.decode_bds40(int(frame[8:22], 16)).get("selected_altitude_mcp")
        if bds40.is_bds40(int(frame[8:22], 16)) and feet is not None:
            theirs[frame] = feet
    assert ours.items() <= theirs.items()
    assert len(ours) > 0.95 * len(theirs) > 100


def iso(unix_s):
    return datetime.fromtimestamp(unix_s, UTC).isoformat(" ", "milliseconds")[:-6]


@pytest.mark.parametrize(
    "line",
    [
        lambda t, frame: f"<{w.at_12_mhz(t):012X}8C{frame};",
        lambda t, frame: f"@{w.by_gps(t):012x}{frame.lower()};",
        lambda t, frame: f"{t:.6f}!ADS-B*{frame};",
        lambda t, frame: f"{iso(t)} *{frame};",
        lambda t, frame: f"{iso(t).replace(' ', ',')},{frame}",
        lambda t, frame: f"{frame}\t{t * 1000:.0f}",
        lambda t, frame: f"{t - LEG.start_s},{frame}",
        lambda t, frame: f"{t:.3f} @{0:012}{frame};",
        lambda t, frame: json.dumps({"timestamp": t, "frame": frame}),
    ],
    ids=count(),
)
def test_a_frame_may_be_timed_in_many_ways(load, line):
    text = "".join(line(t, f"{frame:028X}") + "\n" for t, frame in TIMED)
    loaded = load(text)
    assert (flown(loaded), loaded.zero_unix_s in (None, LEG.start_s + 0.5)) == ([WHOLE], True)


@pytest.mark.parametrize("ticks", [lambda t: round((t - LEG.start_s + 1) * 12e6), w.by_gps], ids=["12 MHz", "GPS"])
def test_the_clock_is_told_even_if_the_log_is_too_short_for_its_form_to_show(load, ticks):
    assert flown(load(w.beast_log(w.frames_of(w.Leg(lasts_s=30).points()), ticks)))[0][3] == 30


def test_a_counter_that_wraps_or_has_a_damaged_stamp_runs_on(load):
    def ticks(t):
        return round((t - LEG.start_s - 50.2) * 12e6) + 10**11 * (t == LEG.start_s + 20.5)

    loaded = load(w.beast_log(TIMED, ticks))
    assert (flown(loaded), loaded.dropped["no time"]) == ([WHOLE], 1)


def test_a_receiver_that_restarts_gives_another_flight_and_a_note(load):
    loaded = load(w.beast_log(TIMED) * 2)
    assert (flown(loaded), "its clock starts again" in loaded.notes[0]) == ([WHOLE] * 2, True)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("".join(f"*{frame:028X};\n" for _, frame in TIMED), "has no times.*neither a receiver's time stamp.*30005"),
        (w.beast_log(TIMED, lambda _: 0), "has no times.*time stamps are all zero"),
        (w.avr_log(TIMED, lambda _: 0), "has no times"),
        (w.beast_log(TIMED, lambda t: w.at_12_mhz(t) + 10**10 * (t % 10 < 5)), "several receivers' frames are mixed"),
        (w.beast_log(TIMED[:4] * 3), "needs an even and an odd"),
    ],
    ids=count(),
)
def test_frames_that_cannot_be_flown_are_refused_with_the_reason(load, content, complaint):
    with pytest.raises(InputError, match=complaint):
        load(content)


def test_a_landing_ends_a_flight_though_the_aircraft_is_never_silent(load):
    surface = seal((17 << 3 | 4) << 80 | LEG.address << 56 | 7 << 51 | 0x12345, 0)
    assert (pyModeS.decode(f"{surface:028X}")["bds"], squitters.on_the_surface(surface)) == ("0,6", LEG.address)
    taxiing = [(LEG.start_s + t, surface) for t in range(105, 200, 5)]
    again = w.frames_of(w.Leg(callsign="TST202", squawk="6632", start_s=LEG.start_s + 200, lat=40.32).points())
    loaded = load(w.beast_log(TIMED + taxiing + again))
    assert [each[1:4] for each in flown(loaded)] == [("TST101", "4521", 100), ("TST202", "6632", 100)]
    assert loaded.dropped["on the ground"] == len(taxiing)


def test_an_older_aircraft_has_its_squawk_and_selected_altitude_from_its_replies_to_radars(load):
    old = [each for each in TIMED if each[1] >> 75 & 31 not in (28, 29)]
    intention = 1 << 55 | 7008 // 16 << 43
    reply = seal((21 << 27 | encode_squawk("0255")) << 56 | intention, LEG.address)
    (flight,) = load(w.beast_log(sorted([*old, (LEG.start_s + 11, reply)], key=lambda e: e[0]))).recording.flights
    assert (flight.squawks[0][1], flight.selected_altitudes) == ("0255", [(14.5, 7008)])


def test_a_long_beast_log_loses_no_record_between_blocks_and_counts_the_damaged(load):
    others = beast.write(beast.Record(0x1A1A1A1A, 0x1A, b"\x1a\x1a")) + beast.write(beast.Record(9, 9, b"\x5d" * 7))
    damaged = w.beast_log([(LEG.start_s + 101, TIMED[0][1] ^ 1 << 40)])
    loaded = load(b"\x33\x01" + others * 32_000 + w.beast_log(TIMED) + damaged + damaged[:9])
    assert (flown(loaded), loaded.rows) == ([WHOLE], 64_000 + len(TIMED) + 1)
    assert loaded.dropped["a frame whose parity fails"] == 1


def test_steps_of_25_ft_twice_a_second_are_flown_as_a_steady_climb(load):
    leg = w.Leg(climb_ft_per_s=10)
    (flight,) = load(w.beast_log(w.frames_of([leg.at(leg.start_s + t) for t in range(60)]))).recording.flights
    assert flight.path.rates[10:-10, 3] == pytest.approx(10, abs=1)
