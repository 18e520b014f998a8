"""Evaluate treated places from crash points alone, where there is no street file.

The map is cut into squares. The part of a square near a treated place is one site, and the rest
of it is another.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ..intake.files.numbers import parse_numbers
from ..schema.cautions import Caution, Own, notable, routine
from ..schema.errors import InputError
from ..schema.formatting import listing
from ..schema.vocabulary import METRES_PER_FOOT, Progress, no_progress
from .choices import PointChoices
from .evaluate import assess
from .outcome import Evaluation
from .panel import Panel
from .reading.cells import as_text, months_of, need, refuse
from .reading.treated import date_places, date_sites

SQUARE_M = 400.0
# A bad record at one spot is more often luck than the same record over a large square. Treated
# points are therefore compared with small squares, whose side is this many times their reach.
SPOT_REACHES = 4
LEAST_SQUARE_M = 50.0
# In squares. Those further than this from every crash are taken to be water, or outside the city.
LAND_SQUARES = 2
NEARBY_SQUARES = 2.5
YEAR_COLUMNS = ("year", "yr", "crash_year", "date", "crash_date")
# A first or last year with less than this share of a usual year's crashes may be cut short.
SHORT_YEAR_SHARE = 0.6


def evaluate_points(
    crashes: gpd.GeoDataFrame,
    places: gpd.GeoDataFrame,
    *,
    progress: Progress = no_progress,
    **choices: object,
) -> Evaluation:
    """Evaluate places against a layer of crashes. `choices` are PointChoices' fields."""
    chosen, notes = PointChoices.parse(choices), []
    progress("Counting crashes at the treated places", 0.0)
    panel = square_sites(crashes, places, chosen, notes)
    counted = chosen.counted or chosen.count_column or "crashes"
    return assess(panel, chosen, notes, progress, unit="grid", counted=counted)


