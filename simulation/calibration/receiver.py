"""The settings of a receiver whose jitter would be that of a recorded radar, under the same traffic.

Part of any jitter is not the receiver's to set: ASTERIX rounds each range, azimuth and time, and a weak reply is noisy.
Those parts are worked out from where the aircraft were, with the link budget that the simulated radio uses. The core
and the echoes are then chosen so that the same share of plots as in the recording would exceed each of several sizes.
"""

import math
from itertools import pairwise, product
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import erfc

from airspace.aircraft.atcrbs_transponder import DIVERSITY_FROM_KT
from airspace.radio import link_budget as budget
from airspace.radio import multipath
from airspace.radio.fading import DOWNLINK_HZ, airframe_fade_db, lobing_db
from protocol.asterix.times import TICKS_PER_S
from protocol.geometry import USUAL_BEAM_DEG
from protocol.units import DEG_PER_AU, M_PER_FT, MPS_PER_KT, Floats
from simulation.calibration.jitter import WEIGHTS, Jitter, Spread
from simulation.calibration.plots import AZIMUTH_STEP_DEG, RANGE_STEP_FT
from simulation.schema.sites import limits_of

PLOTS_FOR_TAILS = 5000

_SHARES_BEYOND = np.array([0.7, 0.5, 0.25, 0.1, 0.03, 0.01, 0.003, 0.001])
_FEWEST_BEYOND = 8
_PLOTS_A_CAUSE = 2.2  # one error shows in its neighbours' jitter too, so the counts vary more than independent ones
_MISFIT_A_HALVING = 0.02  # no real radar is just like the model, least of all far out in the tails
_TAILS_SHOW_FROM = 12.0  # the fall in chi-squared that echoes must bring, to be believed
_BLUR = 0.3  # of the core. Rounded plots give a jitter that moves in steps, which this much noise smooths out.
_SAMPLES = 1000
_HALF_BEAM_AU = USUAL_BEAM_DEG / 2 / DEG_PER_AU
_OFF_BORESIGHT_AU = 0.75 * _HALF_BEAM_AU  # a roll call is answered soon after the beam arrives
_FIRST_SHARES = 0.005, 0.05
_LEAST_SHARE, _LEAST_ECHO = 1e-4, 1e-3


class Receiver(NamedTuple):
    """The keys of a site that set its errors."""

    range_error_ft: float
    azimuth_error_deg: float
    multipath_share: float = 0.0
    multipath_range_ft: float = 0.0
    multipath_azimuth_deg: float = 0.0


def receiver_like(jitter: Jitter, range_ft: Floats, elevation_deg: Floats) -> Receiver:
    """Fit a receiver to the jitter of plots at these ranges and elevations. It has no echoes unless the tails show."""
    some = np.linspace(0, len(range_ft) - 1, _SAMPLES).astype(np.intp)
    sample, generator = jitter.take(some), np.random.default_rng(0)
    speed_ft_s = np.hypot(sample.range_rate_ft_s, np.radians(sample.azimuth_rate_deg_s) * range_ft[some])
    growth, noise_deg2 = _weakness(range_ft[some], elevation_deg[some], speed_ft_s)
    along = _Axis(jitter.range_ft, _rounding(RANGE_STEP_FT, sample.range_rate_ft_s), growth, generator)
    across_deg2 = _rounding(AZIMUTH_STEP_DEG, sample.azimuth_rate_deg_s) + noise_deg2
    across = _Axis(jitter.azimuth_deg, across_deg2, growth, generator)
    least, most = np.array([limits_of(key) for key in Receiver._fields]).T
    least = np.maximum(least, [0, 0, _LEAST_SHARE, _LEAST_ECHO, _LEAST_ECHO])

    def misfits(logarithms: Floats) -> Floats:
        core_ft, core_deg, share, echo_ft, echo_deg = Receiver(*np.exp(logarithms))
        return np.concatenate([along.misfits(core_ft, share, echo_ft), across.misfits(core_deg, share, echo_deg)])

    def fitted(*first: float) -> tuple[float, Receiver]:
        low, high = np.log(least[: len(first)]), np.log(most[: len(first)])
        found = least_squares(misfits, np.clip(np.log(first), low + 0.01, high - 0.01), bounds=(low, high))
        return 2 * found.cost, Receiver(*np.exp(found.x).tolist())

    plain_misfit, plain = fitted(along.core, across.core)
    echoes = 4 * along.sizes[-1], 4 * across.sizes[-1]
    misfit, echoing = min(fitted(along.core, across.core, share, *echoes) for share in _FIRST_SHARES)
    # With few plots, the fit can spend all the echoes that it may on the chance shape of the core.
    is_by_chance = len(range_ft) < PLOTS_FOR_TAILS and echoing.multipath_share > 0.99 * limits_of("multipath_share")[1]
    return echoing if misfit < plain_misfit - _TAILS_SHOW_FROM and not is_by_chance else plain


