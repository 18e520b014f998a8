"""Describe each segment, from the lines that lie on it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..intake.streets.names import listed_names, split_names
from ..intake.streets.routes import parse_route
from ..schema.array_tools import best_rows, changes, dominant, expand, ratio, runs
from ..schema.vocabulary import CLASSES, METRES_PER_MILE
from .layout import CARRIAGEWAY, COPY, SPINE, TINY_M, Layout
from .strokes import Strokes

ATTRIBUTES = ("traffic", "speed", "lanes", "oneway")


def line_bits(strokes: Strokes, layout: Layout) -> pd.DataFrame:
    """Split the axis wherever a line or a part starts.

    Each bit has its line's columns, `segment_id`, `metres`, and whether it is `on_spine`.
    """
    edges = [strokes.lines["start"], layout.parts["start"], strokes.axis.end]
    cuts = np.unique(np.concatenate(edges))
    middle, metres = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
    line = strokes.line_at(middle)
    on_stroke = middle < strokes.axis.end[strokes.lines["stroke"].to_numpy()[line]]
    keep = on_stroke & (metres > 1e-6)
    part = layout.parts.iloc[(np.searchsorted(layout.parts["start"], middle[keep]) - 1).clip(0)]
    return (
        strokes.lines.iloc[line[keep]]
        .reset_index(drop=True)
        .assign(
            segment_id=part["segment"].to_numpy(),
            metres=metres[keep],
            on_spine=part["kind"].to_numpy() == SPINE,
        )
    )


def describe_segments(
    strokes: Strokes, layout: Layout, bits: pd.DataFrame, crs: CRS | None
) -> gpd.GeoDataFrame:
    """Return the columns of `Network.segments` that do not depend on the whole corridor."""
    size, segment, metres = (
        len(layout.corridor),
        bits["segment_id"].to_numpy(),
        bits["metres"].to_numpy(),
    )
    rank = dominant(segment, bits["rank"].to_numpy(), metres, size)
    parts = layout.parts.assign(metres=layout.parts["end"] - layout.parts["start"])
    part_segment, kind, part_m = (parts[c].to_numpy() for c in ("segment", "kind", "metres"))
    beside_m = np.bincount(part_segment, np.where(kind == CARRIAGEWAY, part_m, 0), size)
    main = parts.iloc[best_rows(part_segment, kind, -part_m)]
    middle = strokes.axis.points((main["start"] + main["metres"] / 2).to_numpy())
    return gpd.GeoDataFrame(
        {
            "segment_id": np.arange(size),
            "corridor_id": layout.corridor,
            "functional_class": class_names(rank),
            "rank": rank,
            "miles": layout.length_m / METRES_PER_MILE,
            "divided": beside_m >= layout.length_m / 2,
            "x": middle[:, 0],
            "y": middle[:, 1],
            "owner": commonest_text(segment, bits["owner"], metres, size),
            "route": commonest_text(segment, _routes(bits), metres, size),
            **_mileposts(strokes, parts[kind == SPINE]),
            **{name: _mean(bits[name].to_numpy(), segment, metres, size) for name in ATTRIBUTES},
        },
        geometry=_shapes(strokes, parts[kind != COPY]),
        crs=crs,
    )


def commonest_text(
    group: np.ndarray, texts: pd.Series, weight: np.ndarray, size: int
) -> pd.api.extensions.ExtensionArray:
    """Return each group's heaviest text, or missing if it has none."""
    code, distinct = pd.factorize(texts, sort=True)
    known = code >= 0
    chosen = dominant(group[known], code[known], weight[known], size)
    return pd.array(distinct.tolist(), dtype="str").take(chosen, allow_fill=True)


def joined_lines(shapes: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Return a MultiLineString of each group's lines. The groups ascend from zero."""
    # Taking a shape's parts copies them, and most shapes are one line already.
    several = shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING
    owner, _ = expand(shapely.get_num_geometries(shapes))
    parts = shapes[owner]
    parts[several[owner]] = shapely.get_parts(shapes[several])
    return np.asarray(shapely.multilinestrings(parts, indices=group[owner]))


def class_names(rank: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Return the class at each position of CLASSES."""
    return pd.array(CLASSES, dtype="str")[rank]


def _routes(lines: pd.DataFrame) -> pd.Series:
    """Return the first of each line's names that is a route number."""
    codes, distinct = pd.factorize(listed_names(lines))
    routes = [next(filter(parse_route, split_names(listed)), None) for listed in distinct.tolist()]
    without_side = pd.Series(routes, dtype="str").str.replace(
        r"(?i)(\d) [nsew]/?b?$", r"\1", regex=True
    )
    return without_side.iloc[codes].reset_index(drop=True)


def _mileposts(strokes: Strokes, spine: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the file's mileposts at each segment's start and end, in the corridor's direction."""
    forward = spine["forward"].to_numpy()
    entered = np.where(forward, spine["along"], spine["along"] - spine["metres"])
    order = np.lexsort((entered, spine["segment"]))
    first, last = (order[rows] for rows in runs(spine["segment"].to_numpy()[order]))
    low, high = spine["start"].to_numpy() + TINY_M, spine["end"].to_numpy() - TINY_M
    ends = {
        "from_milepost": np.where(forward, low, high)[first],
        "to_milepost": np.where(forward, high, low)[last],
    }
    return {
        name: strokes.milepost_at(at, strokes.line_at(at)).round(3) for name, at in ends.items()
    }


def _mean(values: np.ndarray, segment: np.ndarray, metres: np.ndarray, size: int) -> np.ndarray:
    known_m = np.bincount(segment, metres * ~np.isnan(values), size)
    total = np.bincount(segment, metres * np.nan_to_num(values), size)
    return np.where(known_m > 0, ratio(total, known_m), np.nan)


def _shapes(strokes: Strokes, parts: pd.DataFrame) -> np.ndarray:
    shapes = strokes.axis.cut(parts["start"].to_numpy(), parts["end"].to_numpy())
    order = np.argsort(parts["segment"].to_numpy(), kind="stable")
    shapes, segment = shapes[order], parts["segment"].to_numpy()[order]
    result = shapes[changes(segment)]
    several = np.bincount(segment)[segment] > 1
    if several.any():
        shapely.multilinestrings(shapes[several], indices=segment[several], out=result)
    return result
