import pytest
from geopandas.testing import assert_geodataframe_equal

from streetrisk.models.planning.pricing import reprice
from streetrisk.models.risk import stan_runner
from support.networks import TENTH, along, analyzed, crash, grid_results, street

CHANGES = {
    "costs": {"per_crash": {"K": 100, "A": 50, "B": 10, "C": 5, "O": 1}, "discount_rate": 0.07},
    "hin": {"mode": "bike", "method": "network", "share": 0.2},
}


def test_repricing_equals_a_new_run_and_fits_nothing(monkeypatch):
    old, fresh = grid_results(), grid_results(**CHANGES)
    monkeypatch.setattr(stan_runner, "_engine", None)
    repriced = reprice(old, old.settings.changed(**CHANGES))
    for layer in ("segments", "corridors", "intersections", "streets", "hin"):
        assert_geodataframe_equal(getattr(repriced, layer), getattr(fresh, layer))
    assert repriced.summary == fresh.summary != old.summary


def test_a_users_line_takes_the_length_weighted_mean_of_its_segments():
    streets = [
        street("Oak St", (0, 0), (1.5 * TENTH, 0)),
        street("Oak St", (1.5 * TENTH, 0), (8 * TENTH, 0)),
    ]
    results = analyzed(streets, [crash(50, 0)] * 3 + [crash(1.2 * TENTH, 0)])
    first, second = along(results, "Oak St", "mv_systemic_rate")[:2]
    assert results.streets["mv_systemic_rate"][0] == pytest.approx((2 * first + second) / 3)
    # The fourth crash is on a segment that spans both lines, and counts whole on the one it is at.
    assert results.streets["mv_observed"].tolist() == [4, 0]
