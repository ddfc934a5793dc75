"""Captures of our own sensors, and a measure of their jitter that shares no code with `dabs calibrate`."""

from collections import defaultdict

import numpy as np

from dabs_client.asterix.decoder import Decoder
from protocol.asterix import pcap
from simulation.engine.fast_time import FastTime
from simulation.schema.sites import SiteTable
from tests.worlds import WEST, flight


def site(name="WEST", **keys):
    """A site as a scenario's table gives it, so with its type's preset."""
    return SiteTable(**{"id": name, "lat": WEST.lat, "lon": WEST.lon, "elevation_ft": 100} | keys).site(name)


def straight_flights(count, duration_s, within_nmi=55, seed=0, make=flight, first=1, **details):
    """Level flights at 150 to 450 kt, whose middles are spread evenly over range. Some leave the sensor's cover."""
    random, flights = np.random.default_rng(seed), []
    for address in range(first, first + count):
        middle = random.uniform(8, within_nmi) * np.exp(2j * np.pi * random.random())
        half = random.uniform(150, 450) * duration_s / 7200 * np.exp(2j * np.pi * random.random())
        feet = round(random.uniform(4000, 4000 + 450 * abs(middle)) + abs(middle) ** 2 / 1.5)
        start, end = middle - half, middle + half
        path = [(0, start.real, start.imag, feet), (duration_s, end.real, end.imag, feet)]
        flights.append(make(address, path, **details))
    return flights


def datagrams_of(scenario, duration_s):
    """Fly a scenario with no judges, and return each ASTERIX datagram after its Unix time."""
    network, feeds, sent = FastTime(scenario), scenario.outlets.feeds(scenario.sites), []
    while network.now_s < duration_s:
        for history in network.step().histories:
            feed = feeds[history.sender]
            records = feed.records([*history.reports, *history.drops])
            datagrams = feed.datagrams(records, history.sector, history.time_s)
            sent += [(feed.start_unix_s + network.now_s, each) for each in datagrams]
    return sent


def write_capture(path, datagrams):
    path.write_bytes(pcap.FILE_HEADER + b"".join(pcap.packet(unix_s, 1, 8600, each) for unix_s, each in datagrams))
    return path


def jitter_of(datagrams, update_s):
    """Return the core, p99 and p99.9 of the addressed plots' jitter, as a row in feet and a row in degrees."""
    decoder, tracks, fives = Decoder(), defaultdict(list), []
    for plot in (plot for _, datagram in datagrams for plot in decoder.decode(datagram)):
        if plot.address and plot.altitude_ft is not None:
            row = plot.time_s, plot.range_nmi * 6076.115, plot.azimuth_deg, plot.altitude_ft
            tracks[plot.sensor, plot.address].append(row)
    for rows in map(np.array, tracks.values()):
        rows[:, 2] = np.unwrap(rows[:, 2], period=360)
        fives += (rows[at : at + 5] for at in range(len(rows) - 4))
    times_s, feet, degrees, altitude_ft = np.array(fives).transpose(2, 0, 1)
    counted = (abs(np.diff(times_s) / update_s - 1) < 0.2).all(axis=1)
    counted &= (altitude_ft[:, 2] > 3000) & (feet[:, 2] > 5 * 6076.115)
    others = [0, 1, 3, 4]
    powers = (times_s[:, others] - times_s[:, 2:3])[counted, :, None] ** np.arange(4)
    figures = []
    for values in feet[counted], degrees[counted]:
        cubic_at_middle = np.linalg.solve(powers, values[:, others, None])[:, 0, 0]
        distances = abs(values[:, 2] - cubic_at_middle) / np.sqrt(70 / 36)
        figures.append(np.percentile(distances, [50, 99, 99.9]) / [0.6745, 1, 1])
    return np.array(figures)
