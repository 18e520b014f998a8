"""The gamma-Poisson, beta-binomial network model of Schoner et al. (2023)."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from ..network.build import Network
from ..network.windows import highest
from ..schema.array_tools import best_rows, dominant, ratio, tally
from ..schema.model_output import NetworkOutput
from ..schema.named_array import BY_SEVERITY, BY_SITE, NamedArray
from ..schema.settings import ModelSettings
from ..schema.vocabulary import MODES, SEVERITIES
from . import national, stan_runner

# The weight of a zone's prior, as a share of the record's years, for K, A, B, C and O.
PRIOR_WEIGHT = np.array([1, 1, 0.2, 0.2, 0.2])
SMALLEST_SHAPE = 1e-9
MOST_DRAWS, FEWEST_DRAWS = 2000, 200
DRAW_BUDGET = 400_000


def zone_priors(zones: gpd.GeoDataFrame, zone: np.ndarray, network: Network) -> np.ndarray:
    """Return fatal crashes a year by zone and mode: the user's, else the national rate's."""
    rates = national.FATAL_PER_MILE_YEAR[network.column("rank")] * network.column("miles")[:, None]
    fallback = np.column_stack([np.bincount(zone, rate, len(zones)) for rate in rates.T])
    given = zones.reindex(columns=[f"{mode}_prior" for mode in MODES]).to_numpy(dtype=float)
    return np.where(np.isnan(given), fallback, given)


def fit_network_model(
    network: Network,
    windows: sparse.csr_array,
    observed: NamedArray,
    *,
    zone: np.ndarray,
    priors: np.ndarray,
    years: float,
    settings: ModelSettings,
) -> NetworkOutput:
    """Fit every mode and severity that occurs in `observed`. Pricing scales the result."""
    miles, size = network.column("miles"), len(zone)
    window, segment = windows.tocoo().coords
    rank = dominant(window, network.column("rank")[segment], miles[segment], windows.shape[0])
    pooled = (tally(window, zone[segment], 1, (windows.shape[0], len(priors))) > 0).astype(float)
    in_zone = tally(zone, np.arange(size), 1, (len(priors), size))
    window_miles = windows @ miles
    # All the windows of a corridor are equally long.
    share_of_window = ratio(miles, highest(windows, window_miles)[0])
    severities = np.flatnonzero(observed.per("severity"))
    prior_years = PRIOR_WEIGHT * years

    mean = np.zeros((len(MODES), size, len(SEVERITIES)))
    low, high, variance = (np.zeros((len(MODES), size)) for _ in range(3))
    by_mode: dict[int, list[_Posteriors]] = {}
    for m in np.flatnonzero(observed.per("mode")).tolist():
        by_mode[m] = []
        for s in severities:
            crashes = observed.of(MODES[m]).only([SEVERITIES[s]]).per("site")
            inside, around = windows @ crashes, pooled @ (in_zone @ crashes)
            shape = np.maximum(pooled @ priors[:, m] * prior_years[s] + around, SMALLEST_SHAPE)
            alpha = inside + national.INSIDE_PRIOR[rank, m]
            beta = np.maximum(around - inside, 0) + national.ELSEWHERE_PRIOR[rank, m]
            density = shape / (prior_years[s] + years) * alpha / (alpha + beta) / window_miles
            chosen = highest(windows, density)[1]
            shape, alpha, beta = shape[chosen], alpha[chosen], beta[chosen]
            mean[m, :, s] = density[chosen] * miles
            square = (1 + 1 / shape) * (1 + 1 / alpha) / (1 + 1 / (alpha + beta))
            variance[m] += mean[m, :, s] ** 2 * (square - 1)
            by_mode[m].append(_Posteriors.of(shape, prior_years[s] + years, alpha, beta))
    with ThreadPoolExecutor(2) as pool:
        drawing = {m: pool.submit(_interval, each, settings) for m, each in by_mode.items()}
    for m, interval in drawing.items():
        low[m], high[m] = interval.result() * share_of_window
    # With shapes this small the mean can lie above the 95th percentile, which would only confuse.
    unscaled = NamedArray(BY_SEVERITY, mean)
    total = unscaled.per(*BY_SITE)
    return NetworkOutput(
        unscaled=unscaled,
        expected=unscaled,
        low=NamedArray(BY_SITE, np.minimum(low, total)),
        high=NamedArray(BY_SITE, np.maximum(high, total)),
        shared_cv=NamedArray(BY_SITE, ratio(np.sqrt(variance), total)),
    )


def draw_posteriors(
    shape: np.ndarray,
    years: np.ndarray,
    alpha: np.ndarray,
    beta: np.ndarray,
    settings: ModelSettings,
) -> tuple[np.ndarray, np.ndarray]:
    """Return Stan's draws of Gamma(shape, years) and Beta(alpha, beta), a row for each pair."""
    data = {
        "zones": len(shape),
        "zone_shape": shape,
        "zone_years": years,
        "windows": len(alpha),
        "inside": alpha,
        "elsewhere": beta,
    }
    count = int(np.clip(DRAW_BUDGET // (len(shape) + len(alpha)), FEWEST_DRAWS, MOST_DRAWS))
    draws = stan_runner.simulate(
        "network", data, draws=count, seed=settings.seed, runner=settings.runner
    )
    rate, share = (draws[name].reshape(count, -1).T for name in ("lambda", "phi"))
    return np.ascontiguousarray(rate, np.float32), np.ascontiguousarray(share, np.float32)


@dataclass(frozen=True)
class _Posteriors:
    """The distinct posteriors of one mode and severity, and which of them each segment has."""

    shape: np.ndarray
    years: np.ndarray
    alpha: np.ndarray
    beta: np.ndarray
    # By segment: positions among the Gammas, and among the Betas.
    gamma_of: np.ndarray
    beta_of: np.ndarray

    @classmethod
    def of(cls, shape: np.ndarray, years: float, alpha: np.ndarray, beta: np.ndarray) -> Self:
        # Without the hint, pandas makes room for every value to be different.
        gamma_of, shapes = pd.factorize(shape.round(9), size_hint=1000)
        beta_of, pairs = pd.factorize(alpha.round(9) + 1j * beta.round(9), size_hint=1000)
        return cls(
            shape=np.asarray(shapes),
            years=np.full(len(shapes), years),
            alpha=np.real(pairs),
            beta=np.imag(pairs),
            gamma_of=gamma_of.astype(np.int32),
            beta_of=beta_of.astype(np.int32),
        )


def _interval(by_severity: list[_Posteriors], settings: ModelSettings) -> np.ndarray:
    """Return the 5th and 95th percentiles of lambda times phi, summed over severities."""
    # Each severity has its own draws, since shared ones would move together and widen the sum.
    rate, share = draw_posteriors(
        np.concatenate([each.shape for each in by_severity]),
        np.concatenate([each.years for each in by_severity]),
        np.concatenate([each.alpha for each in by_severity]),
        np.concatenate([each.beta for each in by_severity]),
        settings,
    )
    rates = np.split(rate, np.cumsum([len(each.shape) for each in by_severity])[:-1])
    shares = np.split(share, np.cumsum([len(each.alpha) for each in by_severity])[:-1])

    # Segments that have the same posteriors at every severity are of one kind.
    kind = np.zeros(len(by_severity[0].gamma_of), dtype=np.int64)
    for each in by_severity:
        pair = each.gamma_of.astype(np.int64) * len(each.alpha) + each.beta_of
        kind = pd.factorize(kind * (pair.max() + 1) + pair, size_hint=1000)[0]
    example = best_rows(kind)
    count = rate.shape[1]
    ends = np.empty((len(example), 2))
    for block in np.array_split(np.arange(len(example)), len(example) * count // 200_000 + 1):
        rows = example[block]
        total = sum(
            its_rates[each.gamma_of[rows]] * its_shares[each.beta_of[rows]]
            for each, its_rates, its_shares in zip(by_severity, rates, shares, strict=True)
        )
        ends[block] = np.sort(total, axis=1)[:, [round(q * (count - 1)) for q in (0.05, 0.95)]]
    return ends[kind].T
