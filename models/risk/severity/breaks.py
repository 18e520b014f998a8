"""Notice a year in which police began to code severity differently."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ...schema.cautions import Caution, Own, notable
from ...schema.formatting import year_span
from ...schema.vocabulary import SEVERITIES, SEVERITY_LABELS, USED

# The years compared on each side of a break. More would mistake a slow trend for one.
YEARS_EACH_SIDE = 3
# The odds of one level against the next must double or halve, by this many deviations.
LEAST_SHIFT, CLEAR = np.log(2), 4.0
# How far those log odds move in an ordinary year, besides chance.
ORDINARY = 0.15


@dataclass(frozen=True)
class _Shift:
    # The log likelihood that splitting the whole record here gains.
    gain: float
    year: int
    caution: Caution


def coding_breaks(crashes: pd.DataFrame) -> list[Caution]:
    """Return a caution for each year in which crashes moved abruptly between adjacent levels."""
    used = crashes.loc[crashes["status"] == USED, ["year", "severity"]]
    counts = used.groupby(["year", "severity"], observed=True).size().unstack(fill_value=0)
    levels = [level for level in SEVERITIES if level in counts]
    found: dict[int, Caution] = {}
    clearest = (
        max(_shifts(counts[list(pair)]), key=lambda shift: shift.gain, default=None)
        for pair in pairwise(levels)
    )
    for shift in sorted(filter(None, clearest), key=lambda shift: -shift.gain):
        found.setdefault(shift.year, shift.caution)
    return [found[year] for year in sorted(found)]


def _shifts(pair: pd.DataFrame) -> list[_Shift]:
    """`pair` has a row for each year, and the counts of a level and of the next less severe."""
    worse, milder = (f"{SEVERITY_LABELS[level].lower()} ({level})" for level in pair.columns)
    counts, years, shifts = pair.to_numpy(), pair.index.tolist(), []
    for at in range(1, len(years)):
        sides = slice(max(at - YEARS_EACH_SIDE, 0), at), slice(at, at + YEARS_EACH_SIDE)
        before, after = (counts[side].sum(axis=0) for side in sides)
        cells = np.array([before, after]) + 0.5
        shift = abs(np.diff(np.log(cells[:, 0] / cells[:, 1]))[0])
        variance = (1 / cells).sum() + sum(ORDINARY**2 / len(years[side]) for side in sides)
        if shift > max(LEAST_SHIFT, CLEAR * variance**0.5) and before.any() and after.any():
            caution = notable(
                "coding_changed",
                "Severity coding seems to have changed in {year}. Among crashes coded {worse} or "
                "{milder}, the worse made up {before:%} in {earlier} and {after:%} in {later}. "
                "Costs mix both codings, and a comparison across that year may mislead."
                "[ Ask the data's owner, or choose years on one side of it.]",
                year=Own(years[at]),
                worse=Own(worse),
                milder=Own(milder),
                before=before[0] / before.sum(),
                earlier=Own(year_span(years[sides[0]])),
                after=after[0] / after.sum(),
                later=Own(year_span(years[sides[1]])),
            )
            gain = _fit(counts[:at]) + _fit(counts[at:]) - _fit(counts)
            shifts.append(_Shift(gain, years[at], caution))
    return shifts


def _fit(counts: np.ndarray) -> float:
    """Return the log likelihood of some years' counts under one share for them all."""
    total = counts.sum(axis=0)
    return float(xlogy(total, total / total.sum()).sum())
