"""A study's results: a fit, its High Injury Network, and the layers that follow from the two."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np

from ..risk.costs import crash_cost
from ..schema.dictionary import LAYERS, as_declared
from ..schema.results import Fitted
from ..schema.summary import HinSummary, ModeTotals, Summary
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODES, Mode
from .hin import Hin, hin_from_segments
from .layers import Layers


@dataclass(frozen=True, eq=False, kw_only=True)
class Results(Fitted):
    """What `analyze` returns. Each layer is worked out when it is first read, and then kept.

    Attributes:
        settings: The `Settings` of the run, with every guess filled in.
        summary: The counts, totals and cautions of summary.json, as a dict.
        segments, corridors, intersections, hin, streets, crashes: GeoDataFrames in one projected
            CRS, whose columns docs/data-dictionary.md describes.

    Other attributes are internal.

    Example:
        >>> results.corridors.sort_values("rank")[["place", "annual_cost"]].head()  # doctest: +SKIP
    """

    # Marks the segments of the High Injury Network, which `settings.hin` describes.
    in_hin: np.ndarray

    @cached_property
    def network(self) -> Hin:
        return hin_from_segments(self, np.flatnonzero(self.in_hin), self.settings.hin)

    @cached_property
    def summary(self) -> Summary:
        hin = self.network
        figures = HinSummary(
            miles=hin.miles,
            mile_share=hin.mile_share,
            ka_share=hin.ka_share,
            crash_share=hin.crash_share,
            headline=hin.headline,
        )
        return {
            **self.facts,
            "totals": {mode: self._totals(mode) for mode in MODES},
            "hin": figures,
        }

    @cached_property
    def hin(self) -> gpd.GeoDataFrame:
        return as_declared(self.network.entries, LAYERS["hin"])

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        return Layers(self, self.in_hin).segments().frame()

    @cached_property
    def corridors(self) -> gpd.GeoDataFrame:
        return Layers(self, self.in_hin).corridors().frame()

    @cached_property
    def intersections(self) -> gpd.GeoDataFrame:
        return Layers(self, self.in_hin).intersections().frame()

    @cached_property
    def streets(self) -> gpd.GeoDataFrame:
        return Layers(self, self.in_hin).streets().frame()

    def _totals(self, mode: Mode) -> ModeTotals:
        observed, costs = self.observed(mode).sum("site"), self.settings.costs
        systemic = self.expected(mode, "systemic").per("severity")
        network = self.expected(mode, "network").per("severity")
        return ModeTotals(
            observed=round(observed.total()),
            observed_ka=round(observed.only(FATAL_OR_SERIOUS).total()),
            observed_cost=float(
                crash_cost(observed.per("severity").astype(float), costs) / self.years
            ),
            network_scale=self.fit.output.network.scale(mode),
            systemic_expected=float(systemic.sum()),
            systemic_cost=float(crash_cost(systemic, costs)),
            network_expected=float(network.sum()),
            network_cost=float(crash_cost(network, costs)),
        )
