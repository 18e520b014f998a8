"""Give a position to the crashes that lack one, and doubt those that their records belie."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ...schema.cautions import Caution, Own, level_of_loss, notable, routine
from ...schema.formatting import count, listing
from ...schema.placing import (
    BY_COORDINATES,
    BY_CROSS_STREET,
    BY_MILEPOST,
    DEFAULT_POINT,
    DISAGREES,
    NEAR_SPELLING,
    NO_FIT,
    OTHER_TOWN,
    SEVERAL_FIT,
)
from ..streets.matching import MISSPELT
from .along_routes import place_by_milepost
from .cross_streets import place_by_cross_street
from .heaps import in_heaps
from .roads import Roads

# Coordinates this far from the place that the record describes are worth a look.
DISAGREE_M = 250.0


def place_crashes(
    crashes: pd.DataFrame,
    lines: gpd.GeoDataFrame,
    *,
    find_heaps: np.ndarray | bool = True,
    settled: np.ndarray | bool = False,
) -> tuple[pd.DataFrame, list[Caution]]:
    """Return each crash's `x`, `y`, `placed_by` and `doubt`, and cautions.

    `crashes` has `reading.LOCATION_COLUMNS`, and `x` and `y` in the CRS of `lines`, which are
    single LineStrings. A crash at a default point that cannot be placed anew keeps that point, and
    has no `placed_by`. The cautions leave out the crashes that the planner has `settled`.
    """
    roads = Roads(lines)
    xy = crashes[["x", "y"]].to_numpy(copy=True)
    heaped = in_heaps(roads, crashes) & find_heaps
    located = ~np.isnan(xy[:, 0]) & ~heaped
    described = _described(roads, crashes)
    described_xy = described[["x", "y"]].to_numpy()
    fits = ~np.isnan(described_xy[:, 0])
    apart_m = np.hypot(*(xy - described_xy).T)
    elsewhere = _in_other_towns(
        crashes["town"], described["tried"].to_numpy(), fits & ~(located & (apart_m > DISAGREE_M))
    )
    placed = fits & ~located & ~elsewhere
    xy[placed] = described_xy[placed]

    doubts = {
        DEFAULT_POINT: heaped,
        DISAGREES: located & (apart_m > DISAGREE_M) & ~elsewhere,
        NEAR_SPELLING: placed & (described["cost"] >= MISSPELT).to_numpy(),
        OTHER_TOWN: ~located & elsewhere,
        SEVERAL_FIT: ~located & ~placed & described["several"].to_numpy(),
        NO_FIT: ~located & ~placed & described["tried"].to_numpy(),
    }
    doubt = pd.array(list(doubts), dtype="str").take(
        np.select(list(doubts.values()), range(len(doubts)), -1), allow_fill=True
    )
    placed_by = described["by"].where(placed).mask(located, BY_COORDINATES)
    result = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "placed_by": placed_by, "doubt": doubt})
    still_open = ~np.broadcast_to(settled, len(result))
    return result.set_axis(crashes.index), _cautions(result[still_open], heaped[still_open])


def _described(roads: Roads, crashes: pd.DataFrame) -> pd.DataFrame:
    """Return `fits.settle`'s table, with `by` what each was placed, and whether it was `tried`."""
    has_road = crashes["street"].notna() | crashes["route"].notna()
    has_cross_street = has_road & crashes["cross_street"].notna()
    # Where a file's mileposts are mostly zero, zero stands for "not known".
    milepost = crashes["milepost"]
    unknown_zero = (milepost == 0) & (
        has_cross_street | ((milepost == 0).sum() > 0.2 * milepost.count())
    )
    has_milepost = (has_road | crashes["route_id"].notna()) & milepost.notna() & ~unknown_zero
    has_milepost &= bool(roads.lines["from_milepost"].notna().any())

    found = pd.DataFrame(np.nan, range(len(crashes)), ["x", "y", "cost"]).assign(several=False)
    found["by"] = pd.Series(np.nan, found.index, dtype="str")
    for by, place, possible in (
        (BY_MILEPOST, place_by_milepost, has_milepost),
        (BY_CROSS_STREET, place_by_cross_street, has_cross_street),
    ):
        rows = np.flatnonzero(possible.to_numpy() & found["x"].isna().to_numpy())
        if len(rows):
            fits = place(roads, crashes.iloc[rows].reset_index(drop=True)).set_axis(rows)
            fits["several"] |= found["several"].iloc[rows]
            found.loc[rows] = fits.assign(by=by)[found.columns]
    return found.assign(tried=(has_milepost | has_cross_street).to_numpy())


def _in_other_towns(town: pd.Series, tried: np.ndarray, fits: np.ndarray) -> np.ndarray:
    """Every town has a Main Street and a 1st Avenue, but few of another town's junctions fit."""
    share = pd.Series(fits[tried]).groupby(town.to_numpy()[tried]).agg(["mean", "size"])
    best = share.loc[share["size"] >= 10, "mean"].max()
    return town.isin(share.index[share["mean"] < best / 2]).to_numpy()


def _cautions(placed: pd.DataFrame, heaped: np.ndarray) -> list[Caution]:
    cautions = []
    by, doubts = placed["placed_by"].value_counts(), placed["doubt"].value_counts()
    ways = {BY_CROSS_STREET: "by cross street", BY_MILEPOST: "by milepost"}
    if counts := [f"{count(by[way], 'crash')} {words}" for way, words in ways.items() if way in by]:
        cautions.append(
            routine(
                "placed_by_words",
                "Placed {ways}, for want of coordinates.",
                ways=Own(listing(counts)),
            )
        )
    if heaped.any():
        cautions.append(
            Caution.of(
                "default_point",
                level_of_loss(heaped.mean()),
                "{crashes:crash} lie at exactly one point, which looks like where the agency "
                "puts crashes that it cannot locate. They do not count there.[ If it is a real "
                "place, set `repair_positions = false` for the file.]",
                crashes=heaped.sum(),
            )
        )
    if SEVERAL_FIT in doubts:
        cautions.append(
            notable(
                "several_places_fit",
                "Left {crashes:crash} unplaced because more than one place fits.",
                crashes=doubts[SEVERAL_FIT],
            )
        )
    if DISAGREES in doubts:
        cautions.append(
            notable(
                "coordinates_disagree",
                "The coordinates of {crashes:crash} are far from the place that "
                "the record describes. The coordinates were used.",
                crashes=doubts[DISAGREES],
            )
        )
    return cautions
