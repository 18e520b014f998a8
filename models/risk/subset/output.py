"""The models' output for a subset of a study's crashes, or of its streets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...network.layout import RING_M
from ...network.windows import window_scores, windows_along
from ...schema.array_tools import best_rows, class_ranks, ratio, runs
from ...schema.filters import Filter
from ...schema.model_output import ModelOutput, NetworkOutput, SystemicOutput
from ...schema.named_array import BY_REASON, BY_SEVERITY, BY_SITE, NamedArray
from ...schema.results import Fitted
from ...schema.vocabulary import METRES_PER_FOOT, MODES, MODES_AND_ALL, SEVERITIES, ModeOrAll
from .shares import Shares, subset_shares

REASON = "a high share of crashes of this kind"
# The sides of the squares that stand for a district and a neighbourhood.
_SQUARES_M = (4000.0, 1000.0)
_BANDS = 5


def output_for_crashes(results: Fitted, kept: np.ndarray, chosen: Filter) -> ModelOutput:
    """Return the output for the crashes that are marked in `kept`."""
    output, parts = results.fit.output, results.fit.assignments
    crash, segment, share = (parts[c].to_numpy() for c in ("crash", "segment_id", "share"))
    observed = _count(results, crash, segment, share * kept[crash], len(results.fit.segments))
    junction = results.crashes["intersection_id"].fillna(-1).to_numpy(int)
    at = np.flatnonzero(kept & (junction >= 0))
    at_junctions = _count(
        results, at, junction[at], np.ones(len(at)), len(results.fit.intersections)
    )

    # Where the filter names modes or severities, the others say nothing about the share.
    named = np.isin(MODES, chosen.values("mode") or MODES)[:, None, None] & np.isin(
        SEVERITIES, chosen.values("severity") or SEVERITIES
    )
    on_streets = _shares(observed, output.observed, named, _street_groups(results))
    crossings = _shares(
        at_junctions, output.intersection_observed, named, _junction_groups(results)
    )
    return replace(
        output,
        observed=observed,
        intersection_observed=at_junctions,
        window_score=_window_scores(results, observed, kept),
        systemic=_systemic(output.systemic, on_streets, observed),
        intersection=_systemic(output.intersection, crossings, at_junctions),
        network=_network(output.network, on_streets),
    )


def output_on_streets(
    output: ModelOutput, segments: np.ndarray, intersections: np.ndarray
) -> ModelOutput:
    """Return the output with nothing on any segment or intersection that is not marked."""
    network = output.network
    return replace(
        output,
        observed=_only(output.observed, segments),
        intersection_observed=_only(output.intersection_observed, intersections),
        window_score={m: np.where(segments, s, 0) for m, s in output.window_score.items()},
        systemic=replace(output.systemic, expected=_only(output.systemic.expected, segments)),
        intersection=replace(
            output.intersection, expected=_only(output.intersection.expected, intersections)
        ),
        network=replace(
            network,
            unscaled=_only(network.unscaled, segments),
            expected=_only(network.expected, segments),
            low=_only(network.low, segments),
            high=_only(network.high, segments),
        ),
    )


def _only(values: NamedArray, sites: np.ndarray) -> NamedArray:
    shape = [-1 if axis == "site" else 1 for axis in values.axes]
    return NamedArray(values.axes, np.where(sites.reshape(shape), values.per(*values.axes), 0))


def _times(values: NamedArray, factor: np.ndarray) -> NamedArray:
    return NamedArray(values.axes, values.per(*values.axes) * factor)


def _count(
    results: Fitted, crash: np.ndarray, site: np.ndarray, weight: np.ndarray, size: int
) -> NamedArray:
    mode = pd.Index(MODES).get_indexer(pd.Index(results.crashes["mode"]))
    severity = pd.Index(SEVERITIES).get_indexer(pd.Index(results.crashes["severity"]))
    shape = (len(MODES), size, len(SEVERITIES))
    cell = np.ravel_multi_index((mode[crash], site, severity[crash]), shape)
    totals = np.bincount(cell, weight, np.prod(shape)).astype(float)
    return NamedArray(BY_SEVERITY, totals.reshape(shape))


def _shares(
    members: NamedArray, crashes: NamedArray, named: np.ndarray, groupings: list[np.ndarray]
) -> Shares:
    shares = subset_shares(members, _times(crashes, named), groupings)
    return replace(shares, share=_times(shares.share, named))


def _street_groups(results: Fitted) -> list[np.ndarray]:
    segments, approaches = results.fit.segments, results.fit.output.approaches
    miles = segments["miles"].to_numpy()
    kind = class_ranks(segments["functional_class"])
    busy = _bands(results.expected("all").per("site"), miles)
    in_junctions = np.bincount(approaches.segment, approaches.metres, len(miles)) / miles
    junctions = np.searchsorted([0, *np.quantile(in_junctions, [0.5, 0.8])], in_junctions)
    return [
        kind,
        busy,
        junctions,
        _combined(kind, busy, junctions),
        *_squares(segments.geometry.to_numpy()),
        segments["corridor_id"].to_numpy(),
    ]


def _junction_groups(results: Fitted) -> list[np.ndarray]:
    places = results.fit.intersections
    kind, legs = class_ranks(places["functional_class"]), places["legs"].to_numpy().clip(3, 4)
    expected = results.fit.output.intersection.expected.per("site")
    busy = _bands(expected, np.ones(len(places)))
    return [kind, busy, _combined(kind, busy, legs), *_squares(places.geometry.to_numpy())]


def _bands(crashes: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Number sites from quiet to busy, in bands that hold equal shares of the crashes."""
    order = np.argsort(crashes / size, kind="stable")
    bands = np.zeros(len(order), int)
    bands[order] = ratio(np.cumsum(crashes[order]), crashes.sum()) * _BANDS
    return bands.clip(0, _BANDS - 1)


