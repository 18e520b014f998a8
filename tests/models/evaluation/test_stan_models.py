from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from streetrisk.models.evaluation.estimators import road_types
from streetrisk.models.evaluation.estimators.change_point import change_point
from streetrisk.models.evaluation.estimators.hierarchical import hierarchical
from streetrisk.models.evaluation.labels import COEFFICIENTS, HELD_OUT
from streetrisk.models.evaluation.methods import run_methods
from streetrisk.models.evaluation.simulation import World
from streetrisk.models.risk.draws import Diagnostics
from support.evaluation import covers, panel_of, read

IOWA = [-4.755, -0.218, -0.0012, -0.00404, -0.00045, -0.00915, 0.0378, -0.0456, 0.0886]
SITE_DEVIATION = 0.955


def iowa(b, *, months, completed, step=0.0):
    """Thirty sites, half of them treated, from January 1982."""
    random = np.random.default_rng(1)
    site, t = (grid.ravel() for grid in np.meshgrid(np.arange(30), np.arange(1, months + 1)))
    treated, end = site < 15, completed + site % 15
    h, s = np.maximum(t - end, 0), np.array([1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 1])[(t - 1) % 12]
    seasons = (np.cos(np.pi * s / 2), np.cos(np.pi * s), np.sin(np.pi * s / 2))
    x = np.c_[np.ones(len(t)), treated, t, h, treated * t, treated * h, *seasons]
    traffic = random.uniform(100_000, 400_000, 30)[site]
    log_rate = x @ b + random.normal(0, SITE_DEVIATION, 30)[site] + step * treated * (h > 0)
    return pd.DataFrame(
        {
            "site": site,
            "year": 1982 + (t - 1) // 12,
            "month": (t - 1) % 12 + 1,
            "crashes": random.poisson(np.exp(log_rate) * traffic / 1000),
            "treated": treated.astype(int),
            "treated_from": [f"{1982 + m // 12}-{m % 12 + 1}" for m in end],
            "traffic": traffic,
            "miles": 0.5,
        }
    )


def test_change_point_recovers_the_iowa_coefficients(runner):
    table = iowa(IOWA, months=276, completed=205)
    estimate = change_point(panel_of(table), runner=runner)
    spans = estimate.tables[COEFFICIENTS].values()
    for truth, (middle, low, high) in zip([*IOWA, SITE_DEVIATION], spans, strict=True):
        # Ten values are tested, so allow three standard errors.
        assert abs(middle - truth) < 3 * (high - low) / 3.92
    assert estimate.tables[COEFFICIENTS]["b6"][2] < 0
    forecasts = estimate.tables["Forecast crashes a year, a mile"]
    share = forecasts["Year 3, treated"][0] / forecasts["Year 3, if untreated"][0]
    assert share == pytest.approx(np.exp(IOWA[5] * 30.5), abs=0.08)
    earlier = table[(table["treated"] == 1) & (table["year"] < 1999)]
    was = estimate.tables["Expected crashes a year, a mile"]["Treated, before"][0]
    assert was == pytest.approx(12 * earlier["crashes"].mean() / 0.5, rel=0.03)


def test_change_point_recovers_a_step():
    table = iowa([-3.5, *np.zeros(8)], months=72, completed=30, step=np.log(0.6))
    estimate = change_point(panel_of(table), step=True)
    assert covers(estimate, 0.6)
    assert estimate.high < 0.8


@pytest.mark.parametrize("truncated", [False, True])
def test_road_types_recovers_simulated_effects(truncated, runner):
    random = np.random.default_rng(1)
    groups = pd.DataFrame({"limit": random.integers(4, size=4000), "light": np.arange(4000) % 3})
    effects, exposure = np.array([-0.9, -0.3, 0.3, 0.9]), 2.0 ** random.integers(-1, 2, 4000)
    mean = 0.8 * np.exp(effects[groups["limit"]]) * exposure**0.7
    crashes = random.poisson(mean * random.gamma(8, 1 / 8, 4000))
    fitted = crashes >= truncated
    model = road_types.fit_road_types(
        groups, crashes, exposure, fitted, truncated=truncated, draws=300, chains=2, runner=runner
    )
    found = model.mean(np.arange(4000), exposure).mean(axis=0)
    assert (found / mean).mean() == pytest.approx(1, abs=0.1)
    assert np.log(found).std() == pytest.approx(np.log(mean).std(), abs=0.08)
    assert model.exposure_slope.mean() == pytest.approx(0.7, abs=0.1)
    deviations = model.deviations()
    assert deviations["limit"][0] == pytest.approx(effects.std(ddof=1), abs=0.15)
    assert deviations["light"][0] < 0.2


def test_road_types_converges_on_twelve_cities(shared_data):
    # benchmarks/evaluation_real.py fits all eight groups, which takes minutes.
    deaths = pd.read_csv(shared_data / "before_after" / "twelve_cities.csv")
    fit = road_types.fit_records(
        deaths, groups=["CITY", "SLIM"], year="YEAR", exposure="EXPR", weight="WGHT", chains=2
    )
    assert fit.model.diagnostics.converged
    assert fit.held_out[1] < fit.observed == 445 < fit.held_out[2]


def typed(world, theta):
    table = world.table(theta, seed=1)
    return table.assign(kind=np.where(table["site"] % 2, "Arterial", "Local"))


def test_hierarchical_estimate_and_held_out_year():
    panel = panel_of(typed(World(lasting=0.6), 0.7))
    estimate = hierarchical(panel)
    # With the true gamma prior, a site with y crashes in three years expects this many again.
    earlier = panel.totals(panel.before)[0][panel.treated]
    assert estimate.expected == pytest.approx(((earlier + 1 / 0.6) / (1 + 1 / 5.4)).sum(), rel=0.06)
    assert estimate.high < 0.8
    (_, low, high), (recorded, *_) = estimate.tables[HELD_OUT].values()
    assert low < recorded < high
    assert "R-hat" in estimate.convergence


def test_recorded_sites_are_weighted_to_stand_for_those_with_no_crash():
    world = World(sites=3000, treated=1500, before=1, after=1, mean=0.8, pick="random")
    panel, notices = read(typed(world, 0.6).query("crashes > 0"))
    assert panel.only_with_crashes
    assert "read as no crashes" in notices[0].sentence
    estimate = hierarchical(panel)
    assert estimate.expected == pytest.approx(1500 * 0.8, rel=0.12)


def test_a_model_that_did_not_converge_gives_no_answer(monkeypatch):
    def stuck(*arguments, sample=road_types.sample, **options):
        draws = sample(*arguments, **options | {"warmup": 5, "draws": 10})
        return replace(draws, diagnostics=Diagnostics(1.4, 9, 0, 40))

    monkeypatch.setattr(road_types, "sample", stuck)
    panel = panel_of(typed(World(sites=200, treated=20), 1))
    estimates, reasons = run_methods({"hierarchical": hierarchical}, panel)
    assert estimates == {}
    assert "did not converge (R-hat 1.400" in reasons["hierarchical"]
