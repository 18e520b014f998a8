"""Turn street rows into the single lines that are analysed, and account for the rest."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import Caution, notable, routine
from ...schema.vocabulary import CLASSES, METRES_PER_MILE, USED
from ..files import limits
from ..files.text import quoted
from .in_use import NOT_OPEN
from .mileposts import MILEPOSTS, of_pieces
from .names import listed_names
from .naming import by_preference
from .reading import NO_LINE, SAME_M
from .strays import without_stray_vertices

OUTSIDE = "outside the boundary"
STORED_TWICE = "same line as another row"
STRAY = "a vertex far from the rest"
MEASURES = ["traffic", "speed", "lanes", "oneway"]
# The columns that the lines have and the streets layer does not.
_OF_LINES = ["other_names", "ramp", "route_id", *MILEPOSTS, *MEASURES]
_BEYOND_M = 500


def usable_lines(
    streets: gpd.GeoDataFrame, area: shapely.Geometry | None, *, repair: bool = True
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame, list[Caution]]:
    """Return the streets with their final status, their lines within the area, and cautions.

    `repair` takes out vertices that were plainly mistyped.
    """
    cautions = []
    status = streets["status"].copy()
    owners = np.flatnonzero(status == USED)

    def account(reason: str) -> None:
        kept = np.zeros(len(status), bool)
        kept[owners] = True
        status[(status == USED) & ~kept] = reason

    shapes, owners = _single_lines(np.asarray(streets.geometry.array)[owners], owners)
    account(NO_LINE)
    wholes = np.array(streets.geometry.array, dtype=object)
    if repair:
        shapes, had_stray = without_stray_vertices(shapes)
        if had_stray.any():
            mended = np.unique(owners[had_stray])
            cautions.append(_stray_caution(streets.iloc[mended]))
            has_line = shapely.length(shapes) > SAME_M
            shapes, owners = shapes[has_line], owners[has_line]
            wholes[mended] = None
            redrawn = np.isin(owners, mended)
            if redrawn.any():
                shapely.multilinestrings(shapes[redrawn], indices=owners[redrawn], out=wholes)
            streets = streets.set_geometry(gpd.GeoSeries(wholes, streets.index, streets.crs))
            account(STRAY)
    lines = streets[["street_id", "name", "functional_class", "owner", *_OF_LINES]].iloc[owners]
    repeat, lines = _merge_repeats(shapes, lines.reset_index(names="street"))
    shapes, lines, owners = shapes[~repeat], lines[~repeat], owners[~repeat]
    account(STORED_TWICE)
    if area is not None:
        shapes, kept = _clipped(shapes, area)
        lines, owners = lines.iloc[kept], owners[kept]
        account(OUTSIDE)
    limits.check_miles(shapely.length(shapes).sum() / METRES_PER_MILE)
    if repeat.any():
        cautions.append(
            routine(
                "lines_twice",
                "Found {lines:line} stored twice, as a two-way street often is. Each counts once.",
                lines=repeat.sum(),
            )
        )
    lines = lines.drop(columns="street_id").reset_index(drop=True)
    lines[MILEPOSTS] = of_pieces(lines[MILEPOSTS].to_numpy(), wholes[owners], shapes)
    return (
        streets.drop(columns=_OF_LINES).assign(status=status),
        gpd.GeoDataFrame(lines, geometry=shapes, crs=streets.crs),
        cautions,
    )


def lines_to_place_by(streets: gpd.GeoDataFrame, area: shapely.Geometry | None) -> gpd.GeoDataFrame:
    """Return the lines that a record may name, with alleys and those just beyond the boundary."""
    exists = ~streets["status"].isin([NO_LINE, NOT_OPEN])
    if area is not None:
        west, south, east, north = shapely.buffer(shapely.envelope(area), _BEYOND_M).bounds
        exists &= streets.intersects(shapely.box(west, south, east, north))
    return usable_lines(streets.assign(status=np.where(exists, USED, NO_LINE)), None)[1]


def _stray_caution(rows: pd.DataFrame) -> Caution:
    names = rows["name"].fillna("id " + rows["street_id"]).unique()
    return notable(
        "stray_vertex",
        "Took a vertex out of {lines:line}[ ({names})], because it lies far from the rest of the "
        "line and looks mistyped.[ If it is right, set `repair_lines = false`.]",
        lines=len(rows),
        names=quoted(names),
    )


def _single_lines(shapes: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split multipart shapes, and keep the lines that have some length."""
    while (multiple := shapely.get_type_id(shapes) > 3).any():
        parts, of = shapely.get_parts(shapes[multiple], return_index=True)
        owners = np.concatenate([owners[~multiple], owners[multiple][of]])
        order = np.argsort(owners, kind="stable")
        shapes, owners = np.concatenate([shapes[~multiple], parts])[order], owners[order]
    kept = (shapely.get_type_id(shapes) == 1) & (shapely.length(shapes) > SAME_M)
    return shapes[kept], owners[kept]