def _combined(*groupings: np.ndarray) -> np.ndarray:
    key = np.zeros(len(groupings[0]), np.int64)
    for grouping in groupings:
        key = key * (grouping.max(initial=0) + 1) + grouping
    return pd.factorize(key)[0]


def _squares(shapes: np.ndarray) -> list[np.ndarray]:
    x, y = shapely.bounds(shapes)[:, :2].T
    x, y = x - x.min(initial=np.inf), y - y.min(initial=np.inf)
    return [_combined((x // side).astype(int), (y // side).astype(int)) for side in _SQUARES_M]


def _systemic(whole: SystemicOutput, shares: Shares, observed: NamedArray) -> SystemicOutput:
    def widened(cv: NamedArray, more: np.ndarray) -> NamedArray:
        return NamedArray(cv.axes, np.hypot(cv.per(*cv.axes), more))

    expected = _times(whole.expected, shares.share.per(*BY_SEVERITY))
    share = ratio(expected.per(*BY_SITE), whole.expected.per(*BY_SITE))
    usual = ratio(expected.per("mode"), whole.expected.per("mode"))
    raised = np.log(np.maximum(ratio(share, usual[:, None]), 1))
    drivers = whole.drivers.per(*BY_REASON)
    return replace(
        whole,
        expected=expected,
        own_cv=widened(whole.own_cv, shares.own_cv.per(*BY_SITE)),
        shared_cv=widened(whole.shared_cv, shares.shared_cv.per(*BY_SITE)),
        study_cv=widened(whole.study_cv, np.sqrt((1 - usual).clip(0) / (1 + observed.per("mode")))),
        severity_cv=widened(
            whole.severity_cv,
            np.sqrt((1 - usual[:, None]).clip(0) / (1 + observed.per("mode", "severity"))),
        ),
        drivers=NamedArray(BY_REASON, np.dstack([drivers, raised.astype(drivers.dtype)])),
        reasons=(*whole.reasons, REASON),
    )


def _network(whole: NetworkOutput, shares: Shares) -> NetworkOutput:
    unscaled = _times(whole.unscaled, shares.share.per(*BY_SEVERITY))
    share = ratio(unscaled.per(*BY_SITE), whole.unscaled.per(*BY_SITE))
    doubt = np.hypot(shares.own_cv.per(*BY_SITE), shares.shared_cv.per(*BY_SITE))
    before = whole.shared_cv.per(*BY_SITE)
    after = np.hypot(before, doubt)
    wider = np.exp(1.645 * (np.sqrt(np.log1p(after**2)) - np.sqrt(np.log1p(before**2))))
    return NetworkOutput(
        unscaled=unscaled,
        expected=_times(whole.expected, shares.share.per(*BY_SEVERITY)),
        low=_times(whole.low, share / wider),
        high=_times(whole.high, share * wider),
        shared_cv=NamedArray(BY_SITE, after),
    )


def _window_scores(
    results: Fitted, observed: NamedArray, kept: np.ndarray
) -> dict[ModeOrAll, np.ndarray]:
    settings, shapes = results.settings, results.fit.segments.geometry.to_numpy()
    corridor = results.fit.segments["corridor_id"].to_numpy()
    first, last = runs(corridor)
    ring = shapely.dwithin(shapes[first], shapes[last], RING_M)
    windows = windows_along(
        corridor, ring, settings.windows, segment_miles=settings.network.segment_miles
    )
    if settings.windows.junction_crashes_on_every_street:
        rows, points = np.flatnonzero(kept), results.crashes.geometry.to_numpy()
        reach_m = settings.network.join_feet * METRES_PER_FOOT
        found, segment = shapely.STRtree(shapes).query(points[rows], "dwithin", distance=reach_m)
        crash = rows[found]
        metres = shapely.distance(points[crash], shapes[segment]).round(3)
        best = best_rows(crash * len(ring) + corridor[segment], metres, segment)
        observed = _count(results, crash[best], segment[best], np.ones(len(best)), len(shapes))
    return {
        mode: window_scores(windows, observed.of(mode).per("site", "severity"), settings.windows)
        for mode in MODES_AND_ALL
    }
