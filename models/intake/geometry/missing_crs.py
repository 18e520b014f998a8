"""Settle a file's coordinate system, proposing one when it states none."""

from typing import LiteralString

import numpy as np
import shapely
from pyproj import CRS, Proj
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from ...schema.cautions import Caution, Own, notable, routine
from ...schema.errors import InputError
from .placing import GIVE_CRS, WGS84, Landmarks, named_crs, transform
from .positions import in_degrees

NO_CRS: LiteralString = "The file does not say what coordinate system (CRS) it uses"
ASSUMED_DEGREES = routine(
    "assumed_degrees", NO_CRS + ". Its coordinates look like degrees, and were read as WGS 84."
)
_SAMPLE = 1500
_ON_STREET_M = 15
# Covers the shift between datums, in metres or feet.
_SLACK = 2000


class NoCrsError(InputError):
    """A file's coordinate system is missing or wrong, and could not be worked out."""


def settle_crs(
    x: np.ndarray,
    y: np.ndarray,
    stated: CRS | None,
    given: str | None,
    near: Landmarks | None,
    shapes: np.ndarray | None = None,
) -> tuple[CRS | None, list[Caution]]:
    """Return the CRS of some coordinates: the user's, the file's, or the one that fits.

    Give `shapes` when the coordinates are the corners of lines or areas.
    """
    degrees = in_degrees(x, y)
    crs = named_crs(given) if given else stated
    cautions = []
    if given and stated and crs and not stated.equals(crs, ignore_axis_order=True):
        cautions.append(
            notable(
                "crs_overruled",
                "The file says that it is in [{stated}|another coordinate system], but {given} "
                "was used as asked.",
                stated=stated.name,
                given=Own(given),
            )
        )
    if crs and (crs.is_geographic == degrees or not np.isfinite(x).any()):
        return crs, cautions
    cause = "The coordinates do not fit [{crs}|their coordinate system]" if crs else NO_CRS
    unfit = crs.name if crs else ""
    if degrees:
        wording = cause + ". They look like degrees, and were read as WGS 84."
        return WGS84, [notable("crs_guessed", wording, crs=unfit)] if crs else []
    found = _best_fit(x, y, near, shapes) if near else None
    if not found:
        return None, []
    return found, [
        notable(
            "crs_guessed",
            cause + ". It was read as {found}, which fits the study's other files best."
            "[ Check the map, and set the CRS if that is wrong.]",
            crs=unfit,
            found=Own(f"{found.name} ({found.to_string()})"),
        )
    ]


def no_crs_error(x: np.ndarray, y: np.ndarray, stated: CRS | str | None) -> InputError:
    """Return the question to ask when the CRS cannot be worked out."""
    first = np.flatnonzero(np.isfinite(x))[0]
    example = f"{x[first]:,.0f} and {y[first]:,.0f}"
    if stated:
        name = stated if isinstance(stated, str) else stated.name
        return NoCrsError(f"Coordinates such as {example} do not fit the CRS {name}.", GIVE_CRS)
    return NoCrsError(f"{NO_CRS}, and coordinates such as {example} are not degrees.", GIVE_CRS)


def _best_fit(
    x: np.ndarray, y: np.ndarray, near: Landmarks, shapes: np.ndarray | None
) -> CRS | None:
    """Try each projected CRS meant for the area, and return the one that fits, if one does.

    Points are measured to the landmarks. For lines and areas, the landmarks are measured to them.
    """
    own = _sample(np.column_stack([x, y]))
    tree = shapely.STRtree(near.shapes if shapes is None else shapes)
    marks = None if shapes is None else _sample(shapely.get_coordinates(near.shapes))
    west, south, east, north = near.bounds
    lon, lat = transform([west, west, east, east], [south, north] * 2, near.crs, WGS84)
    area = AreaOfInterest(lon.min(), lat.min(), lon.max(), lat.max())
    fits = []
    for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, area):
        crs = CRS.from_epsg(info.code)
        try:
            # A bare projection is far quicker to set up than a change of datum.
            box = np.array(Proj(crs)(lon, lat))
        except ProjError:
            continue
        low, high = box.min(axis=1) - _SLACK, box.max(axis=1) + _SLACK
        if marks is not None:
            if (own.max(axis=0) >= low).all() and (own.min(axis=0) <= high).all():
                unit_m = crs.axis_info[0].unit_conversion_factor
                fits.append((*_fit(marks, near.crs, crs, tree, unit_m), -int(info.code)))
            continue
        for trial in (own, own[:, ::-1]):
            if np.all((trial >= low) & (trial <= high), axis=1).any():
                fits.append((*_fit(trial, crs, near.crs, tree, 1), -int(info.code)))
    on_street, _, code = max(fits, default=(0, 0, 0))
    return CRS.from_epsg(-code) if on_street >= min(len(own), 5) and on_street else None


def _sample(xy: np.ndarray) -> np.ndarray:
    """Return the same points whatever their order."""
    xy = np.unique(xy[np.isfinite(xy[:, 0])], axis=0)
    return xy[:: max(1, len(xy) // _SAMPLE)]


def _fit(
    xy: np.ndarray, source: CRS, target: CRS, tree: shapely.STRtree, unit_m: float
) -> tuple[int, float]:
    """Return how many points lie on the tree's shapes, and minus their usual distance."""
    x, y = transform(xy[:, 0], xy[:, 1], source, target)
    inside = Landmarks(tree.geometries, target).holds(x, y, _ON_STREET_M)
    if not inside.any():
        return 0, 0
    _, gaps = tree.query_nearest(
        shapely.points(x[inside], y[inside]), return_distance=True, all_matches=False
    )
    usual_m = float(np.median(gaps)) * unit_m
    on_street = int((gaps * unit_m <= _ON_STREET_M).sum())
    return on_street * (usual_m <= _ON_STREET_M), -round(usual_m, 1)
