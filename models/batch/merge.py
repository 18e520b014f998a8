"""A state's ranking, with the part that each place is in.

The figures are those of one analysis of the whole area. Parts only label them, so no score or
rank depends on where a border falls.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from ..planning.results import Results
from ..planning.trends import segment_costs
from ..schema.area_shares import area_shares, totals_by_area
from ..schema.array_tools import dominant, tally
from ..schema.dictionary import LAYERS, Column
from .area import locate

# The folder of the whole area's study, from the folder of the batch.
WHOLE_STUDY = "."
ADDED_COLUMNS = (
    Column("part", "part", "The part, such as the county, that holds most of the place", "str"),
    Column(
        "study",
        "study",
        "The folder of that part's own study. Ids are those of the whole area's",
        "str",
    ),
)
MERGED_LAYERS = {
    name: (*ADDED_COLUMNS, *LAYERS[name])
    for name in ("corridors", "intersections", "segments", "hin")
}


@dataclass(frozen=True, eq=False)
class Merged:
    """The layers of MERGED_LAYERS, and a row of totals for each part that has streets."""

    layers: dict[str, gpd.GeoDataFrame]
    parts: pd.DataFrame


def merge(results: Results, parts: gpd.GeoSeries, studies: Mapping[str, list[str]]) -> Merged:
    """Label the whole area's results. `studies` gives the parts in each piece's folder."""
    fit, hin = results.fit, results.network
    areas = parts.to_crs(fit.segments.crs).to_numpy()
    shares = _shares(fit.segments.geometry.to_numpy(), areas)
    miles, size = fit.segments["miles"].to_numpy(), len(fit.segments)

    def of_groups(group: np.ndarray, sites: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(
            tally(group, sites, miles[sites], (group.max(initial=-1) + 1, size)) @ shares
        )

    held = {
        "corridors": of_groups(fit.segments["corridor_id"].to_numpy(), np.arange(size)),
        "intersections": _shares(fit.intersections.geometry.to_numpy(), areas),
        "segments": shares,
        "hin": of_groups(hin.entry_of_segment, hin.segment_ids),
    }
    folders = {part: folder for folder, names in studies.items() for part in names}
    labels = pd.DataFrame(
        {"part": parts.index, "study": [folders.get(part, WHOLE_STUDY) for part in parts.index]}
    )
    layers = {}
    for name in MERGED_LAYERS:
        entries = held[name].tocoo()
        most = labels.iloc[dominant(entries.row, entries.col, entries.data, held[name].shape[0])]
        layers[name] = _in_order(getattr(results, name).assign(**most.reset_index(drop=True)))
    figures = segment_costs(results, "all", "systemic")[
        ["miles", "observed", "observed_ka", "annual_cost"]
    ]
    totals = labels.join(totals_by_area(figures, shares))
    return Merged(layers, totals[totals["miles"] > 0].sort_values("part", ignore_index=True))


def _shares(places: np.ndarray, areas: np.ndarray) -> sparse.csr_array:
    """As `area_shares`, but what lies just outside every part belongs to the nearest."""
    shares = area_shares(places, areas)
    outside = shares[:, [len(areas)]].tocoo()
    nearest = locate(shapely.centroid(places[outside.row]), areas)
    return sparse.csr_array(
        shares[:, :-1] + tally(outside.row, nearest, outside.data, (len(places), len(areas)))
    )


def _in_order(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    if "rank" in layer:
        layer = layer.sort_values("rank")
    leading = [name for name in ("rank", "part", "place") if name in layer]
    return layer[[*leading, *layer.columns.drop(leading)]].reset_index(drop=True)
