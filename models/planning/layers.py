"""The finished layers: what each place is, with its figures at today's prices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ..risk.costs import cost_per
from ..risk.totals import group_totals, mode_weights, segment_scores
from ..schema.array_tools import dominant, tally
from ..schema.columns import Columns
from ..schema.dictionary import HOME_LINE, LAYERS
from ..schema.named_array import NamedArray
from ..schema.results import Fit, Fitted
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODELS, MODES
from .ranking import counted_segments, score_corridors, score_intersections


@dataclass(frozen=True, eq=False)
class Layers:
    """Each method adds figures to a layer of the fit. `in_hin` marks the network's segments."""

    results: Fitted
    in_hin: np.ndarray

    def segments(self) -> Columns:
        fit = self.results.fit
        return _layer(
            "segments", fit.segments, {"in_hin": self.in_hin}, _counts(fit.recorded), self._rates
        )

    def corridors(self) -> Columns:
        results, hin = self.results, self.results.settings.hin
        miles, corridor = (results.fit.segments[c].to_numpy() for c in ("miles", "corridor_id"))
        sites = counted_segments(results)
        member = tally(corridor[sites], sites, 1, (corridor.max() + 1, len(miles)))
        means = _means(member * miles, self._rates) | _intervals(results, sites, corridor[sites])
        counts = {name: member @ values for name, values in _counts(results.fit.recorded).items()}
        return _layer("corridors", score_corridors(results, hin.mode, hin.method), counts, means)

    def intersections(self) -> Columns:
        results, output = self.results, self.results.fit.output
        columns = _counts(output.intersection_observed)
        for mode in MODES:
            expected = output.intersection.expected.of(mode)
            columns[f"{mode}_expected"] = expected.per("site")
            columns[f"{mode}_annual_cost"] = cost_per("site", expected, results.settings.costs)
        return _layer(
            "intersections", score_intersections(results, results.settings.hin.mode), columns
        )

    def streets(self) -> Columns:
        """Return the rows of the user's file, with their segments' figures."""
        fit, size = self.results.fit, len(self.results.fit.streets)
        street, segment, metres = (fit.overlaps[c].to_numpy() for c in fit.overlaps)
        means = _means(tally(street, segment, metres, (size, len(fit.segments))), self._rates)
        corridor = street_corridors(fit)
        own = {
            "corridor_id": pd.arrays.IntegerArray(corridor, corridor < 0),
            "in_hin": np.bincount(street, np.where(self.in_hin[segment], metres, -metres), size)
            > 0,
        }
        return _layer("streets", fit.streets, means, own, _counts(fit.counted_by(HOME_LINE, size)))

    @cached_property
    def _rates(self) -> dict[str, np.ndarray]:
        """The segments' figures that are for each mile."""
        results = self.results
        miles, network = results.fit.segments["miles"].to_numpy(), results.fit.output.network
        rates = _intervals(results, np.arange(len(miles)), np.arange(len(miles)))
        for mode in MODES:
            rates[f"{mode}_window_score"] = segment_scores(results, mode, "window")
            for model in MODELS:
                rates[f"{mode}_{model}_rate"] = results.expected(mode, model).per("site") / miles
                rates[f"{mode}_{model}_cost"] = segment_scores(results, mode, model)
            scale = network.scale(mode)
            for end, crashes in (("low", network.low), ("high", network.high)):
                rates[f"{mode}_network_{end}"] = crashes.of(mode).per("site") * scale / miles
        return rates


def street_corridors(fit: Fit) -> np.ndarray:
    """Return the corridor that holds most of each row of the user's file, or -1."""
    street, segment, metres = (fit.overlaps[c].to_numpy() for c in fit.overlaps)
    return dominant(
        street, fit.segments["corridor_id"].to_numpy()[segment], metres, len(fit.streets)
    )


def _layer(name: str, base: Columns, *figures: dict) -> Columns:
    """Gather a layer's columns, in the data dictionary's order."""
    for columns in figures:
        base = base.with_columns(columns)
    return base.only([column.name for column in LAYERS[name]])


def _counts(observed: NamedArray) -> dict[str, np.ndarray]:
    columns = {}
    for mode in MODES:
        columns[f"{mode}_observed"] = observed.of(mode).per("site").astype(float)
        columns[f"{mode}_observed_ka"] = observed.of(mode).only(FATAL_OR_SERIOUS).per("site")
    return columns


def _intervals(results: Fitted, sites: np.ndarray, group: np.ndarray) -> dict[str, np.ndarray]:
    miles = np.bincount(group, results.fit.segments["miles"].to_numpy()[sites])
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
