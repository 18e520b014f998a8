"""The outcome of an analysis. dictionary.py describes the layers' columns."""

import copy
from dataclasses import dataclass, field
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from .deferred import Deferred, LayerField
from .filters import Subset
from .model_output import ModelOutput
from .named_array import NamedArray
from .settings import Settings
from .summary import Summary
from .vocabulary import FEWEST_IN_A_TOTAL, USED, Audience, Method, ModeOrAll


@dataclass(frozen=True, eq=False)
class Results:
    """Layers share one projected CRS in metres. A row's position equals its id.

    Segments are in order along each corridor, and a corridor's segments are adjacent rows.
    Ids hold for one run only: anything kept across runs must be kept as geometry.
    """

    # The settings of this run, with every guess filled in.
    settings: Settings
    # The contents of summary.json.
    summary: Summary
    segments: gpd.GeoDataFrame
    corridors: gpd.GeoDataFrame
    intersections: gpd.GeoDataFrame
    hin: gpd.GeoDataFrame
    streets: gpd.GeoDataFrame
    crashes: gpd.GeoDataFrame
    # The user's zones, or the grid that stood in for them.
    zones: gpd.GeoDataFrame
    boundary: gpd.GeoDataFrame | None
    # `crash` (position in crashes), `segment_id`, `share`. A used crash's shares sum to one.
    assignments: pd.DataFrame
    # `street` (position in streets), `segment_id`, `metres` of that street on that segment.
    overlaps: pd.DataFrame
    output: ModelOutput
    # The ranked `stops` and `routes` at the time of the run, which go into results.gpkg.
    transit_layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    # `crash`, `segment_id`, `metres`: the nearest segment of every corridor in reach of a crash.
    # Format 1 did not keep it.
    nearby: pd.DataFrame | None = None
    # What a filter leaves, if these results are filtered. It is never stored.
    subset: Subset | None = None
    # Whose view of the study these are.
    audience: Audience = Audience.TEAM
    # In a view for a viewer or the public: `crashes` with what they may get only as totals.
    for_totals: gpd.GeoDataFrame | None = None

    def changed(self, **fields: object) -> Self:
        """Return a copy with other values. Unlike `replace`, it makes no Deferred layer."""
        if unknown := fields.keys() - vars(self).keys():
            raise TypeError(f"Results have no {sorted(unknown)}")
        other = copy.copy(self)
        vars(other).update(fields)
        return other

    def with_layers_made(self) -> Self:
        """Return results whose layers no longer depend on those that they were to be made from."""
        waiting = {name: v for name, v in vars(self).items() if isinstance(v, Deferred)}
        return self.changed(**{name: layer.made() for name, layer in waiting.items()})

    def borrowed(self, name: str) -> pd.DataFrame:
        """Return a layer. One that is Deferred may come packed, and is not kept."""
        layer = vars(self)[name]
        return layer.borrowed() if isinstance(layer, Deferred) else layer

    @property
    def within(self) -> np.ndarray:
        """Marks the segments that the filter keeps: all of them, if there is none."""
        return np.ones(len(self.segments), bool) if self.subset is None else self.subset.segments

    @property
    def miles_within(self) -> np.ndarray:
        """Each segment's miles, or zero where the filter leaves it out."""
        return np.where(self.within, self.segments["miles"].to_numpy(), 0)

    @property
    def highways(self) -> np.ndarray:
        """Marks the segments of freeways and their ramps."""
        # Format 1 marked none, so its classes must tell.
        marked = self.segments["highway"].to_numpy(bool)
        return (
            marked
            if marked.any()
            else (self.segments["functional_class"] == "Expressway").to_numpy()
        )

    @property
    def exposure(self) -> dict[int, float]:
        """For each year of the study, the share of it that the crash files cover."""
        return {int(year): share for year, share in self.summary["exposure"].items()}

    @property
    def years(self) -> float:
        """The length of the crash record, in years."""
        return sum(self.exposure.values())

    @property
    def used_crashes(self) -> gpd.GeoDataFrame:
        return self.crashes[self.crashes["status"] == USED]

    @property
    def crashes_to_total(self) -> gpd.GeoDataFrame:
        """`crashes` with exact positions, hours and so on. Add these up, and never list them."""
        return self.crashes if self.for_totals is None else self.for_totals

    @property
    def fewest_in_a_total(self) -> int:
        """The fewest crashes of which a total by hour, age or impairment may be given."""
        return 1 if self.audience is Audience.TEAM else FEWEST_IN_A_TOTAL

    def is_withheld(self, crashes: np.ndarray) -> np.ndarray:
        """Mark the places whose counts of crashes these results may not give."""
        totals_only = self.subset is not None and self.subset.totals_only
        return totals_only & (crashes.round() < FEWEST_IN_A_TOTAL)

    def observed(self, mode: ModeOrAll) -> NamedArray:
        """Crashes in the whole record, by site (a segment) and severity."""
        return self.output.observed.of(mode)

    def expected(self, mode: ModeOrAll, method: Method = "systemic") -> NamedArray:
        """Crashes a year, by site and severity. Windows have no model and give the past mean."""
        if method == "window":
            return self.observed(mode) / self.years
        models = {"systemic": self.output.systemic, "network": self.output.network}
        return models[method].expected.of(mode)


# These may be given as a Deferred, and are then made when they are first read.
for _layer in ("segments", "corridors", "intersections", "streets", "crashes"):
    setattr(Results, _layer, LayerField(_layer))


def crs_of(layer: gpd.GeoDataFrame | gpd.GeoSeries) -> CRS:
    """Return the coordinate system of a layer that must have one."""
    if layer.crs is None:
        raise ValueError("The layer has no coordinate system")
    return layer.crs
