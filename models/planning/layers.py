"""The finished layers: what each place is, with its figures at today's prices."""

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from ..risk.costs import cost_per
from ..risk.totals import group_totals, mode_weights, segment_scores
from ..schema.array_tools import dominant, tally
from ..schema.dictionary import LAYERS, Table, as_declared
from ..schema.named_array import NamedArray
from ..schema.results import Results
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODELS, MODES
from .ranking import counted_segments, score_corridors, score_intersections

# Columns of the segments, by name.
Rates = dict[str, np.ndarray]


def segment_layer(results: Results, rates: Rates, in_hin: np.ndarray) -> gpd.GeoDataFrame:
    """`in_hin` is true for each segment of the High Injury Network."""
    counts = _counts(results.output.observed)
    return _layer("segments", results.segments, {"in_hin": in_hin}, counts, rates)


def corridor_layer(results: Results, rates: Rates) -> gpd.GeoDataFrame:
    miles, corridor = (results.segments[c].to_numpy() for c in ("miles", "corridor_id"))
    sites = counted_segments(results)
    member = tally(corridor[sites], sites, 1, (corridor.max() + 1, len(miles)))
    means = _means(member * miles, rates) | _intervals(results, sites, corridor[sites])
    counts = {name: member @ values for name, values in _counts(results.output.observed).items()}
    hin = results.settings.hin
    return _layer("corridors", score_corridors(results, hin.mode, hin.method), counts, means)


def intersection_layer(results: Results) -> gpd.GeoDataFrame:
    ranked = score_intersections(results, results.settings.hin.mode)
    columns = _counts(results.output.intersection_observed)
    for mode in MODES:
        expected = results.output.intersection.expected.of(mode)
        columns[f"{mode}_expected"] = expected.per("site")
        columns[f"{mode}_annual_cost"] = cost_per("site", expected, results.settings.costs)
    return _layer("intersections", ranked, columns)


def street_layer(results: Results, rates: Rates, in_hin: np.ndarray) -> pd.DataFrame:
    """Return the rows of the user's file, packed if they are, with their segments' figures."""
    street, segment, metres = (results.overlaps[c].to_numpy() for c in results.overlaps)
    rows = results.borrowed("streets")
    size = len(rows)
    weights = tally(street, segment, metres, (size, len(results.segments)))
    means = _means(weights, rates)
    corridor = dominant(street, results.segments["corridor_id"].to_numpy()[segment], metres, size)
    # A segment's crashes are shared among its lines by length, so they still add up.
    portion = weights / weights.sum(axis=0)
    own = {
        "corridor_id": pd.arrays.IntegerArray(corridor, corridor < 0),
        "in_hin": streets_in_hin(results, in_hin, size),
    }
    counts = {name: portion @ v for name, v in _counts(results.output.observed).items()}
    return _layer("streets", rows, means, own, counts)


def streets_in_hin(results: Results, in_hin: np.ndarray, size: int) -> np.ndarray:
    """Mark which of the `size` rows of the user's file lie mostly on the marked segments."""
    street, segment, metres = (results.overlaps[c].to_numpy() for c in results.overlaps)
    return np.bincount(street, np.where(in_hin[segment], metres, -metres), size) > 0


def _layer(name: str, base: Table, *tables: dict | pd.DataFrame) -> Table:
    """Gather a layer's columns, in the data dictionary's order. Later tables win."""
    found = {column: table[column] for table in (base, *tables) for column in table}
    return as_declared(type(base)(found, copy=False), LAYERS[name])


def _counts(observed: NamedArray) -> dict[str, np.ndarray]:
    columns = {}
    for mode in MODES:
        columns[f"{mode}_observed"] = observed.of(mode).per("site")
        columns[f"{mode}_observed_ka"] = observed.of(mode).only(FATAL_OR_SERIOUS).per("site")
    return columns


def segment_rates(results: Results) -> Rates:
    """Return the segments' figures that are for each mile."""
    miles, network = results.segments["miles"].to_numpy(), results.output.network
    rates = _intervals(results, np.arange(len(miles)), np.arange(len(miles)))
    for mode in MODES:
        rates[f"{mode}_window_score"] = segment_scores(results, mode, "window")
        for model in MODELS:
            rates[f"{mode}_{model}_rate"] = results.expected(mode, model).per("site") / miles
            rates[f"{mode}_{model}_cost"] = segment_scores(results, mode, model)
        scale = results.summary["totals"][mode]["network_scale"]
        for end, crashes in (("low", network.low), ("high", network.high)):
            rates[f"{mode}_network_{end}"] = crashes.of(mode).per("site") * scale / miles
    return rates


def _intervals(results: Results, sites: np.ndarray, group: np.ndarray) -> dict[str, np.ndarray]:
    miles = np.bincount(group, results.segments["miles"].to_numpy()[sites])
    columns = {}
    for mode in MODES:
        total = group_totals(results, sites, group, mode_weights(mode), "systemic")
        columns[f"{mode}_systemic_low"], columns[f"{mode}_systemic_high"] = total.over(
            miles
        ).interval()
    return columns


def _means(
    weights: sparse.csr_array | sparse.coo_array, columns: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return weighted means of segments' columns, missing where a row has no weight."""
    weights = sparse.csr_array(weights)
    total = weights.sum(axis=1)
    total = np.where(total > 0, total, np.nan)
    return {name: weights @ values / total for name, values in columns.items()}
