"""Naming a place in an address or a document by its position, which outlasts a run's ids."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import shapely
from pyproj import Transformer

from ..schema.results import Fitted
from .places import intersections_at, segments_along

Kind = Literal["segment", "corridor", "intersection"]
# Not halfway, where a street on a regular grid tends to meet another.
_ALONG = 0.382


def corridor_segments(results: Fitted, corridor_id: int) -> np.ndarray:
    return np.flatnonzero(results.fit.segments["corridor_id"].to_numpy() == corridor_id)


def place_key(results: Fitted, kind: Kind, identity: int) -> str:
    """Return "latitude,longitude" of a point on a place."""
    if kind == "intersection":
        point = results.fit.intersections.geometry.to_numpy()[identity]
    else:
        ids = corridor_segments(results, identity) if kind == "corridor" else [identity]
        line: shapely.LineString = results.fit.segments.geometry.to_numpy()[ids[len(ids) // 2]]
        point = shapely.line_interpolate_point(line, _ALONG, normalized=True)
    to_degrees = Transformer.from_crs(results.fit.segments.crs, 4326, always_xy=True)
    longitude, latitude = to_degrees.transform(point.x, point.y)
    return f"{latitude:.7f},{longitude:.7f}"


def find_place(results: Fitted, kind: Kind, key: str) -> int | None:
    """Return the id of the place at a key, or None if it is garbled or nothing is there."""
    try:
        latitude, longitude = map(float, key.split(","))
    except ValueError:
        return None
    to_metres = Transformer.from_crs(4326, results.fit.segments.crs, always_xy=True)
    position = to_metres.transform(longitude, latitude)
    if not np.isfinite(position).all():
        return None
    finder = intersections_at if kind == "intersection" else segments_along
    found = finder(results, shapely.Point(position))
    if not len(found):
        return None
    return int(
        results.fit.segments["corridor_id"].iloc[found[0]] if kind == "corridor" else found[0]
    )


def find_corridors(results: Fitted, keys: Iterable[str]) -> list[int]:
    """Return the ids of the corridors that these keys still find."""
    found = (find_place(results, "corridor", key) for key in keys)
    return sorted({corridor for corridor in found if corridor is not None})
