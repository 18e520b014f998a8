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

from ..schema.dictionary import LAYERS, Column
from ..schema.results import Results, crs_of
from ..schema.vocabulary import MODES
from .area import locate

# The folder of the whole area's study, from the folder of the batch.
WHOLE_STUDY = "."
ADDED_COLUMNS = (
    Column(
        "part", "part", "The part, such as the county, that holds the middle of the place", "str"
    ),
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
    areas = parts.to_crs(crs_of(results.segments)).to_numpy()
    layers = {}
    folders = {part: folder for folder, names in studies.items() for part in names}
    for name in MERGED_LAYERS:
        layer = getattr(results, name)
        part = parts.index[locate(_middles(layer.geometry.to_numpy()), areas)]
        study = [folders.get(one, WHOLE_STUDY) for one in part]
        layers[name] = _in_order(layer.assign(part=part.to_numpy(), study=study))

    return Merged(layers, _by_part(layers["segments"]))


def _middles(shapes: np.ndarray) -> np.ndarray:
    middles = shapes.copy()
    lines = shapely.get_dimensions(shapes) == 1
    middles[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
    return middles


def _in_order(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    if "rank" in layer:
        layer = layer.sort_values("rank")
    leading = [name for name in ("rank", "part", "place") if name in layer]
    return layer[[*leading, *layer.columns.drop(leading)]].reset_index(drop=True)


def _by_part(segments: gpd.GeoDataFrame) -> pd.DataFrame:
    def total(suffix: str) -> pd.Series:
        return segments[[f"{mode}_{suffix}" for mode in MODES]].sum(axis=1)

    table = pd.DataFrame(
        {
            "part": segments["part"],
            "study": segments["study"],
            "miles": segments["miles"],
            "observed": total("observed"),
            "observed_ka": total("observed_ka"),
            "annual_cost": total("systemic_cost") * segments["miles"],
        }
    )
    return table.groupby(["part", "study"], as_index=False).sum()
