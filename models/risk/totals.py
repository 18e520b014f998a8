"""Totals over any set of segments or intersections, with their uncertainty.

A total's variance has four parts: each site's own, the part that a corridor's sites share, that of
the whole study's level, and, when severities are weighted unequally, that of the severity shares.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from ..schema.array_tools import best_rows, ratio
from ..schema.model_output import NetworkOutput, SystemicOutput
from ..schema.named_array import BY_SEVERITY, NamedArray
from ..schema.results import Fitted
from ..schema.vocabulary import MODES, SEVERITIES, Method, Mode, ModeOrAll, Severity, modes_of
from .costs import cost_per
from .estimate import Estimate
from .severity.shares import PRIOR_CRASHES

Model = Method | Literal["intersection"]


def segment_scores(results: Fitted, mode: ModeOrAll, method: Method = "systemic") -> np.ndarray:
    """Return what ranks segments: expected cost a mile a year, or the window score."""
    if method == "window":
        return results.fit.output.window_score[mode]
    cost = cost_per("site", results.expected(mode, method), results.settings.costs)
    return cost / results.fit.segments["miles"].to_numpy()


def model_output(results: Fitted, model: Model) -> SystemicOutput | NetworkOutput:
    """Return a model's output. Windows have none."""
    output = results.fit.output
    models = {
        "systemic": output.systemic,
        "network": output.network,
        "intersection": output.intersection,
    }
    return models[model]


def intersection_parts(results: Fitted) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Say how much of each segment's expected crashes lies at each intersection.

    Returns pairs of intersection and segment ids, and the segment's share by mode, pair and
    severity.
    """
    approaches = results.fit.output.approaches
    shares = [
        np.column_stack([share_at_intersections(results, mode, s) for s in SEVERITIES])
        for mode in MODES
    ]
    return approaches.intersection, approaches.segment, np.array(shares)


def share_at_intersections(results: Fitted, mode: Mode, severity: Severity) -> np.ndarray:
    """Return, for each approach, the share of its segment's crashes that lies at its intersection.

    An intersection's crashes are spread over its approaches by their risk. The two are modelled
    apart, so a segment's shares are scaled down if they come to more than all of it.
    """
    output = results.fit.output
    at, segment = output.approaches.intersection, output.approaches.segment
    portion = output.approaches.metres / results.fit.segments["miles"].to_numpy()[segment]
    expected = results.expected(mode).only([severity]).per("site")
    at_intersections = output.intersection.expected.of(mode).only([severity]).per("site")
    in_reach = np.bincount(at, expected[segment] * portion, len(at_intersections))
    share = portion * ratio(at_intersections, in_reach)[at]
    return share / np.maximum(np.bincount(segment, share, len(expected)), 1)[segment]


def mode_weights(mode: ModeOrAll, by_severity: list[float] | None = None) -> NamedArray:
    """Return weights that pick out a mode, and count or price its crashes."""
    chosen = np.isin(MODES, modes_of(mode))
    weights = np.where(chosen[:, None, None], by_severity or np.ones(len(SEVERITIES)), 0.0)
    return NamedArray(BY_SEVERITY, weights)


def group_totals(
    results: Fitted, sites: np.ndarray, group: np.ndarray, weights: NamedArray, model: Model
) -> Estimate:
    """Return each group's weighted crashes a year. `weights` has all `sites`, or one for all."""
    size = group.max(initial=-1) + 1
    at_junctions = model == "intersection"
    corridor = sites if at_junctions else results.fit.segments["corridor_id"].to_numpy()[sites]
    block = pd.factorize(group * (corridor.max(initial=0) + 1) + corridor)[0]
    owner = group[best_rows(block)]
    mean, variance, shared = np.zeros(size), np.zeros(size), np.zeros(len(owner))
    study_sd = np.zeros(size)
    for mode in MODES:
        weight = weights.of(mode).per("site", "severity")
        if not weight.any():
            continue
        if model == "window":
            value = results.expected(mode, model).at(sites).per("site", "severity") * weight
            mean += np.bincount(group, value.sum(axis=1), size)
            variance += np.bincount(group, (value * weight).sum(axis=1), size) / results.years
            continue
        fit = model_output(results, model)
        expected = fit.expected.of(mode).at(sites).per("site", "severity")
        value = np.einsum("ij,ij->i", expected, np.broadcast_to(weight, expected.shape))
        total = np.bincount(group, value, size)
        mean += total
        shared += np.bincount(block, value * fit.shared_cv.of(mode).per("site")[sites], len(owner))
        if isinstance(fit, NetworkOutput):
            # No total is surer than the count of crashes that set the study's overall level.
            variance += total**2 / max(results.observed(mode).total(), 1)
            continue
        # What moves one mode's crashes across a city tends to move the others'.
        study_sd += total * fit.study_cv.of(mode).total()
        variance += np.bincount(group, (value * fit.own_cv.of(mode).per("site")[sites]) ** 2, size)
        if np.ptp(weight, axis=-1).any():
            usual = ratio(value, expected.sum(axis=1))[:, None]
            variance += _severity_variance(
                expected * (weight - usual),
                expected * results.years,
                block,
                owner,
                fit.severity_cv.of(mode).per("severity"),
            )
    common = study_sd**2
    return Estimate(mean, variance + np.bincount(owner, shared**2, size) + common, common)