class _Axis:
    """The jitter in range or in azimuth: the sizes that some shares of it exceed, and what the model makes of them."""

    def __init__(self, jitter: Floats, given_variance: Floats, growth: Floats, generator: np.random.Generator) -> None:
        self.core = max(Spread.of(jitter).core, math.sqrt(given_variance.min()))
        self._shares = shares = _SHARES_BEYOND[len(jitter) * _SHARES_BEYOND >= _FEWEST_BEYOND]
        self.sizes = np.quantile(abs(generator.normal(jitter, _BLUR * self.core)), 1 - shares)
        counting_variance = _PLOTS_A_CAUSE * (1 - shares) / shares / len(jitter)
        self._errors = np.sqrt(counting_variance + (_MISFIT_A_HALVING * np.log2(shares)) ** 2)
        self._given_variance, self._growth = given_variance + (_BLUR * self.core) ** 2, growth

    def misfits(self, core: float, echo_share: float, echo_size: float) -> Floats:
        """Return how far the model's shares are from the recording's, in standard errors."""
        variances = self._given_variance + core**2 * self._growth
        # Of five plots, the echo nearest the middle counts: in the middle, beside it, at an end, or none at all.
        clear = (1 - echo_share) ** np.array([0, 1, 3, 5])
        shares = clear[-1] * self._shares_beyond(variances).mean(axis=0)
        for chance, weight in zip(-np.diff(clear), WEIGHTS[2:], strict=True):
            shares += chance * _PULL_SHARES @ self._shares_beyond(variances.mean() + (weight * echo_size * _PULLS) ** 2)
        return np.asarray((np.log(shares + 1e-300) - np.log(self._shares)) / self._errors)

    def _shares_beyond(self, variances: Floats) -> Floats:
        return np.asarray(erfc(self.sizes / np.sqrt(2 * variances)[:, None]))


def _rounding(step: float, rate_per_s: Floats) -> Floats:
    """Return the variance that ASTERIX adds, by rounding a value and its time."""
    return (step**2 + (rate_per_s / TICKS_PER_S) ** 2) / 12


def _weakness(range_ft: Floats, elevation_deg: Floats, speed_ft_s: Floats) -> tuple[Floats, Floats]:
    """Return what weak replies do to the jitter: a factor on the core's variance, and a variance of azimuth."""
    slant_m, random = range_ft * M_PER_FT, Random(0)
    clear_dbm = budget.TRANSPONDER_POWER_DBM + budget.path_gain_db(slant_m, elevation_deg)
    clear_dbm += lobing_db(elevation_deg, np.array(DOWNLINK_HZ))
    has_diversity = speed_ft_s * M_PER_FT > DIVERSITY_FROM_KT * MPS_PER_KT
    beam_loss_db = budget.beam_loss_db(_OFF_BORESIGHT_AU, _HALF_BEAM_AU)

    def one_pass(power_dbm: float, diversity: bool) -> tuple[float, float]:
        power_dbm = max(power_dbm - airframe_fade_db(0.0, diversity, random), budget.SENSOR_NEEDS_DBM)
        noise_au = budget.noise_error_au(_OFF_BORESIGHT_AU, power_dbm - beam_loss_db, _HALF_BEAM_AU)
        return budget.error_growth(power_dbm), noise_au * DEG_PER_AU

    passes = [[one_pass(*each) for _ in WEIGHTS] for each in zip(clear_dbm, has_diversity, strict=True)]
    growth, noise_deg2 = np.transpose(passes, (2, 0, 1)) ** 2 @ WEIGHTS**2
    return growth, noise_deg2


def _classes_of_pull() -> tuple[Floats, Floats]:
    """Sort all echoes into a few classes by how hard they pull. Return each class's share, and its root mean square."""
    grid = (np.arange(30) + 0.5) / 30
    strengths_db = multipath.WEAKEST_DB + grid * (multipath.STRONGEST_DB - multipath.WEAKEST_DB)
    squares = np.sort([multipath.Echo(multipath.ray_of(*each)).pull ** 2 for each in product(strengths_db, grid)])
    edges = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.87, 0.95, 0.99, 1])
    return np.diff(edges), np.sqrt(
        [squares[a:b].mean() for a, b in pairwise(np.round(edges * len(squares)).astype(int))]
    )


_PULL_SHARES, _PULLS = _classes_of_pull()
