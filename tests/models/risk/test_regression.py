import numpy as np
import pytest

from streetrisk.models.risk import draws, regression
from streetrisk.models.schema.settings import ModelSettings

TRUE_B, TRUE_K = np.array([-0.5, 0.8, -0.4]), 1.5


def fit(sites, **settings):
    rng = np.random.default_rng(3)
    x = np.column_stack([np.ones(sites), rng.normal(size=(sites, 2))])
    exposure = rng.normal(0, 0.3, sites)
    y = rng.poisson(np.exp(exposure + x @ TRUE_B) * rng.gamma(TRUE_K, 1 / TRUE_K, sites))
    priors = {"prior_mean": np.zeros(3), "prior_sd": np.full(3, 2.0)}
    rows, weight = regression.fitted_sites(y * 1.0, np.exp(exposure))
    return regression.fit_regression(
        *(x[rows], y[rows] * 1.0, exposure[rows]),
        weight=weight,
        settings=ModelSettings(**settings),
        **priors,
    )


def test_sampling_and_the_approximation_agree_and_recover_the_truth(runner):
    sampled, near = (fit(1500, fit=how, runner=runner) for how in ("sample", "approximate"))
    sd = np.sqrt(np.diag(sampled.covariance))
    assert sampled.method.startswith("sampled")
    assert near.method.startswith("posterior mode")
    assert (np.abs(sampled.b - TRUE_B) < 3 * sd).all()
    # The sampled spread is taken about the mode, so it would show a mode that is off centre.
    assert np.sqrt(np.diag(near.covariance)) == pytest.approx(sd, rel=0.15)
    assert sampled.k == pytest.approx(TRUE_K, rel=0.25)


def test_a_weighted_sample_of_a_large_study_recovers_the_truth():
    found = fit(60_000)
    assert found.b == pytest.approx(TRUE_B, abs=0.04)
    assert found.k == pytest.approx(TRUE_K, rel=0.1)


def test_sampling_that_does_not_converge_is_reported(monkeypatch):
    monkeypatch.setattr(draws, "MIN_EFFECTIVE_DRAWS", 1e9)
    found = fit(200, fit="sample")
    assert "did not converge" in found.warning
    assert found.method.startswith("posterior mode")
