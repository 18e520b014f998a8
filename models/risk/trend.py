"""How far the next five years may differ from the record, in the whole study and on one corridor.

Both are random walks. The mean of a walk's next H years differs from its mean over the past N with
a variance of (N + H) / 3 times that of one year's step.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betaln, softmax

from ..schema.cautions import Caution, Own, notable
from ..schema.formatting import listing, percent
from ..schema.named_array import NamedArray
from ..schema.vocabulary import MODE_CRASHES, MODES, SEVERITIES, USED, Mode, Severity

FORECAST_YEARS = 5
# Each has its own trend: crashes in New Orleans fell by a seventh while its deaths rose by a
# quarter. B and C go together, since police often move the line between them.
KINDS: dict[str, tuple[Severity, ...]] = {
    "fatal": ("K",),
    "serious": ("A",),
    "lesser injury": ("B", "C"),
    "no-injury": ("O",),
}
# A calm record is no promise: the least doubt about a study's next five years, as a share.
UNFORESEEN: dict[Mode, float] = {"ped": 0.12, "bike": 0.2, "mv": 0.1}
# The sizes of a year's step that are weighed, and the typical one for a study and for a corridor.
_STEPS = np.geomspace(0.005, 0.5, 25)
STUDY_STEP, CORRIDOR_STEP = 0.05, 0.06
# Some corridors jump, as when a road opens or a geocoder changes, and must not speak for the rest.
JUMPING_SHARE, JUMP = 0.1, 1.0
# Part of a corridor's drift passes, so a forecast needs only this much of a walk's variance.
LASTING = 0.7
# What weather and the like add to one year alone, and what seasons add to a short part of one.
PASSING, SEASONAL = 0.04, 0.4
# The estimate leaves the record's average only for a change this large, and this many deviations.
LEAST_CHANGE, CLEAR = 0.05, 2.0
# A larger change is more likely in the record than on the streets, so it is followed only so far.
MOST_CHANGE = 2.0
FEWEST_YEARS = 3


@dataclass(frozen=True)
class Outlook:
    """`factor`, by mode and severity, turns the record's average into today's rate.

    The doubts are shares of a rate: by mode, the whole study's and any one corridor's.
    """

    factor: NamedArray
    study_cv: NamedArray
    corridor_cv: NamedArray
    cautions: list[Caution]


def outlook(crashes: pd.DataFrame, exposure: dict[int, float], corridor: np.ndarray) -> Outlook:
    """Read the trend from the crashes layer. `corridor` is each segment's."""
    covered = pd.Series(exposure, dtype=float).sort_index().loc[lambda share: share > 0]
    used = crashes.loc[crashes["status"] == USED, ["year", "mode", "severity", "segment_id"]]
    counts = used.groupby(["mode", "severity", "year"], observed=True).size()
    cells = pd.MultiIndex.from_product([MODES, SEVERITIES, covered.index])
    table = counts.reindex(cells, fill_value=0).to_numpy().reshape(len(MODES), len(SEVERITIES), -1)

    factor, study_cv = np.ones((len(MODES), len(SEVERITIES))), np.zeros(len(MODES))
    corridor_cv, changes = np.zeros(len(MODES)), []
    for m, mode in enumerate(MODES):
        if not table[m].any():
            continue
        for kind, severities in KINDS.items():
            rows = np.isin(SEVERITIES, severities)
            level = recent_level(table[m, rows].sum(axis=0), covered)
            if level.is_clear and len(covered) >= FEWEST_YEARS:
                factor[m, rows] = np.clip(level.mean, 1 / MOST_CHANGE, MOST_CHANGE)
                way = "up" if level.mean > 1 else "down"
                changes.append(f"{kind} {MODE_CRASHES[mode]} {way} {percent(abs(level.mean - 1))}")
        level = recent_level(table[m].sum(axis=0), covered)
        applied = np.average(factor[m], weights=table[m].sum(axis=1))
        # A change too faint to move the estimate still widens its range.
        present = (level.variance + (level.mean - applied) ** 2) / applied**2
        future = max(level.step_variance * FORECAST_YEARS / 3, UNFORESEEN[mode] ** 2)
        study_cv[m] = np.sqrt(present + future)
        segment, year = used.loc[used["mode"] == mode, ["segment_id", "year"]].to_numpy(int).T
        corridor_cv[m] = corridor_drift(corridor[segment], year, covered)
    caution = notable(
        "recent_level",
        "Recent years differ clearly from the record's average: {changes}. The systemic model "
        "follows the recent level, as far as half or twice the average. Check that this is no "
        "change in how crashes are recorded.",
        changes=Own(listing(changes)),
    )
    return Outlook(
        factor=NamedArray(("mode", "severity"), factor),
        study_cv=NamedArray(("mode",), study_cv),
        corridor_cv=NamedArray(("mode",), corridor_cv),
        cautions=[caution] if changes else [],
    )


