"""Split a state's streets and crashes into pieces, each of which makes a study of its own.

Every length of street goes to one piece, and every crash follows its street. So a road
along a county line keeps all of its crashes, whichever side of the line they were drawn on.
"""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..intake.study_data import StudyData
from ..planning.layers import street_corridors
from ..planning.results import Results
from ..schema.array_tools import best_rows, changes, runs
from ..schema.errors import InputError
from ..schema.formatting import listing
from ..schema.vocabulary import METRES_PER_MILE, MODES, USED
from .area import BORDER_M, locate

# A line that crosses a border is cut to within this distance.
STEP_M = 100
# With fewer, the level of a piece's costs would rest on a handful of deaths.
LEAST_SERIOUS = 300
# Less of a corridor than this, beyond a border, stays with the rest of it.
SLIVER_M = 0.5 * METRES_PER_MILE


@dataclass(frozen=True, eq=False)
class Piece:
    """One part, or several small neighbours. The layers are as in StudyData, used rows only."""

    parts: list[str]
    crashes: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame | None
    exposure: dict[int, float]

    @property
    def name(self) -> str:
        others = len(self.parts) - 1
        return listing(self.parts) if others < 3 else f"{self.parts[0]} and {others} others"


@dataclass(frozen=True, eq=False)
class Placing:
    """What the analysis of the whole area found, for each row of its streets and its crashes."""

    # A row's corridor, or -1.
    street_corridors: np.ndarray
    # A point on the street that a crash was charged to, or else the crash's own.
    crash_points: np.ndarray

    @classmethod
    def of(cls, results: Results) -> Self:
        points = results.crashes.geometry.to_numpy().copy()
        segment = results.crashes["segment_id"].fillna(-1).to_numpy(int)
        charged = segment >= 0
        shapes = results.fit.segments.geometry.to_numpy()[segment[charged]]
        along = shapely.line_locate_point(shapes, points[charged], normalized=True)
        # Short of the ends, which other streets share.
        along = np.clip(along, 0.02, 0.98)
        points[charged] = shapely.line_interpolate_point(shapes, along, normalized=True)
        return cls(street_corridors(results.fit), points)


def split(
    data: StudyData,
    parts: gpd.GeoSeries,
    *,
    least_serious: int = LEAST_SERIOUS,
    placing: Placing | None = None,
) -> tuple[list[Piece], list[str]]:
    """Return the pieces, and the parts left out for having no crash or no street on record.

    With no `placing`, a crash follows its nearest street and a corridor may be cut anywhere.
    """
    areas = parts.to_numpy()
    crashes = data.crashes[data.crashes["status"] == USED]
    points = crashes.geometry.to_numpy()
    kinds = [crashes["severity"].isin(["K", "A"]), *(crashes["mode"] == mode for mode in MODES)]
    home = locate(points, areas, within_m=0)
    counts = np.array(
        [np.bincount(home[kind.to_numpy()], minlength=len(areas)) for kind in kinds]
    ).T
    group = _join_small(areas, counts, least_serious)

    # Parts that are left out come last, so a street on their border goes to the neighbour.
    order = np.argsort(np.where(group < 0, len(areas), group), kind="stable")
    lines, line_group = _cut(data.lines, areas[order], group[order])
    if placing is not None:
        points = placing.crash_points[crashes.index]
        corridor = placing.street_corridors[lines["street"].to_numpy()]
        line_group = _without_slivers(lines.geometry.to_numpy(), corridor, line_group)
    lines, line_group = lines[line_group >= 0], line_group[line_group >= 0]
    if lines.empty:
        raise InputError("No part has both streets and crashes.", "Check that the files overlap.")
    crash, nearest = shapely.STRtree(lines.geometry.to_numpy()).query_nearest(points)
    crash_group = line_group[nearest[best_rows(crash, line_group[nearest])]]

    street_ids = data.streets["street_id"].iloc[lines["street"]].array
    lines = lines.drop(columns="street").assign(street_id=street_ids)
    pieces = []
    for number in np.unique(crash_group):
        own = lines[line_group == number].reset_index(drop=True)
        pieces.append(
            Piece(
                parts=parts.index[group == number].tolist(),
                crashes=crashes[crash_group == number].reset_index(drop=True),
                lines=own,
                zones=_touched(data.zones, own),
                exposure=data.exposure,
            )
        )
    return pieces, parts.index[~np.isin(group, crash_group)].tolist()


