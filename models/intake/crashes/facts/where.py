"""Each row's position, from the best coordinates in the file and, where blank, from the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

from ....schema.cautions import Own, notable, routine
from ....schema.errors import InputError
from ....schema.inputs import CrashSource
from ...files.columns import Roles
from ...files.table import Table
from ...files.text import as_text, contains, quoted
from ...geometry.layers import no_positions_error, position_roles
from ...geometry.missing_crs import ASSUMED_DEGREES, no_crs_error, settle_crs
from ...geometry.placing import WGS84, Landmarks, repair, transform
from ...geometry.positions import coordinates, guess_positions, in_degrees, points
from ...locations.columns import describes_places
from ..formats import Format
from ..questions import WHERE_TO_SET, Findings
from ..records import Records

_METRES_PER_DEGREE = 111_000
# An officer's reading and a geocoder's often differ by a block or two, but seldom by this much.
_APART_M = 1000
_MOST_APART = 0.25
_ENOUGH_TO_COMPARE = 10
_MOST_UNREAD = 0.1
_MOST_OTHER_PAIRS = 2


@dataclass
class Positions:
    """`crs_setting` repeats this reading, and `origin` names the columns that placed each row."""

    x: np.ndarray
    y: np.ndarray
    origin: pd.Series
    crs: CRS | None = None
    crs_setting: str | None = None


def guess_position_columns(records: Records, source: CrashSource) -> Roles:
    """Return the best coordinates, and any further pairs as `other_x` and `other_y`."""
    roles = position_roles(records.table, source)
    rest = records.sample.drop(columns=[name for names in roles.values() for name in names])
    others: Roles = {"other_x": [], "other_y": []}
    for _ in range(_MOST_OTHER_PAIRS):
        try:
            pair = guess_positions(Table(rest))
        except InputError:
            break
        if "x" not in pair:
            break
        rest = rest.drop(columns=pair["x"] + pair["y"])
        if "x" in roles and not source.columns.get("x") and _is_signed(records, pair, roles):
            roles, pair = pair, roles
        others["other_x"] += pair["x"]
        others["other_y"] += pair["y"]
    return roles | others


def read_positions(
    records: Records,
    roles: Roles,
    source: CrashSource,
    known: Format,
    near: Landmarks | None,
    findings: Findings,
) -> Positions:
    """Return each row's x and y in one CRS. `near` settles a missing CRS and swapped axes."""
    table = Table(records.cells, records.table.geometry, records.table.crs)
    columns = roles["x"][:1] + roles["y"][:1] or roles["position"]
    label = ", ".join(columns) or "the file's shapes"
    origin = pd.Series(label, table.cells.index, dtype="category")
    try:
        if len(roles["other_x"]) != len(roles["other_y"]):
            raise InputError("`other_x` and `other_y` must name as many columns.", "Correct them.")
        x, y = coordinates(table, roles)
        if np.isnan(x).all() and describes_places(roles):
            if near:
                return Positions(x, y, origin, None, source.crs)
            raise InputError(
                "It has no coordinates, but says where each crash was.",
                "Give a street file too, and the crashes are placed by its names.",
            )
        if np.isnan(x).all():
            raise no_positions_error(table)
    except InputError as question:
        findings.ask(question)
        x, y = np.full((2, len(table.cells)), np.nan)
        return Positions(x, y, origin, None, source.crs)
    degrees = in_degrees(x, y)
    given = source.crs or (None if degrees or not columns else known.grid)
    crs, cautions = settle_crs(x, y, None if columns else table.crs, given, near)
    findings.note(*cautions)
    if degrees and not (cautions or columns or table.crs or given):
        findings.note(ASSUMED_DEGREES)
    if crs is None:
        findings.ask(no_crs_error(x, y, given or table.crs))
        return Positions(x, y, origin, None, source.crs)
    setting = crs.to_string() if cautions and not degrees and crs.to_epsg() else given
    found = Positions(x, y, origin, crs, setting)
    if not degrees:
        # Zero degrees, projected along with the real positions, is still no position.
        lon, lat = transform([0], [0], WGS84, crs)
        nowhere = np.hypot(x - lon[0], y - lat[0]) < 1000
        found.x, found.y = np.where(nowhere, np.nan, x), np.where(nowhere, np.nan, y)
    if source.repair_positions and np.isfinite(found.x).any():
        found.x, found.y, mended = repair(found.x, found.y, crs, near, west=known.west)
        findings.note(*mended)
        if near and not degrees:
            _move_other_grid(found, crs, near, findings)
    for across, up in zip(roles["other_x"], roles["other_y"], strict=True):
        if {across, up}.isdisjoint(columns):
            _weigh_other_pair(found, crs, table, [across, up], label, findings)
    if columns:
        _doubt_unread(table.cells[columns][np.isnan(found.x)], len(x), findings)
    return found


def _is_signed(records: Records, pair: Roles, rival: Roles) -> bool:
    """Say whether a pair has the rival's longitudes with the minus sign that the rival lacks."""
    own, others = (pd.Series(coordinates(Table(records.sample), p)[0]) for p in (pair, rival))
    return bool(own.median() < 0 < others.median() and (own + others).abs().median() < 0.1)


