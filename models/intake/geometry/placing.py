"""Put coordinates on the map: project them to metres, and mend swapped or unsigned axes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ...schema.cautions import Caution, Own, notable
from ...schema.errors import InputError
from ...schema.inputs import crs_code

WGS84 = CRS.from_epsg(4326)
GIVE_CRS = (
    "The agency's notes should state its EPSG code. Enter that on the Data page, with "
    "--crash-crs or --street-crs, or as `crs` in study.toml."
)
_REPAIRS: dict[str, Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]] = {
    "longitude without its minus sign": lambda x, y: (-np.abs(x), y),
    "x and y (longitude and latitude) swapped": lambda x, y: (y, x),
    "x and y swapped, and no minus sign on the longitude": lambda x, y: (-np.abs(y), x),
    "latitude without its minus sign": lambda x, y: (x, -np.abs(y)),
}


@dataclass(frozen=True)
class Landmarks:
    """Shapes whose place is known, usually the streets, in a CRS in metres."""

    shapes: np.ndarray
    crs: CRS

    @classmethod
    def of(cls, geometry: np.ndarray, crs: Any) -> "Landmarks":
        """Return landmarks from shapes in any CRS."""
        local = local_crs(geometry, crs)
        return cls(project(geometry[~shapely.is_missing(geometry)], crs, local), local)

    @classmethod
    def in_metres(cls, frame: Any) -> "Landmarks":
        """Return landmarks from a GeoDataFrame that is in the study's CRS already."""
        return cls(np.asarray(frame.geometry.array), frame.crs)

    @cached_property
    def bounds(self) -> np.ndarray:
        """West, south, east and north, in metres."""
        return shapely.total_bounds(self.shapes)

    def holds(self, x: np.ndarray, y: np.ndarray, margin_m: float) -> np.ndarray:
        """Say which points, in this CRS, lie within a margin of the box around the shapes."""
        west, south, east, north = self.bounds + np.array([-1, -1, 1, 1]) * margin_m
        return (x >= west) & (x <= east) & (y >= south) & (y <= north)


def named_crs(code: str) -> CRS:
    """Return the CRS with a code such as "EPSG:2926"."""
    try:
        crs = CRS.from_user_input(crs_code(code))
    except (ProjError, ValueError):
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"“{code}” is not a known coordinate system (CRS).", "Give a code such as EPSG:2926."
        )
    return crs


def transform(x: Any, y: Any, source: CRS, target: CRS) -> tuple[np.ndarray, np.ndarray]:
    """Return coordinates in another CRS, infinite where they have no place in it."""
    if source == target:
        return np.asarray(x, float), np.asarray(y, float)
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(f"The coordinate system “{source.name}” is unusable.", GIVE_CRS) from None
    # Lists keep pyproj from treating an array of one point as a number.
    x, y = (v if np.size(v) > 1 else np.ravel(v).tolist() for v in (x, y))
    moved = transformer.transform(x, y)
    return np.asarray(moved[0], float), np.asarray(moved[1], float)


def project(geometry: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """Return shapes in another CRS, or None for those with a coordinate that is not finite."""
    xy, owners = shapely.get_coordinates(geometry, return_index=True)
    moved = np.column_stack(transform(xy[:, 0], xy[:, 1], source, target))
    broken = ~(np.isfinite(moved[:, 0]) & np.isfinite(moved[:, 1]))
    result = geometry.copy()
    if source != target:
        shapely.set_coordinates(result, np.where(broken[:, None], 0, moved))
    result[owners[broken]] = None
    return result


def local_crs(geometry: np.ndarray, crs: CRS) -> CRS:
    """Return the UTM zone at the middle of the shapes, whatever their order or CRS."""
    corners = shapely.bounds(geometry).reshape(-1, 2)
    middle = np.median(corners[np.isfinite(corners).all(axis=1)], axis=0)
    (lon,), (lat,) = transform(middle[:1], middle[1:], crs, WGS84)
    if not (abs(lon) <= 360 and abs(lat) <= 85):
        raise InputError(f"The coordinates do not fit the system “{crs.name}”.", GIVE_CRS)
    return CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6))


def repair(
    x: np.ndarray, y: np.ndarray, crs: CRS, near: Landmarks | None, *, west: bool = False
) -> tuple[np.ndarray, np.ndarray, list[Caution]]:
    """Mend each position that lies far away, but falls in the study once swapped or signed.

    With no landmarks, the study is where most positions are. `west` is for a format that is
    known to leave out the longitude's sign.
    """
    belongs = _belonging(x, y, crs, near, west)
    x, y, cautions = x.copy(), y.copy(), []
    stray = np.flatnonzero(np.isfinite(x) & ~belongs(x, y))
    for fault, mend in _REPAIRS.items():
        if not len(stray) or (not crs.is_geographic and "sign" in fault):
            continue
        new_x, new_y = mend(x[stray], y[stray])
        mended = belongs(new_x, new_y)
        # Near Greenwich or the equator, either sign gives a real place.
        if "sign" in fault:
            mended &= np.abs(new_x - x[stray]) + np.abs(new_y - y[stray]) > 20
        elif not crs.is_geographic and len(stray) < np.isfinite(x).sum() * 0.99:
            continue
        if mended.any():
            x[stray[mended]], y[stray[mended]] = new_x[mended], new_y[mended]
            cautions.append(
                notable(
                    "positions_mended",
                    "Mended {positions:position} that had {fault}.",
                    positions=mended.sum(),
                    fault=Own(fault),
                )
            )
            stray = stray[~mended]
    return x, y, cautions


def _belonging(
    x: np.ndarray, y: np.ndarray, crs: CRS, near: Landmarks | None, west: bool
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    if not crs.is_geographic:
        if near is None:
            return lambda x, y: np.ones(len(x), bool)
        return lambda x, y: near.holds(*transform(x, y, crs, near.crs), 2000)
    if near:
        middle = near.bounds.reshape(2, 2).mean(axis=0)
        (lon,), (lat,) = transform(middle[:1], middle[1:], near.crs, crs)
    else:
        # Nobody drives beyond these latitudes, so such a "latitude" is a longitude.
        swapped = (y < -56) | (y > 72)
        lons, lats = np.where(swapped, y, x), np.where(swapped, x, y)
        lons = -np.abs(lons) if west else lons
        lon, lat = (np.nanquantile(v, 0.5, method="lower") for v in (lons, lats))
    return lambda x, y: (np.abs(x - lon) < 10) & (np.abs(y - lat) < 8)
