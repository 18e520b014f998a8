"""Fit the gamma-Poisson regression of stan/systemic.stan."""

from dataclasses import dataclass

import numpy as np

from ..schema.errors import FitError
from ..schema.settings import ModelSettings
from . import stan_runner

# Beyond this many, a weighted sample of the sites fixes the coefficients well enough.
MOST_FITTED_SITES, SITES_IN_SAMPLE = 20_000, 8000
LOG_K_PRIOR = (0.5, 1.0)


@dataclass(frozen=True)
class Regression:
    """Coefficients `b` with their covariance, the gamma shape `k`, and how they were found."""

    b: np.ndarray
    covariance: np.ndarray
    k: float
    method: str
    warning: str | None = None


def fit_regression(
    x: np.ndarray,
    y: np.ndarray,
    log_exposure: np.ndarray,
    *,
    weight: np.ndarray,
    prior_mean: np.ndarray,
    prior_sd: np.ndarray,
    settings: ModelSettings,
) -> Regression:
    """Fit log mu = log_exposure + x b, where a row stands for `weight` sites.

    `b` and `k` are the posterior mode, so that no rank depends on the seed or the engine. The
    spread about the mode is that of a normal approximation, unless the settings ask for sampling.
    Raises FitError if no mode is found.
    """
    # Sampling magnifies the last digit of its input, so noise from reprojection is rounded away.
    x, y, log_exposure = x.round(3), y.round(6), log_exposure.round(3)
    prior_mean = prior_mean.round(3)
    level, which = np.unique(y, return_inverse=True)
    centre, spread = np.append(prior_mean, LOG_K_PRIOR[0]), np.append(prior_sd, LOG_K_PRIOR[1])
    # A rough curvature, from the counts alone, lets the search for the mode go straight there.
    information = np.diag(spread**-2.0)
    information[:-1, :-1] += (x.T * weight * y / (1 + y)) @ x
    information[-1, -1] += weight @ (y > 0) / 4
    root = np.linalg.cholesky(np.linalg.inv(information))
    data = {
        "sites": len(y),
        "terms": x.shape[1],
        "thousandths": np.rint(x * 1000).astype(int),
        "log_exposure": log_exposure,
        "y": y,
        "weight": weight,
        "levels": len(level),
        "level": level,
        "level_weight": np.bincount(which, weight),
        "prior_mean": centre,
        "prior_sd": spread,
        "centre": centre,
        "root": root,
    }
    common = {"inits": {"z": np.zeros(len(centre))}, "seed": settings.seed}
    near = stan_runner.approximate("systemic", data, runner=settings.runner, **common)
    centre = centre + root @ near.mode["z"]
    covariance = root @ np.cov(near["z"], rowvar=False) @ root.T
    if not np.isfinite(covariance).all():
        raise FitError("Stan found no finite estimate for the systemic model.")
    method, warning = "posterior mode with a normal approximation", None
    if settings.fit == "sample":
        root = np.linalg.cholesky(covariance)
        data |= {"centre": centre, "root": root}
        draws = stan_runner.sample(
            "systemic", data, chains=2, warmup=100, draws=300, runner=settings.runner, **common
        )
        if draws.diagnostics and draws.diagnostics.converged:
            offsets = draws["z"] @ root.T
            covariance = offsets.T @ offsets / len(offsets)
            method = f"sampled ({draws.diagnostics})"
        else:
            warning = f"sampling did not converge ({draws.diagnostics}), so it uses the {method}"
    return Regression(centre[:-1], covariance[:-1, :-1], float(np.exp(centre[-1])), method, warning)


def fitted_sites(y: np.ndarray, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows to fit and their weights, favouring sites with crashes or likely to be."""
    if len(y) <= MOST_FITTED_SITES:
        return np.arange(len(y)), np.ones(len(y))
    guess = guess * y.sum() / guess.sum()
    interest = (y + guess) / (1 + guess) + 0.1 * np.mean(y / (1 + guess))
    chance = np.zeros(len(y))
    for _ in range(5):
        free = chance < 1
        chance[free] = interest[free] * (SITES_IN_SAMPLE - (~free).sum()) / interest[free].sum()
        chance = np.minimum(chance, 1)
    # Evenly spaced picks, in order of count, keep the sample's crash total near the true one.
    order = np.lexsort((guess.round(6), y.round(6)))
    picked = order[np.diff(np.floor(0.5 + np.cumsum(chance[order])), prepend=0) > 0]
    return picked, (1 / chance[picked]).round(3)
