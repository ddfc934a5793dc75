import numpy as np
import pytest

from simulation.calibration.jitter import Jitter
from simulation.calibration.receiver import receiver_like


def share_fitted_to(count):
    """Half of the azimuths are five times as noisy as the rest, which no share of echoes that a site can have gives."""
    random, still = np.random.default_rng(1), np.zeros(count)
    azimuth_deg = random.normal(0, random.choice([0.01, 0.05], count))
    jitter = Jitter(np.arange(count), random.normal(0, 20, count), azimuth_deg, still, still)
    return receiver_like(jitter, np.full(count, 100_000.0), np.full(count, 5.0)).multipath_share


def test_the_most_echoes_that_a_site_can_have_are_believed_only_of_many_plots():
    assert (share_fitted_to(1500), share_fitted_to(6000)) == (0, pytest.approx(0.2, rel=0.01))
