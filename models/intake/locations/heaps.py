"""Find heaps of crashes at a default point, where a geocoder puts what it cannot find."""

import numpy as np
import pandas as pd
import shapely

from .roads import Roads

# With records that name streets elsewhere, a small heap is proof enough.
_FEWEST, _FEWEST_STREETS = 5, 4
# With no names to go by, a heap must dwarf all others.
_FEWEST_UNNAMED, _TIMES_THE_THIRD, _FEWEST_PLACES = 30, 5, 20
_NEAR_M = 150.0


def in_heaps(roads: Roads, crashes: pd.DataFrame) -> np.ndarray:
    """Mark the crashes at default points. `crashes` has `x`, `y`, `street` and `route`.

    A busy junction has many crashes at one point too, but their records name its streets.
    """
    xy = crashes[["x", "y"]].to_numpy().round(1)
    point, places = pd.factorize(xy[:, 0] + 1j * xy[:, 1])
    heaped = np.zeros(len(crashes), bool)
    size = np.bincount(point[point >= 0], minlength=len(places))
    rows = np.flatnonzero(np.append(size, 0)[point] >= _FEWEST)
    if not len(rows):
        return heaped
    suspects, point = crashes.iloc[rows], point[rows]
    road = suspects["street"].fillna(suspects["route"])
    is_here, is_elsewhere = np.zeros((2, len(rows)), bool)
    if road.notna().any():
        is_here, is_elsewhere = _where_named(roads, suspects, point, np.asarray(places))
    agree, disagree = (np.bincount(point, flag, len(size)) for flag in (is_here, is_elsewhere))
    streets = road[is_elsewhere].groupby(point[is_elsewhere]).nunique().reindex(range(len(size)))

    is_default = (disagree > agree) & (streets.to_numpy() >= _FEWEST_STREETS)
    if len(size) > _FEWEST_PLACES:
        dwarfs = size >= max(_FEWEST_UNNAMED, _TIMES_THE_THIRD * np.sort(size)[-3])
        commonest = road.groupby([point, road.to_numpy()]).size().groupby(level=0).max()
        one_road = commonest.reindex(range(len(size))).to_numpy() > size / 2
        is_default |= dwarfs & (agree <= size / 2) & ~(one_road & (disagree <= size / 2))
    heaped[rows] = is_default[point]
    return heaped


def _where_named(
    roads: Roads, crashes: pd.DataFrame, point: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the crashes that name a road near their point, and those that name only others."""
    named = roads.named_by(crashes, "street", "route")
    named["point"] = point[named["crash"]]
    at = np.unique(named["point"])
    spots = np.asarray(shapely.points(np.real(places[at]), np.imag(places[at])))
    spot, line = (
        roads.lines.sindex.query(spots, "dwithin", distance=_NEAR_M) if len(at) else (at, at)
    )
    near = pd.DataFrame({"point": at[spot], "line": line}).merge(roads.entries, on="line")
    here = named.merge(near[["point", "road"]].drop_duplicates(), on=["point", "road"])["crash"]
    is_here = np.isin(np.arange(len(crashes)), here)
    return is_here, np.isin(np.arange(len(crashes)), named["crash"]) & ~is_here