def _clipped(shapes: np.ndarray, area: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Return the pieces within the area, and the position of the line that each came from."""
    # A street that the boundary runs along must not be cut to crumbs by rounding.
    area = shapely.buffer(area, 0.5, join_style="mitre")
    shapely.prepare(area)
    kept = np.flatnonzero(shapely.intersects(area, shapes))
    shapes = shapes[kept]
    crossing = ~shapely.contains(area, shapes)
    shapes[crossing] = shapely.intersection(shapes[crossing], area)
    pieces, of = _single_lines(shapes, np.arange(len(shapes)))
    # A street that only ends at the boundary leaves a stub in that margin.
    real = ~crossing[of] | (shapely.length(pieces) > 2)
    return pieces[real], kept[of[real]]


def _merge_repeats(shapes: np.ndarray, lines: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Mark the lines that repeat another, in either direction, and merge them into the kept one.

    The copy that is kept has the highest class, then the first name, whatever the row order.
    TIGER stores a street once for each of its names, so it takes the names of them all.
    """
    repeat = np.zeros(len(shapes), bool)
    boxes = pd.DataFrame(np.round(shapely.bounds(shapes) / SAME_M))
    suspects = np.flatnonzero(boxes.duplicated(keep=False))
    if not len(suspects):
        return repeat, lines
    snapped = shapely.transform(shapes[suspects], lambda xy: np.round(xy / SAME_M))
    forward, backward = shapely.to_wkb(snapped), shapely.to_wkb(shapely.reverse(snapped))
    copies = lines.iloc[suspects].assign(
        shape=pd.factorize(np.minimum(forward, backward))[0],
        flipped=forward > backward,
        rank=lambda rows: pd.Index(CLASSES).get_indexer(pd.Index(rows["functional_class"])),
        names=lambda rows: listed_names(rows) + ";",
    )
    copies = copies.sort_values(["rank", "name", *MEASURES, "street_id"])
    repeat[copies.index[copies.duplicated("shape")]] = True
    both_ways = copies.groupby("shape")["flipped"].transform("nunique") == 2
    lines.loc[copies.index[both_ways & copies["oneway"].notna()], "oneway"] = 0

    renamed = copies[copies.groupby("shape")["names"].transform("nunique") > 1]
    kept = renamed.drop_duplicates("shape")
    listed = renamed["names"].astype(object).groupby(renamed["shape"], sort=False).sum()
    merged = [
        by_preference(names, expressway=kind == "Expressway")
        for names, kind in zip(listed, kept["functional_class"], strict=True)
    ]
    lines.loc[kept.index, "name"] = pd.array([names[0] for names in merged], dtype="str")
    others = [";".join(names[1:]) or None for names in merged]
    lines.loc[kept.index, "other_names"] = pd.array(others, dtype="str")
    return repeat, lines
