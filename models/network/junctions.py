"""Find where corridors meet, and tell a crossing from an overpass."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..schema.array_tools import changes, tally
from .layout import Layout
from .strokes import Strokes

# A street that stops this close to another is taken to reach it.
UNDERSHOOT_M = 3.0
# Meeting points this close are one intersection, whatever streets they join.
SAME_PLACE_M = 12.0
SAMPLED_STROKES = 300


def meeting_places(strokes: Strokes) -> np.ndarray:
    """Return each place on the axis where a stroke meets another, in order."""
    axis = strokes.axis
    shapes = axis.cut(axis.start, axis.end)
    tree = shapely.STRtree(shapes)
    node = pd.factorize(axis.xy @ np.array([1, 1j]))[0]
    stroke = strokes.lines["stroke"].to_numpy()[strokes.vertex_line]
    distinct = changes(node, stroke)
    shared = distinct & (np.bincount(node, distinct)[node] > 1)
    at = np.concatenate(
        [
            axis.measure[shared],
            _loose_ends(strokes, shapes, tree, np.bincount(node, distinct)[node] == 1, stroke),
            _unmarked_crossings(strokes, shapes, tree, axis.xy[shared]),
        ]
    )
    return np.sort(at)


def find_junctions(
    strokes: Strokes, layout: Layout, at: np.ndarray, *, median_m: float
) -> pd.DataFrame:
    """Return a row for each corridor at each intersection, in order of intersection.

    `at` is the strokes' `meeting_places`.
    Columns: `intersection`, `x`, `y`, `corridor`, `segment`, `along` (metres), `legs`, `rank`.
    """
    axis = strokes.axis
    line = strokes.line_at(at + 1e-6)
    stroke = strokes.lines["stroke"].to_numpy()[line]
    segment, along = layout.locate(at)
    xy = axis.points(at)
    visits = pd.DataFrame(
        {
            "x": xy[:, 0],
            "y": xy[:, 1],
            "corridor": layout.corridor[segment],
            "segment": segment,
            "along": along,
            "legs": (at - axis.start[stroke] > UNDERSHOOT_M).astype(int)
            + (axis.end[stroke] - at > UNDERSHOOT_M),
            "rank": strokes.lines["rank"].to_numpy()[line],
        }
    )
    # Many files put a vertex where an expressway passes over a street. Nobody turns there.
    visits = visits[(visits["rank"] > 0) | (visits["legs"] < 2)]
    visits = _meeting(visits, _clusters(visits[["x", "y"]].to_numpy(), UNDERSHOOT_M + 0.1), "max")
    return _meeting(visits, _merged_nodes(visits, median_m)[visits["intersection"]], "min")


def _loose_ends(
    strokes: Strokes, shapes: np.ndarray, tree: shapely.STRtree, lone: np.ndarray, of: np.ndarray
) -> np.ndarray:
    """Return the places, on both strokes, where one ends on another with no vertex in common."""
    axis = strokes.axis
    new = changes(of)
    tip = np.flatnonzero(lone & (new | np.roll(new, -1)))
    points = np.asarray(shapely.points(axis.xy[tip]))
    which, other = tree.query(points, "dwithin", distance=UNDERSHOOT_M)
    which, other = which[of[tip[which]] != other], other[of[tip[which]] != other]
    reached = axis.start[other] + shapely.line_locate_point(shapes[other], points[which])
    return np.concatenate([axis.measure[tip[which]], reached])


def _unmarked_crossings(
    strokes: Strokes, shapes: np.ndarray, tree: shapely.STRtree, marked_xy: np.ndarray
) -> np.ndarray:
    """Return the places where strokes cross, if the file does not mark crossings with vertices.

    In a file that marks most of them, a crossing with no vertex is a bridge.
    """

    def crossings(chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a, b = tree.query(shapes[chosen], "intersects")
        a, b = chosen[a[chosen[a] != b]], b[chosen[a] != b]
        common = shapely.intersection(shapes[a], shapes[b])
        parts, pair = shapely.get_parts(common, return_index=True)
        is_point = shapely.get_type_id(parts) == 0
        return a[pair[is_point]], parts[is_point]

    everything = np.arange(len(shapes))
    if len(marked_xy):
        _, points = crossings(everything[:: max(1, len(shapes) // SAMPLED_STROKES)])
        marks = KDTree(marked_xy, balanced_tree=False)
        from_mark_m, _ = marks.query(shapely.get_coordinates(points))
        if 2 * np.count_nonzero(from_mark_m < 0.01) >= len(points):
            return np.zeros(0)
    stroke, points = crossings(everything)
    return strokes.axis.start[stroke] + shapely.line_locate_point(shapes[stroke], points)


def _components(pairs: np.ndarray, size: int) -> np.ndarray:
    return connected_components(tally(pairs[:, 0], pairs[:, 1], 1, (size, size)), directed=False)[1]


def _clusters(xy: np.ndarray, within_m: float) -> np.ndarray:
    pairs = KDTree(xy, balanced_tree=False).query_pairs(within_m, output_type="ndarray")
    return _components(pairs, len(xy))


def _merged_nodes(visits: pd.DataFrame, median_m: float) -> np.ndarray:
    """Make one intersection of the two or four points where divided streets cross."""
    node, corridor = visits["intersection"].to_numpy(), visits["corridor"].to_numpy()
    xy = visits[["x", "y"]].to_numpy()[changes(node)]
    pairs = KDTree(xy).query_pairs(max(1.1 * median_m, SAME_PLACE_M), output_type="ndarray")
    streets = tally(node, corridor, 1, (len(xy), corridor.max(initial=0) + 1))
    in_common = (streets[pairs[:, 0]] * streets[pairs[:, 1]]).sum(axis=1)
    close = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T) <= SAME_PLACE_M
    return _components(pairs[(in_common >= 2) | (close & (in_common >= 1))], len(xy))


def _meeting(visits: pd.DataFrame, cluster: np.ndarray, legs: str) -> pd.DataFrame:
    """Keep one row a corridor in each cluster, and the clusters that are real junctions."""
    rules = {"x": "mean", "y": "mean", "segment": "first", "along": "first", "rank": "min"}
    rows = visits.assign(intersection=cluster).groupby(["intersection", "corridor"], as_index=False)
    rows = rows.agg({**rules, "legs": legs})
    group = rows["intersection"].to_numpy()
    streets = np.bincount(group)[group]
    rows["x"], rows["y"] = (np.bincount(group, rows[c])[group] / streets for c in "xy")
    # Two ends that meet are a corner or a change of name. After merging, all are junctions.
    enough_legs = (np.bincount(group, rows["legs"])[group] >= 3) | (legs == "min")
    rows = rows[(streets >= 2) & enough_legs].reset_index(drop=True)
    return rows.assign(intersection=np.cumsum(changes(rows["intersection"].to_numpy())) - 1)
