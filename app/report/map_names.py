"""Street names on a map: along their streets, the most important first, and never overlapping."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..study.wording import is_named
from .charts import INK

_SIZE_PT, _LETTER_PT, _LIFT_PT = 7, 3.4, 5.5
_NAMES_A_SQUARE_INCH = 0.9
# A mile of a street that the map is about counts as this many of any other.
_FEATURED_WEIGHT = 8
_PLACES_ALONG = (0.5, 0.35, 0.65, 0.2, 0.8)
_LONGEST_NAME = 34


def draw_names(
    axes: Axes,
    segments: gpd.GeoDataFrame,
    featured: np.ndarray,
    taken: Sequence[shapely.Geometry],
    metres_per_pt: float,
) -> list[str]:
    """Name streets clear of the `taken` shapes, and return the names. `featured` are shapes too."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    view = shapely.box(west, south, east, north)
    shown = segments[is_named(segments["name"]) & segments.intersects(view)]
    lines = shown.geometry.to_numpy()
    weights = shapely.length(lines)
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    is_featured = shapely.STRtree(middles).query(featured, "dwithin", distance=5)[1]
    weights[np.unique(is_featured)] *= _FEATURED_WEIGHT
    corridors, corridor_of = np.unique(shown["corridor_id"].to_numpy(), return_inverse=True)
    most = max(6, int(view.area / (72 * metres_per_pt) ** 2 * _NAMES_A_SQUARE_INCH))
    by_importance = np.argsort(-np.bincount(corridor_of, weights, len(corridors)), kind="stable")

    occupied, names = list(taken), []
    for corridor in by_importance[: 4 * most]:
        rows = np.flatnonzero(corridor_of == corridor)
        name = " ".join(str(shown["name"].iloc[rows[0]]).split())
        if name in names or len(name) > _LONGEST_NAME:
            continue
        parts = shapely.get_parts(shapely.intersection(lines[rows], view))
        joined = shapely.line_merge(shapely.multilinestrings(parts[shapely.length(parts) > 0]))
        if shapely.is_empty(joined):
            continue
        street = max(shapely.get_parts(joined), key=shapely.length)
        for along in _PLACES_ALONG:
            baseline = _beside(street, along, len(name) * _LETTER_PT, metres_per_pt)
            if baseline is None:
                continue
            box = baseline.buffer(0.7 * _SIZE_PT * metres_per_pt, cap_style="square")
            if view.contains(box) and not shapely.intersects(box, occupied).any():
                _write(axes, name, baseline)
                occupied.append(box)
                names.append(name)
                break
        if len(names) == most:
            break
    return names


def _beside(
    street: shapely.LineString, along: float, width_pt: float, metres_per_pt: float
) -> shapely.LineString | None:
    """Return a line for text, west to east, just above a street where it is straight enough."""
    width = width_pt * metres_per_pt
    reach = min(width, street.length) / 2
    middle = np.clip(along * street.length, reach, street.length - reach)
    points = shapely.line_interpolate_point(street, [middle - reach, middle, middle + reach])
    start, centre, end = shapely.get_coordinates(points)
    chord = float(np.linalg.norm(end - start))
    if chord < max(0.5 * width, 1.8 * reach):
        return None
    direction = (end - start) / chord * (1 if end[0] >= start[0] else -1)
    centre = centre + np.array([-direction[1], direction[0]]) * _LIFT_PT * metres_per_pt
    return shapely.LineString([centre - direction * width / 2, centre + direction * width / 2])


def _write(axes: Axes, name: str, baseline: shapely.LineString) -> None:
    start, end = shapely.get_coordinates(baseline)
    (x, y), (run, rise) = (start + end) / 2, end - start
    axes.text(
        x,
        y,
        name,
        size=_SIZE_PT,
        color=INK,
        rotation=np.degrees(np.arctan2(rise, run)),
        rotation_mode="anchor",
        ha="center",
        va="center",
        zorder=2.4,
        path_effects=[withStroke(linewidth=2, foreground="white")],
    )