def _severity_variance(
    swing: np.ndarray,
    crashes: np.ndarray,
    block: np.ndarray,
    owner: np.ndarray,
    severity_cv: np.ndarray,
) -> np.ndarray:
    """`swing` is how far a total moves when a severity's share doubles."""
    variance = np.zeros(owner.max(initial=-1) + 1)
    for s in np.flatnonzero(severity_cv):
        moved = np.bincount(block, swing[:, s])
        # A share has two local factors, the neighbourhood's and the corridor's.
        evidence = PRIOR_CRASHES / 2 + np.bincount(block, crashes[:, s])
        variance += np.bincount(owner, moved**2 / evidence)
        variance += (np.bincount(owner, moved) * severity_cv[s]) ** 2
    return variance


def cost_per_crash(
    results: Fitted,
    ids: np.ndarray,
    mode: ModeOrAll = "all",
    severities: Sequence[Severity] = SEVERITIES,
    *,
    model: Literal["systemic", "intersection"] = "systemic",
    level: float = 0.95,
) -> tuple[float, float, float] | None:
    """Return the mean cost of one crash of these kinds at some sites, with its interval.

    Sites count by their expected crashes. Returns None where no such crash is expected.
    """
    fit = (
        results.fit.output.intersection if model == "intersection" else results.fit.output.systemic
    )
    sites = np.unique(np.asarray(ids, dtype=int))
    counted = np.isin(SEVERITIES, severities)
    expected: dict[Mode, np.ndarray] = {
        one: np.where(counted, fit.expected.of(one).at(sites).per("site", "severity"), 0)
        for one in modes_of(mode)
    }
    mix = np.sum([crashes.sum(axis=0) for crashes in expected.values()], axis=0)
    if not mix.any():
        return None
    prices = np.array(results.settings.costs.per_crash.ordered())
    mean = float(mix @ prices / mix.sum())
    corridor = (
        sites if model == "intersection" else results.fit.segments["corridor_id"].to_numpy()[sites]
    )
    block = pd.factorize(corridor)[0]
    variance = np.zeros(1)
    for one, crashes in expected.items():
        variance += _severity_variance(
            crashes * (prices - mean) / mix.sum(),
            crashes * results.years,
            block,
            np.zeros(block.max() + 1, int),
            fit.severity_cv.of(one).per("severity"),
        )
    low, high = Estimate(np.array([mean]), variance).interval(level)
    cheapest, dearest = prices[mix > 0].min(), prices[mix > 0].max()
    return mean, float(max(low[0], cheapest)), float(min(high[0], dearest))


def weighted_total(
    results: Fitted,
    segment_ids: np.ndarray,
    weights: NamedArray,
    *,
    method: Model = "systemic",
    level: float = 0.9,
) -> tuple[float, float, float]:
    """Return the mean and interval of a weighted sum of yearly crashes on some segments."""
    sites = np.asarray(segment_ids, dtype=int)
    if not len(sites):
        return 0.0, 0.0, 0.0
    total = group_totals(results, sites, np.zeros(len(sites), int), weights, method)
    low, high = total.interval(level)
    return float(total.mean[0]), float(low[0]), float(high[0])


def intersection_total(
    results: Fitted, ids: np.ndarray, weights: NamedArray, level: float = 0.9
) -> tuple[float, float, float]:
    """As `weighted_total`, for intersections. Their crashes are on segments too: never add both."""
    return weighted_total(results, ids, weights, method="intersection", level=level)
