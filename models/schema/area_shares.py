"""How much of each street or intersection is in each area. Every total by area goes by this."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .array_tools import tally

# Borders follow streets, loosely. A street this close to two areas belongs half to each.
BORDER_M = 15.0
_SAMPLES_A_LINE = 4


def area_shares(places: np.ndarray, areas: np.ndarray) -> sparse.csr_array:
    """Return a row for each line or point, with a column for each area and a last for outside.

    A street that runs along the border of two areas is half in each. One that crosses the border
    is divided by its length, to the nearest quarter. Each row sums to one.
    """
    shape = (len(places), len(areas) + 1)
    area, place = shapely.STRtree(places).query(areas, "dwithin", distance=BORDER_M)
    shapely.prepare(areas)
    # Most places lie inside one area and near no other, and need no closer look.
    is_plain = (np.bincount(place, minlength=len(places))[place] == 1) & shapely.covers(
        areas[area], places[place]
    )
    rest = np.setdiff1d(np.arange(len(places)), place[is_plain], assume_unique=True)
    plain = tally(place[is_plain], area[is_plain], 1, shape)

    along = np.tile((np.arange(_SAMPLES_A_LINE) + 0.5) / _SAMPLES_A_LINE, len(rest))
    sampled = np.repeat(rest, _SAMPLES_A_LINE)
    points = places[sampled]
    is_line = shapely.get_dimensions(points) == 1
    points[is_line] = shapely.line_interpolate_point(
        points[is_line], along[is_line], normalized=True
    )
    area, point = shapely.STRtree(points).query(areas, "dwithin", distance=BORDER_M)
    areas_near = np.bincount(point, minlength=len(points))
    inside = tally(sampled[point], area, 1 / areas_near[point], shape)
    outside = tally(sampled, np.full(len(sampled), len(areas)), areas_near == 0, shape)
    shares = sparse.csr_array(plain + (inside + outside) / _SAMPLES_A_LINE)
    shares.eliminate_zeros()
    return shares


def totals_by_area(figures: pd.DataFrame, shares: sparse.csr_array) -> pd.DataFrame:
    """Add up each column of some places' figures by area. Recorded crashes stay whole."""
    totals = pd.DataFrame(shares.T @ figures.to_numpy(float), columns=figures.columns)
    serious = _whole(totals["observed_ka"].to_numpy())
    others = _whole((totals["observed"] - totals["observed_ka"]).to_numpy())
    return totals.assign(observed=serious + others, observed_ka=serious)


def _whole(shared: np.ndarray) -> np.ndarray:
    """Round areas' shares of some crashes so that each moves by under one, and the sum holds."""
    counts = np.floor(shared.round(6))
    short = round(shared.sum() - counts.sum())
    counts[np.argsort(counts - shared.round(6), kind="stable")[:short]] += 1
    return counts
