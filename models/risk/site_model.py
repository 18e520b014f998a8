"""The gamma-Poisson model of one mode on a set of sites: segments or intersections."""

from dataclasses import dataclass

import numpy as np

from ..schema.settings import ModelSettings
from .covariates import Covariate
from .regression import Regression, fit_regression, fitted_sites

INTERCEPT_SD = 2.0
# A table of every site's covariates would be the largest thing in memory.
_SITES_AT_ONCE = 4096


@dataclass(frozen=True)
class SiteFit:
    """Crashes in the whole record.

    mu: from covariates alone. expected: mu (k + y) / (k + mu).
    coefficient_sd: how uncertain the coefficients leave log mu.
    drivers: for each reason, what it adds to log mu at the sites that have much of it.
    """

    regression: Regression
    mu: np.ndarray
    expected: np.ndarray
    coefficient_sd: np.ndarray
    drivers: dict[str, np.ndarray]


def fit_sites(
    y: np.ndarray,
    exposure: np.ndarray,
    street: list[Covariate],
    history: list[Covariate],
    *,
    pooled: Regression | None,
    settings: ModelSettings,
) -> SiteFit:
    """Fit crashes `y`. `pooled` is a fit of all crashes to the same `street` covariates."""
    covariates = [*street, *history]
    mean = np.array([0, *(covariate.prior_mean for covariate in covariates)], dtype=float)
    sd = np.array([INTERCEPT_SD, *(covariate.prior_sd for covariate in covariates)])
    if pooled is not None:
        # This is what lets five pedestrian crashes borrow from the driving ones.
        mean[1 : 1 + len(street)] = pooled.b[1:]
        sd[1 : 1 + len(street)] = [covariate.mode_sd for covariate in street]
    blocks = [slice(start, start + _SITES_AT_ONCE) for start in range(0, len(y), _SITES_AT_ONCE)]
    columns = [np.ones(len(y)), *(covariate.values for covariate in covariates)]

    def terms(sites: slice | np.ndarray) -> np.ndarray:
        return np.array([column[sites] for column in columns]).T

    prior_rate = np.exp(np.concatenate([terms(sites) @ mean for sites in blocks]))
    log_exposure = np.log(exposure * y.sum() / (exposure @ prior_rate))
    rows, weight = fitted_sites(y, np.exp(log_exposure) * prior_rate)
    fit = fit_regression(
        terms(rows),
        y[rows],
        log_exposure[rows],
        weight=weight,
        prior_mean=mean,
        prior_sd=sd,
        settings=settings,
    )

    reasons = list(dict.fromkeys(covariate.reason for covariate in covariates if covariate.reason))
    effects = np.zeros((len(mean), len(reasons)))
    presence = np.zeros(effects.shape)
    for term, covariate in enumerate(covariates, start=1):
        if covariate.reason:
            cell = term, reasons.index(covariate.reason)
            effects[cell], presence[cell] = fit.b[term], 1
    mu, coefficient_sd = np.zeros((2, len(y)))
    drivers = np.zeros((len(y), len(reasons)), np.float16)
    for sites in blocks:
        x = terms(sites)
        mu[sites] = np.exp(log_exposure[sites] + x @ fit.b)
        coefficient_sd[sites] = np.sqrt(np.einsum("ij,ij->i", x @ fit.covariance, x))
        # Covariates overlap, so a coefficient can be negative and reward a site for having little
        # of something. That is no reason to give a planner.
        above = np.maximum(x, 0)
        drivers[sites] = np.where(above @ presence > 0.3, above @ effects, 0).clip(0)
    return SiteFit(
        regression=fit,
        mu=mu,
        expected=mu * (fit.k + y) / (fit.k + mu),
        coefficient_sd=coefficient_sd,
        drivers=dict(zip(reasons, drivers.T, strict=True)),
    )
