import numpy as np
import pytest

from ipc import turns
from tests.ipc.test_probe import crowd


@pytest.mark.parametrize("seed", range(3))
def test_the_pairs_that_are_spared_a_forecast_are_ones_that_it_would_not_bring_together(seed, monkeypatch):
    picture, (one, other) = crowd(200, seed), np.triu_indices(200, 1)
    limits = np.full(len(one), 900.0), np.full(len(one), 2000.0)
    found_s = turns.meeting_by_turning_s(picture, one, other, *limits)
    monkeypatch.setattr(turns, "_least_apart_m", lambda _, one, *__: np.zeros((len(one), 1)))
    assert np.isfinite(found_s).sum() > 20
    assert found_s.tolist() == turns.meeting_by_turning_s(picture, one, other, *limits).tolist()
