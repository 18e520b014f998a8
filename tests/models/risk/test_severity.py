import numpy as np
import pytest

from streetrisk.models.risk.severity import split_by_severity

PRICES = np.array([15_988_000, 1_705_100, 384_000, 204_600, 18_100])


def test_one_death_does_not_outrank_twice_the_crashes():
    observed = np.tile([0.0, 0, 1, 2, 7], (50, 1))
    observed[0] = [1, 0, 1, 2, 6]
    observed[1] *= 2
    split = split_by_severity(observed.sum(axis=1), observed, np.arange(50))
    cost = split @ PRICES
    assert cost[1] > cost[0] > cost[2]
    assert split.sum(axis=0) == pytest.approx(observed.sum(axis=0))
    assert split.sum(axis=1) == pytest.approx(observed.sum(axis=1), rel=1e-3)


def test_a_long_record_of_worse_crashes_does_count():
    observed = np.array([[60.0, 0, 0, 0, 940], [10, 0, 0, 0, 990]])
    split = split_by_severity(observed.sum(axis=1), observed, np.arange(2))
    assert split[:, 0] == pytest.approx([35 * 65 / 40, 35 * 15 / 40], abs=0.5)
