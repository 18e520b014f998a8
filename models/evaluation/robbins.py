"""Robbins' estimate: what sites with x crashes can expect, with no model of how sites differ."""

import numpy as np

from .classic import hauer
from .outcome import Estimate
from .panel import Panel, require

LEAST_SITES = 100
# The formula says nothing for the highest count, and little where few sites share one.
LEAST_PEERS = 10
MOST_THIN_SHARE = 0.2


def robbins_rates(sites_with: np.ndarray) -> np.ndarray:
    """Return (x + 1) n(x + 1) / n(x) for each x but the last. n(x) sites had x crashes."""
    return np.arange(1, len(sites_with)) * sites_with[1:] / np.maximum(sites_with[:-1], 1)


def robbins(panel: Panel) -> Estimate:
    """Expect Robbins' rate at each treated site. A site with few peers keeps its own count."""
    counts, years = panel.totals(panel.early)
    alike = np.isclose(years, np.median(years[panel.treated]))
    require(
        (alike & ~panel.treated).sum() >= LEAST_SITES and alike[panel.treated].all(),
        f"It needs {LEAST_SITES} untreated sites or more, all observed for the same time.",
    )
    x = counts[panel.treated].astype(int)
    sites_with = np.bincount(counts[alike].astype(int), minlength=x.max() + 2)
    thin = sites_with[x] < LEAST_PEERS
    require(
        x[thin].sum() <= MOST_THIN_SHARE * x.sum(),
        "Too few sites share the treated sites' counts. It suits rare crashes, such as deaths.",
    )
    exposure = (panel.exposure * panel.trend)[panel.treated]
    scale = (exposure * panel.after[panel.treated]).sum(axis=1) / (exposure @ panel.early)
    rates = robbins_rates(sites_with)
    expected = scale @ np.where(thin, x, rates[x])
    # The delta method, with each n(x) Poisson.
    by_count = np.bincount(x[~thin], scale[~thin], len(rates)) * rates
    variance = by_count**2 @ (
        1 / np.maximum(sites_with[1:], 1) + 1 / np.maximum(sites_with[:-1], 1)
    )
    return hauer(panel.observed, expected, variance + scale[thin] ** 2 @ x[thin])
