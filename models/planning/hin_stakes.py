"""Where a model's fatal and serious crashes are expected: between junctions, or at them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..risk.totals import share_at_intersections
from ..schema.array_tools import class_ranks, distinct, group_min
from ..schema.results import Fitted
from ..schema.vocabulary import (
    CLASSES,
    FATAL_OR_SERIOUS,
    METRES_PER_FOOT,
    SEVERITIES,
    Method,
    ModeOrAll,
    Severity,
    modes_of,
)
from .hin_growth import Stakes

# A segment's own record gets half the say on where its crashes fall once it has this many.
PRIOR_CRASHES = 3.0
# A segment that stops this close to an intersection's centre has reached it.
REACHED_M = 8.0


def stakes_of(results: Fitted, mode: ModeOrAll, method: Method, allowed: np.ndarray) -> Stakes:
    """Share each allowed segment's expected crashes among the places where they may fall.

    A busy segment's follow its recorded crashes, and each spot that has had a crash within the
    join distance of several streets is a junction. A quiet segment's follow the intersection
    model. Either way the segment's total is the model's, so nothing is counted twice, and one
    past crash does not make a junction dangerous.
    """
    size = len(results.fit.segments)
    counted = _severities_to_cover(results, mode, method)
    harm = results.expected(mode, method).only(counted).per("site") * allowed
    crash, segment, share = _recorded(results, mode)
    evidence = np.bincount(segment, share, size) + PRIOR_CRASHES

    spot_of_crash, spot, spot_segment = _shared_spots(results)
    spots = spot.max(initial=-1) + 1
    at_spot = spot_of_crash[crash] >= 0
    by_record = (share * harm[segment] / evidence[segment])[at_spot]

    approaches = results.fit.output.approaches
    intersection, approach = approaches.intersection, approaches.segment
    at_approach = sum(
        share_at_intersections(results, one, severity)
        * results.expected(one, method).only([severity]).per("site")[approach]
        for one in modes_of(mode)
        for severity in counted
    )
    by_model = at_approach * allowed[approach] * PRIOR_CRASHES / evidence[approach]
    reaches = _reaches_centre(results)

    moved = np.bincount(segment[at_spot], by_record, size) + np.bincount(approach, by_model, size)
    return Stakes(
        corridor=results.fit.segments["corridor_id"].to_numpy(),
        miles=results.fit.segments["miles"].to_numpy(),
        allowed=allowed,
        midblock=(harm - moved).clip(0),
        at_junction=np.concatenate(
            [
                np.bincount(spot_of_crash[crash[at_spot]], by_record, spots),
                np.bincount(intersection, by_model, len(results.fit.intersections)),
            ]
        ),
        reached_junction=np.concatenate([spot, spots + intersection[reaches]]),
        reaching_segment=np.concatenate([spot_segment, approach[reaches]]),
    )


def _severities_to_cover(results: Fitted, mode: ModeOrAll, method: Method) -> Sequence[Severity]:
    """Return the fatal and serious, if any are expected, and else all."""
    has_serious = results.expected(mode, method).only(FATAL_OR_SERIOUS).any()
    return FATAL_OR_SERIOUS if has_serious else SEVERITIES


def _recorded(results: Fitted, mode: ModeOrAll) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the crash, segment and share of each assignment of a mode's crashes."""
    of_mode = results.fit.crashes["mode"].isin(modes_of(mode)).to_numpy()
    rows = results.fit.assignments[of_mode[results.fit.assignments["crash"].to_numpy()]]
    return rows["crash"].to_numpy(), rows["segment_id"].to_numpy(), rows["share"].to_numpy()


def _shared_spots(results: Fitted) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Group the crashes that are in reach of the same two or more segments.

    Returns each crash's spot or -1, and the pairs of spot and segment. A street beside or beneath
    an expressway is not in reach of the expressway's crashes, nor the reverse.
    """
    size, crashes = len(results.fit.segments), len(results.fit.crashes)
    spot_of_crash = np.full(crashes, -1)
    if results.fit.nearby is None:
        return spot_of_crash, np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    is_expressway = class_ranks(results.fit.segments["functional_class"]) == CLASSES.index(
        "Expressway"
    )
    own = results.fit.assignments[["crash", "segment_id"]]
    on_expressway = np.zeros(crashes, dtype=bool)
    on_expressway[own["crash"]] = is_expressway[own["segment_id"]]
    near = results.fit.nearby
    same_level = is_expressway[near["segment_id"]] == on_expressway[near["crash"]]
    in_reach = near["metres"] <= results.settings.network.join_feet * METRES_PER_FOOT
    pairs = pd.concat([own, near.loc[same_level & in_reach, ["crash", "segment_id"]]])
    crash, segment = np.divmod(distinct(pairs["crash"] * size + pairs["segment_id"]), size)
    several = np.bincount(crash)[crash] > 1
    crash, segment = crash[several], segment[several]

    # Equal sets of segments have equal sums of their hashes.
    signature = np.zeros(crashes, dtype=np.uint64)
    np.add.at(signature, crash, pd.util.hash_array(segment + 1))
    spot = pd.factorize(signature[crash])[0]
    spot_of_crash[crash] = spot
    return spot_of_crash, *np.divmod(distinct(spot * size + segment), size)


def _reaches_centre(results: Fitted) -> np.ndarray:
    """Tell which approaches run up to their intersection. Each street there has at least one."""
    approaches = results.fit.output.approaches
    corridor = results.fit.segments["corridor_id"].to_numpy()[approaches.segment]
    street = pd.factorize(approaches.intersection * len(results.fit.segments) + corridor)[0]
    longest_m = -group_min(street, -approaches.metres)
    radius_m = results.settings.network.intersection_feet * METRES_PER_FOOT
    return approaches.metres >= np.minimum(longest_m, radius_m - REACHED_M)
