"""`la-basin` side by side with copies of itself, so that sites and aircraft multiply at one density.

python -m benchmarks.scale BASINS SECONDS FOLDER
"""

import resource
import sys
from dataclasses import replace
from pathlib import Path

from services.runtime.tuning import tune_the_process

tune_the_process()

import numpy as np
from pyproj import Geod

from airspace.traffic.flight import FlightPath
from airspace.traffic.la_basin import CENTRE, HALF_SIDE_NMI, LaBasin
from protocol.geometry import Site, lat_lon
from simulation.promises.checker import broken
from simulation.run import run
from simulation.scenario.outlets import Outlets
from simulation.scenario.scenario import load_scenario

COLUMNS = 5
_SCATTER = 7_654_321  # 2**24 - 3 is prime, so no two flights get one address
SPACING_M = 2 * HALF_SIDE_NMI * 1852


def rotation(basin):
    """Carries the first basin to this one's place. They touch, in rows of five."""
    row, column = divmod(basin, COLUMNS)
    geod = Geod(ellps="WGS84")
    lon, lat, _ = geod.fwd(CENTRE.lon, CENTRE.lat, 0, row * SPACING_M)
    lon += column * (geod.fwd(lon, lat, 90, SPACING_M)[0] - lon)
    turn = np.eye(4)
    turn[:3, :3] = CENTRE.axes.T @ Site("", lat, lon).axes
    return turn


class Basins:
    def __init__(self, count):
        self._basins = [(LaBasin(1 + basin, atcrbs_share=0.1), rotation(basin)) for basin in range(count)]
        self._recent = {}

    def flights_between(self, start_s, end_s):
        recent, self._recent = self._recent, {}
        for basin, (traffic, turn) in enumerate(self._basins):
            for flight in traffic.flights_between(start_s, end_s):
                number, path = flight.number * len(self._basins) + basin, flight.path
                self._recent[number] = recent.get(number) or replace(
                    flight,
                    number=number,
                    address=1 + number * _SCATTER % (2**24 - 3),
                    path=FlightPath(path.times_s, path.points @ turn, path.rates @ turn),
                )
        return list(self._recent.values())


def main(count, seconds, folder):
    one, sites = load_scenario("la-basin", duration_s=seconds), []
    for basin in range(count):
        for site in one.sites:
            lat, lon = map(float, lat_lon(site.axes[2] @ rotation(basin)[:3, :3]))
            sites.append(replace(site, id=f"{site.id}{basin}", lat=lat, lon=lon))
    scenario = replace(one, sites=tuple(sites), traffic=Basins(count), outlets=Outlets())
    summary = run(scenario, folder)
    print(f"{len(sites)} sites, {summary['flights']:,} flights, {summary['update_probability']:.2%} reported")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB at the peak")
    sys.exit(bool(broken(summary["promises"])))


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]), Path(sys.argv[3]))
