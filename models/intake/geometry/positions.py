"""Positions in a table: two columns, WKT, or "(lat, lon)" text."""

import re

import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import Caution, serious
from ...schema.errors import InputError
from ..files.columns import Roles
from ..files.numbers import parse_numbers
from ..files.spatial_files import straightened
from ..files.table import Table
from ..files.text import as_text, contains, extract, fold, replaced

POSITION_ROLES = ("x", "y", "position")
_AXES = (
    (r"longt?[ia]t+ud|(^| )(dec|gps|geo)?(lon|long|lng|longtd)( |\d|$|dd|dec)|(lon|lng|long)$",
     r"lat+[ia]t+ud|(^| )(dec|gps|geo)?(lat|latd)( |\d|$|dd|dec)|lat$"),
    (r"easting|(^| )(east|utm e)( |$)", r"northing|(^| )(north|utm n)( |$)"),
    (r"(^| )x( |$|co|pos|loc|utm|cr|gcs|wgs)|(node|point|coord|utm|geo|map|grid|gis|loc|sp)x$",
     r"(^| )y( |$|co|pos|loc|utm|cr|gcs|wgs)|(node|point|coord|utm|geo|map|grid|gis|loc|sp)y$"),
)  # fmt: skip
_NOT_A_POSITION = re.compile(r"\b(min|minutes?|sec|seconds?)\b")
_CURVES = "CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
_KINDS = f"(?:MULTI)?(?:POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)|{_CURVES}"
_WKT = rf"(?i)^(?:SRID=\d+;)?(?:{_KINDS}) ?[ZM]* ?\("
_SRID = r"^SRID=\d+;"
_NUMBER = r"[-+]?\d+[.]\d+"
_PAIR = rf"(?:^[(\[]?|\()\s*(?P<y>{_NUMBER})°?\s*[,; ]\s*(?P<x>{_NUMBER})°?\s*[)\]]?$"
_GEOJSON_POINT = rf"(?:coordinates\W+|^c\()(?P<x>{_NUMBER}),\s*(?P<y>{_NUMBER})"
_ANY_POSITION = re.compile(re.sub(r"\?P<\w>", "", f"{_WKT}|{_PAIR}|{_GEOJSON_POINT}"))
_SEXAGESIMAL = (
    r"^(?P<before>[-NSEW])? ?(?P<d>\d{1,3}(?:\.\d+)?)(?:[°º:d ]+(?P<m>\d\d?(?:\.\d+)?)"
    r"(?:['′’:m ]+(?P<s>\d\d?(?:\.\d+)?))?)?[°º'′’\"″”s ]*(?P<after>[NSEW])?$"
)
# What agencies write for "not known", as NHTSA does with 77.7777.
_PLACEHOLDERS = np.array(
    [1, 77.7777, 88.8888, 99.9999, 777.7777, 888.8888, 999.9999, 99.99, 99.999]
    + [10**digits - 1 for digits in range(2, 10)]
)
_SAMPLE = 2000
_ENOUGH_TO_JUDGE = 100


