"""What the systemic model knows about a segment. None of it uses the crashes being predicted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..network.build import Network
from ..schema.array_tools import ratio
from ..schema.named_array import NamedArray
from ..schema.vocabulary import CLASSES, ON_FOOT_OR_CYCLE, Mode
from .surroundings import Surroundings

# Reasons that several covariates share. Each ends the sentence "Risk is raised by ...".
JUNCTIONS = "frequent intersections"
CROSSINGS = "busy cross streets"
AREA = "more crashes than usual nearby"
OTHER_MODES = "crashes of other modes here"
NEIGHBOURS = "the record of the rest of the street"

STOP_REACH_M = 120.0
# Added above and below a ratio of observed to expected crashes, so that few crashes say little.
RATIO_PRIOR = 0.5
# Each sign of crashes nearby is expected to count for a little.
HISTORY_MEAN, HISTORY_SD = 0.1, 0.2

Gather = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Covariate:
    """`reason` is what a high value tells a planner, as the end of "Risk is raised by ..."."""

    values: np.ndarray
    reason: str | None = None
    prior_sd: float = 0.5
    prior_mean: float = 0.0
    # How far one mode's coefficient may stray from that of all crashes.
    mode_sd: float = 0.15


def standardised(values: np.ndarray, reason: str | None = None) -> Covariate:
    """Scale to mean 0 and deviation 1. A missing value takes the mean."""
    values = np.asarray(values, dtype=float)
    known = values[~np.isnan(values)]
    if not len(known) or known.std() < 1e-6:
        return Covariate(np.zeros(len(values)))
    return Covariate(np.nan_to_num((values - known.mean()) / known.std()).clip(-6, 6), reason)


def class_covariates(rank: np.ndarray, reason: str) -> list[Covariate]:
    """One indicator for each class that occurs."""
    local = CLASSES.index("Local Road")
    return [
        Covariate(
            (rank == r) - np.mean(rank == r),
            reason if r < local else None,
            prior_sd=1.0,
            # Driving crashes on an expressway say little about walking and cycling there.
            mode_sd=1.5 if CLASSES[r] == "Expressway" else 0.4,
        )
        for r in np.unique(rank)
    ]


def street_covariates(
    network: Network,
    around: Surroundings,
    crashes: np.ndarray,
    *,
    zone_rate: np.ndarray | None,
    stops_xy: np.ndarray | None,
) -> list[Covariate]:
    """Describe the street and its setting. `crashes` counts only on other corridors."""
    miles, corridor = network.column("miles"), network.column("corridor_id")
    area_miles, area_crashes = around.area(miles), around.area(crashes)
    usual = crashes.sum() / miles.sum()
    found = [
        *class_covariates(network.column("rank"), "its street class"),
        standardised(np.log(miles)),
        standardised(np.log(np.bincount(corridor, miles)[corridor]), "being a long through street"),
        standardised(network.column("divided"), "being a divided street"),
        standardised(network.column("named")),
        *_junction_covariates(network, crashes),
        standardised(np.log(area_miles + 0.2)),
        standardised(np.log((area_crashes + 0.5) / (area_miles + 0.5) + 0.05 * usual), AREA),
        standardised(np.log(network.column("traffic").clip(50)), "heavy traffic"),
        standardised(network.column("speed"), "a high speed limit"),
        standardised(network.column("lanes"), "many lanes"),
        standardised(network.column("oneway")),
    ]
    if zone_rate is not None:
        found.append(
            standardised(np.log(zone_rate + 0.05 * zone_rate.mean() + 1e-12), "a high-risk zone")
        )
    if stops_xy is not None and len(stops_xy):
        xy = network.segments[["x", "y"]].to_numpy()
        stops = KDTree(stops_xy).query_ball_point(xy, STOP_REACH_M, return_length=True)
        found.append(standardised(np.log1p(stops), "transit stops nearby"))
    return [covariate for covariate in found if covariate.values.any()]


def _junction_covariates(network: Network, crashes: np.ndarray) -> list[Covariate]:
    junctions, miles = network.junctions, network.column("miles")
    at, segment, corridor = (
        junctions[c].to_numpy() for c in ("intersection", "segment", "corridor")
    )

    def of_cross_streets(values: np.ndarray | pd.Series) -> np.ndarray:
        return np.maximum(np.bincount(at, values)[at] - np.asarray(values), 0)

    def on_segment(values: np.ndarray, reason: str) -> Covariate:
        return standardised(np.log1p(np.bincount(segment, values, len(miles))), reason)

    corridor_miles = np.bincount(network.column("corridor_id"), miles)[corridor]
    elsewhere = np.bincount(network.column("corridor_id"), crashes)[corridor] - crashes[segment]
    busy = elsewhere / (corridor_miles - miles[segment] + 0.2) / (crashes.sum() / miles.sum())
    is_major = junctions["rank"] < CLASSES.index("Local Road")
    return [
        on_segment(np.ones(len(at)), JUNCTIONS),
        on_segment(network.intersections["legs"].to_numpy()[at] >= 4, JUNCTIONS),
        on_segment(of_cross_streets(is_major) > 0, CROSSINGS),
        on_segment(of_cross_streets(corridor_miles), CROSSINGS),
        on_segment(of_cross_streets(busy), CROSSINGS),
    ]


def history_covariates(
    around: Surroundings, observed: NamedArray, beside: NamedArray, mode: Mode, share: np.ndarray
) -> list[Covariate]:
    """Compare the crashes around a segment with what streets of their kind would have.

    `observed` and `beside` (crashes in reach that went to another street) are by mode and
    segment. `share` is each segment's share of all crashes, from its street covariates alone.
    """
    own, own_beside = observed.of(mode).per("site"), beside.of(mode).per("site")
    others = observed.per("site") - own
    on_foot_or_bike = observed.of_modes(ON_FOOT_OR_CYCLE).per("site")
    if mode in ON_FOOT_OR_CYCLE:
        on_foot_or_bike -= own

    def excess(crashes: np.ndarray, gather: Gather, basis: np.ndarray = share) -> np.ndarray:
        expected = gather(basis) * ratio(crashes.sum(), basis.sum())
        return np.log((gather(crashes) + RATIO_PRIOR) / (expected + RATIO_PRIOR))

    def here(values: np.ndarray) -> np.ndarray:
        return values

    def here_and_along(values: np.ndarray) -> np.ndarray:
        return values + around.along(values) / 2

    # Crashes of one mode do not keep pace with the others' on the very busiest streets.
    busy = np.log(others + RATIO_PRIOR)
    found = [
        (excess(others, here), OTHER_MODES),
        (excess(others, around.along), OTHER_MODES),
        (excess(others, around.rest_of_corridor), OTHER_MODES),
        (excess(on_foot_or_bike, here_and_along), OTHER_MODES),
        ((busy - share @ busy) ** 2 / 4, None),
        (excess(own, around.along), NEIGHBOURS),
        (excess(own, partial(around.along, segments=1)), NEIGHBOURS),
        (excess(own, around.rest_of_corridor), NEIGHBOURS),
        (excess(own, around.along, basis=others), NEIGHBOURS),
        (excess(own, around.area), AREA),
        (excess(own, around.area, basis=others), AREA),
        (excess(own, around.close), AREA),
        (excess(others, around.close), AREA),
        (np.log1p(own_beside), CROSSINGS),
        (np.log1p(beside.per("site") - own_beside), CROSSINGS),
    ]
    return [
        Covariate(values, reason, HISTORY_SD, HISTORY_MEAN if reason else 0)
        for values, reason in found
        if np.ptp(values) > 1e-6
    ]
