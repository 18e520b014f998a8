"""Geometry packed for assets/map_shapes.js: typed arrays, which a browser need not parse."""

import base64
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

# The width of the Web Mercator world. A unit is 15 cm at the equator.
WORLD = 2**28
POINT, LINE, RING = 0, 1, 2
_HIGHEST_LATITUDE = 85.05


def packed(values: Any, dtype: str) -> str:
    """Return an array's bytes as base64."""
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def in_degrees(shapes: Any) -> gpd.GeoSeries:
    """Return a frame's or series' geometry in WGS 84. With no CRS, it is taken to be so already."""
    series = gpd.GeoSeries(getattr(shapes, "geometry", shapes))
    return series if series.crs is None else series.to_crs(4326)


def pack_shapes(shapes: Any, tips: Sequence[Any] = ()) -> dict[str, Any]:
    """Pack any mixture of points, lines and areas. Each of `tips` is one line of text a row.

    A row becomes parts: single points, lines and rings. A row with no usable position has none.
    """
    geometry = in_degrees(shapes).to_numpy()
    rows = np.arange(len(geometry))
    while (shapely.get_type_id(geometry) >= shapely.GeometryType.MULTIPOINT).any():
        geometry, source = shapely.get_parts(geometry, return_index=True)
        rows = rows[source]
    dimension = shapely.get_dimensions(geometry)
    # Holes wind the other way, so that the canvas leaves them unfilled.
    areas = shapely.orient_polygons(geometry[dimension == 2])
    rings, source = shapely.get_rings(areas, return_index=True)
    parts = np.concatenate([rings, geometry[dimension != 2]])
    rows = np.concatenate([rows[dimension == 2][source], rows[dimension != 2]])
    kinds = np.concatenate([np.full(len(rings), RING), dimension[dimension != 2]])

    degrees, part = shapely.get_coordinates(parts, return_index=True)
    usable = shapely.get_num_coordinates(parts) > 0
    usable[part[~(np.abs(degrees) <= (360, 90)).all(axis=1)]] = False
    units = _mercator(degrees[usable[part]])
    return {
        "count": len(shapes),
        "rows": packed(rows[usable], "<u4"),
        "kinds": packed(kinds[usable], "u1"),
        "sizes": packed(shapely.get_num_coordinates(parts[usable]), "<u4"),
        # Steps from the point before are small numbers, which compress well.
        "steps": packed(np.diff(units, axis=0, prepend=0), "<i4"),
        "tips": [_pack_text(line) for line in tips],
    }


def _mercator(degrees: np.ndarray) -> np.ndarray:
    latitude = np.radians(np.clip(degrees[:, 1], -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    x, y = degrees[:, 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(latitude)) / (2 * np.pi)
    return np.rint(np.column_stack([x, y]) * WORLD).astype(np.int64)


def _pack_text(values: Any) -> dict[str, Any]:
    codes, words = pd.factorize(pd.Series(np.asarray(values, dtype=object)))
    return {"words": ["", *map(str, words)], "codes": packed(codes + 1, "<u4")}
