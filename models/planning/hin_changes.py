"""The places that entered or left a network when crashes were added, and which really changed.

A place enters after a bad year and leaves after a good one, so its own before and after always
flatter the change. Each is therefore tested as one of all the places that could have moved.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import stats

from ..schema.array_tools import changes, ratio
from ..schema.results import Fitted
from ..schema.vocabulary import FATAL_OR_SERIOUS, USED, ModeOrAll, modes_of
from .progress import FALSE_VERDICTS
from .ranking import name_stretches

ROSE = "Crashes rose, by more than chance"
FELL = "Crashes fell, by more than chance"
CHANCE = "Could be chance"
# A street needs this many crashes expected in each period to show how much streets vary.
_TELLING_CRASHES = 5
_TELLING_STREETS = 20


def network_changes(
    results: Fitted, before: np.ndarray, now: np.ndarray, *, is_new: np.ndarray, mode: ModeOrAll
) -> gpd.GeoDataFrame:
    """Return a row for each stretch that is in only one of two sets of segments.

    `is_new` marks the crashes that the earlier network had not seen. Besides a stretch's name, a
    row has `change` ("Entered" or "Left"), `new_crashes`, `new_ka`, `earlier_crashes`, `verdict`,
    and `usual`: the new crashes that it would have had if it had moved with the whole study.
    """
    corridor, miles = (results.fit.segments[c].to_numpy() for c in ("corridor_id", "miles"))
    sites = np.setxor1d(before, now)
    entered = np.isin(sites, now)
    stretch = np.cumsum(changes(corridor[sites], sites - np.arange(len(sites)), entered)) - 1
    of_mode = results.fit.crashes["mode"].isin(modes_of(mode)).to_numpy()
    is_serious = results.fit.crashes["severity"].isin(FATAL_OR_SERIOUS).to_numpy()
    old, new = _counts(results, of_mode & ~is_new), _counts(results, of_mode & is_new)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(stretch, values[sites])

    # The whole study's split between the periods allows for part years, seasons and any trend.
    new_share = float(ratio(new.sum(), old.sum() + new.sum()))
    spread = _spread(np.bincount(corridor, old), np.bincount(corridor, new), new_share)
    could_have_moved = np.maximum(miles[old + new > 0].sum() / total(miles), len(total(miles)))
    tail = FALSE_VERDICTS / 2 / could_have_moved
    earlier, later = total(old) / spread, total(new) / spread
    # Binomial tails, as beta ones because a count that is divided by the spread is not whole.
    rose = stats.beta.cdf(new_share, later, earlier + 1) < tail
    fell = stats.beta.sf(new_share, later + 1, earlier) < tail
    table = name_stretches(results.fit.segments, sites, stretch).assign(
        change=np.where(entered[changes(stretch)], "Entered", "Left"),
        earlier_crashes=total(old),
        new_crashes=total(new),
        usual=total(old) * ratio(new.sum(), old.sum()),
        new_ka=total(_counts(results, of_mode & is_new & is_serious)),
        verdict=pd.array(np.select([rose, fell], [ROSE, FELL], CHANCE), dtype="str"),
    )
    order = np.lexsort((-table["miles"], table["change"] == "Left", ~(rose | fell)))
    return table.iloc[order].reset_index(drop=True)


def _counts(results: Fitted, wanted: np.ndarray) -> np.ndarray:
    """Count some of the used crashes on each segment."""
    crashes = results.fit.crashes
    home = crashes["segment_id"][wanted & (crashes["status"] == USED)]
    return np.bincount(home.to_numpy(int), minlength=len(results.fit.segments))


def _spread(old: np.ndarray, new: np.ndarray, new_share: float) -> float:
    """Return how many times more than chance an ordinary street's split varies."""
    crashes = old + new
    telling = crashes * min(new_share, 1 - new_share) >= _TELLING_CRASHES
    if telling.sum() < _TELLING_STREETS:
        return 1.0
    due = crashes[telling] * new_share
    misses = (new[telling] - due) ** 2 / (due * (1 - new_share))
    # The median, so that the streets that did change do not hide themselves.
    return max(float(np.median(misses) / stats.chi2.median(1)), 1.0)
