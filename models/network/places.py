"""Which segments or intersections a point, line or area picks out.

Ids change from run to run, so anything stored is kept as geometry and found again here.
"""

import numpy as np
import shapely

from ..schema.array_tools import best_rows, expand
from ..schema.results import Fitted
from ..schema.vocabulary import METRES_PER_FOOT, METRES_PER_MILE

PROBE_M = 10.0
PARALLEL_DEGREES = 35.0


def _parts(geometry: object, dimension: int) -> np.ndarray:
    parts = np.atleast_1d(np.asarray(geometry, dtype=object))
    while (shapely.get_type_id(parts) > 3).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def segments_along(results: Fitted, geometry: object) -> np.ndarray:
    """Return the ids of the segments that one geometry, or several, pick out.

    A point picks the nearest segment within the join distance. A line picks the segments that it
    runs along for most of their length, never those that it crosses; if it is too short for that,
    the one that it runs along most. An area picks the segments that lie mostly inside it.
    """
    shapes, tree = results.fit.segments.geometry.to_numpy(), results.fit.segments.geometry.sindex
    reach_m = results.settings.network.join_feet * METRES_PER_FOOT
    points, lines, areas = (_parts(geometry, dimension) for dimension in range(3))
    found = [tree.nearest(points, max_distance=reach_m, return_all=False)[1]]
    if len(lines):
        found.append(_along_lines(results, lines, reach_m))
    if len(areas):
        area = shapely.union_all(shapely.make_valid(areas))
        near = tree.query(area, "intersects")
        inside = shapely.length(shapely.intersection(shapes[near], area))
        found.append(near[inside >= shapely.length(shapes[near]) / 2])
    return np.unique(np.concatenate(found)).astype(int)


def _along_lines(results: Fitted, lines: np.ndarray, reach_m: float) -> np.ndarray:
    shapes, length = results.fit.segments.geometry.to_numpy(), shapely.length(lines)
    counts = np.ceil(length / PROBE_M).astype(int)
    line, place = expand(counts)
    step = length[line] / counts[line]
    probes = shapely.line_interpolate_point(lines[line], (place + 0.5) * step)
    probe, segment = results.fit.segments.geometry.sindex.query(probes, "dwithin", distance=reach_m)

    def heading(paths: np.ndarray, at: np.ndarray) -> np.ndarray:
        ends = (shapely.line_interpolate_point(paths, (at + d).clip(0)) for d in (-1, 1))
        before, after = (shapely.get_coordinates(end) @ np.array([1, 1j]) for end in ends)
        return np.angle(after - before)

    turn = heading(lines[line[probe]], ((place + 0.5) * step)[probe]) - heading(
        shapes[segment], shapely.line_locate_point(shapes[segment], probes[probe])
    )
    parallel = np.abs(np.cos(turn)) >= np.cos(np.radians(PARALLEL_DEGREES))
    probe, segment = probe[parallel], segment[parallel]
    best = best_rows(probe, shapely.distance(probes[probe], shapes[segment]))
    covered_m = np.bincount(segment[best], step[probe[best]], len(shapes))
    needed_m = results.fit.segments["miles"].to_numpy() * METRES_PER_MILE / 2
    picked = np.flatnonzero(covered_m >= needed_m)
    return picked if len(picked) or not covered_m.any() else np.array([covered_m.argmax()])


def intersections_at(results: Fitted, geometry: object) -> np.ndarray:
    """Return the ids of the intersections nearest to points, on lines, or inside areas."""
    tree, network = results.fit.intersections.geometry.sindex, results.settings.network
    if not len(results.fit.intersections):
        return np.zeros(0, dtype=int)
    points, lines, areas = (_parts(geometry, dimension) for dimension in range(3))
    radius_m = network.intersection_feet * METRES_PER_FOOT
    found = [
        tree.nearest(points, max_distance=radius_m, return_all=False)[1],
        tree.query(lines, "dwithin", distance=network.join_feet * METRES_PER_FOOT)[1],
        tree.query(shapely.make_valid(areas), "intersects")[1],
    ]
    return np.unique(np.concatenate(found)).astype(int)