@dataclass(frozen=True)
class Level:
    """The last year's true rate over the record's average, and the variance of a year's step."""

    mean: float
    variance: float
    step_variance: float

    @property
    def is_clear(self) -> bool:
        return abs(self.mean - 1) > max(LEAST_CHANGE, CLEAR * self.variance**0.5)


def recent_level(counts: np.ndarray, covered: pd.Series) -> Level:
    """Run a Kalman filter along the years for each size of step, and average them by their fit."""
    if not counts.any():
        return Level(1.0, 0.0, 0.0)
    share = covered.to_numpy()
    usual = share * counts.sum() / share.sum()
    rates, noises = counts / usual, 1 / usual + PASSING**2 + (SEASONAL * (1 - share)) ** 2
    mean, variance = np.full(len(_STEPS), rates[0]), np.full(len(_STEPS), noises[0])
    log_weight = _log_prior(STUDY_STEP)
    for rate, noise, years in zip(rates[1:], noises[1:], np.diff(covered.index), strict=True):
        variance = variance + years * _STEPS**2
        log_weight -= ((rate - mean) ** 2 / (variance + noise) + np.log(variance + noise)) / 2
        gain = variance / (variance + noise)
        mean, variance = mean + gain * (rate - mean), variance * (1 - gain)
    weight = softmax(log_weight)
    level = float(weight @ mean)
    return Level(level, float(weight @ (variance + (mean - level) ** 2)), float(weight @ _STEPS**2))


def corridor_drift(corridor: np.ndarray, year: np.ndarray, covered: pd.Series) -> float:
    """Return how far a corridor's rate may stray from the study's trend, as a share.

    Each corridor's crashes fall in the record's early half or its late one. Where that split
    varies between corridors by more than chance, their rates are drifting apart.
    """
    years = covered.index.to_numpy()
    span, is_early = np.ptp(years) + 1, year < np.median(years)
    log_weight = _log_prior(CORRIDOR_STEP)
    if 0 < (p := is_early.mean()) < 1:
        splits = np.bincount(corridor, is_early) + 1j * np.bincount(corridor, ~is_early)
        split, corridors = np.unique(splits, return_counts=True)
        # A beta distribution of this size has the log odds' variance, about 1 / (size p (1 - p)).
        size = 3 / (span * np.append(_STEPS, JUMP)[:, None] ** 2 * p * (1 - p))
        early, late = size * p, size * (1 - p)
        fits = betaln(early + split.real, late + split.imag) - betaln(early, late)
        drifting, jumping = fits[:-1] + np.log1p(-JUMPING_SHARE), fits[-1] + np.log(JUMPING_SHARE)
        log_weight += np.logaddexp(drifting, jumping) @ corridors
    step_variance = softmax(log_weight) @ _STEPS**2
    return float(np.sqrt(LASTING * step_variance * (span + FORECAST_YEARS) / 3))


def _log_prior(typical: float) -> np.ndarray:
    return -((np.log(_STEPS / typical) / 0.7) ** 2) / 2
