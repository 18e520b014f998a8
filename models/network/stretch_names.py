"""Say where a stretch of street is, as people would."""

from functools import partial
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..schema.array_tools import best_rows, class_ranks, dominant, running_total, runs
from ..schema.columns import Columns
from ..schema.formatting import count
from .segments import class_names, commonest_text, joined_lines

CORRIDOR_IDENTITY = (
    *("corridor_id", "name", "place", "from_street", "to_street", "functional_class", "miles"),
    *("owner", "highway", "ramp", "route", "from_milepost", "to_milepost", "geometry"),
)
_SHORTEST_BY_MILEPOST = 0.15
_LONGEST_NEAR_MILES = 0.35
# As Python objects, the facts of a state's corridors would set the peak of memory.
_ROWS_AT_ONCE = 10_000
_OPPOSITE = {"north": "south", "south": "north", "east": "west", "west": "east"}


class _Stretch(NamedTuple):
    name: str
    from_street: str
    to_street: str
    ramp: bool
    miles: float
    # How many more corridors it takes in.
    others: int
    low_milepost: float
    high_milepost: float
    is_whole: bool
    miles_before: float
    # The side of the compass on which its corridor starts, and the way that the stretch runs.
    start_side: str
    heading: str


def name_stretches(
    segments: gpd.GeoDataFrame | Columns, sites: np.ndarray, group: np.ndarray
) -> gpd.GeoDataFrame:
    """Return CORRIDOR_IDENTITY for groups of segments."""
    first, last = (sites[at] for at in runs(group))
    size, miles = len(first), segments["miles"].to_numpy()
    corridor = segments["corridor_id"].to_numpy()
    streets = np.bincount(group[best_rows(group * len(miles) + corridor[sites])], minlength=size)
    rank = class_ranks(segments["functional_class"])[sites]
    stretches = gpd.GeoDataFrame(
        {
            **{
                c: segments[c].iloc[first].array
                for c in ("corridor_id", "name", "from_street", "highway", "ramp")
            },
            "to_street": segments["to_street"].iloc[last].array,
            "functional_class": class_names(dominant(group, rank, miles[sites], size)),
            "miles": np.bincount(group, miles[sites], size),
            **{
                c: commonest_text(group, segments[c].iloc[sites], miles[sites], size)
                for c in ("owner", "route")
            },
        },
        geometry=joined_lines(_shapes(segments, sites), group) if size else [],
        crs=segments.crs,
    )
    start, end = (
        segments["from_milepost"].to_numpy()[first],
        segments["to_milepost"].to_numpy()[last],
    )
    # Where a street passes from one route to another, its two ends are on different scales.
    one_scale = np.isclose(np.abs(end - start), stretches["miles"], rtol=0.15, atol=0.03) & (
        streets == 1
    )
    stretches["from_milepost"], stretches["to_milepost"] = np.where(one_scale, [start, end], np.nan)
    stretches["place"] = pd.array(_places(segments, stretches, first, last, streets), dtype="str")
    return stretches[list(CORRIDOR_IDENTITY)]


def stretch_name(segments: Columns, sites: np.ndarray) -> str:
    """Return the name of one run of segments."""
    return name_stretches(segments, sites, np.zeros(len(sites), int))["place"].item()


def _places(
    segments: gpd.GeoDataFrame | Columns,
    stretches: pd.DataFrame,
    first: np.ndarray,
    last: np.ndarray,
    streets: np.ndarray,
) -> list[str]:
    """Name each stretch by its cross streets, its mileposts, or else how far along it is."""
    corridor, miles = segments["corridor_id"].to_numpy(), segments["miles"].to_numpy()
    head, tail = (at[corridor[first]] for at in runs(corridor))
    before, shapes = running_total(corridor, miles), partial(_shapes, segments)
    low, high = np.sort(stretches[["from_milepost", "to_milepost"]].to_numpy()).T
    facts = (
        stretches[["name", "from_street", "to_street"]]
        .fillna("")
        .assign(
            ramp=stretches["ramp"],
            miles=stretches["miles"],
            others=streets - 1,
            low_milepost=low,
            high_milepost=high,
            is_whole=(first == head) & (last == tail),
            miles_before=before[first],
            start_side=_sides(shapes(head), shapes(tail)),
            heading=_sides(shapes(last), shapes(first)),
        )
    )
    places = []
    for start in range(0, len(facts), _ROWS_AT_ONCE):
        some = facts.iloc[start : start + _ROWS_AT_ONCE]
        rows = zip(*(some[field].tolist() for field in _Stretch._fields), strict=True)
        places += map(_place, map(_Stretch._make, rows))
    return places


def _place(stretch: _Stretch) -> str:
    name, start, end = stretch.name, stretch.from_street, stretch.to_street
    if stretch.others:
        return f"{name} and {count(stretch.others, 'other street')}"
    if stretch.ramp:
        return name
    if start and end and start != end:
        return f"{name}, {start} to {end}"
    if stretch.high_milepost - stretch.low_milepost >= _SHORTEST_BY_MILEPOST:
        return f"{name}, milepost {stretch.low_milepost:.1f} to {stretch.high_milepost:.1f}"
    if start != end and stretch.miles >= _LONGEST_NEAR_MILES:
        side = stretch.heading if start else _OPPOSITE[stretch.heading]
        return f"{name}, {side} from {start or end}"
    if start or end:
        return f"{name}, near {start or end}"
    if stretch.is_whole:
        return name
    near, far = stretch.miles_before, stretch.miles_before + stretch.miles
    return f"{name}, {near:.1f} to {far:.1f} miles from its {stretch.start_side} end"


def _shapes(segments: gpd.GeoDataFrame | Columns, rows: np.ndarray) -> np.ndarray:
    if isinstance(segments, Columns):
        return segments.shapes_at(rows)
    return segments.geometry.to_numpy()[rows]


def _sides(shapes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the side of the compass on which each shape lies from the other."""
    east, north = (shapely.bounds(shapes) - shapely.bounds(others)).reshape(-1, 2, 2).sum(axis=1).T
    across = np.abs(east) > np.abs(north)
    return np.where(
        across, np.where(east > 0, "east", "west"), np.where(north > 0, "north", "south")
    )
