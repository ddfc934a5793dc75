from io import StringIO
from random import Random

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator, make_smoothing_spline

from airspace.readers.export import write_csv
from airspace.traffic import curves
from tests.airspace.readers.saving import essence, position

OURS, RECORDED = "time_s,address,lat,lon,altitude_ft\n", "time_s,hex,lat,lon,altitude_ft\n"
BOTH = pytest.mark.parametrize("header", [OURS, RECORDED], ids=["ours", "recorded"])


def northbound(times_s, address="400E12"):
    return [f"{time_s},{address},{39 + time_s / 2000},-99.0,3000\n" for time_s in times_s]


@BOTH
@pytest.mark.parametrize("spike", ["39.001,-99.0,38000", "0,0,3000", "45,-99.0,3000"])
def test_a_spike_is_dropped_and_counted(load, header, spike):
    loaded = load(header + "".join(northbound([0, 1, 3, 4])) + f"2,400E12,{spike}\n")
    assert list(loaded.dropped.values()) == [1]
    assert position(loaded.recording.flights[0], 2) == pytest.approx((39.001, -99.0, 3000))


@pytest.mark.parametrize("spike", ["39.01,-98.95,3000", "39.01,-99,6000"])
def test_so_is_one_that_is_small_enough_to_be_flown(load, spike):
    assert load(RECORDED + "".join(northbound([0, 10, 30, 40])) + f"20,400E12,{spike}\n").dropped == {"a spike": 1}


@BOTH
def test_a_stale_position_is_not_flown_as_a_hover_and_a_dash(load, header):
    stale = [f"{time_s},400E12,39.01,-99.0,3000\n" for time_s in range(30, 90, 10)]
    loaded = load(header + "".join(northbound([0, 10, 20, 90, 100]) + stale))
    assert loaded.dropped == {"a stale position": 6}
    assert position(loaded.recording.flights[0], 60) == pytest.approx((39.03, -99, 3000))


def test_a_hover_in_the_projects_csv_is_flown(load):
    rows = [f"{t},400E12,{lat},-99,3000\n" for t, lat in [(0, 39), (60, 39.01), (120, 39.01), (180, 39.02)]]
    assert load(OURS + "".join(rows)).dropped == {}


@BOTH
def test_an_address_seen_again_hours_later_is_another_flight(load, header):
    recording = load(header + "".join(northbound([0, 60, 20_000, 20_060]))).recording
    assert (len(recording.flights), recording.flights_between(100, 19_000)) == (2, [])


@BOTH
def test_rows_on_the_ground_are_not_flown(load, header):
    loaded = load(header + "".join(northbound([0, 60])) + "120,400E12,39.05,-99.0,ground\n")
    assert (loaded.dropped, loaded.recording.end_s) == ({"on the ground": 1}, 60)


def test_taxiing_that_is_not_marked_is_not_flown_either(load):
    taxiing = [f"{t},400E12,{39 + t / 20_000},-99.0,3000\n" for t in range(-100, 0, 10)]
    loaded = load(RECORDED + "".join(taxiing + northbound(range(0, 100, 10))))
    assert (loaded.dropped, loaded.recording.flights[0].start_s) == ({"taxiing on the ground": 10}, 0)


def test_a_path_across_the_antimeridian_goes_the_short_way(load):
    (flight,) = load(OURS + "0,000001,10,179.95,9000\n100,000001,10,-179.95,9000\n").recording.flights
    assert abs(position(flight, 50)[1]) == pytest.approx(180)


def test_a_made_up_address_does_not_depend_on_the_other_aircraft(load):
    alone, among = (
        load(RECORDED.replace("hex", "callsign") + "".join(row for name in names for row in northbound([0, 9], name)))
        for names in (["N1"], ["N2", "N1", "A7"])
    )
    assert [each for each in essence(among) if each[1] == "N1"] == essence(alone)


@pytest.mark.parametrize("seed", range(20))
def test_order_and_repeats_change_nothing_and_every_row_is_accounted_for(load, seed):
    random, rows = Random(seed), []
    for address in range(1, 9):
        for row in northbound(sorted(random.sample(range(3000), random.randint(1, 40))), f"{address:06X}"):
            dirt = random.choice(
                [("", "")] * 9 + [(",3000", ",ground"), (",3000", ","), ("-99.0", "-89"), ("-99.0", "")]
            )
            rows.append(row.replace(*dirt))
    tidy = load(RECORDED + "".join(rows))
    rows += random.sample(rows, 20)
    random.shuffle(rows)
    loaded = load(RECORDED + "".join(rows))
    assert essence(loaded) == essence(tidy)
    assert sum(len(each.path.times_s) for each in loaded.recording.flights) + sum(loaded.dropped.values()) == len(rows)

    write_csv(loaded.recording, written := StringIO())
    again = load(written.getvalue())
    assert ([each[:4] for each in essence(again)], again.dropped) == ([each[:4] for each in essence(loaded)], {})


def test_the_curves_of_many_flights_at_once_are_scipys_of_each():
    random, counts = np.random.default_rng(1), [7, 2, 30, 3, 5]
    run = np.repeat(np.arange(len(counts)), counts)
    times_s = np.concatenate([np.cumsum(random.uniform(0.2, 20, count)) for count in counts])
    points = random.normal(size=(len(run), 4)).cumsum(axis=0)
    rates, smooth = curves.rates_through(times_s, points, run), curves.smoothed(times_s, points, run, 50.0 * (run + 1))
    for number, count in enumerate(counts):
        when, own = times_s[run == number], points[run == number]
        assert rates[run == number, :3] == pytest.approx(np.gradient(own[:, :3], when, axis=0))
        assert rates[run == number, 3] == pytest.approx(PchipInterpolator(when, own[:, 3])(when, nu=1))
        if count >= 5:
            assert smooth[run == number, 0] == pytest.approx(
                make_smoothing_spline(when, own[:, 0], lam=50 * (number + 1))(when)
            )
