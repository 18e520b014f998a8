"""Rank corridors, intersections or any stretches of street, with intervals and reasons."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..network.stretch_names import name_stretches
from ..risk.costs import cost_per, present_value
from ..risk.estimate import Estimate
from ..risk.totals import Model, group_totals, mode_weights, model_output, segment_scores
from ..schema.array_tools import distinct, ratio, tally
from ..schema.columns import Columns
from ..schema.dictionary import fit_layer
from ..schema.model_output import SystemicOutput
from ..schema.named_array import NamedArray
from ..schema.results import Fitted
from ..schema.settings import CostSettings
from ..schema.vocabulary import FATAL_OR_SERIOUS, Method, ModeOrAll, modes_of
from .reasons import explain

# A stub is ranked as if it were this long, or one crash on fifty feet would top every list.
SHORTEST_RANKED_MILES = 0.25
USUAL_TOP_SHARE = 0.1


def top_share(results: Fitted) -> float:
    """Return the share of miles, or of intersections, that makes up the top group."""
    hin = results.settings.hin
    return hin.share if hin.target == "miles" else USUAL_TOP_SHARE


def rank_corridors(
    results: Fitted, mode: ModeOrAll = "all", method: Method = "systemic"
) -> gpd.GeoDataFrame:
    """Return the corridors, highest expected cost a mile (or window score) first.

    Highways and ramps follow the surface streets, unless a filter says which roads to rank.
    """
    return by_rank(score_corridors(results, mode, method).frame().iloc[corridors_within(results)])


def corridors_within(results: Fitted) -> np.ndarray:
    """Return the ids of the corridors of which the filter keeps any part."""
    return distinct(results.fit.segments["corridor_id"].to_numpy()[results.within])


def score_corridors(results: Fitted, mode: ModeOrAll, method: Method) -> Columns:
    """Return every corridor in order of id. One that a filter cuts is only the part kept."""
    sites = counted_segments(results)
    corridor = results.fit.segments["corridor_id"].to_numpy()[sites]
    table = score_stretches(results, sites, corridor, mode, method, whole_corridors=True)
    if results.within.all():
        return results.fit.corridors.with_columns(table)
    return fit_layer(
        "corridors", name_stretches(results.fit.segments, sites, corridor)
    ).with_columns(table)


def counted_segments(results: Fitted) -> np.ndarray:
    """Return the ids of the segments that stand for their corridors, some for every corridor."""
    corridor, within = results.fit.segments["corridor_id"].to_numpy(), results.within
    return np.flatnonzero(within | (np.bincount(corridor, within) == 0)[corridor])


def ranked_apart(results: Fitted) -> np.ndarray:
    """Mark the segments that are ranked after the surface streets: highways and their ramps."""
    together = results.subset is not None and results.subset.filter.roads is not None
    if together or results.highways[results.within].all():
        return np.zeros(len(results.fit.segments), bool)
    return results.highways


def describe_segments(
    results: Fitted, segment_ids: np.ndarray, mode: ModeOrAll = "all", method: Method = "systemic"
) -> gpd.GeoDataFrame:
    """Return one row for any choice of segments. Its rank is among all single segments."""
    sites = np.unique(np.asarray(segment_ids, dtype=int))
    table = describe_stretches(results, sites, np.zeros(len(sites), int), mode, method)
    scores = segment_scores(results, mode, method)
    return table.assign(rank=[1 + int((scores > s * (1 + 1e-9)).sum()) for s in table["score"]])


def describe_stretches(
    results: Fitted,
    sites: np.ndarray,
    group: np.ndarray,
    mode: ModeOrAll,
    method: Method,
    *,
    share: float | None = None,
) -> gpd.GeoDataFrame:
    """Name and score groups of segments. Both arrays ascend, and rows follow `group`."""
    table = score_stretches(results, sites, group, mode, method, share=share)
    return name_stretches(results.fit.segments, sites, group).join(table)


def rank_intersections(results: Fitted, mode: ModeOrAll = "all") -> gpd.GeoDataFrame:
    """Return the intersections, highest expected cost first, by the systemic model."""
    table = score_intersections(results, mode).frame()
    return by_rank(table if results.subset is None else table[results.subset.intersections])


def score_intersections(results: Fitted, mode: ModeOrAll) -> Columns:
    """Return every intersection in order of id."""
    sites = np.arange(len(results.fit.intersections))
    kept = np.ones(len(sites), bool) if results.subset is None else results.subset.intersections
    table, cost = _measures(results, sites, sites, mode, "intersection")
    cost = cost.for_ranking()
    chance = cost.chance_above(cost.cutoff(kept.astype(float), top_share(results)))
    table = _ranked(table, cost.mean, chance, kept.astype(float), top_share(results), after=~kept)
    return results.fit.intersections.with_columns(table)


def by_rank(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return table.sort_values("rank", ignore_index=True)


def score_stretches(
    results: Fitted,
    sites: np.ndarray,
    group: np.ndarray,
    mode: ModeOrAll,
    method: Method,
    *,
    whole_corridors: bool = False,
    share: float | None = None,
) -> pd.DataFrame:
    """Return the ranked columns. Corridors vie with each other, other stretches with segments."""
    share = top_share(results) if share is None else share
    miles = results.fit.segments["miles"].to_numpy()
    table, cost = _measures(results, sites, group, mode, method)
    length = np.bincount(group, miles[sites])
    ranked_miles, own_share = length, np.ones(len(length))
    if whole_corridors:
        # A junction's crashes rank the intersection, and not the stub that ends there.
        junction_share = results.fit.segments["junction_share"].fillna(0).to_numpy()
        own_share -= ratio(np.bincount(group, (junction_share * miles)[sites]), length)
        ranked_miles = np.maximum(length, SHORTEST_RANKED_MILES) / own_share
    rate = cost.over(ranked_miles)
    score = rate.mean
    if method == "window":
        scores = segment_scores(results, mode, method)
        score = own_share * ratio(np.bincount(group, (scores * miles)[sites]), length)
    # Windows have no uncertainty of their own, so the systemic model judges their chances.
    model = "systemic" if method == "window" else method
    prices = mode_weights(mode, results.settings.costs.per_crash.ordered())
    if model != method:
        rate = group_totals(results, sites, group, prices, model).over(ranked_miles)
    apart = np.bincount(group, (miles * ranked_apart(results))[sites]) > length / 2
    outside = np.bincount(group, results.within[sites]) == 0
    vying = np.where(apart | outside, 0, length)
    field, size = rate, vying
    if not whole_corridors:
        each, size = np.arange(len(miles)), results.miles_within
        field = group_totals(results, each, each, prices, model).over(miles)
    chance = rate.for_ranking().chance_above(field.for_ranking().cutoff(size, share))
    table = _ranked(table, score, chance, vying, share, after=np.where(outside, 2, apart))
    if not whole_corridors:
        high = rate.mean >= _top_group_floor(field.mean, size, share)
        table["no_history"] = high & (rate.mean > 0) & (table["observed"] == 0)
    return table


def _measures(
    results: Fitted, sites: np.ndarray, group: np.ndarray, mode: ModeOrAll, model: Model
) -> tuple[pd.DataFrame, Estimate]:
    costs, output = results.settings.costs, results.fit.output
    at_junctions = model == "intersection"
    recorded = output.intersection_observed if at_junctions else results.fit.recorded
    by_site = recorded.of(mode).per("site", "severity")
    member = tally(group, sites, 1, (group.max(initial=-1) + 1, len(by_site)))
    observed = NamedArray(("site", "severity"), member @ by_site)
    yearly = (
        output.observed / results.years
        if model == "window"
        else model_output(results, model).expected
    )
    crashes = group_totals(results, sites, group, mode_weights(mode), model)
    prices = mode_weights(mode, costs.per_crash.ordered())
    cost = group_totals(results, sites, group, prices, model)
    low, high = crashes.interval()
    if model == "window":
        # The 95th percentile of a Poisson mean after seeing no crash.
        high = np.maximum(high, -np.log(0.05) / results.years)

    fit = output.intersection if at_junctions else output.systemic
    total, serious = observed.per("site"), observed.only(FATAL_OR_SERIOUS).per("site")
    total, serious = np.where(results.is_withheld(total), np.nan, [total, serious])
    reasons = explain(
        total,
        serious,
        _mean_drivers(fit, sites, group, mode, costs),
        mode=mode,
        method="systemic" if model == "intersection" else model,
        words=fit.reasons,
    )
    table = pd.DataFrame(
        {
            "observed": total,
            "observed_ka": serious,
            "expected": crashes.mean,
            "expected_low": low,
            "expected_high": high,
            "expected_ka": member @ yearly.only(FATAL_OR_SERIOUS).of(mode).per("site"),
            "annual_cost": cost.mean,
            "present_cost": present_value(
                cost.mean, rate=costs.discount_rate, years=costs.horizon_years
            ),
            "reasons": pd.array(reasons, dtype="str"),
        }
    )
    return table, cost


def _mean_drivers(
    fit: SystemicOutput, sites: np.ndarray, group: np.ndarray, mode: ModeOrAll, costs: CostSettings
) -> np.ndarray:
    """Return what each reason adds in each group: its sites' mean, weighted by their cost."""
    size = group.max(initial=-1) + 1
    drivers, weights = np.zeros((size, len(fit.reasons))), np.zeros(size)
    for one in modes_of(mode):
        cost = cost_per("site", fit.expected.of(one).at(sites), costs)
        spread = tally(group, np.arange(len(sites)), cost, (size, len(sites)))
        drivers += spread @ fit.drivers.of(one).at(sites).per("site", "reason").astype(np.float32)
        weights += spread.sum(axis=1)
    return ratio(drivers, weights[:, None])


def _top_group_floor(score: np.ndarray, size: np.ndarray, share: float) -> float:
    order = np.argsort(-score, kind="stable")
    inside = np.searchsorted(np.cumsum(size[order]), share * size.sum())
    return float(score[order[min(inside, len(order) - 1)]]) if len(order) else np.inf


def _ranked(
    table: pd.DataFrame,
    score: np.ndarray,
    chance: np.ndarray,
    size: np.ndarray,
    share: float,
    *,
    after: np.ndarray,
) -> pd.DataFrame:
    """Rows with a higher `after` follow all those with a lower one, whatever their scores."""
    rank = np.empty(len(score), dtype=int)
    rank[np.lexsort((-table["annual_cost"], -score, after))] = np.arange(1, len(score) + 1)
    high = (score >= _top_group_floor(score, size, share)) & (score > 0)
    return table.assign(
        rank=rank, score=score, top_chance=chance, no_history=high & (table["observed"] == 0)
    )
