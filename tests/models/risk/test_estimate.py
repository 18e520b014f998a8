import numpy as np
import pytest
from scipy import stats

from streetrisk.models.risk.estimate import Estimate


def test_intervals_and_chances_are_a_gammas():
    law = stats.gamma(4, scale=0.5)
    estimate = Estimate(np.array([2.0, 0, -2]), np.array([1.0, 0, 1]))
    low, high = estimate.interval()
    assert low == pytest.approx([law.ppf(0.05), 0, -law.ppf(0.95)], rel=1e-3)
    assert high == pytest.approx([law.ppf(0.95), 0, -law.ppf(0.05)], rel=1e-3)
    assert estimate.chance_above(3) == pytest.approx([law.sf(3), 0, 0])


def test_equal_places_have_an_equal_chance_of_the_top_group():
    estimate = Estimate(np.full(20, 2.0), np.ones(20))
    assert estimate.chance_above(estimate.cutoff(np.ones(20), 0.1)) == pytest.approx(0.1, abs=1e-3)
