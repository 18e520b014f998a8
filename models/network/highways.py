"""Tell freeways and their ramps from surface streets, and name ramps by what they join."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..intake.streets.matching import is_freeway_name, is_ramp_name, may_name_a_highway
from ..intake.streets.names import listed_names, split_names
from ..intake.streets.routes import parse_route
from ..schema.array_tools import best_rows, changes, runs
from ..schema.vocabulary import METRES_PER_MILE
from .segments import joined_lines

# A nameless piece of freeway that is shorter than this, with one carriageway, is a ramp.
_LONGEST_RAMP_M = METRES_PER_MILE
_INTERCHANGE_M = 400.0
# Files with no class for freeways give them one of these.
MAY_BE_FREEWAY = ["Unknown", "Major Arterial"]


def mark_highways(lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the lines with `ramp`, and `highway`, which is true of freeways and of ramps."""
    listed = listed_names(lines)
    codes, distinct = pd.factorize(listed.where(may_name_a_highway(listed), ""))
    names = [split_names(text) for text in distinct.tolist()]
    ramp = (
        lines["ramp"].to_numpy(bool) | np.array([any(map(is_ramp_name, n)) for n in names])[codes]
    )
    # A frontage road often carries its freeway's number, and then its class says what it is.
    may_be = lines["functional_class"].isin(MAY_BE_FREEWAY).to_numpy()
    by_name = may_be & np.array([any(map(is_freeway_name, own)) for own in names])[codes]
    by_name |= np.array(
        [any(is_freeway_name(n) and not parse_route(n) for n in own[:1]) for own in names]
    )[codes]
    highway = ramp | by_name | (lines["functional_class"] == "Expressway").to_numpy()
    return lines.assign(ramp=ramp, highway=highway)


def find_ramps(corridors: pd.DataFrame, segments: gpd.GeoDataFrame) -> np.ndarray:
    """Say which corridors are ramps. They have `ramp`, `highway`, `named`, `divided`, `metres`."""
    ramp, highway, metres = (corridors[c].to_numpy() for c in ("ramp", "highway", "metres"))
    unsure = highway & ~corridors["named"] & ~corridors["divided"] & (metres < _LONGEST_RAMP_M)
    # Where the file marks ramps, it is taken at its word.
    if ramp.any():
        return ramp
    shapes = _shapes(highway, segments)
    rows, others = np.flatnonzero(unsure), np.flatnonzero(highway)
    row, other = shapely.STRtree(shapes[others]).query(shapes[rows], "dwithin", distance=100)
    beside_another = rows[row[rows[row] != others[other]]]
    return np.isin(np.arange(len(ramp)), beside_another)


def name_highways(corridors: pd.DataFrame, segments: gpd.GeoDataFrame) -> np.ndarray:
    """Return the names, with "I-5 ramp at Oak Street" or "Unnamed freeway" for the nameless."""
    pieces, corridor = segments.geometry.to_numpy(), segments["corridor_id"].to_numpy()
    first, last = runs(corridor)
    names = corridors["name"].to_numpy(object, copy=True)
    ramp, highway, named = (corridors[c].to_numpy() for c in ("ramp", "highway", "named"))
    ramps, shapes = np.flatnonzero(ramp & ~named), _shapes(highway | ramp, segments)
    main = _nearest(shapes[ramps], shapes, np.flatnonzero(highway & ~ramp))
    # The street that a ramp serves is at the end which is further from the freeway.
    ends = _ends(pieces[first[ramps]], pieces[last[ramps]])
    away_m = shapely.distance(ends, shapes[main, None])
    outer = ends[np.arange(len(ramps)), np.where(main >= 0, away_m.argmax(axis=1), 0)]
    joined = np.flatnonzero((named & ~ramp)[corridor])
    end, piece = shapely.STRtree(pieces[joined]).query(outer, "dwithin", distance=_INTERCHANGE_M)
    piece = joined[piece]
    other = corridor[piece]
    differs = (main[end] < 0) | (names[other] != names[main[end]])
    end, other = end[differs], other[differs]
    metres = shapely.distance(outer[end], pieces[piece[differs]])
    # One that stops short, at another ramp, serves the main road nearby and not the nearest lane.
    best = best_rows(end, metres > 3, metres + 40 * corridors["rank"].to_numpy()[other], other)
    street = dict(zip(end[best].tolist(), names[other[best]], strict=True))
    for position, (row, freeway) in enumerate(zip(ramps, main, strict=True)):
        of = (
            "Ramp"
            if freeway < 0
            else f"{names[freeway]} ramp"
            if named[freeway]
            else "Freeway ramp"
        )
        names[row] = f"{of} at {street[position]}" if position in street else of
    nameless = np.flatnonzero(highway & ~ramp & ~named)
    names[nameless] = [f"Unnamed freeway {number}" for number in range(1, len(nameless) + 1)]
    return names


def _shapes(wanted: np.ndarray, segments: gpd.GeoDataFrame) -> np.ndarray:
    """Return the shape of each corridor that is wanted, and None for the rest."""
    corridor, shapes = segments["corridor_id"].to_numpy(), np.full(len(wanted), None)
    rows = np.flatnonzero(wanted[corridor])
    if len(rows):
        group = np.cumsum(changes(corridor[rows])) - 1
        shapes[wanted] = joined_lines(segments.geometry.to_numpy()[rows], group)
    return shapes


def _ends(*shapes: np.ndarray) -> np.ndarray:
    """Return a row of points for each corridor: both ends of each of these segments."""
    return np.column_stack(
        [
            shapely.line_interpolate_point(s, share, normalized=True)
            for s in shapes
            for share in (0, 1)
        ]
    )


def _nearest(of: np.ndarray, shapes: np.ndarray, among: np.ndarray) -> np.ndarray:
    found = np.full(len(of), -1)
    row, other = shapely.STRtree(shapes[among]).query_nearest(
        of, max_distance=_INTERCHANGE_M, all_matches=False
    )
    found[row] = among[other]
    return found
