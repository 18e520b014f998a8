"""Synthetic site tables with a known effect, for the benchmark and the tests."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

FIRST_TREATED_YEAR = 2018


@dataclass(frozen=True)
class World:
    """How crashes arise, and how sites are picked.

    lasting, passing: the variances of gamma noise drawn once a site, and afresh each year.
    drift: the deviation of lognormal noise that keeps 70% of itself from year to year.
    heavy: the deviation of lasting lognormal noise, which has a longer tail than gamma.
    traffic: the power of traffic in the mean; above zero, the table has an `aadt` column.
    pick: the `worst` sites before treatment, a random `half` of twice as many, the worst in the
        `last` year, those of highest true `risk`, or at `random`.
    criterion: instead, draw sites until enough have more crashes than this before treatment.
    untreated: the share of untreated sites that is in the table.
    """

    sites: int = 1000
    treated: int = 100
    before: int = 3
    after: int = 3
    mean: float = 3.0
    lasting: float = 0.0
    passing: float = 0.0
    drift: float = 0.0
    heavy: float = 0.0
    traffic: float = 0.0
    trend: float = 0.0
    pick: Literal["worst", "half", "last", "risk", "random"] = "worst"
    criterion: int | None = None
    untreated: float = 1.0

    def table(self, theta: float, seed: int) -> pd.DataFrame:
        """Return a row for each site and year, with treatment from FIRST_TREATED_YEAR."""
        random = np.random.default_rng(seed)
        n, years = self.sites, np.arange(-self.before, self.after)
        aadt = np.round(np.exp(random.uniform(np.log(2_000), np.log(50_000), n)))
        risk = (aadt / 10_000) ** self.traffic * random.lognormal(
            -(self.heavy**2) / 2, self.heavy, n
        )
        risk = self.mean * risk * _gamma(random, self.lasting, (n,))
        memory = np.linalg.cholesky(0.7 ** np.abs(years[:, None] - years))
        wander = self.drift * random.standard_normal((n, len(years))) @ memory.T - self.drift**2 / 2
        luck = np.exp(wander) * _gamma(random, self.passing, wander.shape)
        rates = risk[:, None] * luck * (1 + self.trend) ** (years + 1)
        counts = random.poisson(rates)
        treated = self._pick(random, counts[:, : self.before], risk)
        counts[treated, self.before :] = random.poisson(theta * rates[treated, self.before :])
        keep = np.flatnonzero(treated | (random.random(n) < self.untreated))
        table = pd.DataFrame(
            {
                "site": np.repeat(keep, len(years)),
                "year": np.tile(FIRST_TREATED_YEAR + years, len(keep)),
                "crashes": counts[keep].ravel(),
                "treated": np.repeat(treated[keep], len(years)).astype(int),
            }
        )
        return table.assign(aadt=np.repeat(aadt[keep], len(years))) if self.traffic else table

    def _pick(
        self, random: np.random.Generator, counts: np.ndarray, risk: np.ndarray
    ) -> np.ndarray:
        n, total = self.sites, counts.sum(axis=1)
        score = {"last": counts[:, -1], "risk": risk, "random": np.zeros(n)}.get(self.pick, total)
        if self.criterion is not None:
            score = (total > self.criterion).astype(int)
        order = np.lexsort((random.random(n), -score))
        if self.pick == "half":
            order = random.permutation(order[: 2 * self.treated])
        return np.isin(np.arange(n), order[: self.treated])


def _gamma(random: np.random.Generator, variance: float, shape: tuple[int, ...]) -> np.ndarray:
    return random.gamma(1 / variance, variance, shape) if variance else np.ones(shape)
