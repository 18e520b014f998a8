"""Score networks on crashes that they have not seen, whichever street each crash was given to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, stats

from ..risk.validation import plain_count
from ..schema.array_tools import ratio, tally
from ..schema.results import Fitted
from ..schema.settings import HinSettings
from ..schema.vocabulary import FATAL_OR_SERIOUS, METRES_PER_FOOT, ModeOrAll, modes_of
from .hin_ladder import ladder_in_order

LEVEL = 0.9


@dataclass(frozen=True)
class Interval:
    """A share, or a difference between two, with its 90% interval."""

    value: float
    low: float
    high: float


def counted_network(results: Fitted, settings: HinSettings, within: np.ndarray) -> np.ndarray:
    """Mark the network that a plain count of crashes gives, with the same target and tidying."""
    scores = plain_count(results, settings.mode)
    order = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
    ladder = ladder_in_order(results, order, settings, within)
    return ladder.network(settings.target, settings.share)


def streets_in_reach(
    results: Fitted, shares: pd.DataFrame, nearby: pd.DataFrame, crashes: np.ndarray
) -> sparse.csr_array:
    """Return, for these crashes and each segment, whether the segment would hold the crash.

    It does if it is the crash's own, or comes within the join distance. So no network gains or
    loses by how a junction's crashes are shared out. The tables are those of an `Assignment`.
    """
    reach_m = results.settings.network.join_feet * METRES_PER_FOOT
    pairs = pd.concat([shares, nearby[nearby["metres"] <= reach_m]])
    row = pd.Index(crashes).get_indexer(pd.Index(pairs["crash"]))
    segment = pairs["segment_id"].to_numpy()
    return tally(row[row >= 0], segment[row >= 0], 1, (len(crashes), len(results.fit.segments)))


def serious_on(
    crashes: pd.DataFrame, shares: pd.DataFrame, mode: ModeOrAll, within: np.ndarray
) -> np.ndarray:
    """Return the positions of a mode's fatal and serious crashes on the streets `within`."""
    wanted = crashes["severity"].isin(FATAL_OR_SERIOUS) & crashes["mode"].isin(modes_of(mode))
    return np.intersect1d(np.flatnonzero(wanted), shares["crash"][within[shares["segment_id"]]])


def past_share_in_reach(results: Fitted, segment_ids: np.ndarray, mode: ModeOrAll) -> float | None:
    """Return the share of recorded fatal and serious crashes on a network or at its junctions.

    Results of format 1 cannot tell.
    """
    serious = serious_on(
        results.fit.crashes[["mode", "severity"]], results.fit.assignments, mode, results.within
    )
    if results.fit.nearby is None or not len(serious):
        return None
    in_reach = streets_in_reach(results, results.fit.assignments, results.fit.nearby, serious)
    network = np.isin(np.arange(len(results.fit.segments)), segment_ids)
    return float(held_by(network, in_reach).mean())


def held_by(network: np.ndarray, in_reach: sparse.csr_array) -> np.ndarray:
    """Tell which crashes a network holds. `in_reach` is by crash and segment."""
    return in_reach @ network.astype(float) > 0


def share_held(held: np.ndarray) -> Interval:
    """Return the mean of each crash's part on a network, with Wilson's interval."""
    if not len(held):
        return Interval(0, 0, 1)
    low, high = stats.binomtest(round(held.sum()), len(held)).proportion_ci(LEVEL, "wilson")
    return Interval(float(held.mean()), float(low), float(high))


def lead(held: np.ndarray, by_other: np.ndarray) -> Interval:
    """Return how much more of the same crashes one network holds than another.

    Only crashes that one holds and the other does not can tell them apart. One such crash is added
    for each side, so that a handful cannot give a narrow interval.
    """
    difference = held.astype(float) - by_other
    padded = np.append(difference, [1, -1])
    margin = stats.norm.ppf((1 + LEVEL) / 2) * padded.std() / np.sqrt(len(padded))
    low, high = np.clip([padded.mean() - margin, padded.mean() + margin], -1, 1)
    return Interval(float(ratio(difference.sum(), len(difference))), float(low), float(high))
