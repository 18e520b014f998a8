"""Find mistyped vertices. One wrong digit can add more miles than the whole town has."""

import numpy as np
import pandas as pd
import shapely

# A vertex is suspect when every edge to it is this long, and this many times a usual long edge.
_SPIKE_M, _SPIKE_TIMES = 500.0, 3
_LOOSE_END_M, _LOOSE_END_TIMES = 1000.0, 5
# A real dead end of one straight edge does not pass over this many streets without meeting them.
_CROSSED = 4


def without_stray_vertices(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return LineStrings with their stray vertices taken out, and which lines had one.

    A line with fewer than two vertices left becomes None.
    """
    xy, line = shapely.get_coordinates(shapes, return_index=True)
    edge = np.flatnonzero(line[1:] == line[:-1])
    length_m = np.hypot(*(xy[edge + 1] - xy[edge]).T)
    edge, length_m = edge[length_m > 0], length_m[length_m > 0]
    had_stray = np.zeros(len(shapes), bool)
    usual_m = np.quantile(length_m, 0.9, method="lower") if len(edge) else np.inf
    is_long = length_m > max(_SPIKE_M, _SPIKE_TIMES * usual_m)
    if not is_long.any():
        return shapes, had_stray

    # Only the ends of long edges can be stray, so only the edges that meet them matter.
    place = xy @ np.array([1, 1j])
    ends = pd.Index(place[np.concatenate([edge[is_long], edge[is_long] + 1])]).unique()
    node = ends.get_indexer(pd.Index(place))
    suspect = node >= 0
    meets = suspect[edge] | suspect[edge + 1]
    edge, length_m = edge[meets], length_m[meets]
    here, there = np.concatenate([edge, edge + 1]), np.concatenate([edge + 1, edge])
    edges = pd.DataFrame(
        {"vertex": here, "metres": np.tile(length_m, 2), "x": xy[there, 0], "y": xy[there, 1]}
    )
    around = edges[suspect[here]].groupby(node[here][suspect[here]]).agg(["min", "max"])
    shortest_m = around["metres"]["min"].to_numpy()
    spread_m = np.hypot(*((around[c]["max"] - around[c]["min"]).to_numpy() for c in "xy"))
    # A spike goes far out, and comes back to where it left.
    stray = (spread_m > 0) & (spread_m < shortest_m / 4)
    stray &= shortest_m > max(_SPIKE_M, _SPIKE_TIMES * usual_m)
    loose = (spread_m == 0) & (shortest_m > max(_LOOSE_END_M, _LOOSE_END_TIMES * usual_m))
    tips = xy[around["vertex"]["min"].to_numpy()[loose]]
    roots = np.column_stack([around[c]["min"].to_numpy()[loose] for c in "xy"])
    rest = xy[~np.isin(node, around.index[stray | loose])]
    stray[loose] = _leads_nowhere(shapes, rest, roots, tips)

    kept = ~np.isin(node, around.index[stray])
    had_stray[line[~kept]] = True
    kept &= had_stray[line] & (np.bincount(line, kept)[line] >= 2)
    mended = np.where(had_stray, np.array(None), shapes)
    if kept.any():
        shapely.linestrings(xy[kept], indices=line[kept], out=mended)
    return mended, had_stray


def _leads_nowhere(
    shapes: np.ndarray, rest: np.ndarray, roots: np.ndarray, tips: np.ndarray
) -> np.ndarray:
    """Say which long dead ends reach far beyond all other streets, or cut across them."""
    if not len(tips) or not len(rest):
        return np.zeros(len(tips), bool)
    low, high = rest.min(axis=0), rest.max(axis=0)
    root_m, beyond_m = (np.hypot(*(xy - xy.clip(low, high)).T) for xy in (roots, tips))
    edges = np.asarray(shapely.linestrings(np.stack([roots, tips], axis=1)))
    tree = shapely.STRtree(shapes)
    crossed = np.bincount(tree.query(edges, "crosses")[0], minlength=len(tips))
    touched = tree.query(np.asarray(shapely.points(tips)), "dwithin", distance=10)[0]
    is_alone = np.bincount(touched, minlength=len(tips)) <= 2
    # In a file that marks no crossing with a vertex, every long street cuts across others.
    cuts_across = (crossed >= _CROSSED) & (len(tips) <= 1 + len(shapes) / 1000) & (len(shapes) > 50)
    far_out = beyond_m > max(np.hypot(*(high - low)), 5000) / 2
    far_out &= root_m < beyond_m / 10
    return is_alone & (far_out | cuts_across)