def _weigh_other_pair(
    found: Positions, crs: CRS, table: Table, pair: list[str], label: str, findings: Findings
) -> None:
    """Fill blanks from another pair of coordinates if it agrees, and ask if it does not."""
    x, y = coordinates(table, {"x": pair[:1], "y": pair[1:]})
    both = np.isfinite(x) & np.isfinite(found.x)
    if not np.isfinite(x).any() or np.isnan(found.x).all():
        return
    if in_degrees(x, y):
        # Degrees this rounded are those of a town or a grid square.
        if (x.round(2) == x).sum() > np.isfinite(x).sum() / 2:
            return
        middle = (np.array([np.nanmedian(axis)]) for axis in (found.x, found.y))
        here = Landmarks.of(points(*middle), crs)
        x, y, _ = repair(x, y, WGS84, here)
        x, y = transform(x, y, WGS84, crs)
    elif both.sum() >= _ENOUGH_TO_COMPARE:
        x, y = _fitted(np.column_stack([x, y]), np.column_stack([found.x, found.y]), both).T
    else:
        return
    unit_m = _METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    with np.errstate(invalid="ignore"):
        apart = np.hypot(x - found.x, y - found.y)[both] * unit_m > _APART_M
    if both.sum() >= _ENOUGH_TO_COMPARE and apart.mean() > _MOST_APART:
        # A poor fit to an unknown grid shows no fault in the first pair.
        if in_degrees(*coordinates(table, {"x": pair[:1], "y": pair[1:]})):
            findings.doubt(
                "position",
                notable(
                    "positions_disagree",
                    "The positions in [{first}|one pair of columns] lie over a kilometre "
                    "from those in [{second}|another] for {rows:row}, {share:%} of those that "
                    "have both.",
                    first=quoted(pair),
                    second=label,
                    rows=apart.sum(),
                    share=apart.mean(),
                ),
                f"Choose the columns for x and y {WHERE_TO_SET}.",
            )
        return
    blank = np.isnan(found.x) & np.isfinite(x) & np.isfinite(y)
    if blank.any():
        found.x, found.y = np.where(blank, x, found.x), np.where(blank, y, found.y)
        name = ", ".join(pair)
        found.origin = found.origin.cat.add_categories([name]).mask(blank, name)
        findings.note(
            routine(
                "second_position",
                "Placed {rows:row} with no other position by [{columns}|other columns].",
                rows=blank.sum(),
                columns=quoted(pair),
            )
        )


def _fitted(grid: np.ndarray, target: np.ndarray, both: np.ndarray) -> np.ndarray:
    """Convert from a grid whose CRS is not known, by a cubic through the rows that have both."""
    offsets = grid - np.median(grid[both], axis=0)
    x, y = (offsets / max(np.quantile(np.abs(offsets[both]), 0.9), 1)).T
    order = 3 if both.sum() >= 10 * _ENOUGH_TO_COMPARE else 1
    terms = np.column_stack([x**i * y**j for i in range(order + 1) for j in range(order + 1 - i)])
    within = np.hypot(x, y) < 5
    used = both & within
    fitted = terms @ np.linalg.lstsq(terms[used], target[used])[0]
    # Fit again without the worst rows, which may be mistyped.
    miss = np.hypot(*(fitted - target).T)
    used &= miss <= np.quantile(miss[used], 0.8)
    fitted = terms @ np.linalg.lstsq(terms[used], target[used])[0]
    return np.where(within[:, None], fitted, np.nan)


def _move_other_grid(found: Positions, crs: CRS, near: Landmarks, findings: Findings) -> None:
    """Agencies change their grid between years. Place rows that fit the streets in another one."""
    if crs.area_of_use is None:
        return
    lon, lat = transform(found.x, found.y, crs, WGS84)
    west, south, east, north = crs.area_of_use.bounds
    within = (lon > west - 3) & (lon < east + 3) & (lat > south - 3) & (lat < north + 3)
    stray = np.isfinite(found.x) & ~within
    if stray.sum() < _ENOUGH_TO_COMPARE or not within.any():
        return
    other, _ = settle_crs(found.x[stray], found.y[stray], None, None, near)
    if other is None:
        return
    x, y = transform(found.x[stray], found.y[stray], other, near.crs)
    fits = near.holds(x, y, 2000)
    if fits.any():
        rows = np.flatnonzero(stray)[fits]
        found.x[rows], found.y[rows] = transform(x[fits], y[fits], near.crs, crs)
        findings.note(
            notable(
                "second_crs",
                "{rows:row} fit the streets only in {crs}, and were read so.[ Check the map.]",
                rows=len(rows),
                crs=Own(f"{other.name} ({other.to_string()})"),
            )
        )


def _doubt_unread(unplaced: pd.DataFrame, rows: int, findings: Findings) -> None:
    """A blank, a zero, a word or a placeholder says "not known". Anything else was not read."""
    texts = [as_text(unplaced[name]) for name in unplaced.columns]
    written = texts[0][np.logical_and.reduce([contains(text, "[1-6].*[1-6]") for text in texts])]
    if len(written) > max(_MOST_UNREAD * rows, _ENOUGH_TO_COMPARE):
        findings.doubt(
            "unread",
            notable(
                "positions_unread",
                "The position could not be read in {rows:row}, {share:%} of all"
                "[, such as {cells}].",
                rows=len(written),
                share=len(written) / rows,
                cells=quoted(written.unique()[:2]),
            ),
            f"Correct the file, or choose other columns {WHERE_TO_SET}.",
        )
