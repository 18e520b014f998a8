"""Uncertain totals, each taken to be gamma distributed with a known mean and variance."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc, gammaincinv

from ..schema.array_tools import ratio

# Quantiles are read from a table of shapes, which is far quicker than solving for each.
_SHAPES = np.geomspace(1e-3, 1e8, 2000)
_CUTOFF_SAMPLE = 10_000


@lru_cache(maxsize=16)
def _quantile_over_mean(probability: float) -> np.ndarray:
    return gammaincinv(_SHAPES, probability) / _SHAPES


@dataclass(frozen=True)
class Estimate:
    """One total for each group. `common` is the variance that moves all groups alike."""

    mean: np.ndarray
    variance: np.ndarray
    common: np.ndarray | float = 0.0

    @property
    def _shape(self) -> np.ndarray:
        shape = np.where(self.variance > 0, ratio(self.mean**2, self.variance), np.inf)
        return shape.clip(_SHAPES[0], _SHAPES[-1])

    def interval(self, level: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
        """Return the central interval, widened to reach the mean where it is very skewed."""
        shape = np.log(self._shape)
        low, high = (
            self.mean * np.interp(shape, np.log(_SHAPES), _quantile_over_mean(tail))
            for tail in ((1 - level) / 2, (1 + level) / 2)
        )
        ends = np.array([low, self.mean, high])
        return ends.min(axis=0), ends.max(axis=0)

    def over(self, size: np.ndarray) -> "Estimate":
        """Return the totals for each unit of `size`."""
        return Estimate(self.mean / size, self.variance / size**2, self.common / size**2)

    def for_ranking(self) -> "Estimate":
        """Leave out the doubt that is common to all, which can change no rank."""
        return Estimate(self.mean, np.maximum(self.variance - self.common, 0))

    def chance_above(self, value: float) -> np.ndarray:
        """Return the chance that each true total exceeds a value."""
        shape = self._shape
        return gammaincc(shape, shape * ratio(value, self.mean.clip(0))) * (self.mean > 0)

    def cutoff(self, size: np.ndarray, share: float) -> float:
        """Return the value that the true totals of `share` of `size` are expected to exceed."""
        top = self.mean.max(initial=0)
        if top <= 0:
            return 1.0
        # In a large study, evenly spaced ranks stand for the rest.
        rows = np.argsort(self.mean, kind="stable")[:: len(size) // _CUTOFF_SAMPLE + 1]
        few, size = Estimate(self.mean[rows], self.variance[rows]), size[rows]

        def excess(log_value: float) -> float:
            return size @ few.chance_above(np.exp(log_value)) - share * size.sum()

        low, high = np.log(top) - 40, np.log(top) + 20
        if excess(low) <= 0 or excess(high) >= 0:
            return float(np.exp(low if excess(low) <= 0 else high))
        return float(np.exp(brentq(excess, low, high, xtol=1e-4)))