def square_sites(
    crashes: gpd.GeoDataFrame, places: gpd.GeoDataFrame, chosen: PointChoices, notes: list[Caution]
) -> Panel:
    """Count the crashes in each part of each square, and date the parts that were treated."""
    crashes = _read_crashes(crashes.reset_index(drop=True), chosen, notes)
    crs = crashes.iloc[[np.argsort(crashes.geometry.x.to_numpy())[len(crashes) // 2]]]
    crs = crs.estimate_utm_crs()
    years, period = np.unique(crashes["year"], return_inverse=True)
    treated = date_places(places.to_crs(crs), chosen, 12 * years[[0, -1]] + [0, 11], notes)
    reach_m = chosen.reach_feet * METRES_PER_FOOT
    spots = crashes.geometry.to_crs(crs).to_numpy()
    side_m = SQUARE_M
    if not shapely.get_dimensions(treated.shapes).any():
        side_m = max(SPOT_REACHES * reach_m, LEAST_SQUARE_M)
    squares, square_of = _squares(shapely.get_coordinates(spots) / side_m)
    tree = shapely.STRtree(shapely.make_valid(treated.shapes))
    boxes = shapely.box(*(squares * side_m).T, *((squares + 1) * side_m).T)
    square, place = tree.query(boxes, "dwithin", distance=reach_m)
    if not treated.usable[place].any():
        raise InputError(
            "None of the treated places is near the crashes.",
            "Check that both files are for one city, and the crashes' coordinate system.",
        )
    inside = np.isin(np.arange(len(spots)), tree.query(spots, "dwithin", distance=reach_m)[0])
    n = len(squares)
    values = np.zeros((2 * n, len(years)))
    np.add.at(values, (square_of + n * inside, period), crashes["count"].to_numpy())
    is_treated, keep, work, done = date_sites(treated, place, square + n, 2 * n)
    keep[n:] &= is_treated[n:]
    covered = tree.query(boxes, "within")[0]
    keep[covered] &= values[covered].any(axis=1)
    earlier = (values[:n] + values[n:]) @ (12 * years + 12 <= work.min())
    centres = KDTree(squares)
    near = centres.sparse_distance_matrix(centres, NEARBY_SQUARES, output_type="ndarray")
    nearby = np.bincount(near["i"], earlier[near["j"]], n) - earlier
    notes.append(
        routine(
            "squares",
            "With no street file, crashes within {reach} feet of a treated place are compared "
            "with all the others, in squares of {side} feet.",
            reach=chosen.reach_feet,
            side=side_m / METRES_PER_FOOT,
        )
    )
    return Panel(
        values=values,
        exposure=np.ones(values.shape),
        starts=12 * years,
        step=12,
        treated=is_treated,
        work=work,
        done=done,
        covariates=pd.DataFrame({"Crashes nearby": np.tile(nearby + 0.5, 2)}),
        clusters=np.tile(np.arange(n), 2),
    ).subset(keep)


def _squares(xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the squares on land, as columns and rows, and each point's. `xy` is in squares."""
    own = np.floor(xy).astype(int)
    steps = np.arange(-LAND_SQUARES, LAND_SQUARES + 1)
    around = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    land = (np.unique(own, axis=0)[:, None] + around).reshape(-1, 2)
    squares, position = np.unique(np.r_[own, land], axis=0, return_inverse=True)
    return squares, position[: len(own)]


def _read_crashes(
    crashes: gpd.GeoDataFrame, choices: PointChoices, notes: list[Caution]
) -> gpd.GeoDataFrame:
    """Return the usable rows in WGS 84, with `year` and `count`."""
    dates = crashes[need(crashes, *YEAR_COLUMNS)]
    year = months_of(dates)[0] // 12
    counts = np.ones(len(crashes))
    if choices.count_column:
        column = crashes[need(crashes, choices.count_column)]
        counts = parse_numbers(column).where(as_text(column).notna(), 0).to_numpy()
        refuse(~((counts >= 0) & (counts % 1 == 0)), column, "Give a whole number, zero or more.")
    spots = crashes.geometry.to_crs(4326).representative_point()
    placed = np.isfinite(spots.x + spots.y) & ((spots.x != 0) | (spots.y != 0))
    placed &= np.hypot(spots.x - spots.x[placed].median(), spots.y - spots.y[placed].median()) < 10
    dated = (year >= 1900) & (year <= 2200)
    years = _whole_years(year[dated], choices, notes)
    keep = np.ones(len(crashes), dtype=bool)
    for usable, reason in (
        (dated, "with no date"),
        (np.isin(year, years), "outside the years compared"),
        (np.asarray(placed), "with no position, or one far from the rest"),
    ):
        if (keep & ~usable).any():
            notes.append(
                notable(
                    "crashes_left_out",
                    "Left out {rows:crash row} {reason}.",
                    rows=(keep & ~usable).sum(),
                    reason=Own(reason),
                )
            )
        keep &= usable
    if not keep.any():
        raise InputError(
            "No crash has both a position and a date in the years compared.",
            "Check the years, the date column and the coordinate system.",
        )
    columns = {"year": year[keep].astype(int), "count": counts[keep]}
    return gpd.GeoDataFrame(columns, geometry=spots[keep].to_numpy(), crs=4326)


def _whole_years(year: np.ndarray, choices: PointChoices, notes: list[Caution]) -> np.ndarray:
    years, rows = np.unique(year.astype(int), return_counts=True)
    if choices.years:
        return years[(years >= choices.years[0]) & (years <= choices.years[1])]
    if not len(years):
        return years
    enough = np.flatnonzero(rows >= SHORT_YEAR_SHARE * np.median(rows))
    whole = years[enough[0] : enough[-1] + 1]
    if short := [str(y) for y in np.setdiff1d(years, whole)]:
        notes.append(
            notable(
                "part_year",
                "The records for {years} look incomplete, and are left out."
                "[ Name the years to compare if that is wrong.]",
                years=Own(listing(short)),
            )
        )
    return whole