def _without_slivers(shapes: np.ndarray, corridor: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Return each line's group, once a corridor's short stretches have joined its nearest other."""
    lines = pd.DataFrame({"corridor": corridor, "group": group, "metres": shapely.length(shapes)})
    lines["stretch_m"] = lines.groupby(["corridor", "group"])["metres"].transform("sum")
    lines.loc[group < 0, "stretch_m"] = 0
    longest = group[lines.groupby("corridor")["stretch_m"].transform("idxmax").to_numpy()]
    is_sliver = (lines["stretch_m"] < SLIVER_M).to_numpy() & (group != longest) & (corridor >= 0)
    slivers, rest = np.flatnonzero(is_sliver), np.flatnonzero(~is_sliver)
    sliver, other = shapely.STRtree(shapes[rest]).query(shapes[slivers], "dwithin", SLIVER_M)
    sliver, other = slivers[sliver], rest[other]
    same = corridor[sliver] == corridor[other]
    sliver, other = sliver[same], other[same]
    nearest = best_rows(sliver, shapely.distance(shapes[sliver], shapes[other]))
    joined = np.where(is_sliver, longest, group)
    joined[sliver[nearest]] = group[other[nearest]]
    return joined


def _touched(zones: gpd.GeoDataFrame | None, lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame | None:
    if zones is None:
        return None
    rows = np.unique(lines.sindex.query(zones.geometry, predicate="intersects")[0])
    return zones.iloc[rows].reset_index(drop=True) if len(rows) else None


def _join_small(areas: np.ndarray, counts: np.ndarray, least_serious: int) -> np.ndarray:
    """Return each area's group, or -1 if it has no crashes.

    `counts` holds serious crashes, then crashes of each mode. A group must have enough of the
    first, and some of every mode on record, or that mode's risk would show as zero there.
    """
    group = np.where(counts.any(axis=1), np.arange(len(areas)), -1)
    needed = np.array([least_serious, *(counts[:, 1:].sum(axis=0) > 0)])
    centres = shapely.get_coordinates(shapely.centroid(areas))
    one, other = shapely.STRtree(areas).query(areas, "dwithin", BORDER_M)
    while True:
        totals = pd.DataFrame(counts[group >= 0]).groupby(group[group >= 0]).sum()
        short = totals[(totals < needed).any(axis=1)]
        if short.empty or len(totals) == 1:
            return group
        smallest = short[0].idxmin()
        inside, outside = group == smallest, (group != smallest) & (group >= 0)
        neighbours = np.unique(group[other[inside[one] & outside[other]]])
        if len(neighbours):
            group[inside] = totals.loc[neighbours, 0].idxmin()
        else:
            distance = np.hypot(*(centres[outside] - centres[inside].mean(axis=0)).T)
            group[inside] = group[outside][distance.argmin()]


def _cut(
    lines: gpd.GeoDataFrame, areas: np.ndarray, group: np.ndarray
) -> tuple[gpd.GeoDataFrame, np.ndarray]:
    """Cut lines where they pass from one group of areas to another, and return each one's group."""
    shapes = lines.geometry.to_numpy()
    area, line = shapely.STRtree(shapes).query(areas, "dwithin", BORDER_M)
    near = pd.Series(group[area]).groupby(line).agg(["min", "max"]).reindex(range(len(shapes)))
    whole = (near["min"] == near["max"]).to_numpy()
    kept, kept_group = lines[whole], near["min"].to_numpy()[whole].astype(int)
    if whole.all():
        return kept, kept_group

    xy, owner = shapely.get_coordinates(
        shapely.segmentize(shapes[~whole], STEP_M), return_index=True
    )
    step = np.flatnonzero(owner[:-1] == owner[1:])
    middles = np.asarray(shapely.points((xy[step] + xy[step + 1]) / 2))
    step_group = group[locate(middles, areas)]
    first, last = runs(owner[step], step_group)
    run = np.cumsum(changes(owner[step], step_group)) - 1
    # A run's vertices are the start of each of its steps, and the end of the last.
    vertex, index = np.r_[step, step[last] + 1], np.r_[run, run[last]]
    order = np.lexsort((vertex, index))
    stretches = shapely.linestrings(xy[vertex[order]], indices=index[order])
    cut = lines[~whole].iloc[owner[step[first]]].set_geometry(stretches, crs=lines.crs)
    long = (cut.length > 0).to_numpy()
    return pd.concat([kept, cut[long]]), np.r_[kept_group, step_group[first][long]]