def guess_positions(table: Table, *, projected: bool | None = None) -> Roles:
    """Return the columns that place the most rows. Degrees win a near tie: they need no CRS.

    `projected` says which kind of coordinates the user's CRS is for, if one was given.
    """
    if table.shape_kind:
        return {}
    cells = table.cells.iloc[:: max(1, len(table.cells) // _SAMPLE)]
    choices = [{"x": [x], "y": [y]} for x, y in _pairs(list(cells.columns))]
    choices += [{"position": [name]} for name in cells.columns if _holds_positions(cells[name])]
    best: tuple[float, Roles] = (0, {})
    for roles in choices:
        x, y = coordinates(Table(cells), roles)
        placed = np.isfinite(x)
        degrees = in_degrees(x, y)
        if not placed.any() or (degrees and not (x[placed] % 1).any() and placed.sum() > 5):
            continue
        score = placed.sum() * (1.25 if degrees else 1) * (1.02 if "x" in roles else 1)
        if "position" in roles and _is_shapes(cells[roles["position"][0]]):
            score *= 100
        if projected is not None and projected != degrees:
            score *= 10
        if score > best[0] * 1.01:
            best = (score, roles)
    return best[1] or next(iter(choices), {})


def shapes(table: Table, roles: Roles) -> np.ndarray | None:
    """Return each row's shape or None, from the file's own shapes or the chosen columns."""
    if roles.get("position") and _is_shapes(table.cells[roles["position"][0]]):
        parsed = _from_wkt(as_text(table.cells[roles["position"][0]]))
        return np.where(shapely.is_empty(parsed), np.array(None), shapely.force_2d(parsed))
    if not any(roles.get(role) for role in POSITION_ROLES):
        return table.geometry if table.shape_kind else None
    return points(*coordinates(table, roles))


def points(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return points, or None where a coordinate is missing."""
    result = np.full(len(x), None, dtype=object)
    placed = np.isfinite(x) & np.isfinite(y)
    result[placed] = shapely.points(x[placed], y[placed])
    return result


def coordinates(table: Table, roles: Roles) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's x and y: both NaN where either is blank, zero or a placeholder."""
    if bool(roles.get("x")) != bool(roles.get("y")):
        raise InputError("A column is chosen for only one of x and y.", "Choose both, or neither.")
    if roles.get("position") and not roles.get("x"):
        x, y = _from_text(as_text(table.cells[roles["position"][0]]))
    elif roles.get("x"):
        x, y = (_axis(table.cells[roles[axis][0]]) for axis in "xy")
    elif table.geometry is not None:
        x, y = _centres(table.geometry)
    else:
        x = y = np.full(len(table.cells), np.nan)
    unknown = ~(np.isfinite(x) & np.isfinite(y)) | (np.abs(x) > 1e15) | (np.abs(y) > 1e15)
    # London lies on the zero meridian.
    spans_zero = (np.abs(x[x != 0]) < 1).sum() > (x == 0).sum()
    unknown |= (np.abs(y) < 1e-3) | ((x == 0) & ~spans_zero) | _is_placeholder(y)
    unknown |= _is_placeholder(x) & (np.abs(x) > 180)
    if in_degrees(x[~unknown], y[~unknown]):
        unknown |= (np.maximum(np.abs(x), np.abs(y)) > 180) | (
            np.minimum(np.abs(x), np.abs(y)) > 90
        )
    return np.where(unknown, np.nan, x), np.where(unknown, np.nan, y)


def in_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Say whether most coordinates are small enough to be longitudes and latitudes."""
    sizes = np.maximum(np.abs(x), np.abs(y))
    return bool((sizes <= 180).sum() > np.isfinite(sizes).sum() / 2)


def precision_cautions(x: np.ndarray, y: np.ndarray) -> list[Caution]:
    """Report degrees that are too rounded to tell one street from the next."""
    rounded, placed = ((x.round(3) == x) & (y.round(3) == y)).sum(), np.isfinite(x).sum()
    if placed < _ENOUGH_TO_JUDGE or rounded <= 0.2 * placed or not in_degrees(x, y):
        return []
    return [
        serious(
            "positions_rounded",
            "The positions of {crashes:crash} have 3 decimals or fewer, so they may be a "
            "block or more from the right street.[ Export them with at least 5.]",
            crashes=rounded,
        )
    ]


def _is_placeholder(values: np.ndarray) -> np.ndarray:
    return np.isin(np.abs(values), _PLACEHOLDERS) | np.isin(
        np.floor(np.abs(values) * 1e4 + 1e-3), np.round(_PLACEHOLDERS[1:7] * 1e4)
    )


def _centres(geometry: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    west, south, east, north = shapely.bounds(geometry).T
    return west / 2 + east / 2, south / 2 + north / 2


def _pairs(headings: list[str]) -> list[tuple[str, str]]:
    """Pair each heading for x with the heading for y that is most like it."""
    words = {h: fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", h)) for h in sorted(headings)}
    words = {h: text for h, text in words.items() if not _NOT_A_POSITION.search(text)}
    pairs = []
    for across, up in _AXES:
        ys = [heading for heading, text in words.items() if re.search(up, text)]
        for x in sorted((h for h, text in words.items() if re.search(across, text)), key=len):
            if others := [y for y in ys if y != x]:
                own = set(words[x].split())
                pairs.append((x, min(others, key=lambda y: len(own ^ set(words[y].split())))))
    return pairs


def _holds_positions(values: pd.Series) -> bool:
    cells = _first_cells(values)
    return sum(bool(_ANY_POSITION.search(cell)) for cell in cells) > len(cells) / 2


def _is_shapes(values: pd.Series) -> bool:
    return any(
        re.match(_WKT, cell) and "POINT" not in cell.upper() for cell in _first_cells(values)
    )


def _first_cells(values: pd.Series) -> list[str]:
    return [str(cell)[:200] for cell in values.dropna()[:50]] if values.dtype.kind == "O" else []


def _from_text(text: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    found = extract(text, _PAIR).fillna(extract(text, _GEOJSON_POINT)).astype(float)
    x, y = found["x"].to_numpy(copy=True), found["y"].to_numpy(copy=True)
    wkt = contains(text, _WKT)
    x[wkt], y[wkt] = _centres(_from_wkt(text[wkt]))
    return x, y


def _from_wkt(text: pd.Series) -> np.ndarray:
    """Return each text's shape, or None. Arcs become short straight lines."""
    text = replaced(text, _SRID, "")
    curved = contains(text, f"(?i){_CURVES}")
    plain = np.where(text.isna() | curved, np.array(None), text.to_numpy(object))
    parsed = np.asarray(shapely.from_wkt(plain, on_invalid="ignore"))
    if curved.any():
        parsed[curved] = straightened(text[curved].tolist())
    return parsed


def _axis(values: pd.Series) -> np.ndarray:
    """Read decimal numbers, and degrees with minutes, seconds or a compass letter."""
    numbers = parse_numbers(values)
    odd = numbers.isna() & values.notna()
    if odd.any() and values.dtype.kind == "O":
        found = extract(as_text(values[odd]), _SEXAGESIMAL)
        degrees, minutes, seconds = (found[name].astype(float) for name in "dms")
        size = degrees + minutes.fillna(0) / 60 + seconds.fillna(0) / 3600
        below_zero = found["before"].isin(["-", "S", "W"]) | found["after"].isin(["S", "W"])
        numbers[odd] = size.mask(below_zero, -size)
    return numbers.to_numpy()
