"""Turns the plots of many aircraft into their positions and velocities at one moment."""

import numpy as np

from atc.system_tracks.plots import IGNORED_M2, PlotArrays
from atc.system_tracks.smoothing import Manner, estimate
from protocol.ground.system_tracks import Kinematics
from protocol.units import M_PER_FT, Floats

_OVER_THE_GROUND = Manner(0.05, 30.0, 0.7), Manner(2.5, 25.0, 0.2), Manner(7.0, 9.0, 0.1)
_IN_ALTITUDE = Manner(0.005, 30.0, 0.7), Manner(0.4, 10.0, 0.3)
_ALTITUDE_ERROR_M = 29 * M_PER_FT  # that of rounding to 100 ft
_WILD_SIGMAS = 4.0
_MOST_WILD_PLOTS = 3


def kinematics_of(plots: PlotArrays, places_m: Floats) -> list[Kinematics]:
    """Return each aircraft's kinematics at time 0. `places_m` are those of the plots, with the radars' biases out."""
    motion, variance_m2 = _over_the_ground(plots, places_m)
    lat, lon = plots.lat_lon(motion[:, 0])
    columns = lat, lon, motion[:, 1], motion[:, 2], np.sqrt(variance_m2), *_in_altitude(plots)
    return [
        Kinematics(
            round(lat, 7),
            round(lon, 7),
            tuple(velocity),
            tuple(acceleration),
            tuple(error),
            altitude_ft if has_altitude else None,
            climb_fpm if has_altitude else None,
        )
        for lat, lon, velocity, acceleration, error, altitude_ft, climb_fpm, has_altitude in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def _over_the_ground(plots: PlotArrays, places_m: Floats) -> tuple[Floats, Floats]:
    """Return the motion and the position's variance. A plot far from its aircraft's path is left out, worst first."""
    motion, variance_m2 = np.empty((len(places_m), 3, 2)), np.empty((len(places_m), 2))
    rows = np.arange(len(places_m))
    for _ in range(1 + _MOST_WILD_PLOTS):
        motion[rows], variance_m2[rows], pulls = estimate(
            plots.times_s[rows], places_m[rows], plots.noises(rows), _OVER_THE_GROUND
        )
        squared_sigmas = np.einsum("nma,nmab,nmb->nm", pulls, plots.own_noise[rows], pulls)
        has_a_wild_plot = squared_sigmas.max(axis=1) > _WILD_SIGMAS**2
        if not len(rows := rows[has_a_wild_plot]):
            break
        plots.own_noise[rows, squared_sigmas[has_a_wild_plot].argmax(axis=1)] = IGNORED_M2 * np.eye(2)
    return motion, variance_m2


def _in_altitude(plots: PlotArrays) -> tuple[Floats, Floats, np.ndarray]:
    """Return the altitude (ft), the rate of climb (ft/min), and whether any plot gave an altitude."""
    is_known = ~np.isnan(plots.altitude_ft) & ~plots.is_padding
    altitude_ft = np.where(is_known, plots.altitude_ft, 0.0)
    mean_ft = altitude_ft.sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
    above_m = is_known * (altitude_ft - mean_ft[:, None]) * M_PER_FT
    motion = np.zeros((len(above_m), 3))
    if len(rows := np.flatnonzero(above_m.any(axis=1))):  # most aircraft are level
        noise = np.where(is_known[rows], _ALTITUDE_ERROR_M**2, IGNORED_M2)[..., None] * np.eye(above_m.shape[1])
        motion[rows] = estimate(plots.times_s[rows], above_m[rows, :, None], [noise], _IN_ALTITUDE).motion[..., 0]
    return mean_ft + motion[:, 0] / M_PER_FT, motion[:, 1] / M_PER_FT * 60, is_known.any(axis=1)
