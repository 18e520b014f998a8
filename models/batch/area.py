"""The parts of a state, and the one area that they make together."""

import geopandas as gpd
import numpy as np
import shapely

from ..intake.files.columns import find_column
from ..intake.files.text import quoted
from ..intake.geometry.placing import local_crs
from ..schema.columns import crs_of
from ..schema.errors import InputError
from ..schema.vocabulary import USED

# A street this near a border runs along it, as both halves of a divided one do.
BORDER_M = 50
# Neighbours that were drawn or projected apart leave gaps, which would cut the streets across them.
WIDEST_GAP_M = 20
NAME_COLUMNS = ("name", "county name", "county", "namelsad", "zone name", "district", "geoid")


def named_parts(layer: gpd.GeoDataFrame, column: str | None, *, file: str) -> gpd.GeoSeries:
    """Return one area for each name, in order of name."""
    found = (
        column if column in layer else find_column(layer, *([column] if column else NAME_COLUMNS))
    )
    if found is None:
        headings = ", ".join(str(name) for name in layer if name != layer.geometry.name)
        cause = (
            f'There is no column "{column}".' if column else "No column plainly names the parts."
        )
        raise InputError(cause, f"Choose one with --part-name: {headings}.", file)
    if (lost := layer.geometry.isna() | layer.geometry.is_empty).any():
        cause = f"There is no area for {quoted(layer.loc[lost, found].astype('str'), 5)}."
        raise InputError(cause, "Mend or remove those rows.", file)
    if layer.empty or not layer.geom_type.str.endswith("Polygon").all():
        raise InputError("The parts must be areas.", "Use a layer of counties or districts.", file)
    names = layer[found].astype("str").str.strip()
    if (names.fillna("") == "").any():
        raise InputError(f'Some areas have no "{found}".', "Choose another --part-name.", file)
    areas = gpd.GeoDataFrame({"part": names}, geometry=layer.geometry.make_valid())
    return areas.dissolve("part").geometry


def whole_area(parts: gpd.GeoSeries, left_out: list[str]) -> gpd.GeoDataFrame:
    """Return the parts as one boundary, with no trace of the borders between them.

    A street on the border of a part that is left out stays inside.
    """
    crs = local_crs(parts.to_numpy(), crs_of(parts))
    parts = parts.to_crs(crs)
    area = parts.union_all()
    grown = shapely.buffer(area, WIDEST_GAP_M / 2, join_style="mitre")
    area = shapely.union(area, shapely.buffer(grown, -WIDEST_GAP_M / 2, join_style="mitre"))
    if left_out:
        kept = parts.drop(left_out).union_all()
        area = shapely.intersection(area, shapely.buffer(kept, BORDER_M))
    return gpd.GeoDataFrame(geometry=[area], crs=crs)


def without_crashes(parts: gpd.GeoSeries, crashes: gpd.GeoDataFrame) -> list[str]:
    """Name the parts that reported nothing. Their streets must not be ranked as safe."""
    points = crashes.geometry[crashes["status"] == USED].to_numpy()
    home = locate(points, parts.to_crs(crs_of(crashes)).to_numpy(), within_m=0)
    return parts.index[np.bincount(home, minlength=len(parts)) == 0].tolist()


def locate(points: np.ndarray, areas: np.ndarray, *, within_m: float = BORDER_M) -> np.ndarray:
    """Return, for each point, the first area within reach of it, or else the nearest."""
    found = np.full(len(points), len(areas))
    # The areas are the ones to be prepared, since they have the many vertices.
    area, point = shapely.STRtree(points).query(areas, "dwithin", within_m)
    np.minimum.at(found, point, area)
    lost = np.flatnonzero(found == len(areas))
    point, area = shapely.STRtree(areas).query_nearest(points[lost])
    np.minimum.at(found, lost[point], area)
    return found
